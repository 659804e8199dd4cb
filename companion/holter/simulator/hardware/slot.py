"""An SDHC card in its slot, as the SPI bus sees it: commands, tokens, busy times and faults."""

import binascii
import math
from collections.abc import Callable

from holter.simulator.clock import Clock
from holter.simulator.fat.layout import SECTOR_BYTES
from holter.simulator.hardware.card import Card, Tear

PROGRAM_US = 2000.0
ACCESS_US = 300.0

_READY, _IDLE, _ILLEGAL, _BAD_CRC, _BAD_PARAMETER = 0x00, 0x01, 0x04, 0x08, 0x40
_ACCEPTED, _WRITE_ERROR = b"\xe5", b"\xed"
_GENERAL_ERROR, _PROTECTED = 0x04, 0x20  # in the second byte of the status
_DATA_TOKEN, _NEXT_TOKEN, _STOP_TOKEN = 0xFE, 0xFC, 0xFD
_CHECKED_CRCS = {0: 0x95, 8: 0x87}  # the only two that a card in SPI mode checks
_WHILE_IDLE = (0, 8, 41, 55, 58, 59)
_BLOCK_AND_CRC = SECTOR_BYTES + 2


class Slot:
    """`card` is None while the slot is empty."""

    name = "the card"
    modes = (0, 3)
    max_hz = 25_000_000

    def __init__(self, clock: Clock, card: Card, report: Callable[[str], None]) -> None:
        self.card: Card | None = card
        self.last_card = card
        self.write_protected = False
        self.busy_until = 0.0
        self.stalls = 0
        self._clock = clock
        self._report = report
        self._stall_us = 0.0
        self._stall_at = self._stall_every_us = math.inf
        self._rejections = 0.0
        self._restart()

    def stall(self, milliseconds: float, every_seconds: float | None = None) -> None:
        """Stay busy for that long after the next write, or after one in each period."""
        self._stall_us = milliseconds * 1e3
        self._stall_every_us = math.inf if every_seconds is None else every_seconds * 1e6
        self._stall_at = self._clock.now + (every_seconds or 0) * 1e6

    def reject_writes(self, count: float) -> None:
        """Answer the next `count` blocks with a write error."""
        self._rejections = count

    def hang(self, seconds: float = math.inf) -> None:
        """Be busy from now on, whatever is sent."""
        self._abandon()
        self.busy_until = self._clock.now + seconds * 1e6

    def pull(self, torn: Tear | None = None) -> None:
        self.lose_power(torn)
        self.card = None

    def insert(self, card: Card | None = None) -> None:
        """Put in another card, or the same one again."""
        self.pull()
        self.card = self.last_card = card or self.last_card

    def lose_power(self, torn: Tear | None = None) -> None:
        if self.card:
            self.card.lose_power(self._clock.now, torn)
        self.busy_until = 0.0
        self._restart()

    def program(self, sector: int, data: bytes) -> bool:
        """Start to program a sector. False if the card rejects it."""
        now = self._clock.now
        if self.card is None or self._rejections > 0:
            self._rejections = max(self._rejections - 1, 0)
            self._status |= _GENERAL_ERROR
            return False
        self.busy_until = now + PROGRAM_US
        if now >= self._stall_at and self._stall_us:
            self.stalls += 1
            self.busy_until = now + max(self._stall_us, PROGRAM_US)
            self._stall_at = max(self._stall_at + self._stall_every_us, now)
        if self.write_protected:  # such a card takes the block, and only its status tells
            self._status |= _PROTECTED
        else:
            self.card.program(sector, data, now, self.busy_until)
        return True

    def select(self, selected: bool) -> None:
        if not selected:
            if self._block:
                self._report("The card was deselected in the middle of a block.")
            self._abandon(keep_stream=True)

    def interrupt(self) -> None:
        """The processor was reset, and the card was not."""
        self._abandon()

    def exchange(self, sent: bytes, hz: float) -> bytes:
        if self.card is None:
            return b"\xff" * len(sent)
        answer = b""
        while len(answer) < len(sent):
            answer += self._take(sent[len(answer) :])
        return answer

    def _restart(self) -> None:
        self._in_spi_mode = self._initialised = self._application_command = False
        self._start_polls = 0
        self._status = 0
        self._abandon()

    def _abandon(self, keep_stream: bool = False) -> None:
        self._command = b""
        self._output = b""
        self._block: bytearray | None = None
        self._reading: int | None = None
        self._many_reads = False
        self._readable_at = 0.0
        if not (keep_stream and self._many_writes):  # a multi-block write outlives a deselect
            self._writing: int | None = None
            self._many_writes: bool = False

    def _take(self, sent: bytes) -> bytes:
        """Consume a first part of `sent`, and answer with as many bytes."""
        if self._block is not None:
            return self._receive(self._block, sent)
        idle_bytes = 0 if self._command else len(sent) - len(sent.lstrip(b"\xff"))
        if self._output and (idle_bytes or not self._many_reads):
            count = idle_bytes or 1
            answer, self._output = self._output[:count], self._output[count:]
            return answer
        if self._clock.now < self.busy_until:
            return bytes(len(sent))
        if idle_bytes:
            return self._offer_sector() or b"\xff" * idle_bytes
        if self._writing is not None:
            self._take_token(sent[0])
        elif self._command or sent[0] & 0xC0 == 0x40:
            part = sent[: 6 - len(self._command)]
            self._command += part
            if len(self._command) == 6:
                self._execute()
            return b"\xff" * len(part)
        return b"\xff"

    def _offer_sector(self) -> bytes:
        if self._reading is None or self._clock.now < self._readable_at:
            return b""
        self._output = _with_crc(self.last_card.sector(self._reading))
        self._reading = self._reading + 1 if self._many_reads else None
        return bytes((_DATA_TOKEN,))

    def _take_token(self, token: int) -> None:
        if token == (_NEXT_TOKEN if self._many_writes else _DATA_TOKEN):
            self._block = bytearray()
        elif token == _STOP_TOKEN and self._many_writes:
            self._abandon()
            self._output = b"\xff\x00"

    def _receive(self, block: bytearray, sent: bytes) -> bytes:
        part = sent[: _BLOCK_AND_CRC - len(block)]
        block += part
        if len(block) == _BLOCK_AND_CRC and self._writing is not None:
            accepted = self.program(self._writing, bytes(block[:SECTOR_BYTES]))
            self._output = _ACCEPTED if accepted else _WRITE_ERROR
            self._block = None
            self._writing = self._writing + 1 if self._many_writes else None
        return b"\xff" * len(part)

    def _execute(self) -> None:
        command, self._command = self._command, b""
        index, argument = command[0] & 0x3F, int.from_bytes(command[1:5], "big")
        if index != 0 and not self._in_spi_mode:
            return
        self._abandon()
        application, self._application_command = self._application_command, index == 55
        if _CHECKED_CRCS.get(index, command[5]) != command[5]:
            response = self._state(_BAD_CRC)
        elif (not self._initialised and index not in _WHILE_IDLE) or application != (index == 41):
            response = self._state(_ILLEGAL)
        elif index in (17, 18, 24, 25):
            response = self._begin_transfer(index, argument)
        else:
            response = self._answer(index, argument)
        self._output = b"\xff" + response

    def _state(self, errors: int = 0) -> bytes:
        return bytes((errors | (_READY if self._initialised else _IDLE),))

    def _begin_transfer(self, index: int, sector: int) -> bytes:
        if sector >= self.last_card.n_sectors:
            return self._state(_BAD_PARAMETER)
        if index in (17, 18):
            self._reading, self._many_reads = sector, index == 18
            self._readable_at = self._clock.now + ACCESS_US
        else:
            self._writing, self._many_writes = sector, index == 25
        return self._state()

    def _answer(self, index: int, argument: int) -> bytes:
        if index == 0:
            self._restart()
            self._in_spi_mode = True
        elif index == 41:
            self._start_polls += 1
            self._initialised = self._start_polls > 1 and bool(argument & 1 << 30)
        elif index == 8:
            return self._state() + (argument & 0xFFF).to_bytes(4, "big")
        elif index == 58:
            return self._state() + (b"\xc0" if self._initialised else b"\x00") + b"\xff\x80\x00"
        elif index == 9:
            return self._state() + b"\xff\xfe" + _with_crc(self._specific_data())
        elif index == 13:
            status, self._status = self._status, 0
            return self._state() + bytes((status,))
        elif index not in (12, 16, 55, 59):
            return self._state(_ILLEGAL)
        return self._state()

    def _specific_data(self) -> bytes:
        """The CSD register, version 2."""
        size = (self.last_card.n_sectors // 1024 - 1).to_bytes(3, "big")
        protection = b"\x10" if self.write_protected else b"\x00"
        return b"\x40\x0e\x00\x32\x5b\x59\x00" + size + b"\x7f\x80\x0a\x40" + protection + b"\x01"


def _with_crc(data: bytes) -> bytes:
    return data + binascii.crc_hqx(data, 0).to_bytes(2, "big")
