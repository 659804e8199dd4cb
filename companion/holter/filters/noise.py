"""How much a filter removes, by the indices of Altay and Kremlev (Cardiometry 16, 2020)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.formats.source import Flag


class NoiseFigures(NamedTuple):
    """Of one lead. A ratio is None where the lead is flat."""

    output_rmsd_mv: float  # the standard deviation of the filtered signal
    noise_rmsd_mv: float  # that of the removed noise, which is input minus output
    nac_db: float | None  # 20 log10(RMS out / RMS in)
    nac_without_offset_db: float | None  # the same of the standard deviations


class NoiseMeter:
    """Gathers the figures of a long recording piece by piece, leaving out gaps and lead-off."""

    def __init__(self, n_leads: int) -> None:
        self._counts = np.zeros(n_leads)
        # For each lead: the input, the output and the removed noise.
        self._means = np.zeros((n_leads, 3))
        self._squared_deviations = np.zeros((n_leads, 3))

    def add(
        self,
        raw: NDArray[np.float64],
        filtered: NDArray[np.float64],
        flags: NDArray[np.uint8] | None = None,
    ) -> None:
        """Each is (samples, leads)."""
        usable = np.isfinite(raw) & np.isfinite(filtered)
        if flags is not None:
            usable &= (flags & Flag.LEAD_OFF) == 0
        for lead in np.flatnonzero(usable.any(axis=0)):
            before, after = (values[:, lead][usable[:, lead]] for values in (raw, filtered))
            piece = np.stack([before, after, before - after])
            shift = piece.mean(axis=1) - self._means[lead]
            share = len(before) / (self._counts[lead] + len(before))
            self._squared_deviations[lead] += (
                piece.var(axis=1) * len(before) + shift**2 * self._counts[lead] * share
            )
            self._means[lead] += shift * share
            self._counts[lead] += len(before)

    def figures(self) -> list[NoiseFigures | None]:
        """One per lead: None if it had no usable sample."""
        leads = zip(self._counts, self._means, self._squared_deviations, strict=True)
        return [_figures(means, sums / count) if count else None for count, means, sums in leads]


def noise_figures(
    raw: NDArray[np.float64], filtered: NDArray[np.float64], flags: NDArray[np.uint8] | None = None
) -> list[NoiseFigures | None]:
    """For each lead of (samples, leads), or of one alone; None if it has no usable sample."""
    if raw.ndim == 1:
        raw, filtered = raw[:, None], filtered[:, None]
        flags = None if flags is None else flags[:, None]
    meter = NoiseMeter(raw.shape[1])
    meter.add(raw, filtered, flags)
    return meter.figures()


def _figures(means: NDArray[np.float64], variances: NDArray[np.float64]) -> NoiseFigures:
    def decibels(powers: NDArray[np.float64]) -> float | None:
        return 10 * math.log10(powers[1] / powers[0]) if min(powers[:2]) > 1e-18 else None

    rmsd = np.sqrt(variances).tolist()
    return NoiseFigures(rmsd[1], rmsd[2], decibels(variances + means**2), decibels(variances))
