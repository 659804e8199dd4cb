"""Where a lead must be cut, so that a gap or a loose electrode cannot ring into good signal."""

import math

import numpy as np
from numpy.typing import NDArray

from holter.formats.source import Flag
from holter.spans import Spans, as_spans, merge_spans, subtract_spans, true_spans

_BRIDGED_GAP_SECONDS = 0.04
_BRIDGED_STEP_MV = 0.5
_RAIL_SECONDS = 0.2  # clipping any shorter is just the top of a tall beat
_FLAG_DELAY_SECONDS = 0.5
_WILD_MV = 4.0


def context_samples(sample_rate: float) -> int:
    """How far from a cut the samples lie that decide it."""
    return math.ceil((_BRIDGED_GAP_SECONDS + _RAIL_SECONDS + _FLAG_DELAY_SECONDS) * sample_rate) + 3


def cut_into_segments(
    trace: NDArray[np.float64], flags: NDArray[np.uint8], sample_rate: float
) -> tuple[NDArray[np.float64], Spans]:
    """One lead with its tiny gaps filled in, and the stretches of it to filter each by itself."""
    present = np.isfinite(trace)
    railed = (flags & (Flag.LEAD_OFF | Flag.CLIPPED)) != 0
    whole = as_spans([0, len(trace)])
    if present.all() and not railed.any():
        return trace, whole
    upsets = _upsets(trace, flags, railed, sample_rate)
    bridged = trace.copy()
    gaps = _bridge_tiny_gaps(bridged, true_spans(~present), sample_rate)
    calm = subtract_spans(subtract_spans(whole, gaps), upsets)
    return bridged, np.concatenate([calm, subtract_spans(upsets, gaps)])


def _bridge_tiny_gaps(trace: NDArray[np.float64], gaps: Spans, sample_rate: float) -> Spans:
    """Draw a line across each gap that is short and level, and return the others."""
    first, stop = gaps.T
    before, after = trace[np.maximum(first - 1, 0)], trace[np.minimum(stop, len(trace) - 1)]
    short = stop - first <= _BRIDGED_GAP_SECONDS * sample_rate
    tiny = short & (np.abs(after - before) <= _BRIDGED_STEP_MV)
    if tiny.any():
        holes = np.concatenate([np.arange(*gap) for gap in gaps[tiny].tolist()])
        ends = (gaps[tiny] - [1, 0]).ravel()
        trace[holes] = np.interp(holes, ends, trace[ends])
    return gaps[~tiny]


def _upsets(
    trace: NDArray[np.float64],
    flags: NDArray[np.uint8],
    railed: NDArray[np.bool_],
    sample_rate: float,
) -> Spans:
    """Lead-off and long clipping, with the swing to the rail that comes before they are flagged."""
    calm = np.where(railed, np.nan, trace)
    delay = max(round(_FLAG_DELAY_SECONDS * sample_rate), 1)
    spans = []
    for first, stop in true_spans(railed).tolist():
        if stop - first >= _RAIL_SECONDS * sample_rate or (flags[first:stop] & Flag.LEAD_OFF).any():
            before, after = calm[max(first - delay, 0) : first], calm[stop : stop + delay]
            spans.append((first - _wild_samples(before[::-1]), stop + _wild_samples(after)))
    return merge_spans(spans)


def _wild_samples(outward: NDArray[np.float64]) -> int:
    """How long `outward` takes to come near its later level for good."""
    later = outward[len(outward) // 2 :]
    later = later[np.isfinite(later)]
    if not len(later):
        return 0
    wild = np.flatnonzero(np.abs(outward - np.median(later)) > _WILD_MV)
    return int(wild[-1]) + 1 if len(wild) else 0
