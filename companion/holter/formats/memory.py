"""Samples that are already in memory, as a source."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from holter.errors import HolterError
from holter.formats.limits import MAX_LEADS, MAX_RATE_HZ, MIN_RATE_HZ
from holter.formats.marks import in_time_order
from holter.formats.names import unique_names
from holter.formats.source import Block, Channel, Description, Event, Flag, Gap, Source, Survey
from holter.progress import Progress
from holter.spans import true_spans

_MV_PER_CODE = 1e-4
_CODE_LIMIT = 2**23 - 1


class MemorySource(Source):
    """Holds `block`, which is the whole recording."""

    def __init__(
        self, description: Description, block: Block, events: Sequence[Event] = ()
    ) -> None:
        self.description = description
        self._block = block
        self._events = in_time_order(events)

    @classmethod
    def from_millivolts(
        cls,
        millivolts: ArrayLike,
        sample_rate: float,
        leads: Sequence[str] | None = None,
        *,
        flags: ArrayLike = 0,
        events: Sequence[Event] = (),
        **details: Any,
    ) -> "MemorySource":
        """Keep (samples, leads) to 0.1 µV; NaN is missing. `details` go to the `Description`."""
        values = np.asarray(millivolts, np.float64)
        values = values[:, None] if values.ndim == 1 else values
        _check_table(values.shape, sample_rate, leads)
        missing = ~np.isfinite(values)
        scaled = np.rint(np.where(missing, 0.0, values) / _MV_PER_CODE)
        codes = np.ascontiguousarray(np.clip(scaled, -_CODE_LIMIT, _CODE_LIMIT), np.int32)
        given = np.asarray(flags, np.uint8)
        given = given[:, None] if given.shape == (len(values),) else given  # one for each row
        marks = missing * Flag.MISSING | (scaled != codes) * Flag.CLIPPED
        marks |= given
        block = Block(codes, np.ascontiguousarray(marks, np.uint8))
        names = unique_names(leads or [""] * values.shape[1])
        digest = hashlib.sha256(ascii((float(sample_rate), names)).encode("ascii"))
        for part in block:
            digest.update(part.ravel().data)
        description = Description(
            path=Path("memory"),
            format="memory",
            sample_rate=float(sample_rate),
            n_samples=len(values),
            channels=tuple(Channel(n, _MV_PER_CODE, 0, -_CODE_LIMIT, _CODE_LIMIT) for n in names),
            identity=digest.hexdigest()[:32],
            **details,
        )
        return cls(description, block, events)

    def _read(self, first: int, stop: int) -> Block:
        return Block(self._block.codes[first:stop], self._block.flags[first:stop])

    def _make_survey(self, progress: Progress) -> Survey:
        spans = true_spans(np.all(self._block.flags & Flag.MISSING, axis=1))
        return Survey(tuple(Gap(first, stop) for first, stop in spans.tolist()), self._events)


def _check_table(shape: tuple[int, ...], sample_rate: float, leads: Sequence[str] | None) -> None:
    if len(shape) != 2 or not 1 <= shape[1] <= MAX_LEADS:
        raise HolterError(
            f"An array of shape {shape} is no ECG. Give a row for each sample, "
            f"and a column for each of 1 to {MAX_LEADS} leads."
        )
    if leads is not None and len(leads) != shape[1]:
        raise HolterError(f"There are {len(leads)} names for {shape[1]} leads. Name each column.")
    if not MIN_RATE_HZ <= sample_rate <= MAX_RATE_HZ:
        raise HolterError(
            f"The sample rate cannot be {sample_rate}: give {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
