"""A chain made ready for one recording: it filters, and says what it does."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from holter.errors import HolterError
from holter.filters.chain import FilterChain, as_chain
from holter.filters.convolution import Convolver, Job
from holter.filters.design import design_kernel, mains_frequencies, spectrum
from holter.filters.prototypes import Floats
from holter.filters.segments import context_samples, cut_into_segments
from holter.formats.limits import MAX_RATE_HZ, MIN_RATE_HZ

_PULSE_MV, _PULSE_SECONDS, _PULSE_OFFSET_LIMIT_MV = 3.0, 0.1, 0.1
_HALF_POWER = math.sqrt(0.5)


class Filter:
    """`chain` at `sample_rate`.

    `coupling_hz` is the pole of the front end's AC coupling, or 0. `mains_hz` is the hum that was
    detected; without it, a chain that leaves the frequency open rejects both 50 and 60 Hz.
    """

    def __init__(
        self,
        chain: FilterChain | str | None,
        sample_rate: float,
        coupling_hz: float = 0.0,
        mains_hz: float | None = None,
    ) -> None:
        if not MIN_RATE_HZ <= sample_rate <= MAX_RATE_HZ:
            raise HolterError(
                f"Cannot filter at {sample_rate} Hz: give {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}."
            )
        self.chain = self._settled = as_chain(chain)
        self.name = self.chain.name
        self.sample_rate = sample_rate
        if (mains := self.chain.mains) and mains.hz is None:
            self._settled = replace(self.chain, mains=replace(mains, hz=mains_hz))
        coupling_hz = max(coupling_hz, 0.0)
        self._undone_hz = coupling_hz if self.chain.undo_coupling else 0.0
        self._remaining_hz = coupling_hz - self._undone_hz
        self._convolver = None
        self.margin = 0
        """How many samples on either side of a window take part in filtering it."""
        if self.name != "off":
            self._convolver = Convolver(design_kernel(self._settled, sample_rate, self._undone_hz))
            self.margin = self._convolver.reach + context_samples(sample_rate)

    def apply(
        self,
        millivolts: ArrayLike,
        flags: NDArray[np.uint8] | None = None,
        first: int = 0,
        stop: int | None = None,
    ) -> NDArray[np.float64]:
        """Rows `[first, stop)` of (samples, leads), or of one lead, filtered. NaN stays NaN.

        The stretches between gaps, lead-off and long clipping are each filtered by themselves. With
        `margin` rows on both sides, the result is the same as from any longer piece.
        """
        values = np.asarray(millivolts, np.float64)
        first, stop, _ = slice(first, stop).indices(len(values))
        window = values[first:stop]
        if self._convolver is None or not window.size:
            return window.copy("F")
        marks = np.zeros(values.shape, np.uint8, "F") if flags is None else np.asarray(flags)
        if marks.shape != values.shape or values.ndim > 2:
            raise HolterError(
                f"Cannot filter samples of shape {values.shape} with flags of shape "
                f"{marks.shape}. Give one lead, or (samples, leads), and flags of the same shape."
            )
        result = np.empty(window.shape, order="F")
        by_lead = (array.reshape(len(array), -1).T for array in (values, marks, result))
        jobs: list[Job] = []
        for trace, lead_flags, out in zip(*by_lead, strict=True):
            jobs += self._jobs(trace, lead_flags, out, first)
        self._convolver.convolve(jobs)
        if not (present := np.isfinite(window)).all():
            result[~present] = np.nan
        return result

    def _jobs(
        self, trace: Floats, flags: NDArray[np.uint8], out: Floats, first: int
    ) -> Iterator[Job]:
        """What fills `out` with one lead from sample `first` on."""
        bridged, segments = cut_into_segments(trace, flags, self.sample_rate)
        for low, high in segments.tolist():
            begin = max(low, first)
            yield Job(bridged[low:high], begin - low, out[begin - first : max(high - first, 0)])

    def gain(self, frequencies_hz: ArrayLike) -> NDArray[np.float64]:
        """Linear gain, both passes together. An undone coupling and its undoing cancel out."""
        grid, response = self._response
        return np.interp(np.asarray(frequencies_hz, np.float64), grid, np.abs(response))

    @cached_property
    def label(self) -> str:
        """For screen and paper: the name, the band between the -3 dB points, and the notches."""
        if self.name == "off":
            return "off (unfiltered)"
        parts = [self._band_text()]
        if mains := self._settled.mains:
            hum = "/".join(f"{hz:g}" for hz in mains_frequencies(mains, self.sample_rate))
            parts.append(hum and f"mains {hum} Hz{' (wide)' if mains.width == 'wide' else ''}")
        parts.append("AC coupling undone" if self._undone_hz else "")
        return f"{self.name}: {', '.join(part for part in parts if part) or 'no effect'}"

    @cached_property
    def st_warning(self) -> str | None:
        """A short warning if ST cannot be trusted, judged by the response with the front end's."""
        slow, middle, fast = self.gain([0.67, 5.0, 20.0])
        if min(slow, fast) < 0.7 * middle:
            return "Distorts ST and T"
        if abs(self._offset_after_pulse_mv()) > _PULSE_OFFSET_LIMIT_MV:
            return "AC coupling may shift ST" if self.name == "off" else "May shift ST"
        return None

    @cached_property
    def _response(self) -> tuple[Floats, NDArray[np.complex128]]:
        kernel = design_kernel(self._settled, self.sample_rate, 0.0)
        size = 2 ** math.ceil(math.log2(max(128 * self.sample_rate, 4 * len(kernel))))
        return np.linspace(0, self.sample_rate / 2, size // 2 + 1), spectrum(kernel, size)

    def _band_text(self) -> str:
        grid, response = self._response
        gain = np.abs(response)
        passed = np.flatnonzero(gain >= _HALF_POWER)
        if not len(passed):
            return "no pass band"
        edge = slice(max(passed[0] - 1, 0), passed[0] + 1)
        low = round(float(np.interp(_HALF_POWER, gain[edge], grid[edge])), 2)
        if self.chain.lowpass and self.chain.lowpass.hz < self.sample_rate / 2:
            return f"{low:g}–{grid[passed[-1]]:.0f} Hz"
        return f"above {low:g} Hz" if low else ""

    def _offset_after_pulse_mv(self) -> float:
        """The mean level where ST would be, after the test pulse of IEC 60601-2-47."""
        grid, response = self._response
        seconds = np.arange(2 * len(grid) - 2) / self.sample_rate
        shaped = np.fft.rfft(_PULSE_MV * (seconds < _PULSE_SECONDS)) * response
        if self._remaining_hz:
            shaped *= 1j * grid / (1j * grid + self._remaining_hz)
        after = np.searchsorted(seconds, _PULSE_SECONDS + np.array([0.02, 0.12]))
        return float(np.fft.irfft(shaped)[after[0] : after[1] + 1].mean())
