"""Judges one lead at hookup, from three seconds of samples at a time."""

from __future__ import annotations

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from holter_device.front_end import FrontEnd

RATE_HZ = 250
CHECKING = "checking"
GOOD = "good"
LEAD_OFF = "lead off"

_WINDOW = 3 * RATE_HZ
_BLOCK = 25  # 100 ms: a whole number of cycles of either mains, and about one QRS
_HUM_MV = 0.1  # amplitude
_ROUGH_MV = 0.06  # a fourth difference that cancels the mains, and the slope of any wave
_WANDER_MV = 0.6
_SMALL_MV = 0.35
_CLIPPED_SAMPLES = 2


def mains_waves(mains_hz: int) -> list[tuple[float, float]]:
    angles = [2 * math.pi * mains_hz * index / RATE_HZ for index in range(_BLOCK)]
    return [(math.cos(angle), math.sin(angle)) for angle in angles]


def _median(per_block: list[float]) -> float:
    """It leaves out the blocks that hold a QRS."""
    return sorted(per_block)[len(per_block) // 2]


class Judge:
    def __init__(self, front_end: FrontEnd, waves: list[tuple[float, float]]) -> None:
        self._front_end = front_end
        self._waves = waves
        self._notch = 2 * waves[1][0]
        self._block: list[int] = []
        self.restart(CHECKING)

    def restart(self, verdict: str) -> None:
        self.verdict = verdict
        self._samples = self._clipped = 0
        self._height_mv = 0.0
        self._hums_mv: list[float] = []
        self._roughs_mv: list[float] = []
        self._levels: list[int] = []

    def add(self, code: int, is_unbroken: bool) -> None:
        """A block with a sample missing would not cancel the mains, so it is begun again."""
        if not is_unbroken:
            self._block = []
        self._block.append(code)
        if len(self._block) == _BLOCK:
            self._measure(self._block)
            self._block = []
            if self._samples >= _WINDOW:
                self.restart(self._judge())

    def _measure(self, block: list[int]) -> None:
        front_end = self._front_end
        mv_per_code = front_end.mv_per_code
        ordered = sorted(block)
        level = ordered[_BLOCK // 2]
        if ordered[0] <= front_end.clip_low or ordered[-1] >= front_end.clip_high:
            self._clipped += sum(not front_end.clip_low < c < front_end.clip_high for c in block)
        in_phase = quadrature = rough = 0.0
        notch = self._notch
        bend = last_bend = 0
        for index in range(_BLOCK):
            code = block[index]
            cosine, sine = self._waves[index]
            in_phase += (code - level) * cosine
            quadrature += (code - level) * sine
            new_bend = code - 2 * block[index - 1] + block[index - 2]
            if index >= 4:
                rough += abs(new_bend - notch * bend + last_bend)
            last_bend, bend = bend, new_bend
        self._roughs_mv.append(rough / (_BLOCK - 4) * mv_per_code)
        self._hums_mv.append(2 * math.sqrt(in_phase**2 + quadrature**2) / _BLOCK * mv_per_code)
        self._height_mv = max(self._height_mv, (ordered[-1] - ordered[0]) * mv_per_code)
        self._levels.append(level)
        self._samples += _BLOCK

    def _judge(self) -> str:
        if self._clipped > self._samples // 2:
            return LEAD_OFF
        if _median(self._hums_mv) > _HUM_MV:
            return "mains hum"
        if self._clipped >= _CLIPPED_SAMPLES:
            return "clipping"
        if _median(self._roughs_mv) > _ROUGH_MV or self._wander_mv() > _WANDER_MV:
            return "noisy"
        return "too small" if self._height_mv < _SMALL_MV else GOOD

    def _wander_mv(self) -> float:
        """Wander moves the low, middle and high levels of a second alike. Wide beats do not."""
        seconds = [sorted(self._levels[first : first + 10]) for first in (0, 10, 20)]
        shifts = [max(levels) - min(levels) for levels in zip(*seconds)]
        return min(shifts[2], shifts[5], shifts[7]) * self._front_end.mv_per_code
