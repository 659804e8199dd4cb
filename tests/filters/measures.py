"""The measurements that filters are held to, shared by the tests and the benchmark."""

from typing import NamedTuple

import numpy as np

import holter
from holter.simulator.board import Board
from holter.simulator.technician import start_study

RATES = (125, 128, 250, 360, 500, 512.5, 1000, 2000)
# Those of Altay and Kremlev's eight MIT-BIH records that are in DS1.
ST_RECORDS = ("101", "112", "115", "122", "124")


class PulseResult(NamedTuple):
    offset_mv: float
    slope_mv_per_s: float
    overshoot: float

    @property
    def passes(self):
        return self.offset_mv <= 0.1 and self.slope_mv_per_s <= 0.3 and self.overshoot < 0.1


def pulse_train(rate, seconds, at):
    """3 mV for 100 ms from each second in `at`."""
    signal = np.zeros(round(seconds * rate))
    for second in at:
        signal[round(second * rate) : round((second + 0.1) * rate)] = 3.0
    return signal


def judge_pulse(trace, rate, at):
    """The offset from the far baseline and the slope, in the second that follows the pulse.

    Both come from straight lines over 200 ms, which begin 20 ms after the pulse and keep the
    converter's noise out of the figures. Overshoot is measured from the pulse's own top.
    """
    baseline = np.median(trace[: round((at - 9) * rate)])
    seconds = np.arange(round(0.2 * rate)) / rate
    firsts = np.rint((at + 0.12 + np.arange(0, 0.81, 0.2)) * rate).astype(int)
    lines = [np.polyfit(seconds, trace[n : n + len(seconds)] - baseline, 1) for n in firsts]
    slope, offset = np.abs(lines).max(axis=0)
    top = trace[round(at * rate) : round((at + 0.1) * rate)]
    return PulseResult(float(offset), float(slope), float(top.max() - np.median(top)) / 3)


def sine_gain(filter, hertz, rate):
    """Amplitude out over amplitude in, measured through `Recording.read`."""
    seconds = np.arange(round(30 * rate)) / rate
    recording = holter.Recording.from_array(2 * np.sin(2 * np.pi * hertz * seconds), rate)
    middle = slice(round(10 * rate), round(20 * rate))
    before, after = (recording.read(middle.start, middle.stop, f)[:, 0] for f in (None, filter))
    return float(before @ after / (before @ before))


def st_shift_mv(data, record, filter):
    """How far `filter` moves the median level at R + 120 ms against R - 80 ms, on lead 1."""
    recording = holter.open(data / "mitdb" / f"{record}.hea")
    rate = recording.sample_rate
    peaks = np.array([e.sample for e in recording.events if e.kind == "beat" and e.text == "N"])
    if len(peaks) < 100:
        peaks = np.array([e.sample for e in recording.events if e.kind == "beat"])
    peaks = peaks[(peaks > rate) & (peaks < recording.n_samples - rate)]
    levels = []
    for choice in (None, filter):
        trace = recording.read(filter=choice, leads=recording.leads[:1])[:, 0]
        levels.append(trace[peaks + round(0.12 * rate)] - trace[peaks - round(0.08 * rate)])
    return abs(float(np.median(levels[1]) - np.median(levels[0])))


def pulse_through_the_firmware(card, rate):
    """Record the test pulse, at second 20, with the firmware behind a simulated ac-330."""
    electrodes = holter.Recording.from_array(pulse_train(2000, 60, [20]), 2000)
    settings = {"HOLTER_RATE": rate, "HOLTER_CHANNELS": 1, "HOLTER_SECONDS": 31}
    with Board({**settings, "HOLTER_FRONT_END": "ac-330"}, patient=electrodes) as board:
        board.power_on()
        board.run(7)
        start_study(board)
        board.run_until(lambda: not board.recording, 40)
        board.run(1)
        board.card.export(card)
    return holter.open(card)
