"""Beat-by-beat comparison by the rules of ANSI/AAMI EC57."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import wfdb

from holter.spans import as_spans, inside_spans

LEARNING_SECONDS = 300
MATCH_SECONDS = 0.15
NO_BEAT = "O"

_SYMBOLS = {"N": "NLRB", "S": "AaJSejn", "V": "VrE", "F": "F", "Q": "Q/f?"}
CLASS_OF = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols}


class Reference(NamedTuple):
    """What the cardiologists marked."""

    samples: np.ndarray
    symbols: np.ndarray
    flutter: np.ndarray  # spans of ventricular flutter or fibrillation
    rate: float

    @property
    def classes(self):
        return np.array([CLASS_OF[symbol] for symbol in self.symbols], "U1")


def read_reference(record):
    """The `.atr` annotations of `record`, a path without a suffix."""
    marks = wfdb.rdann(str(record), "atr")
    samples, symbols = marks.sample, np.array(marks.symbol)
    onsets, ends = samples[symbols == "["], np.append(samples[symbols == "]"], 2**62)
    flutter = as_spans(np.column_stack([onsets, ends[: len(onsets)]]))
    beat = np.isin(symbols, list(CLASS_OF)) & ~inside_spans(samples, flutter)
    return Reference(samples[beat], symbols[beat], flutter, float(marks.fs))


def match(reference, detected, window):
    """For each detection, the index of its reference beat, or -1.

    A beat is passed over if the next one in its file fits better and has no better partner itself.
    """
    truth, found = [*reference.tolist(), np.inf, np.inf], [*detected.tolist(), np.inf, np.inf]
    partners = np.full(len(detected), -1)
    i = j = 0
    while i < len(reference) and j < len(detected):
        apart, next_apart = abs(truth[i] - found[j]), abs(truth[i + 1] - found[j + 1])
        detection_first = found[j] < truth[i]
        rival = abs(truth[i] - found[j + 1]) if detection_first else abs(found[j] - truth[i + 1])
        if apart <= window and (apart < rival or next_apart < rival):
            partners[j] = i
            i, j = i + 1, j + 1
        elif detection_first:
            j += 1
        else:
            i += 1
    return partners


class Tally(Counter):
    """Counts of (reference class, detected class). The ratios are percentages, or None."""

    def _count(self, truths, calls):
        return sum(self[truth, call] for truth in truths for call in calls)

    def _ratio(self, hits, truths, calls):
        total = self._count(truths, calls)
        return 100 * self._count(hits, hits) / total if total else None

    def beats(self, classes="NSVFQ"):
        return self._count(classes, "NSVFQO")

    @property
    def qrs(self):
        """Sensitivity and positive predictivity."""
        return self._ratio("NSVFQ", "NSVFQ", "NSVFQO"), self._ratio("NSVFQ", "NSVFQO", "NSVFQ")

    @property
    def qrs_f1(self):
        hits = self._count("NSVFQ", "NSVFQ")
        return 200 * hits / (self.total() + hits)

    @property
    def ventricular(self):
        """Fusion and unknown beats that are called V count neither way."""
        return self._ratio("V", "V", "NSVFQO"), self._ratio("V", "NSVO", "V")

    @property
    def supraventricular(self):
        return self._ratio("S", "S", "NSVFQO"), self._ratio("S", "NSVFO", "S")


def compare(reference, samples, labels=None, learning_seconds=LEARNING_SECONDS):
    """Tally detections against `reference`. `labels` are ASCII codes; without them all are N."""
    samples = np.asarray(samples, np.int64)
    calls = ["N"] * len(samples) if labels is None else [CLASS_OF[chr(code)] for code in labels]
    partners = match(reference.samples, samples, round(MATCH_SECONDS * reference.rate))
    start = learning_seconds * reference.rate
    called = np.full(len(reference.samples), NO_BEAT)
    called[partners[partners >= 0]] = np.array(calls, "U1")[partners >= 0]
    scored = reference.samples >= start
    extra = (partners < 0) & (samples >= start) & ~inside_spans(samples, reference.flutter)
    tally = Tally(zip(reference.classes[scored].tolist(), called[scored].tolist(), strict=True))
    tally.update((NO_BEAT, calls[index]) for index in np.flatnonzero(extra))
    return tally


def gross(tallies):
    """All records pooled."""
    pooled = Tally()
    for tally in tallies:
        pooled.update(tally)
    return pooled
