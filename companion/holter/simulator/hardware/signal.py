"""A recording as a continuous voltage behind a linear filter, readable at any instant."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.formats.source import Flag, to_millivolts
from holter.recording import Recording

Response = Callable[[NDArray[np.float64]], NDArray[np.complex128]]
"""Gain and phase at frequencies in hertz."""

_GRID_HZ = 4000  # interpolating linearly on it errs by 0.05 % at 40 Hz
_BLOCK_SECONDS = 8.0
_TAPER_SECONDS = 0.5


class _Block(NamedTuple):
    millivolts: NDArray[np.float64]  # on the fine grid, with one row of the next block
    loose: NDArray[np.bool_]  # at the recording's own rate
    pulses: NDArray[np.float64]  # seconds


class Signal:
    """`montage` is (the recording's channels, outputs). Past its end the recording repeats.

    Each block is filtered by FFT after a run-in of `memory_seconds`, so none needs another.
    """

    def __init__(
        self,
        patient: Recording,
        montage: NDArray[np.float64],
        response: Response,
        memory_seconds: float = 0.0,
    ) -> None:
        self._patient = patient
        self._montage = montage
        self._response = response
        self._rate = rate = patient.sample_rate
        self._upsampling = math.ceil(_GRID_HZ / rate)
        self._taper = math.ceil(_TAPER_SECONDS * rate)
        self._run_in = math.ceil(memory_seconds * rate) + 2 * self._taper
        margins = self._run_in + 2 * self._taper
        self._window = 2 ** math.ceil(math.log2(margins + max(_BLOCK_SECONDS * rate, margins) / 2))
        self._length = self._window - margins
        self._block = lru_cache(maxsize=4)(self._compute)

    def at(self, seconds: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Millivolts, and whether an electrode is loose, as (instants, outputs)."""
        position = seconds * self._rate
        numbers = np.floor(position / self._length).astype(np.int64)
        shape = (len(seconds), self._montage.shape[1])
        millivolts, loose = np.empty(shape), np.empty(shape, bool)
        for number in range(numbers[0], numbers[-1] + 1):
            block = self._block(number)
            part = slice(*np.searchsorted(numbers, (number, number + 1)))
            within = position[part] - number * self._length
            fine = within * self._upsampling
            row = np.minimum(fine.astype(np.intp), len(block.millivolts) - 2)
            before, after = block.millivolts[row], block.millivolts[row + 1]
            millivolts[part] = before + (after - before) * (fine - row)[:, None]
            loose[part] = block.loose[row // self._upsampling]
        return millivolts, loose

    def pulses_between(self, first: float, stop: float) -> NDArray[np.float64]:
        """When a pacemaker fires in `[first, stop)`, in seconds."""
        span = self._length / self._rate
        numbers = range(math.floor(first / span), math.floor(stop / span) + 1)
        pulses = np.concatenate([self._block(number).pulses for number in numbers])
        return pulses[(first <= pulses) & (pulses < stop)]

    def _compute(self, number: int) -> _Block:
        first = number * self._length
        millivolts, flags = self._read(np.arange(self._window) + first - self._run_in)
        level = millivolts.mean(axis=0)
        edge = np.minimum(np.arange(self._window), np.arange(self._window)[::-1])
        taper = np.sin(np.pi / 2 * np.minimum(edge / self._taper, 1)) ** 2
        gain = self._response(np.arange(self._window // 2 + 1) * (self._rate / self._window))
        spectrum = np.fft.rfft((millivolts - level) * taper[:, None], axis=0) * gain[:, None]
        if self._upsampling > 1:
            spectrum[-1] /= 2  # the Nyquist line is shared with its mirror image
        fine = np.fft.irfft(spectrum, self._window * self._upsampling, axis=0) * self._upsampling
        start, stop = self._run_in, self._run_in + self._length
        kept = fine[start * self._upsampling : stop * self._upsampling + 1] + level * gain[0].real
        flags = flags[start:stop]
        loose = (flags & (Flag.MISSING | Flag.LEAD_OFF) != 0) @ (self._montage != 0)
        pulses = np.flatnonzero((flags & Flag.PACE).any(axis=1))
        return _Block(kept, loose, (first + pulses) / self._rate)

    def _read(self, samples: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
        """Before its start the recording is mirrored, so that no step excites the filter."""
        samples = np.abs(samples) % self._patient.n_samples
        wanted, order = np.unique(samples, return_inverse=True)
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1)
        blocks = [self._patient.source.read(int(run[0]), int(run[-1]) + 1) for run in runs]
        channels = self._patient.description.channels
        millivolts = np.concatenate([to_millivolts(block, channels) for block in blocks])
        flags = np.concatenate([block.flags for block in blocks])
        millivolts[flags & (Flag.MISSING | Flag.LEAD_OFF) != 0] = 0.0
        return millivolts[order] @ self._montage, flags[order]
