"""What the two codings share. Each Rice-codes its errors, with a width that follows their size.

No coder allocates, so all their integers stay within the board's 31 bits.
"""

from __future__ import annotations

TYPE_CHECKING = False  # the board has no typing module
if TYPE_CHECKING:
    from collections.abc import Sequence

    from holter_format.header import Header

# On the board a look-up costs a fifth of a call to bit_length.
BIT_LENGTH = bytes([0] + [length + 1 for length in range(8) for _ in range(1 << length)])


class RowCoder:
    """Writes rows into `frame`, which is blank from byte `at` to byte `end`.

    Both methods return how many bits are then left. If that is negative, the row did not fit and
    the frame is as it was.
    """

    def __init__(self, header: Header, reserve_bits: int) -> None:
        self.bits = header.bits
        self.min_code = header.min_code
        self.reserve_bits = reserve_bits  # with less, a frame is full
        self.shift = 0  # 1 while codes are halved
        self.frame = bytearray()
        self.at = self.end = 0
        self.pending = self.n_pending = 0  # up to 15 bits that belong from `at` on

    def put_first_row(self, codes: Sequence[int]) -> int:
        """Plain codes and starting values, in whole bytes, make the frame stand alone."""
        raise NotImplementedError

    def put_row(self, codes: Sequence[int]) -> int:
        raise NotImplementedError
