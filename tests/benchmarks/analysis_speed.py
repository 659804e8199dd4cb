"""The whole analysis of 72 h x 3 x 500 Hz beside a peer that only finds beats, and on noise."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.long_records import long_record

PEER = """
import sys, scipy.signal, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1].removesuffix(".hea"))
band = scipy.signal.butter(2, (0.5, 40), "bandpass", fs=record.fs, output="sos")
record.p_signal[record.p_signal != record.p_signal] = 0
filtered = [scipy.signal.sosfiltfilt(band, lead) for lead in record.p_signal.T]
sleepecg.detect_heartbeats(filtered[0], record.fs)
"""


def run(*arguments):
    """Wall seconds, processor seconds and peak private megabytes of a new Python process."""
    began, processor, private = time.perf_counter(), 0.0, 0
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    watched = psutil.Process(child.pid)
    while child.poll() is None:
        try:
            memory, processor = watched.memory_info(), sum(watched.cpu_times()[:2])
            private = max(private, memory.rss - getattr(memory, "shared", 0))
        except psutil.NoSuchProcess:
            break
        time.sleep(0.02)
    if child.wait():
        sys.exit(f"Failed: {arguments}")
    return time.perf_counter() - began, processor, private / 1e6


def analyze(record):
    return run("-m", "holter", "analyze", record, "--no-cache", "--json")


def write_noise(folder, hours):
    name, rng = f"noise{hours}", np.random.default_rng(0)
    with (folder / f"{name}.dat").open("wb") as file:
        for _ in range(hours):
            rng.normal(0, 100, (3600 * 500, 3)).astype("<i2").tofile(file)
    header = f"{name} 3 500 {hours * 3600 * 500}\n" + f"{name}.dat 16 200/mV\n" * 3
    (folder / f"{name}.hea").write_text(header, encoding="ascii")
    return folder / f"{name}.hea"


def main():
    wfdb, native = long_record("72h-3x500-wfdb"), long_record("72h-3x500")
    analyze(native)  # so that the kernels are compiled
    peer = run("-c", PEER, wfdb)
    rows = {
        "72 h, WFDB: wfdb + scipy + sleepecg, three leads filtered, beats of one": peer,
        "72 h, WFDB: `holter analyze`": analyze(wfdb),
        "72 h, native: `holter analyze`": analyze(native),
    }
    with tempfile.TemporaryDirectory() as folder:
        for hours in (2, 8):
            rows[f"{hours} h of white noise"] = analyze(write_noise(Path(folder), hours))
    print("| 3 leads at 500 Hz | Wall, s | Of the peer's | Processor, s | Private memory, MB |")
    print("|---|---|---|---|---|")
    for name, (wall, processor, private) in rows.items():
        share = f"{wall / peer[0]:.2f}" if name.startswith("72 h") else ""
        print(f"| {name} | {wall:.1f} | {share} | {processor:.1f} | {private:.0f} |")


if __name__ == "__main__":
    main()
