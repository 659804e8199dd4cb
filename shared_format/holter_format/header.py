"""What a recording says of itself: JSON in header frames, written twice over."""

from __future__ import annotations

import json
from struct import pack_into, unpack_from

from holter_format import layout
from holter_format.crc import CRC_START, store_crc, update_crc
from holter_format.frames import frame_flags, frame_id

TYPE_CHECKING = False  # the board has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PIECE_FIELDS = "<HBBH"  # format version, this piece's number, pieces in all, bytes of text
_TEXT_AT = layout.PAYLOAD_AT + 6
_PIECE_BYTES = layout.CRC_AT - _TEXT_AT
_MAX_PIECES = 32


class NewerFormatError(ValueError):
    """The recording was made by a later version of Holter."""


class Header:
    """`recording_id` is 4 random bytes. `fields` is the JSON object of docs/format.md."""

    def __init__(self, recording_id: bytes, fields: dict[str, Any]) -> None:
        self.recording_id = bytes(recording_id)
        self.fields = fields
        self.leads: list[dict[str, Any]] = fields["leads"]
        self.bits: int = fields["bits"]
        self.min_code: int = fields["min_code"]
        self.coding: int = fields.get("coding", layout.SLOPE_CODING)
        if self.coding not in (layout.SLOPE_CODING, layout.NEIGHBOUR_CODING):
            raise NewerFormatError(f"its samples are in coding {self.coding}; this reads 1 and 2")
        if not 1 <= len(self.leads) <= layout.MAX_CHANNELS:
            raise ValueError(f"{len(self.leads)} leads, where the format holds 1 to 12")
        if not isinstance(self.bits, int) or not 1 <= self.bits <= layout.MAX_BITS:
            raise ValueError(f"{self.bits} bits, where the format holds 1 to 24")
        if not isinstance(self.min_code, int) or abs(self.min_code) > 1 << 28:
            raise ValueError(f"a lowest code of {self.min_code}")

    def blank_frame(self) -> bytearray:
        frame = bytearray(layout.FRAME_BYTES)
        frame[: layout.ID_AT] = layout.SYNC
        frame[layout.ID_AT : layout.POSITION_AT] = self.recording_id
        return frame

    def frames(self) -> list[bytearray]:
        """The sealed frames that open each file: all pieces of the text, then all again."""
        text = json.dumps(self.fields).encode("utf-8")
        n_pieces = (len(text) + _PIECE_BYTES - 1) // _PIECE_BYTES
        if n_pieces > _MAX_PIECES:
            raise ValueError(f"a header of {len(text)} bytes is too long")
        frames = []
        for number in range(n_pieces):
            piece = text[number * _PIECE_BYTES : (number + 1) * _PIECE_BYTES]
            frame = self.blank_frame()
            pack_into("<H", frame, layout.COUNT_AT, layout.FLAG_HEADER)
            version = layout.FORMAT_VERSION
            pack_into(
                _PIECE_FIELDS, frame, layout.PAYLOAD_AT, version, number, n_pieces, len(piece)
            )
            frame[_TEXT_AT : _TEXT_AT + len(piece)] = piece
            store_crc(frame, update_crc(CRC_START, frame, 0, layout.CRC_AT))
            frames.append(frame)
        return frames + frames


def coding_for(bits: int) -> int:
    """Codes of over 16 bits are fine enough to show what neighbouring leads have in common."""
    return layout.NEIGHBOUR_CODING if bits > 16 else layout.SLOPE_CODING


def read_header(read_sector: Callable[[int], bytes | bytearray]) -> tuple[Header, int]:
    """The header of a file, and the sector at which its data starts.

    `read_sector` gives nothing past the end of the file. Raises ValueError with the cause.
    """
    sightings: dict[bytes, int] = {}
    pieces: dict[tuple[bytes, int], bytes] = {}
    shapes: dict[bytes, tuple[int, int]] = {}
    owner = None
    for sector in range(2 * _MAX_PIECES):
        frame = read_sector(sector)
        found = frame_id(frame)
        if found is None:
            continue
        # One sector may be a leftover of an earlier recording, so it takes two to name the owner.
        sightings[found] = sightings.get(found, 0) + 1
        if owner is None and sightings[found] == 2:
            owner = found
        if frame_flags(frame) & layout.FLAG_HEADER:
            version, number, n_pieces, length = unpack_from(_PIECE_FIELDS, frame, layout.PAYLOAD_AT)
            shapes[found] = (version, n_pieces)
            pieces[found, number] = bytes(frame[_TEXT_AT : _TEXT_AT + length])
        if owner is not None and owner in shapes:
            header = _assemble(owner, shapes[owner], pieces)
            if header:
                return header, 2 * shapes[owner][1]
    if owner is None and len(shapes) == 1:  # a file of little more than its header
        for found, shape in shapes.items():
            header = _assemble(found, shape, pieces)
            if header:
                return header, 2 * shape[1]
    raise ValueError("both copies of its header are lost" if sightings else "it holds no frames")


def _assemble(
    owner: bytes, shape: tuple[int, int], pieces: dict[tuple[bytes, int], bytes]
) -> Header | None:
    version, n_pieces = shape
    if version > layout.FORMAT_VERSION:
        raise NewerFormatError(
            f"it is in format version {version}; this reads up to version {layout.FORMAT_VERSION}"
        )
    if any((owner, number) not in pieces for number in range(n_pieces)):
        return None
    text = b"".join([pieces[owner, number] for number in range(n_pieces)])
    try:
        return Header(owner, json.loads(text.decode("utf-8")))
    except (KeyError, TypeError) as error:
        raise ValueError(f"its header lacks a field ({error})") from error
