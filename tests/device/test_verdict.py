"""Whatever the heart does is not noise."""

import numpy as np
import pytest

from holter.simulator.patient import Episode, SyntheticPatient
from tests.benchmarks.hookup_verdicts import noisy_shares, verdicts
from tests.benchmarks.labelled import load, load_noise, with_noise


def lead(*script):
    return SyntheticPatient(30, 250, ["II"], script=script).millivolts(0, 7500)[:, 0]


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize(
    ("kind", "rate"),
    [("bigeminy", 80), ("paced", 70), ("paced", 100), ("vt", 150), ("svt", 180), ("af", 130)],
)
def test_wide_or_fast_beats_are_good(kind, rate, size):
    _, *under_way = verdicts(size * lead(Episode(kind, 1, 29, rate=rate)), 250)
    assert set(under_way) == {"good"}


@pytest.mark.parametrize("script", [[], [Episode("paced", 1, 29)]], ids=["sinus", "paced"])
def test_a_baseline_that_swings_is_noisy(script):
    swing_mv = np.sin(2 * np.pi * 0.3 * np.arange(7500) / 250)
    assert set(verdicts(lead(*script) + swing_mv, 250)) == {"noisy"}


@pytest.mark.parametrize(("name", "seconds"), [("208", 18), ("102", 90), ("217", 90), ("107", 90)])
def test_clean_stretches_of_real_wide_beats_are_seldom_noisy(data, name, seconds):
    assert max(noisy_shares(load(name), seconds)) <= 0.1


@pytest.mark.parametrize(("kind", "share"), [("bw", 0.9), ("em", 0.4), ("ma", 0.9)])
def test_real_noise_on_real_wide_beats_is_noticed(data, kind, share):
    first_lead, _ = noisy_shares(with_noise(load("208"), load_noise(kind), 0), 90)
    assert first_lead > share
