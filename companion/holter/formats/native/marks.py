"""Turns the notes of frames into per-sample flags, and flags back into notes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from holter.formats.native.fields import Frames, Notes, notes_of, spans_of
from holter.formats.source import Flag
from holter_format import notes

_STATE_FLAGS = {
    notes.LEAD_OFF: Flag.LEAD_OFF,
    notes.CLIPPED: Flag.CLIPPED,
    notes.MISSING: Flag.MISSING,
}
_SAMPLE_FLAGS = {notes.PACE: Flag.PACE, notes.LATE: Flag.LATE}


def state_runs(found: Notes, kind: int, stops: NDArray[np.int64]) -> Iterator[tuple[int, int, int]]:
    """(first, stop, value) wherever a state is not 0. `stops` are the ends of the frames."""
    found = found.of_kind(kind)
    if not len(found.samples):
        return
    ends = stops[found.frames]
    followed = found.frames[:-1] == found.frames[1:]
    ends[:-1][followed] = found.samples[1:][followed]
    # A state is restated in every frame; joining the runs keeps a long one cheap.
    joined = (ends[:-1] == found.samples[1:]) & (found.values[:-1] == found.values[1:])
    heads, tails = np.r_[True, ~joined], np.r_[~joined, True]
    runs = np.column_stack([found.samples[heads], ends[tails], found.values[heads]])
    yield from ((first, stop, value) for first, stop, value in runs.tolist() if value)


def mark_frames(flags: NDArray[np.uint8], first: int, frames: Frames) -> None:
    """Set the `flags`, whose row 0 is sample `first`, of the samples that `frames` hold."""
    if not len(frames):
        return
    firsts, stops = spans_of(frames)
    apart = firsts[1:] != stops[:-1]
    lows, highs = [firsts[0], *firsts[1:][apart]], [*stops[:-1][apart], stops[-1]]
    for low, high in zip(lows, highs, strict=True):
        flags[max(low - first, 0) : max(high - first, 0)] &= ~Flag.MISSING & 255
    found = notes_of(frames)
    kinds = set(found.kinds.tobytes())
    for kind in kinds & _STATE_FLAGS.keys():
        for begin, end, mask in state_runs(found, kind, stops):
            bits = mask >> np.arange(flags.shape[1]) & 1
            per_channel = (bits * _STATE_FLAGS[kind]).astype(np.uint8)
            flags[max(begin - first, 0) : max(end - first, 0)] |= per_channel
    for kind in kinds & _SAMPLE_FLAGS.keys():
        rows = found.of_kind(kind).samples - first
        flags[rows[(rows >= 0) & (rows < len(flags))]] |= _SAMPLE_FLAGS[kind]


def notes_for_flags(flags: NDArray[np.uint8], first: int) -> NDArray[np.int64]:
    """(sample, kind, value) of the notes that say the same as `flags`, in no order."""
    tables = [np.empty((0, 3), np.int64)]
    present = int(np.bitwise_or.reduce(flags, axis=None))
    for kind, flag in (_STATE_FLAGS | _SAMPLE_FLAGS).items():
        if present & flag:
            masks = (flags & flag != 0) @ (1 << np.arange(flags.shape[1]))
            is_state = kind in _STATE_FLAGS
            rows = np.flatnonzero(np.diff(masks, prepend=0) if is_state else masks)
            values = masks[rows] * is_state
            tables.append(np.column_stack([first + rows, np.full(len(rows), kind), values]))
    return np.concatenate(tables)
