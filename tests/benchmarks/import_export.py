"""Time and peak memory of exporting 72 h x 3 x 500 Hz to each format, and of reading it back.

    HOLTER_LONG_RECORDS=folder python -m tests.benchmarks.import_export [.edf .csv ...]

Each step runs in a process of its own. Exports carry 330,000 beats, and need up to 7 GB free in
that folder. Every export is compared with its source at hour 71. Exits 1 above 500 MB.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import holter
from holter.export import EXPORT_FORMATS, export
from tests.benchmarks.long_records import long_record

LIMIT_MB = 500
BEATS = 330_000
CHUNK_SAMPLES = 2**17
TOLERANCE_MV = 0.0002


def write(source, target):
    recording = holter.open(source)
    samples = np.linspace(0, recording.n_samples - 1, BEATS).astype(np.int64)
    export(recording, target, beats=(samples, np.full(BEATS, ord("N"), np.uint8)))


def read(source, target):
    began = time.process_time()
    recording = holter.open(target)
    recording.read(0, 5000)
    first_page = time.process_time() - began
    began = time.process_time()
    recording = holter.open(target)
    late = 71 * 3600 * 500
    page = recording.read(late, late + 5000)
    reopened = time.process_time() - began
    began = time.process_time()
    for first in range(0, recording.n_samples, CHUNK_SAMPLES):
        recording.read(first, first + CHUNK_SAMPLES)  # in millivolts, as the peer reads
    whole = time.process_time() - began
    np.testing.assert_allclose(page, holter.open(source).read(late, late + 5000), 0, TOLERANCE_MV)
    beats = sum(event.kind == "beat" for event in recording.events)
    assert beats == (0 if target.endswith(".hlt") else BEATS)
    return {"first page": first_page, "reopened": reopened, "whole": whole}


def peer(header):
    import wfdb

    began = time.process_time()
    wfdb.rdrecord(header.removesuffix(".hea"))
    return {"whole": time.process_time() - began}


def measure(step, *paths, home):
    """The step's own figures, with its CPU seconds and its peak resident memory in MB."""
    command = [sys.executable, "-m", __spec__.name, "--step", step.__name__, *map(str, paths)]
    environment = os.environ | {"HOLTER_HOME": home}
    child = psutil.Popen(command, stdout=subprocess.PIPE, env=environment)
    peak = 0
    while child.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.02)
    if child.returncode:
        sys.exit(f"{step.__name__} failed for {paths[-1]}")
    return json.loads(child.stdout.read()) | {"MB": peak / 1e6}


def main(suffixes):
    source, header = long_record("72h-3x500"), long_record("72h-3x500-wfdb")
    peaks = []
    with tempfile.TemporaryDirectory(dir=source.parent) as folder:
        baseline = measure(peer, header, home=folder)
        print("| Format | Size | Export | Peak | First page | Again | Whole | To wfdb | Peak |")
        print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
        for suffix in suffixes:
            target = Path(folder, "out" + suffix)
            out = measure(write, source, target, home=folder)
            back = measure(read, source, target, home=folder)
            files = list(Path(folder).glob("out.*"))
            size = sum(file.stat().st_size for file in files)
            print(
                f"| {EXPORT_FORMATS[suffix]} | {size / 1e6:,.0f} MB "
                f"| {out['seconds']:.0f} s | {out['MB']:.0f} MB | {back['first page']:.2f} s "
                f"| {back['reopened']:.2f} s | {back['whole']:.1f} s "
                f"| {back['whole'] / baseline['whole']:.2f} | {back['MB']:.0f} MB |",
                flush=True,
            )
            peaks += [out["MB"], back["MB"]]
            for file in files:
                file.unlink()
    whole, memory = baseline["whole"], baseline["MB"]
    print(f"| `wfdb.rdrecord` | | | | | | {whole:.1f} s | 1.00 | {memory:,.0f} MB |")
    return int(max(peaks) > LIMIT_MB)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--step"]:
        figures = {"write": write, "read": read, "peer": peer}[sys.argv[2]](*sys.argv[3:])
        print(json.dumps((figures or {}) | {"seconds": time.process_time()}))
    else:
        sys.exit(main(sys.argv[1:] or list(EXPORT_FORMATS)))
