"""How small the simulated recorder makes 24 bits, beside a coder that has no limits."""

import tempfile

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import t as student

import holter
from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from tests.device.stories import await_screen, begin, mode, read_card
from tests.public_data import DATA

PTB, SECONDS = "ptbdb/s0010_re.hea", 38
# Given two leads, the simulator makes the third their difference, as III is that of II and I.
CASES = [
    ("PTB s0010_re", PTB, None, 8, 500),
    ("PTB s0010_re", PTB, None, 8, 250),
    ("LUDB 1", "ludb/1.hea", None, 8, 500),
    ("PTB I, II, III", PTB, None, 3, 1000),
    ("MIT-BIH 119 and the difference", "mitdb/119.hea", None, 3, 1000),
    ("MIT-BIH 119 and the difference", "mitdb/119.hea", None, 3, 500),
    ("PTB II, V1, V5", PTB, ["ii", "v1", "v5"], 3, 1000),
    ("PTB II, V1, V5", PTB, ["ii", "v1", "v5"], 3, 500),
]
OWN_LAGS, OTHER_LAGS, WINDOW = 16, 8, 17


def record(subject, settings, folder):
    """The bits that a sample takes on the card, and the codes."""
    with Board(settings | {"HOLTER_SECONDS": SECONDS}, patient=subject) as board:
        begin(board)
        await_screen(board, "Study complete", 60)
        recording = read_card(board, folder)
    assert audit_recording(board, recording).samples_lost == 0
    used_bytes = len(board.card.read_file("ecg00001.hlt").rstrip(b"\0"))
    codes = recording.source.read_stored(0, recording.n_samples).codes
    return 8 * used_bytes / codes.size, codes


def ideal_bits(codes):
    """With a long predictor fitted in hindsight, errors of known spread, and no framing."""
    steps = np.diff(codes.astype(float), axis=0).T
    bits = []
    for number, own in enumerate(steps):
        terms = [np.roll(own, lag + 1) for lag in range(OWN_LAGS)]
        terms += [np.roll(other, lag) for other in steps[:number] for lag in range(OTHER_LAGS)]
        terms, spread = np.column_stack(terms), np.ones(len(own))
        for _ in range(4):
            errors = own - terms @ np.linalg.lstsq(terms / spread[:, None], own / spread)[0]
            around = (WINDOW * uniform_filter1d(errors**2, WINDOW) - errors**2) / (WINDOW - 1)
            spread = np.sqrt(around + 1)
        bits.append(-student.logpdf(errors, 8, scale=0.92 * spread).mean() / np.log(2))
    return np.mean(bits)


if __name__ == "__main__":
    print("| Input | Mode | Share | Bits | Ideal share |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for label, path, leads, channels, rate in CASES:
            patient = holter.open(DATA / path, channels=leads)
            stored, exact = record(patient, mode("ads1298", channels, rate), scratch)
            figures = f"{stored / 24:.3f} | {stored:.2f} | {ideal_bits(exact) / 24:.3f}"
            print(f"| {label} | {channels} x {rate} | {figures} |", flush=True)
