"""How often the hookup screen says "noisy": both leads of MIT-BIH, as they are and with noise."""

from types import SimpleNamespace

import numpy as np
from scipy.signal import resample_poly

from holter_device import verdict
from tests.benchmarks.labelled import PACED, load, load_noise, with_noise
from tests.public_data import DS1

MV_PER_CODE = 0.00244  # as ac-330 has it, but without its rails
NOISES = {"bw": "wander", "em": "electrode motion", "ma": "muscle noise"}


def verdicts(millivolts, rate):
    """One for each three seconds of a lead."""
    front_end = SimpleNamespace(mv_per_code=MV_PER_CODE, clip_low=-(2**23), clip_high=2**23)
    judge = verdict.Judge(front_end, verdict.mains_waves(60))
    resampled = resample_poly(millivolts, verdict.RATE_HZ, round(rate))
    told = []
    for count, code in enumerate(np.rint(resampled / MV_PER_CODE).astype(int).tolist(), 1):
        judge.add(code, True)
        if count % (3 * verdict.RATE_HZ) == 0:
            told.append(judge.verdict)
    return told


def noisy_shares(labelled, seconds):
    """Per lead, over the first `seconds`."""
    rate = labelled.reference.rate
    leads = labelled.millivolts[: round(seconds * rate)].T
    return [np.mean(np.array(verdicts(lead, rate)) == "noisy") for lead in leads]


def print_row(label, records, seconds):
    shares = [share for record in records for share in noisy_shares(record, seconds)]
    print(f"| {label} | {100 * np.mean(shares):.1f} % | {100 * max(shares):.0f} % |", flush=True)


def main():
    print("| Input | Called noisy | In the lead with most |\n|---|---|---|")
    print_row("DS1 as recorded, its own artefacts included", map(load, DS1), 1800)
    print_row("The four paced records", map(load, PACED), 1800)
    for kind, words in NOISES.items():
        for snr_db in (6, 0):
            mixed = (with_noise(load(name), load_noise(kind), snr_db) for name in DS1)
            print_row(f"DS1 with {words} at {snr_db} dB", mixed, 300)


if __name__ == "__main__":
    main()
