"""Public ECGs through the simulated front ends, the firmware and a card that stalls.

It takes about seven minutes. `--seconds S` shortens the MIT-BIH records.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

import holter
from holter.simulator import simulate_study
from tests.public_data import DATA
from tests.simulator.programs import image_complaints
from tests.simulator.studies import (
    DERIVED_LEADS,
    derived_lead_errors_uv,
    mode,
    share_of_plain_24_bits,
)

STALLS = {"stall_ms": 500, "stall_every_seconds": 5, "electrode_offset_mv": 300}
ADS1298_MINUTES = 3


def print_row(label, paths, settings, longest_seconds, inspect=None):
    """Returns what `inspect` makes of the last recording and its patient."""
    totals, shares, complaints, stalls = np.zeros(4, int), [], [], 0
    simulated, began = 0, time.process_time()
    for path in paths:
        folder = Path(tempfile.mkdtemp())
        patient = holter.open(path)
        seconds = min(int(patient.duration_seconds), longest_seconds)
        study = simulate_study(folder, patient, seconds, settings, image=folder / "image", **STALLS)
        simulated += seconds
        totals += study.audit[:4]
        stalls += study.stalls
        shares.append(share_of_plain_24_bits(study.record))
        complaints += [*image_complaints(folder / "image"), *study.complaints]
        finding = inspect and inspect(holter.open(study.record), patient)
        shutil.rmtree(folder)
    name, channels, rate = (settings[f"HOLTER_{key}"] for key in ("FRONT_END", "CHANNELS", "RATE"))
    size = "" if name == "ads1298" else f"{24 * np.mean(shares):.2f}"  # recorder_size has those
    complained = "; ".join(sorted(set(complaints))) or "none"
    print(
        f"| {label} | {name}, {channels} x {rate} | {simulated} | {stalls} | {totals[0]:,} "
        f"| {' / '.join(map(str, totals[1:]))} | {complained} | {size} "
        f"| {simulated / (time.process_time() - began):.0f} |",
        flush=True,
    )
    return finding


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=3600)
    longest = parser.parse_args().seconds
    print(
        "| Input | Mode | Seconds | Stalls | Samples per lead | Lost / late / wrong | Complaints "
        "| Bits per sample | Times real time |\n" + "|---" * 9 + "|"
    )
    records = {f"MIT-BIH {name}": [DATA / "mitdb" / f"{name}.hea"] for name in ("119", "208")}
    for label, paths in records.items():
        for channels, rate in ((1, 250), (3, 500), (3, 1000)):
            print_row(label, paths, mode(channels, rate), longest)
    for label, paths in records.items():
        for rate in (500, 1000):
            print_row(label, paths, mode(3, rate, "ads1298"), min(longest, 60 * ADS1298_MINUTES))
    ptb = [DATA / "ptbdb" / "s0010_re.hea"]
    print_row("PTB s0010_re", ptb, mode(3, 1000, "ads1298"), longest)
    errors = print_row(
        "PTB s0010_re", ptb, mode(8, 500, "ads1298"), longest, derived_lead_errors_uv
    )
    ludb = sorted((DATA / "ludb").rglob("*.hea"))
    print_row(f"LUDB, {len(ludb)} records", ludb, mode(8, 500, "ads1298"), longest)

    print(
        "\n| RMS difference in µV from the record's own | "
        + " | ".join(DERIVED_LEADS)
        + " |\n"
        + "|---" * 5
        + "|"
    )
    for reference, values in errors.items():
        print(f"| {reference} | " + " | ".join(f"{value:.2f}" for value in values) + " |")


if __name__ == "__main__":
    main()
