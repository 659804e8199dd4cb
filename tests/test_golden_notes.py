"""A card of format version 1 with all that a brief recording lacks. It must always read like this.

It has two parts, a gap of each cause, notes of every kind but the clocks', a note and a header key
that nobody knows, and a former patient's frame after its last.
"""

from datetime import date, datetime

import numpy as np
import pytest

import holter
from holter import Flag
from tests.public_data import REPOSITORY

GAPS = [(first, first + 50) for first in range(1100, 2400, 200)]


@pytest.fixture
def recording():
    return holter.open(REPOSITORY / "tests" / "golden" / "v1-every-note")


def test_who_and_when(recording):
    assert recording.description.identity == "709af888167eb7ec5274af6e261f1879"
    assert recording.patient == holter.Patient("GOLD-5", "Zoë 李", date(1956, 3, 4), "F")
    assert recording.time_at(500) == datetime(2026, 3, 5)
    assert recording.description.front_end["highpass_hz"] == 0.212
    assert recording.description.synthetic
    assert "battery was low" in recording.notices[0]


def test_every_sample_and_flag_of_both_parts(recording):
    codes = 1500 + np.arange(2600)[:, None] * [7, 11] % 900
    codes[600:605, 0] = 4000
    flags = np.zeros(codes.shape, np.uint8)
    flags[100:300, 1] = Flag.LEAD_OFF
    flags[400:410, 1] = flags[600:605, 0] = Flag.CLIPPED
    flags[500:520, 0] = Flag.MISSING
    flags[700], flags[710] = Flag.PACE, Flag.LATE
    for first, stop in GAPS:
        flags[first:stop] = Flag.MISSING
    expected = np.where(flags & Flag.MISSING, np.nan, (codes - [2048, 1000]) * [0.0025, -0.005])
    np.testing.assert_allclose(recording.read(), expected, atol=1e-12)
    np.testing.assert_array_equal(recording.read_flags(), flags)


def test_each_gap_keeps_its_cause_and_is_no_damage(recording):
    assert [gap[:2] for gap in recording.gaps] == GAPS
    causes = ["too slow", "failed", "battery", "without its clock", "USB", "in time", "original"]
    for gap, words in zip(recording.gaps, causes, strict=True):
        assert words in gap.cause
    assert not recording.source.survey().is_damaged


def test_events_and_readings(recording):
    expected = [
        (100, "recorder", "3.2 s", 800),
        (775, "button", "", 0),
        (910, "recorder", "160 bpm", 0),
        (920, "recorder", "35 bpm", 0),
        (950, "annotation", "Übel, 李", 50),
        (960, "button", "Dizzy", 0),
        (1750, "recorder", "without its clock", 0),
    ]
    for event, (sample, kind, words, length) in zip(recording.events, expected, strict=True):
        assert (event.sample, event.kind, event.length) == (sample, kind, length)
        assert words in event.text
    survey = recording.source.survey()
    assert survey.battery_volts.values.tolist() == pytest.approx([3.987])
    assert survey.acceleration_g.values.tolist() == [[0.5, -1, 0.25]]
