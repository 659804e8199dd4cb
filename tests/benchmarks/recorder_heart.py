"""The recorder's light beat detector on lead 1 of MIT-BIH DS1."""

from collections import Counter

import numpy as np
import wfdb
from scipy.signal import resample_poly

from holter_device.heart import STEP_MS, Heart
from holter_format import notes
from tests.public_data import DATA, DS1

MV_PER_CODE = 0.00244
BEAT_SYMBOLS = set("NLRejAaJSVEF/fQ")
MARK_NAMES = {notes.PAUSE: "pause", notes.FAST_RATE: "fast", notes.SLOW_RATE: "slow"}


def load(name):
    path = str(DATA / "mitdb" / name)
    millivolts = resample_poly(wfdb.rdrecord(path, channels=[0]).p_signal[:, 0], 25, 36)
    labels = wfdb.rdann(path, "atr")
    beats = labels.sample[[symbol in BEAT_SYMBOLS for symbol in labels.symbol]] / 360
    return np.rint(millivolts / MV_PER_CODE).astype(int), beats


def listen(codes, beats):
    """Whether the rate shown each second is within 10 % of the last 8 labelled intervals."""
    heart, is_close, marks = Heart(MV_PER_CODE), [], []
    means = codes[: len(codes) // 5 * 5].reshape(-1, 5).sum(axis=1) // 5
    for step, code in enumerate(means.tolist()):
        seconds = step * STEP_MS / 1000
        last = np.searchsorted(beats, seconds + 0.05) - 1 if step % 50 == 0 else 0
        if mark := heart.feed(code):
            near = np.searchsorted(beats, seconds + 0.15) - 1
            marks.append((MARK_NAMES[mark], holds(mark, beats[max(near - 8, 0) : near + 1])))
        if last >= 8:
            is_close.append(abs(heart.bpm * (beats[last] - beats[last - 8]) / 480 - 1) <= 0.1)
    return is_close, marks


def holds(mark, beats):
    bpm = 60 / np.diff(beats).mean()
    if mark == notes.PAUSE:
        return beats[-1] - beats[-2] >= 2.7
    return bpm >= 135 if mark == notes.FAST_RATE else bpm <= 44


def main():
    is_close, marks = [], Counter()
    for name in DS1:
        codes, beats = load(name)
        close, found = listen(codes, beats)
        is_close += close
        marks.update(found)
    print("| Figure | Result |\n|---|---|")
    print(f"| Seconds with the rate within 10 % | {100 * np.mean(is_close):.1f} % |")
    for name in MARK_NAMES.values():
        right, wrong = marks[name, True], marks[name, False]
        print(f"| `{name}` marks that the labels bear out | {right} of {right + wrong} |")


if __name__ == "__main__":
    main()
