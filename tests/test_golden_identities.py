"""A review finds its recording by identity. If one of these changes, users' reviews are orphaned.

The files are packed here, so that a change to Holter's writers leaves them as they are.
"""

import numpy as np
import pytest

import holter
from tests.formats.test_ishne_and_raw import ishne_header
from tests.public_data import REPOSITORY


def words(n_samples):
    """Three leads of 16-bit sawtooth."""
    return (np.arange(n_samples)[:, None] * [1, 2, 3] % 400 - 200).astype("<i2")


def wfdb_files(n_samples):
    lines = "".join(f"r.dat 16 200(-5)/mV 12 0 0 0 0 {name}\n" for name in ("II", "V1", "Resp"))
    return {"r.hea": f"r 3 360 {n_samples}\n{lines}".encode(), "r.dat": words(n_samples).tobytes()}


def edf_file():
    head = [("0", 168), ("04.03.26", 8), ("09.30.00", 8), (512, 52), (1, 8), (2, 8), (1, 4)]
    signal = [("ECG II", 96), ("uV", 8), (-3277, 8), (3277, 8), (-32768, 8), (32767, 88), (500, 40)]
    header = "".join(str(value).ljust(width) for value, width in head + signal)
    return {"r.edf": header.encode() + words(500)[:, 0].tobytes()}


def text_file(heading, row):
    rows = "".join(row(n, code) + "\n" for n, code in enumerate(words(500)[:, 0].tolist()))
    return {"r.csv": (heading + rows).encode()}


RAW = {"rate": 512.5, "gain": 410, "zero": 3, "raw_channels": 3, "byte_order": "little"}
TIMED = text_file("time (s),II (mV)\n", lambda n, code: f"{n / 360:.3f},{code / 200}")
CASES = {
    "wfdb": (lambda: wfdb_files(500), {}),
    "wfdb, one lead": (lambda: wfdb_files(500), {"channels": ["V1"]}),
    "wfdb, too long to hash whole": (lambda: wfdb_files(720_000), {}),
    "edf": (edf_file, {}),
    "ishne": (lambda: {"r.ecg": ishne_header(500) + words(500).tobytes()}, {}),
    "timed text": (lambda: TIMED, {}),
    "bare text": (lambda: text_file("", lambda n, code: str(code)), {"rate": 250, "unit": "uV"}),
    "raw": (lambda: {"r.bin": words(500).tobytes()}, RAW),
}
RELEASED = {
    "wfdb": "c24a7444dd25be60a17b127c1bfef6af",
    "wfdb, one lead": "b8d3c8503a3a6ba2dc8e22515c255558",
    "wfdb, too long to hash whole": "e1e20047f91bd6a39277976c64c2b285",
    "edf": "205cce0dbd728dcf6ff86ad23761fe62",
    "ishne": "9564108b06330d853d72582bbe97d2c8",
    "timed text": "44ae5f7d09a5c6528f49d564d144da8a",
    "bare text": "65902e4242f3f0ea91ae6ae76c8b6b5f",
    "raw": "c105600d9cdb0301f51f654400d8f678",
}


@pytest.mark.parametrize("case", CASES)
def test_a_foreign_file_keeps_its_identity(tmp_path, case):
    make_files, options = CASES[case]
    files = make_files()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    recording = holter.open(tmp_path / next(iter(files)), **options)
    assert recording.description.identity == RELEASED[case]


def test_some_leads_of_a_native_recording_keep_theirs():
    recording = holter.open(REPOSITORY / "tests" / "golden" / "v1-converted.hlt", channels=["V1"])
    assert recording.description.identity == "c14d1c5e2b86faf9296c148be1ef4a61"
