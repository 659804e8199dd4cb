"""Frames on their way from the encoder to the card. Allocates only when it is built."""

from __future__ import annotations

from holter_format.crc import CRC_START, store_crc, update_crc
from holter_format.layout import CRC_AT, FRAME_BYTES


class FrameRing:
    """A frame is filled, closed, sealed with its CRC, written and released, in that order."""

    def __init__(self, capacity: int) -> None:
        self.frames = [bytearray(FRAME_BYTES) for _ in range(capacity)]
        self.capacity = capacity
        self.oldest_index = 0
        self.backlog = 0  # closed and not yet released
        self.sealed = 0  # of those, how many are ready to write
        self._crc = CRC_START
        self._crc_reach = 0

    def vacant(self) -> bytearray | None:
        """The frame to fill next, or None if the ring is full."""
        if self.backlog == self.capacity:
            return None
        return self.frames[(self.oldest_index + self.backlog) % self.capacity]

    def close(self) -> None:
        """The vacant frame has been filled."""
        self.backlog += 1

    def seal_step(self, n_bytes: int) -> bool:
        """Checksum a little more, as a whole frame outlasts a sample. False if nothing waits."""
        sealed = self.sealed
        if sealed == self.backlog:
            return False
        frame = self.frames[(self.oldest_index + sealed) % self.capacity]
        first = self._crc_reach
        stop = first + n_bytes
        if stop < CRC_AT:
            self._crc = update_crc(self._crc, frame, first, stop)
            self._crc_reach = stop
        else:
            store_crc(frame, update_crc(self._crc, frame, first, CRC_AT))
            self._crc = CRC_START
            self._crc_reach = 0
            self.sealed += 1
        return True

    def oldest(self) -> bytearray | None:
        """The next frame to write, or None if none is sealed."""
        return self.frames[self.oldest_index] if self.sealed else None

    def release(self) -> None:
        """The oldest frame is safely written."""
        self.oldest_index = (self.oldest_index + 1) % self.capacity
        self.sealed -= 1
        self.backlog -= 1
