"""A reader written from docs/format.md alone, held to what Holter reads.

It imports nothing from holter_format: if the code and the page part ways, these tests fail.
"""

import json
import math
import struct
from pathlib import Path

import numpy as np
import pytest

import holter
from holter.cli import main

GOLDEN = sorted((Path(__file__).parents[1] / "golden").glob("*.hlt"))
MISSING, TICK_PHASE, CLOCK_DRIFT, BUTTON, GAP, STOP = 3, 4, 5, 32, 40, 41


def crc(data):
    value = 0xAAAAAA
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ (0xDA6000 if value & 1 else 0)
    return value


def number(data):
    return int.from_bytes(data, "little")


def sound_frames(path):
    data = path.read_bytes()
    sectors = (data[at : at + 512] for at in range(0, len(data) - 511, 512))
    good = [s for s in sectors if s[:2] == b"\xec\x48" and crc(s[:509]) == number(s[509:])]
    ids = [frame[2:6] for frame in good]
    own = next(one for at, one in enumerate(ids) if one in ids[:at])
    return [frame for frame in good if frame[2:6] == own]


def is_header(frame):
    return bool(frame[12] & 0x80)


def read_header(frames):
    pieces = {}
    for frame in filter(is_header, frames):
        version, piece, count, size = struct.unpack_from("<HBBH", frame, 14)
        assert version == 1
        pieces[piece] = frame[20 : 20 + size]
    return json.loads(b"".join(pieces[piece] for piece in range(count)).decode("utf-8"))


class Bits:
    def __init__(self, data):
        self.value, self.used, self.size = number(data), 0, 8 * len(data)

    def take(self, count):
        field = (self.value >> self.used) & ((1 << count) - 1)
        self.used += count
        assert self.used <= self.size
        return field


def read_error(stream, level, bits, floor, expected, sign=1):
    """Return the error and the same folded."""
    zeros = 0
    while zeros < 12 and not stream.take(1):
        zeros += 1
    if zeros == 12:
        error = sign * (stream.take(bits) + floor - expected)
        return error, 2 * error if error >= 0 else -2 * error - 1
    width = 20 if level.bit_length() > 16 else level.bit_length()
    folded = zeros << width | stream.take(width)
    return -(folded + 1) // 2 if folded % 2 else folded // 2, folded


class SlopeLead:
    def __init__(self, stream, bits, floor):
        self.stream, self.bits, self.floor = stream, bits, floor
        self.activity = 12 << stream.take(4)
        self.code = stream.take(bits) + floor
        self.slope = 0
        stream.take(-stream.used % 8)

    def advance(self, _earlier):
        expected = self.code + self.slope - max(-4, min(4, self.slope))
        sign = -1 if self.slope > 0 else 1
        level = self.activity >> 4
        error, folded = read_error(self.stream, level, self.bits, self.floor, expected, sign)
        new = expected + sign * error
        self.activity += folded - (self.activity >> 3)
        self.slope, self.code = new - self.code, new
        return new


class NeighbourLead:
    def __init__(self, stream, bits, floor):
        self.stream, self.bits, self.floor = stream, bits, floor
        self.activity = 96 << stream.take(3)
        self.weight = stream.take(3) - 3
        self.carry = 3 * stream.take(2) - 3
        self.code = stream.take(24) + floor
        self.rest = 0

    def advance(self, earlier):
        shared = self.weight * earlier[-1].step if earlier else 0
        if len(earlier) == 2:
            shared -= earlier[0].weight * earlier[0].step
        carried = self.carry * self.rest >> 3
        expected = self.code + (shared >> 2) + carried
        error, folded = read_error(self.stream, self.activity >> 3, self.bits, self.floor, expected)
        new = expected + error
        self.activity += folded - (self.activity >> 2)
        self.rest, self.step, self.code = carried + error, new - self.code, new
        return new


def read_rows(frame, header):
    count, halved = number(frame[11:13]) & 0xFFF, frame[12] >> 4 & 1
    if not count:
        return np.empty((0, len(header["leads"])))
    stream = Bits(frame[14 : 509 - 7 * frame[13]])
    kind = {1: SlopeLead, 2: NeighbourLead}[header.get("coding", 1)]
    leads = [kind(stream, header["bits"], header["min_code"] >> halved) for _ in header["leads"]]
    rows = [[lead.code for lead in leads]]
    rows += [[lead.advance(leads[:at]) for at, lead in enumerate(leads)] for _ in range(count - 1)]
    return np.array(rows, dtype=float) * (1 + halved)


def read_recording(path):
    """Return the header, the codes (NaN where missing) and the notes as (kind, sample, value)."""
    frames = sound_frames(path)
    header = read_header(frames)
    placed, notes = [], []
    for frame in frames:
        if is_header(frame):
            continue
        position, rows = number(frame[6:11]), read_rows(frame, header)
        missing = np.zeros(rows.shape, bool)
        for index in range(1, frame[13] + 1):
            kind, row, value = struct.unpack_from("<BHi", frame, 509 - 7 * index)
            notes.append((kind, position + row, value))
            if kind == MISSING:
                missing[row:] = [value >> lead & 1 for lead in range(rows.shape[1])]
        placed.append((position, np.where(missing, np.nan, rows)))
    length = header.get("samples") or max(position + len(rows) for position, rows in placed)
    codes = np.full((length, len(header["leads"])), np.nan)
    for position, rows in placed:
        codes[position : position + len(rows)] = rows
    return header, codes, notes


def on_even_grid(values, phase, rate):
    """Resample all but the outer two samples at each end, as the section on time says."""
    due = phase - 1 + np.arange(len(values)) * 1000 / rate
    taken = np.ceil(due * 128 / 125) * 125 / 128
    wanted = np.arange(2, len(values) - 2)
    around = [wanted + step for step in (-2, -1, 0, 1)]
    result = 0
    for one in around:
        others = [other for other in around if other is not one]
        weight = math.prod((due[wanted] - taken[o]) / (taken[one] - taken[o]) for o in others)
        result = result + weight[:, None] * values[one]
    return result


def true_time(header, notes, length):
    """The last sample whose drift was newly measured, or else the end, and when it was taken."""
    sample, drift_ms = length, 0
    for kind, at, value in notes:
        if kind == CLOCK_DRIFT and value != drift_ms:
            sample, drift_ms = at, value
    return sample, sample / header["sample_rate"] + drift_ms / 1000


def millivolts(header, codes):
    zeros = [lead["zero_code"] for lead in header["leads"]]
    return (codes - zeros) * [lead["mv_per_code"] for lead in header["leads"]]


def assert_holter_agrees(path):
    header, codes, notes = read_recording(path)
    recording = holter.open(path)
    sample, seconds = true_time(header, notes, len(codes))
    assert sample / recording.sample_rate == pytest.approx(seconds, abs=0.005)
    assert recording.source.seconds_at(sample) == pytest.approx(seconds, abs=0.005)
    assert recording.start.isoformat() == header["start"]
    assert recording.stored_leads == [lead["name"] for lead in header["leads"]]
    stored = recording.source.read_stored(0, recording.n_samples)
    np.testing.assert_array_equal(np.where(stored.flags & 1, np.nan, stored.codes), codes)
    assert notes[-1][:2] == (STOP, len(codes))
    return recording, header, codes, notes


def simulated(folder, *options):
    assert main(["simulate", "--card", str(folder), "--seconds", "2", *options]) == 0
    return next(folder.glob("*.hlt"))


def test_the_checksum_is_the_one_named():
    assert crc(b"123456789") == 0xC25A56


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.name)
def test_the_golden_files_follow_the_page(path):
    recording, _, _, notes = assert_holter_agrees(path)
    presses = [sample - value for kind, sample, value in notes if kind == BUTTON]
    assert presses == [event.sample for event in recording.events if event.kind == "button"]
    assert [sample for kind, sample, _ in notes if kind == GAP] == [g.stop for g in recording.gaps]


def test_halved_codes_on_an_uneven_clock_follow_the_page(tmp_path):
    path = simulated(tmp_path, "--rate", "1000", "--channels", "3")
    recording, header, codes, notes = assert_holter_agrees(path)
    assert any(frame[12] & 0x10 for frame in sound_frames(path))
    (phase,) = {value for kind, _, value in notes if kind == TICK_PHASE}
    even = np.rint(4 * on_even_grid(codes, phase, header["sample_rate"])) / 4
    quarter_code = header["leads"][0]["mv_per_code"] / 4
    np.testing.assert_allclose(
        recording.read()[2:-2], millivolts(header, even), rtol=0, atol=1.01 * quarter_code
    )


def test_eight_leads_of_24_bits_follow_the_page(tmp_path):
    path = simulated(tmp_path, "--front-end", "ads1298", "--channels", "8")
    recording, header, codes, _ = assert_holter_agrees(path)
    assert header["coding"] == 2
    shown = recording.read(leads=recording.stored_leads)
    np.testing.assert_allclose(shown, millivolts(header, codes), rtol=1e-12)
