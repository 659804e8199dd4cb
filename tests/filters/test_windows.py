import subprocess
import sys

import numpy as np
import pytest

import holter
from holter.filters import FILTER_NAMES, Filter
from holter.formats.source import Flag
from holter.simulator.patient import SyntheticPatient

CUSTOM = "highpass=0.3:bessel:3,lowpass=30:chebyshev:4,mains=wide,baseline=0.4,coupling=undo"


def ecg(seconds, rate, leads=2):
    return SyntheticPatient(seconds, rate, leads).millivolts(0, round(seconds * rate)).astype(float)


def troubled(rate):
    """±300 mV of offset, with gaps, lead-off and clipping of many lengths, some side by side."""
    random = np.random.default_rng(7)
    values = ecg(120, rate) + np.array([300, -300])
    flags = np.zeros(values.shape, np.uint8)
    for _ in range(40):
        first, lead = random.integers(len(values)), random.integers(2)
        span = slice(first, first + int(rate ** random.uniform(0, 1.2)))
        flag = random.choice([Flag.MISSING, Flag.LEAD_OFF, Flag.CLIPPED])
        values[max(first - random.integers(rate // 3), 0) : span.stop, lead] += 50 * (flag > 1)
        values[span.stop :, lead] += random.choice([0, 2])
        flags[span, lead] |= np.uint8(flag)
    return holter.Recording.from_array(values, rate, flags=flags, front_end={"highpass_hz": 0.212})


@pytest.mark.parametrize("rate", [125, 512.5, 2000])
@pytest.mark.parametrize("choice", [*FILTER_NAMES, CUSTOM])
def test_any_window_equals_that_part_of_the_whole(choice, rate):
    recording = troubled(rate)
    whole, count = recording.read(filter=choice), recording.n_samples
    random = np.random.default_rng(1)
    edges = np.flatnonzero(np.diff(recording.read_flags().sum(axis=1)))
    margin = recording.filter_for(choice).margin
    firsts = [0, count - 1, *random.choice(edges, 6), *(random.choice(edges, 6) + margin - 9)]
    for first in firsts:
        stop = first + int((10 * rate) ** random.random())
        np.testing.assert_allclose(
            recording.read(first, stop, choice), whole[first:stop], rtol=0, atol=1e-6
        )
    assert np.array_equal(np.isnan(whole), np.isnan(recording.read()))


def test_a_long_read_has_no_seams():
    recording = holter.Recording(SyntheticPatient(2400, 250, 1))
    in_one_piece = Filter("monitor", 250).apply(recording.read())
    np.testing.assert_allclose(recording.read(filter="monitor"), in_one_piece, atol=1e-9)


@pytest.mark.parametrize("name", FILTER_NAMES[1:])
@pytest.mark.parametrize("offset_mv", [300, -300])
def test_electrode_offset_leaves_no_trace_even_at_the_ends(name, offset_mv):
    fitted, values = Filter(name, 500), ecg(30, 500)
    assert np.abs(fitted.apply(values + offset_mv) - fitted.apply(values)).max() < 1e-6


@pytest.mark.parametrize("name", FILTER_NAMES[1:])
@pytest.mark.parametrize("flag", [Flag.MISSING, Flag.LEAD_OFF, Flag.CLIPPED])
def test_a_rail_and_a_new_offset_do_not_ring_into_good_signal(name, flag):
    values, flags = np.full(15000, 20.0), np.zeros((15000, 1), np.uint8)
    values[7000:8000], flags[7000:8000], values[8000:] = 400, flag, -150
    filtered = holter.Recording.from_array(values, 250, flags=flags).read(filter=name)
    assert np.abs(np.r_[filtered[:7000], filtered[8000:]]).max() < 1e-6


def test_a_late_lead_off_flag_does_not_let_the_rail_through():
    values, flags = np.zeros(15000), np.zeros(15000, np.uint8)
    values[6960:8020], flags[7000:8000] = 400, Flag.LEAD_OFF
    filtered = Filter("monitor", 250).apply(values, flags)
    assert np.abs(np.r_[filtered[:6960], filtered[8020:]]).max() < 1e-6


@pytest.mark.parametrize("name", ["monitor", "diagnostic"])
@pytest.mark.parametrize("length", [1, 8, 60, 1000])
def test_beats_beside_a_gap_keep_their_shape(name, length):
    fitted, values = Filter(name, 250), ecg(60, 250, 1)[:, 0]
    expected = fitted.apply(values)
    for first in range(7000, 7220, 20):
        cut = values.copy()
        cut[first : first + length] = np.nan
        error = np.abs(fitted.apply(cut) - expected)
        assert np.nanmax(error) < 0.25
        assert max(error[: first - 250].max(), error[first + length + 250 :].max()) < 0.04


@pytest.mark.parametrize("length", [2, 255, 256, 257, 3000])
def test_a_segment_of_any_length_is_filtered_as_if_mirrored_for_ever(length):
    fitted, values = Filter("monitor", 250, 0.212), ecg(20, 250, 1)[:length, 0]
    mirrored = fitted.apply(np.pad(values, fitted.margin, "symmetric"))
    expected = mirrored[fitted.margin : -fitted.margin]
    np.testing.assert_allclose(fitted.apply(values), expected, atol=1e-9)


def test_the_clipped_top_of_a_beat_does_not_cut_the_trace():
    values = ecg(30, 250, 1).clip(max=0.8)
    flags = (Flag.CLIPPED * (values == 0.8)).astype(np.uint8)
    fitted = Filter("monitor", 250)
    assert flags.any()
    assert np.array_equal(fitted.apply(values, flags), fitted.apply(values))


@pytest.mark.parametrize("values", [[], [1.0], [np.nan], [np.nan, 2.0, np.nan], [np.inf, 1.0]])
def test_the_shortest_inputs_are_filtered(values):
    filtered = Filter("monitor", 250).apply(values)
    np.testing.assert_allclose(filtered, np.where(np.isfinite(values), 0, np.nan), atol=1e-9)


def test_filtering_imports_nothing_slow():
    program = (
        "import sys, holter\n"
        "recording = holter.Recording.from_array([0.0] * 999, 250)\n"
        f"for name in {[*FILTER_NAMES, CUSTOM]}: recording.read(filter=name)\n"
        "sys.exit(' '.join({'scipy', 'numba'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_rows_are_counted_as_in_a_slice():
    fitted, values = Filter("monitor", 250), ecg(4, 250)
    expected = fitted.apply(values)[-300:-100]
    np.testing.assert_allclose(fitted.apply(values, first=-300, stop=-100), expected, atol=1e-9)


def test_what_cannot_be_filtered_is_refused():
    with pytest.raises(holter.HolterError, match="at 0 Hz"):
        Filter("monitor", 0)
    with pytest.raises(holter.HolterError, match="same shape"):
        Filter("monitor", 250).apply(np.zeros((9, 2)), np.zeros((2, 9), np.uint8))
