"""Finds where and how the card's newest study ended. The card is the only memory across a reset."""

from __future__ import annotations

import os

from micropython import const

from holter_device.study_file import LARGEST_RESERVE_BYTES, StudyFile
from holter_device.volume import part_path, study_parts
from holter_format import layout, notes
from holter_format.encoder import FrameEncoder
from holter_format.frames import frame_flags, frame_id, frame_notes, frame_span
from holter_format.header import read_header
from holter_format.ring import FrameRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from holter_device.volume import Volume
    from holter_format.header import Header

_STRIDE = const(64)  # sectors; the two clocks' errors are noted more often than this
_CLOCK_NOTES = (notes.WALL_CLOCK_LEAD, notes.CLOCK_DRIFT)


class LastStudy:
    """Raises ValueError if the study's header cannot be read."""

    def __init__(self, number: int, part: int) -> None:
        self.number = number
        self.position = 0  # after its last sample
        self.stop_reason = 0
        self.drift_ms = 0
        self.wall_clock_lead_ms = 0
        self._part = part
        self._has_frames = False
        self.header, self._next_sector = self._scan(part)
        if part and self._next_sector < 2 * _STRIDE:  # too young to have noted everything
            try:
                self._scan(part - 1)
            except (OSError, ValueError):
                if not self._has_frames:
                    raise
            self._scan(part)

    def is_open(self) -> bool:
        return not 0 < self.stop_reason <= notes.LAST_FINAL_STOP

    def open_file(self, volume: Volume) -> StudyFile:
        file = StudyFile(volume, self.number, self.header)
        file.open_at(self._part, self._next_sector * layout.FRAME_BYTES)
        return file

    def stop(self, volume: Volume, reason: int) -> None:
        """Note in the file that the study is paused or over."""
        ring = FrameRing(1)
        encoder = FrameEncoder(self.header, ring, self.position)
        if self.drift_ms:
            encoder.note(notes.CLOCK_DRIFT, self.drift_ms)
        encoder.finish(reason)
        ring.seal_step(layout.FRAME_BYTES)
        file = self.open_file(volume)
        file.append(ring.frames[0])
        if reason <= notes.LAST_FINAL_STOP:
            file.wipe_reserve()
        file.close()
        self.stop_reason = reason

    def _scan(self, part: int) -> tuple[Header, int]:
        """The part's header, and the sector after its last sound frame."""
        with open(part_path(self.number, part), "rb") as file:
            header, first = read_header(lambda sector: _read(file, sector))
            signature = layout.SYNC + header.recording_id
            sectors = os.stat(part_path(self.number, part))[6] // layout.FRAME_BYTES
            # The end is within the last reserve. Every search runs forward, which is fast.
            near_end = max(first, sectors - LARGEST_RESERVE_BYTES // layout.FRAME_BYTES - _STRIDE)
            for sector in range(near_end, sectors, _STRIDE):
                if _read(file, sector).startswith(signature):
                    near_end = sector
            sector, stop = max(first, near_end - _STRIDE), near_end
            ours: list[tuple[int, bytes]] = []
            while sector < stop + _STRIDE and sector < sectors:
                frame = _read(file, sector)
                sector += 1
                if frame.startswith(signature):
                    stop = sector
                    self._take_clock_errors(frame)
                    ours = ours[-3:] + [(stop, frame)]
        for stop, frame in reversed(ours):
            if frame_id(frame) and not frame_flags(frame) & layout.FLAG_HEADER:
                self._take_ending(frame)
                return header, stop
        if len(ours) > 1 or near_end > first + _STRIDE:
            raise ValueError("its end is damaged")  # so anything appended might overwrite signal
        return header, first

    def _take_clock_errors(self, frame: bytes) -> None:
        """The checksum is slow, so only a frame that seems to hold such a note is checked."""
        for number in range(1, min(frame[layout.NOTE_COUNT_AT], layout.MAX_NOTES) + 1):
            if frame[layout.CRC_AT - number * layout.NOTE_BYTES] in _CLOCK_NOTES:
                for _, kind, value in frame_notes(frame) if frame_id(frame) else ():
                    if kind == notes.WALL_CLOCK_LEAD:
                        self.wall_clock_lead_ms = value
                    elif kind == notes.CLOCK_DRIFT:
                        self.drift_ms = value
                return

    def _take_ending(self, frame: bytes) -> None:
        self._has_frames = True
        self.position = frame_span(frame)[1]
        self.stop_reason = 0
        for _, kind, value in frame_notes(frame):
            if kind == notes.STOP:
                self.stop_reason = value


def find_last_study() -> LastStudy | None:
    """None if the card holds no study, or its newest is beyond continuing."""
    parts = study_parts()
    if parts and not os.stat(part_path(*parts[-1]))[6]:  # the power went as it was created
        os.remove(part_path(*parts.pop()))
    try:
        return LastStudy(*parts[-1]) if parts else None
    except ValueError:
        return None


def _read(file: BinaryIO, sector: int) -> bytes:
    file.seek(sector * layout.FRAME_BYTES)
    return file.read(layout.FRAME_BYTES)
