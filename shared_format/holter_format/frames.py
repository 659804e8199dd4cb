"""Reads what a frame says of itself, without decoding its samples."""

from __future__ import annotations

from struct import unpack_from

from holter_format import layout
from holter_format.crc import crc_holds


def frame_id(frame: bytes | bytearray) -> bytes | None:
    """The id of the recording that a sound frame belongs to; None for any other sector."""
    if len(frame) != layout.FRAME_BYTES or frame[: layout.ID_AT] != layout.SYNC:
        return None
    if frame[layout.NOTE_COUNT_AT] > layout.MAX_NOTES or not crc_holds(frame):
        return None
    return bytes(frame[layout.ID_AT : layout.POSITION_AT])


def frame_flags(frame: bytes | bytearray) -> int:
    return unpack_from("<H", frame, layout.COUNT_AT)[0] & ~layout.MAX_ROWS


def frame_span(frame: bytes | bytearray) -> tuple[int, int]:
    """The samples `[first, stop)` that a frame holds."""
    low, high, count = unpack_from("<BIH", frame, layout.POSITION_AT)
    first = high << 8 | low
    return first, first + (count & layout.MAX_ROWS)


def frame_notes(frame: bytes | bytearray) -> list[tuple[int, int, int]]:
    """(sample, kind, value) of each note, in the order in which they were made."""
    first = frame_span(frame)[0]
    found = []
    for number in range(1, frame[layout.NOTE_COUNT_AT] + 1):
        at = layout.CRC_AT - number * layout.NOTE_BYTES
        kind, row, value = unpack_from(layout.NOTE_FIELDS, frame, at)
        found.append((first + row, kind, value))
    return found
