"""Neighbour coding: each lead's step is predicted from the step that the lead before it just took.

A frame states its weights, so a reader need not know how they are learnt.
"""

from __future__ import annotations

from holter_format.layout import (
    CARRY_STEP,
    ESCAPE_ZEROS,
    LEAST_START_WIDTH,
    LEAST_WEIGHT,
    MAX_WIDTH,
)
from holter_format.row_coder import BIT_LENGTH, RowCoder

TYPE_CHECKING = False  # the board has no typing module
if TYPE_CHECKING:
    from collections.abc import Sequence

    from holter_format.header import Header

# Eight leads seldom fit in less. Three seldom need more, and at 1000 Hz have no time for retries.
RESERVE_BITS = 64
ROWS_PER_LESSON = 4  # on average; a lesson for one lead costs the board as much as coding it


class _Lead:
    def __init__(self, index: int) -> None:
        self.index = index
        self.code = 0
        self.rest = 0  # what the neighbours left unexplained of the last step
        self.activity = 6 << 7  # about 4 times the recent mean error
        self.near_weight = self.far_weight = self.carry = 0  # those of the frame in hand
        self.learnt_near, self.learnt_far, self.learnt_carry = 32, 0, 24  # in 64ths

    def learn(self, step: int, near: int, far: int) -> None:
        """Move each weight one notch the way that would have made this error smaller.

        The limits are what a frame can state. Two bits are shed to keep the products small.
        """
        rest = self.rest
        error = step - (self.learnt_near * (near >> 2) - self.learnt_far * (far >> 2) >> 4)
        is_over = error > self.learnt_carry * (rest >> 2) >> 4
        if near:
            weight = self.learnt_near + (1 if (near > 0) == is_over else -1)
            if -48 <= weight <= 64:
                self.learnt_near = weight
        if far and self.index == 2:
            weight = self.learnt_far + (-1 if (far > 0) == is_over else 1)
            if -48 <= weight <= 64:
                self.learnt_far = weight
        if rest:
            weight = self.learnt_carry + (1 if (rest > 0) == is_over else -1)
            if -24 <= weight <= 48:
                self.learnt_carry = weight


class NeighbourCoder(RowCoder):
    """Tries each row and takes it back if it overruns: the longest row is four times the usual."""

    def __init__(self, header: Header) -> None:
        super().__init__(header, RESERVE_BITS)
        self._leads = [_Lead(index) for index in range(len(header.leads))]
        self._rows_per_round = len(header.leads) * ROWS_PER_LESSON
        self._pupil = 0

    def put_first_row(self, codes: Sequence[int]) -> int:
        frame = self.frame
        at = self.at
        leads = self._leads
        spare_bits = (self.end - at - 4 * len(leads)) * 8
        if spare_bits < 0:
            return spare_bits
        far_weight = 0
        if len(leads) > 2:
            leads[2].far_weight = far_weight = leads[2].learnt_far + 8 >> 4
        for lead in leads:
            level = lead.activity >> 3 + LEAST_START_WIDTH
            width = BIT_LENGTH[level] if level < 128 else 7
            lead.activity = 6 << LEAST_START_WIDTH + width
            lead.near_weight = weight = lead.learnt_near + 8 >> 4
            carry = (lead.learnt_carry + 36) // 24  # the nearest of -24, 0, 24 and 48
            lead.carry = (carry - 1) * CARRY_STEP
            lead.rest = 0
            lead.code = code = codes[lead.index]
            if not lead.index:  # it has no neighbour, so its place is free
                weight = far_weight
            frame[at] = width | weight - LEAST_WEIGHT << 3 | carry << 6
            code -= self.min_code
            frame[at + 1] = code & 255
            frame[at + 2] = code >> 8 & 255
            frame[at + 3] = code >> 16
            at += 4
        self.at = at
        return spare_bits

    def put_row(self, codes: Sequence[int]) -> int:
        # One function with local state: each call would cost the board 12 µs.
        frame = self.frame
        at = self.at
        end = self.end
        pending = self.pending
        n_pending = self.n_pending
        bit_length = BIT_LENGTH
        escape_zeros = ESCAPE_ZEROS
        self._pupil = pupil = (self._pupil + 1) % self._rows_per_round
        near = far = 0
        for lead in self._leads:
            index = lead.index
            code = codes[index]
            step = code - lead.code
            lead.code = code
            if index == pupil:
                lead.learn(step, near, far)
            rest = step - (lead.near_weight * near - lead.far_weight * far >> 2)
            error = rest - (lead.carry * lead.rest >> 3)
            lead.rest = rest
            far = near
            near = step
            folded = error << 1 ^ error >> 30
            activity = lead.activity
            lead.activity = activity + folded - (activity >> 2)
            if activity < 1 << 11:
                width = bit_length[activity >> 3]
            else:
                width = 8 + bit_length[activity >> 11] if activity < 1 << 19 else MAX_WIDTH
            zeros = folded >> width
            if zeros < escape_zeros:
                word = (folded - (zeros << width)) << 1 | 1
                word_at = n_pending + zeros
                n_pending = word_at + width + 1
            else:
                word = code - self.min_code
                word_at = n_pending + escape_zeros
                n_pending = word_at + self.bits
            while n_pending > 30:  # too many for a small integer
                if word_at < 8:
                    pending |= (word & 255) << word_at
                    word >>= 8
                else:
                    word_at -= 8
                if at < end:
                    frame[at] = pending & 255
                at += 1
                pending >>= 8
                n_pending -= 8
            pending |= word << word_at
            if n_pending >= 16:
                at += 2
                if at <= end:
                    frame[at - 2] = pending & 255
                    frame[at - 1] = pending >> 8 & 255
                pending >>= 16
                n_pending -= 16
        spare_bits = (end - at) * 8 - n_pending
        if spare_bits < 0:
            for spoilt in range(self.at, end):
                frame[spoilt] = 0
        else:
            self.at = at
            self.pending = pending
            self.n_pending = n_pending
        return spare_bits
