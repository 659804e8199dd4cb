"""Convolution by FFT, in blocks, of segments that are mirrored at their ends."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.filters.design import spectrum
from holter.filters.prototypes import Floats

_SHORTEST_BLOCK = 1 << 15
_LONGEST_SCRAP = 256
_BLOCKS_AT_ONCE = 4  # numpy transforms several rows in little more time than one


class Job(NamedTuple):
    """`out` is to be filled with the result from sample `first` of `segment` on."""

    segment: Floats
    first: int
    out: Floats


class Convolver:
    """Applies one centred kernel, keeping its spectrum for each of a few FFT sizes."""

    def __init__(self, kernel: Floats) -> None:
        self._kernel = kernel
        self.reach = len(kernel) // 2
        self._block = _fast_size(max(8 * self.reach, _SHORTEST_BLOCK)) - 2 * self.reach
        self._spectra: dict[int, NDArray[np.complex128]] = {}
        self._folded_spectra: dict[int, NDArray[np.complex128]] = {}

    def convolve(self, jobs: Iterable[Job]) -> None:
        blocks_by_size = defaultdict(list)
        for segment, first, out in jobs:
            if len(out) and len(segment) <= _LONGEST_SCRAP:
                out[:] = self._convolve_scrap(segment)[first : first + len(out)]
                continue
            for done in range(0, len(out), self._block):
                block = Job(segment, first + done, out[done : done + self._block])
                blocks_by_size[_fast_size(len(block.out) + 2 * self.reach)].append(block)
        for size, blocks in blocks_by_size.items():
            self._convolve_blocks(blocks, size)

    def _convolve_blocks(self, blocks: list[Job], size: int) -> None:
        if size not in self._spectra:
            self._spectra[size] = spectrum(self._kernel, size)
        for at in range(0, len(blocks), _BLOCKS_AT_ONCE):
            some = blocks[at : at + _BLOCKS_AT_ONCE]
            rows = np.empty((len(some), size))
            for row, (segment, first, out) in zip(rows, some, strict=True):
                piece = _mirrored(segment, first - self.reach, first + len(out) + self.reach)
                row[: len(piece)], row[len(piece) :] = piece, 0
            spectra = np.fft.rfft(rows)
            spectra *= self._spectra[size]
            np.fft.irfft(spectra, size, out=rows)
            for row, (_, _, out) in zip(rows, some, strict=True):
                out[:] = row[self.reach : self.reach + len(out)]

    def _convolve_scrap(self, segment: Floats) -> Floats:
        """A bad contact leaves hundreds of these. Mirrored, each repeats: one period will do."""
        period = 2 * len(segment)
        if period not in self._folded_spectra:
            places = np.arange(-self.reach, self.reach + 1) % period
            self._folded_spectra[period] = np.fft.rfft(np.bincount(places, self._kernel, period))
        there_and_back = np.concatenate([segment, segment[::-1]])
        return np.fft.irfft(np.fft.rfft(there_and_back) * self._folded_spectra[period], period)


def _mirrored(segment: Floats, first: int, stop: int) -> Floats:
    """`segment[first:stop]`, going back and forth over it where that lies outside."""
    if first >= 0 and stop <= len(segment):
        return segment[first:stop]
    places = np.arange(first, stop) % (2 * len(segment))
    return segment[np.minimum(places, 2 * len(segment) - 1 - places)]


def _fast_size(count: int) -> int:
    """The next of 4, 5, 6 or 8 times a power of two."""
    unit = 2 ** max(math.ceil(math.log2(count)) - 3, 0)
    return next(factor * unit for factor in (4, 5, 6, 8) if factor * unit >= count)
