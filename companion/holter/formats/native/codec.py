"""Checks and decodes frames with whichever codec answers sooner.

Loading the compiled one takes longer than a first page takes in pure Python, so it is loaded only
once there is enough work.
"""

import threading
from contextlib import suppress
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from holter.formats.native.fields import Frames, claims_id, spans_of
from holter_format import layout
from holter_format.crc import CRC_START, CRC_TABLE
from holter_format.decoder import decode_frame
from holter_format.header import Header

# About a second of pure Python.
_FRAMES_WORTH_COMPILING = 1200

_fast: ModuleType | None = None
_loading = threading.Lock()
_frames_decoded_slowly = 0


def load_fast_codec() -> ModuleType:
    """Load the compiled codec. Other threads go on with the pure one meanwhile."""
    global _fast
    with _loading:
        if _fast is None:
            from holter.formats.native import fast_decoder

            _fast = fast_decoder
    return _fast


def _position_tables() -> NDArray[np.uint32]:
    """A CRC is linear: entry [i, b] is what byte b at offset i adds to that of a sector."""
    table = np.array(CRC_TABLE, np.uint32)
    rows = [table]
    for _ in range(layout.FRAME_BYTES - 1):
        rows.append(rows[-1] >> 8 ^ table[rows[-1] & 255])
    tables = np.array(rows[::-1])
    for offset, byte in enumerate(CRC_START.to_bytes(3, "little")):
        tables[offset] = tables[offset, np.arange(256) ^ byte]
    return tables.ravel()


_POSITION_TABLES = _position_tables()
_TABLE_STARTS = np.arange(layout.FRAME_BYTES) * 256


def sound_frames(frames: Frames, recording_id: bytes) -> NDArray[np.bool_]:
    """Which sectors are undamaged frames of this recording."""
    sound = claims_id(frames, recording_id) & (frames[:, layout.NOTE_COUNT_AT] <= layout.MAX_NOTES)
    if _fast:
        _fast.check_crcs(frames, _POSITION_TABLES[-4 * 256 :], sound)
        return sound
    candidates = np.flatnonzero(sound)
    for at in range(0, len(candidates), 256):
        some = candidates[at : at + 256]
        terms = _POSITION_TABLES.take(frames[some] + _TABLE_STARTS)
        sound[some] = np.bitwise_xor.reduce(terms, axis=1) == 0
    return sound


def decode_into(
    codes: NDArray[np.int32], first: int, frames: Frames, header: Header
) -> NDArray[np.bool_]:
    """Put sound frames into `codes`, whose row 0 is sample `first`. Tells which could be read."""
    global _frames_decoded_slowly
    firsts, stops = spans_of(frames)
    decoded = np.zeros(len(frames), np.bool_)
    fast = _fast
    if not fast:
        _frames_decoded_slowly += len(frames)
        due = _frames_decoded_slowly > _FRAMES_WORTH_COMPILING and not _loading.locked()
        if due or len(frames) > _FRAMES_WORTH_COMPILING:
            fast = load_fast_codec()
    if fast:
        form = header.coding, header.bits, header.min_code
        fast.decode_frames(frames, firsts - first, *form, codes, decoded)
        return decoded
    n_channels = len(header.leads)
    for index, frame in enumerate(frames):
        with suppress(ValueError):
            flat = decode_frame(frame.tobytes(), header)
            rows = np.array(flat, np.int32).reshape(-1, n_channels)
            low, high = max(firsts[index], first), min(stops[index], first + len(codes))
            if low < high:
                codes[low - first : high - first] = rows[low - firsts[index] : high - firsts[index]]
            decoded[index] = True
    return decoded
