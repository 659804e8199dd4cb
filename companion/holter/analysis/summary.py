"""From beats to findings: pure, and quick enough to run after every edit."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from holter.analysis.beats import SAME_BEAT_SECONDS, Beats, Label
from holter.analysis.clock import Clock
from holter.analysis.criteria import Criteria
from holter.analysis.episodes import EpisodeFinder, trimmed, without_rejected
from holter.analysis.extremes import Ranking
from holter.analysis.figures import Tally
from holter.analysis.findings import Findings, Kind
from holter.analysis.hrv import Variability
from holter.analysis.measurements import Measurements
from holter.analysis.st_episodes import st_episodes
from holter.analysis.tachogram import Tachogram, beats_inside, seconds_covered
from holter.spans import Spans, as_spans, inside_spans, merge_spans, subtract_spans


def summarize(
    beats: Beats,
    clock: Clock,
    criteria: Criteria | None = None,
    *,
    unreadable: ArrayLike = (),
    atrial_fibrillation: ArrayLike = (),
    ventricular_flutter: ArrayLike = (),
    marked_af: ArrayLike = (),
    measurements: Measurements | None = None,
    rejected: Mapping[str, ArrayLike] | None = None,
) -> Findings:
    """Find the episodes and figures that follow from `beats`.

    Spans are `[first, stop)` sample pairs in any order. `marked_af` is AF that a reader drew: it
    counts however short it is. `rejected` gives, for a `Kind` or for "min_bpm", "max_bpm" or
    "longest_rr", the spans of the episodes or extremes that a reader rejected. A rejected pause
    or longest RR is no interval at all: it leaves the rates and the HRV too. Rejected flutter is
    unreadable, since no beats were counted in it.
    """
    criteria = criteria or Criteria()
    refused: dict[str, Spans] = defaultdict(lambda: as_spans([]))
    refused.update({name: _inside(spans, clock) for name, spans in (rejected or {}).items()})
    flutter, lost = _flutter_and_lost(
        _inside(ventricular_flutter, clock),
        _inside(unreadable, clock),
        refused[Kind.VENTRICULAR_FLUTTER],
    )
    automatic_af = subtract_spans(_inside(atrial_fibrillation, clock), refused[Kind.AF])
    drawn_af = subtract_spans(_inside(marked_af, clock), refused[Kind.AF])
    af = _af_episodes(automatic_af, drawn_af, lost, clock, criteria)
    beats = _as_counted(beats, clock, lost, af)
    measurements = _as_measured(measurements or Measurements.none(), clock, lost, af)

    # Flutter is time in which no beats were sought: never a pause.
    unsearched = merge_spans(np.r_[lost, flutter])
    false_intervals = _cores(np.r_[refused[Kind.PAUSE], refused["longest_rr"]], clock)
    tachogram = Tachogram.of(beats, clock, merge_spans(np.r_[unsearched, false_intervals]))
    finder = EpisodeFinder(tachogram, clock, criteria)
    found = {
        episodes.kind: episodes
        for episodes in (
            finder.pauses(subtract_spans(as_spans([0, clock.n_samples]), unsearched)),
            finder.of_spans(Kind.VENTRICULAR_FLUTTER, flutter, lost),
            finder.of_spans(Kind.AF, af, lost),
            *finder.rate_episodes(af),
            *finder.ventricular(),
            *finder.supraventricular(),
            *st_episodes(measurements, finder, clock, criteria, lost),
        )
    }
    episodes = {kind: without_rejected(found[kind], refused[kind]) for kind in Kind}
    samples, window = beats.samples, criteria.rate_intervals
    false_lows, false_highs = (_cores(refused[name], clock) for name in ("min_bpm", "max_bpm"))
    rankings = {
        "min_bpm": Ranking(samples, finder.bpm, window, false_lows, lowest=True),
        "max_bpm": Ranking(samples, finder.bpm, window, false_highs),
        "longest_rr": Ranking(samples, tachogram.rr, 1, false_intervals),
    }
    variability = Variability(tachogram, af, clock.duration_seconds)
    af_time = subtract_spans(af, lost)
    tally = Tally(
        clock, criteria, tachogram, lost, af_time, episodes, rankings, variability, measurements
    )
    return Findings(
        criteria=criteria,
        clock=clock,
        beats=beats,
        rr_seconds=tachogram.intervals[:-1],
        unreadable=lost,
        episodes=episodes,
        whole=tally.whole(),
        trend=tally.trend(),
        measurements=measurements,
        _tally=tally,
    )


def _inside(spans: ArrayLike, clock: Clock) -> Spans:
    return merge_spans(np.clip(as_spans(spans), 0, clock.n_samples))


def _flutter_and_lost(flutter: Spans, unreadable: Spans, rejected: Spans) -> tuple[Spans, Spans]:
    flutter = trimmed(flutter, unreadable)
    false = inside_spans(flutter.sum(axis=1) // 2, rejected)
    return flutter[~false], merge_spans(np.r_[unreadable, flutter[false]])


def _cores(spans: Spans, clock: Clock) -> Spans:
    """`spans` from beat to beat, without their ends.

    A new analysis may place those beats a little differently, and a rejection must not then reach
    into the interval next door: that may be a true pause.
    """
    inner = np.minimum(clock.samples_at(SAME_BEAT_SECONDS), (spans[:, 1] - spans[:, 0] - 1) // 3)
    return merge_spans(spans + np.column_stack([inner, -1 - inner]))


def _af_episodes(
    automatic: Spans, drawn: Spans, unreadable: Spans, clock: Clock, criteria: Criteria
) -> Spans:
    spans = trimmed(merge_spans(np.r_[automatic, drawn]), unreadable)
    seconds = seconds_covered(subtract_spans(spans, unreadable), spans, clock)
    long_enough = np.round(seconds, 6) >= criteria.af_seconds
    return spans[long_enough | (seconds_covered(drawn, spans, clock) > 0)]


def _as_counted(beats: Beats, clock: Clock, unreadable: Spans, af: Spans) -> Beats:
    kept = beats_inside(beats.samples, subtract_spans(as_spans([0, clock.n_samples]), unreadable))
    if not kept.all():
        beats = Beats(beats.samples[kept], beats.labels[kept], beats.templates[kept])
    # Without a sinus rhythm to be early against, no beat is premature.
    labels = beats.labels.copy()
    labels[(labels == Label.SUPRAVENTRICULAR) & beats_inside(beats.samples, af)] = Label.NORMAL
    return replace(beats, labels=labels)


def _as_measured(measured: Measurements, clock: Clock, lost: Spans, af: Spans) -> Measurements:
    seconds = np.diff(clock.seconds_at(measured.spans)).ravel()
    kept = np.where(seconds_covered(lost, measured.spans, clock) > seconds / 2, np.nan, 1)
    in_af = seconds_covered(af, measured.spans, clock) > 0
    return replace(
        measured,
        rr_ms=measured.rr_ms * kept,
        pr_ms=np.where(in_af, np.nan, measured.pr_ms * kept),
        qrs_ms=measured.qrs_ms * kept,
        qt_ms=measured.qt_ms * kept,
        st_mv=measured.st_mv * kept[:, None],
    )
