"""Slope coding: each code is predicted from the last two of its lead."""

from __future__ import annotations

from holter_format.layout import DEAD_ZONE, ESCAPE_ZEROS, MAX_START_WIDTH, MAX_WIDTH, WIDTH_BITS
from holter_format.row_coder import BIT_LENGTH, RowCoder

TYPE_CHECKING = False  # the board has no typing module
if TYPE_CHECKING:
    from collections.abc import Sequence

    from holter_format.header import Header


class _Lead:
    def __init__(self, index: int) -> None:
        self.index = index
        self.code = 0
        self.slope = 0
        self.activity = 12 << 3  # about 8 times the recent mean error


class SlopeCoder(RowCoder):
    """Reserves room for the longest row: at 1000 Hz there is no time to code one twice."""

    def __init__(self, header: Header) -> None:
        super().__init__(header, len(header.leads) * (ESCAPE_ZEROS + header.bits))
        self._leads = [_Lead(index) for index in range(len(header.leads))]

    def put_first_row(self, codes: Sequence[int]) -> int:
        frame = self.frame
        at = self.at
        shift = self.shift
        floor = self.min_code >> shift
        n_bytes = (WIDTH_BITS + self.bits + 7) >> 3
        for lead in self._leads:
            level = lead.activity >> 4
            width = BIT_LENGTH[level] if level < 256 else _wide_width(level)
            if width > MAX_START_WIDTH:
                width = MAX_START_WIDTH
            lead.activity = 12 << width
            lead.slope = 0
            lead.code = code = codes[lead.index] >> shift
            word = (code - floor) << WIDTH_BITS | width
            stop = at + n_bytes
            while at < stop:
                frame[at] = word & 255
                word >>= 8
                at += 1
        self.at = at
        return (self.end - at) * 8

    def put_row(self, codes: Sequence[int]) -> int:
        # One function with local state: each call would cost the board 12 µs.
        frame = self.frame
        at = self.at
        pending = self.pending
        n_pending = self.n_pending
        shift = self.shift
        bit_length = BIT_LENGTH
        dead_zone = DEAD_ZONE
        escape_zeros = ESCAPE_ZEROS
        for lead in self._leads:
            code = codes[lead.index] >> shift
            slope = lead.slope
            lead.slope = error = code - lead.code
            lead.code = code
            if slope > 0:
                error = slope - dead_zone - error if slope > dead_zone else -error
            elif slope < -dead_zone:
                error -= slope + dead_zone
            folded = error << 1 ^ error >> 30
            activity = lead.activity
            lead.activity = activity + folded - (activity >> 3)
            level = activity >> 4
            width = bit_length[level] if level < 256 else _wide_width(level)
            zeros = folded >> width
            if zeros < escape_zeros:
                word = (folded - (zeros << width)) << 1 | 1
                width += 1
                n_pending += zeros
            else:
                word = code - (self.min_code >> shift)
                width = self.bits
                n_pending += escape_zeros
            if n_pending >= 8:  # the frame is blank, so whole bytes of zeros are skipped
                frame[at] = pending
                pending = 0
                at += n_pending >> 3
                n_pending &= 7
            if n_pending + width >= 8:
                room = 8 - n_pending
                frame[at] = pending | (word & 255) << n_pending & 255
                at += 1
                pending = word >> room
                n_pending = width - room
                while n_pending >= 8:
                    frame[at] = pending & 255
                    at += 1
                    pending >>= 8
                    n_pending -= 8
            else:
                pending |= word << n_pending
                n_pending += width
        self.at = at
        self.pending = pending
        self.n_pending = n_pending
        return (self.end - at) * 8 - n_pending


def _wide_width(level: int) -> int:
    """The width for a level that is beyond BIT_LENGTH."""
    return 8 + BIT_LENGTH[level >> 8] if level < 65536 else MAX_WIDTH
