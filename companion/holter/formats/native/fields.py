"""The fixed fields and notes of many frames at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter_format import layout

Frames = NDArray[np.uint8]
"""(n, 512) bytes."""

_NOTE = np.dtype([("kind", "u1"), ("row", "<u2"), ("value", "<i4")])


class Notes(NamedTuple):
    """Parallel arrays, in the order in which the notes were made."""

    frames: NDArray[np.int64]  # the row of `Frames` that holds each
    samples: NDArray[np.int64]
    kinds: NDArray[np.uint8]
    values: NDArray[np.int32]

    def where(self, mask: NDArray[np.bool_]) -> "Notes":
        return Notes(self.frames[mask], self.samples[mask], self.kinds[mask], self.values[mask])

    def of_kind(self, kind: int) -> "Notes":
        return self.where(self.kinds == kind)


def claims_id(frames: Frames, recording_id: bytes) -> NDArray[np.bool_]:
    """Which sectors begin like a frame of this recording, sound or not."""
    wanted = int.from_bytes(layout.SYNC + recording_id, "little")
    return frames.view("<u8")[:, 0] & np.uint64((1 << 8 * layout.POSITION_AT) - 1) == wanted


def is_header(frames: Frames) -> NDArray[np.bool_]:
    return frames[:, layout.COUNT_AT + 1] & (layout.FLAG_HEADER >> 8) != 0


def spans_of(frames: Frames) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first sample of each frame, and the one after its last."""
    eight_bytes = np.ascontiguousarray(frames[:, layout.POSITION_AT : layout.PAYLOAD_AT])
    words = eight_bytes.view("<i8")[:, 0]
    firsts = words & ((1 << 40) - 1)
    return firsts, firsts + (words >> 40 & layout.MAX_ROWS)


def notes_of(frames: Frames) -> Notes:
    """The notes of sound frames."""
    counts = frames[:, layout.NOTE_COUNT_AT].astype(np.int64)
    owners = np.repeat(np.arange(len(frames)), counts)
    numbers = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = layout.CRC_AT - (numbers + 1) * layout.NOTE_BYTES
    raw = frames[owners[:, None], starts[:, None] + np.arange(layout.NOTE_BYTES)]
    records = np.ascontiguousarray(raw).view(_NOTE)[:, 0]
    firsts, stops = spans_of(frames)
    samples = np.minimum(firsts[owners] + records["row"], stops[owners])
    return Notes(owners, samples, records["kind"], records["value"])
