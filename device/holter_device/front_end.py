"""What the loop, the hookup screen and the header need of any source of samples."""

from __future__ import annotations

NO_SAMPLE = -1
ALL_ELECTRODES = "RL or all"  # from `loose_electrodes`, when none shows any contact


class FrontEnd:
    bits: int
    min_code: int
    mv_per_code: float
    zero_code: int
    clip_low: int
    clip_high: int
    has_even_codes = False
    has_uneven_clock = False
    has_own_clock = False

    def __init__(self, channels: int, rate_hz: int) -> None:
        self.codes = [0] * channels
        self.period_ms = 1000 // rate_hz
        self.is_late = False  # set by `read`; the caller clears it

    def start(self, first_ticks: int) -> None:
        """Make the next sample the one at that reading of ticks_ms, a moment from now."""
        raise NotImplementedError

    def has_time(self) -> bool:
        """Whether a small job can be done before the next sample needs attention."""
        raise NotImplementedError

    def read(self) -> int:
        """Wait for a sample and put it in `codes`. Returns how many were missed before it.

        NO_SAMPLE means that the converter has stopped working.
        """
        raise NotImplementedError

    def poll_lead_off(self) -> int:
        """A bit for each channel that has lost an electrode. Call it ten times a second."""
        raise NotImplementedError

    def loose_electrodes(self) -> list[str]:
        """Their names at the last poll, where the hardware can tell them apart."""
        return []

    def close(self) -> None:
        raise NotImplementedError
