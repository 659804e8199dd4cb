"""What an analysis finds. Positions are sample numbers; what is unavailable is None."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.analysis.beats import Beats
from holter.analysis.clock import Clock
from holter.analysis.criteria import Criteria
from holter.analysis.measurements import Measurements
from holter.spans import Spans

if TYPE_CHECKING:
    from holter.analysis.figures import Tally


class Kind(StrEnum):
    """The kinds of episode, gravest first."""

    VENTRICULAR_FLUTTER = "ventricular_flutter"
    VT = "vt"
    PAUSE = "pause"
    AF = "af"
    SVT = "svt"
    ST_ELEVATION = "st_elevation"
    ST_DEPRESSION = "st_depression"
    V_RUN = "v_run"
    BRADYCARDIA = "bradycardia"
    TACHYCARDIA = "tachycardia"
    V_COUPLET = "v_couplet"
    V_BIGEMINY = "v_bigeminy"
    V_TRIGEMINY = "v_trigeminy"
    S_RUN = "s_run"
    S_COUPLET = "s_couplet"
    S_BIGEMINY = "s_bigeminy"
    S_TRIGEMINY = "s_trigeminy"

    @property
    def label(self) -> str:
        """The name to show to a reader."""
        return _LABELS[self]


_LABELS = {
    Kind.VENTRICULAR_FLUTTER: "Possible ventricular flutter or fibrillation",
    Kind.VT: "Ventricular tachycardia",
    Kind.PAUSE: "Pause",
    Kind.AF: "Atrial fibrillation",
    Kind.SVT: "Supraventricular tachycardia",
    Kind.ST_ELEVATION: "ST elevation",
    Kind.ST_DEPRESSION: "ST depression",
    Kind.V_RUN: "Ventricular run",
    Kind.BRADYCARDIA: "Bradycardia",
    Kind.TACHYCARDIA: "Tachycardia",
    Kind.V_COUPLET: "Ventricular couplet",
    Kind.V_BIGEMINY: "Ventricular bigeminy",
    Kind.V_TRIGEMINY: "Ventricular trigeminy",
    Kind.S_RUN: "Supraventricular run",
    Kind.S_COUPLET: "Supraventricular couplet",
    Kind.S_BIGEMINY: "Supraventricular bigeminy",
    Kind.S_TRIGEMINY: "Supraventricular trigeminy",
}


class Episode(NamedTuple):
    """Samples `[first, stop)`. One made of beats runs from its first beat to just past its last."""

    kind: Kind
    first: int
    stop: int
    seconds: float
    beats: int
    bpm: float | None  # the mean; of VT or SVT that is fast only in part, that part's
    open_ended: bool = False  # a pause that touches unreadable time or an end: it may be longer
    lead: str | None = None  # of an ST episode: where the shift is greatest
    st_mv: float | None = None  # that shift, from the patient's usual level


@dataclass(frozen=True, eq=False)
class Episodes:
    """The episodes of one kind in time order: a sequence of `Episode`, held as arrays."""

    kind: Kind
    spans: Spans
    seconds: NDArray[np.float64]
    beats: NDArray[np.int64]
    bpm: NDArray[np.float64]  # NaN where there is none
    open_ended: NDArray[np.bool_] | None = None
    leads: NDArray[np.str_] | None = None
    st_mv: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, index: int) -> Episode:
        first, stop = self.spans[index].tolist()
        return Episode(
            self.kind,
            first,
            stop,
            float(self.seconds[index]),
            int(self.beats[index]),
            None if np.isnan(self.bpm[index]) else float(self.bpm[index]),
            self.open_ended is not None and bool(self.open_ended[index]),
            None if self.leads is None else str(self.leads[index]),
            None if self.st_mv is None else float(self.st_mv[index]),
        )

    def __iter__(self) -> Iterator[Episode]:
        return (self[index] for index in range(len(self)))

    def by_severity(self) -> NDArray[np.intp]:
        """Indices, worst first: slowest, fastest, most shifted or longest, as suits the kind."""
        if self.st_mv is not None:
            return np.argsort(-np.abs(self.st_mv), kind="stable")
        if self.kind is Kind.BRADYCARDIA:
            return np.argsort(self.bpm, kind="stable")
        if self.kind is Kind.TACHYCARDIA:
            return np.argsort(-self.bpm, kind="stable")
        if self.kind in (Kind.PAUSE, Kind.AF, Kind.VENTRICULAR_FLUTTER):
            return np.argsort(-self.seconds, kind="stable")
        return np.lexsort((-self.bpm, -self.beats))

    def longest(self) -> Episode | None:
        """The one that lasts longest, if there is any."""
        return self[int(np.argmax(self.seconds))] if len(self) else None

    def fastest(self) -> Episode | None:
        """The one with the highest mean rate, if any has a rate."""
        return None if np.isnan(self.bpm).all() else self[int(np.nanargmax(self.bpm))]


class Extreme(NamedTuple):
    """A rate in bpm or an interval in seconds, measured over samples `[first, stop)`."""

    value: float
    first: int
    stop: int
    single_interval: bool = False

    @property
    def sample(self) -> int:
        """The time to quote: the middle of a rate, but the onset of an interval, as for a pause."""
        return self.first if self.single_interval else (self.first + self.stop) // 2


@dataclass(frozen=True)
class Hrv:
    """Heart rate variability, from intervals between adjacent normal beats outside AF."""

    nn_intervals: int = 0
    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    triangular_index: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf_ratio: float | None = None


@dataclass(frozen=True)
class Intervals:
    """The medians of the `Measurements` in a period."""

    pr_ms: float | None
    qrs_ms: float | None
    qt_ms: float | None
    qtc_bazett_ms: float | None
    qtc_fridericia_ms: float | None
    st_mv: Mapping[str, float | None]  # by lead


@dataclass(frozen=True)
class Figures:
    """The numbers of samples `[first, stop)`: the whole study, a day or an hour."""

    first: int
    stop: int
    seconds: float
    analysable_seconds: float
    beats: int
    beat_counts: Mapping[str, int]  # by symbol: N, S, V, F, / and Q
    isolated_v_beats: int
    isolated_s_beats: int
    v_percent: float | None  # of all beats
    s_percent: float | None
    paced_percent: float | None
    mean_bpm: float | None
    min_bpm: Extreme | None
    max_bpm: Extreme | None
    longest_rr: Extreme | None
    af_seconds: float
    af_percent: float | None  # of analysable time; None if that is too short to hold an episode
    episode_counts: Mapping[Kind, int]  # those that begin in the period
    hrv: Hrv
    intervals: Intervals


@dataclass(frozen=True, eq=False)
class Trend:
    """One row for each minute. Rates are NaN where there are too few beats."""

    spans: Spans
    mean_bpm: NDArray[np.float64]
    min_bpm: NDArray[np.float64]
    max_bpm: NDArray[np.float64]
    v_beats: NDArray[np.int64]
    s_beats: NDArray[np.int64]
    af_fraction: NDArray[np.float64]  # of the minute
    unreadable_fraction: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Findings:
    """Everything that follows from the beats of one study under one set of criteria."""

    criteria: Criteria
    clock: Clock
    beats: Beats  # as counted: none in unreadable time, and S beats within AF are N
    rr_seconds: NDArray[np.float64]  # the interval before each beat; NaN where there is none
    unreadable: Spans
    episodes: Mapping[Kind, Episodes]  # every kind, gravest first
    whole: Figures
    trend: Trend
    measurements: Measurements  # without those in unreadable time, or PR in AF
    # What follows is worked out on first use, since an edit must not wait for pages out of sight.
    _tally: "Tally" = field(repr=False)

    @cached_property
    def days(self) -> tuple[Figures, ...]:
        """Each 24 hours from the start."""
        return self._tally.days()

    @cached_property
    def hours(self) -> tuple[Figures, ...]:
        """By the wall clock, if the start is known."""
        return self._tally.hours()

    @cached_property
    def candidates(self) -> Mapping[str, tuple[Extreme, ...]]:
        """For "min_bpm", "max_bpm" and "longest_rr": the extreme, and then its runners-up."""
        return {name: ranking.candidates() for name, ranking in self._tally.rankings.items()}
