"""How long the report of an analysed 72 h study takes: `python -m tests.benchmarks.report`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pypdf import PdfReader

import holter
from tests.benchmarks.long_records import long_record

CASES = (("Usual", (), 3), ("With full disclosure", ("--full-disclosure",), 1))


def timed(*words):
    """The wall and processor seconds of a Python process."""
    began, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, *words], check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def main():
    record = long_record("72h-3x500")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HOLTER_HOME"] = folder
        pdf = Path(folder, "report.pdf")
        beats = holter.analyze(holter.open(record)).whole.beats
        print(f"{beats:,} beats.\n")
        print("| `holter report` | Wall, s | Processor, s | Pages | MB |\n|---|---|---|---|---|")
        for name, options, runs in CASES:
            command = ("-m", "holter", "report", record, "-o", pdf, *options)
            wall, processor = min(timed(*command) for _ in range(runs))
            pages, megabytes = len(PdfReader(pdf).pages), pdf.stat().st_size / 1e6
            print(f"| {name} | {wall:.1f} | {processor:.1f} | {pages} | {megabytes:.1f} |")


if __name__ == "__main__":
    main()
