"""What the median beats measure, over time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from holter.spans import Spans, as_spans


@dataclass(frozen=True, eq=False)
class Measurements:
    """One row for each half minute of the recording. What could not be measured is NaN."""

    leads: tuple[str, ...]
    spans: Spans
    rr_ms: NDArray[np.float64]
    pr_ms: NDArray[np.float64]
    qrs_ms: NDArray[np.float64]
    qt_ms: NDArray[np.float64]
    st_mv: NDArray[np.float64]  # (rows, leads), against the PR segment

    @classmethod
    def none(cls) -> "Measurements":
        """For beats that come without a signal."""
        nothing = np.empty(0)
        return cls((), as_spans([]), nothing, nothing, nothing, nothing, np.empty((0, 0)))

    @property
    def samples(self) -> NDArray[np.int64]:
        """The middle of each row."""
        return self.spans.sum(axis=1) // 2

    @property
    def qtc_bazett_ms(self) -> NDArray[np.float64]:
        """QT over the square root of RR."""
        return self.qt_ms / np.sqrt(self.rr_ms / 1000)

    @property
    def qtc_fridericia_ms(self) -> NDArray[np.float64]:
        """QT over the cube root of RR."""
        return self.qt_ms / np.cbrt(self.rr_ms / 1000)
