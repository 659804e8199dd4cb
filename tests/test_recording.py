import numpy as np
import pytest

import holter
from holter.export import export
from holter.formats.source import Flag
from holter.leads import (
    LAYOUTS,
    STANDARD_LEADS,
    beat_vectors,
    standard_name,
    twelve_leads,
    vector_loops,
    vector_magnitude,
    xyz_leads,
)
from holter.simulator.patient import Episode, SyntheticPatient


def test_an_unfiltered_read_is_true_millivolts_with_the_offset():
    values = np.array([[300.001, -300], [np.nan, -299.5], [301, -298]])
    recording = holter.Recording.from_array(values, 250)
    np.testing.assert_allclose(recording.read(), values)
    np.testing.assert_allclose(recording.read(filter="off"), values)
    assert recording.read_flags().tolist() == [[0, 0], [Flag.MISSING, 0], [0, 0]]


@pytest.mark.parametrize("filter", [None, "monitor"])
@pytest.mark.parametrize(
    ("first", "stop", "rows", "missing"),
    [(-3, 2, 5, 3), (98, 500, 2, 0), (100, 110, 0, 0), (200, 300, 0, 0), (9, 4, 0, 0)],
)
def test_a_window_may_reach_outside_the_recording(first, stop, rows, missing, filter):
    recording = holter.Recording.from_array(np.ones((100, 2)), 250)
    values, flags = recording.read_with_flags(first, stop, filter)
    assert values.shape == flags.shape == recording.read_flags(first, stop).shape == (rows, 2)
    assert np.isnan(values[:, 0]).sum() == missing


def test_ten_electrodes_read_as_twelve_leads():
    recording = holter.Recording(SyntheticPatient(10, 500, 8))
    assert recording.leads == list(STANDARD_LEADS)
    assert recording.stored_leads == recording.independent_leads == ["I", "II", *STANDARD_LEADS[6:]]
    i, ii, iii, avr, avl, avf = recording.read()[:, :6].T
    right, left, foot = 0, i, ii
    np.testing.assert_allclose(iii, foot - left, atol=1e-12)
    np.testing.assert_allclose(avr, right - (left + foot) / 2, atol=1e-12)
    np.testing.assert_allclose(avl, left - (right + foot) / 2, atol=1e-12)
    np.testing.assert_allclose(avf, foot - (right + left) / 2, atol=1e-12)


def test_fewer_leads_read_as_stored_and_offer_the_limb_leads():
    recording = holter.Recording.from_array([[5.0, 2.0, 0.5]], 250, ["chest", "ECG II", "ecg i"])
    assert recording.leads == ["chest", "ECG II", "ecg i"]
    assert recording.available_leads == ["ecg i", "ECG II", "III", "aVR", "aVL", "aVF", "chest"]
    assert recording.read(leads=["III", "chest", "II"])[0] == pytest.approx([1.5, 5, 2])
    with pytest.raises(holter.HolterError, match=r"no lead 'V1'\. Choose from ecg i, ECG II, III"):
        recording.read(leads=["V1"])


def test_one_name_is_not_mistaken_for_a_list_of_leads(tmp_path):
    recording = holter.Recording(SyntheticPatient(1, leads=8))
    with pytest.raises(TypeError, match="list of names"):
        recording.read(leads="II")
    with pytest.raises(TypeError, match="list of names"):
        export(recording, tmp_path / "a.edf", leads="II")
    with pytest.raises(TypeError, match="list of names"):
        holter.Recording.from_array([[1, 2]], 250, "II")


def test_changing_what_was_read_does_not_change_the_recording():
    recording = holter.Recording.from_array([1.0, 2.0], 250)
    for array in recording.read_with_flags():
        array[:] = 1
    assert recording.read()[:, 0] == pytest.approx([1, 2])


def test_a_stored_limb_lead_is_never_replaced():
    recording = holter.Recording.from_array([[1.0, 2.0, 9.0]], 250, ["I", "II", "III"])
    assert recording.read(leads=["III"])[0] == pytest.approx([9])
    assert recording.independent_leads == ["I", "II"]


def test_a_modified_lead_implies_nothing():
    recording = holter.Recording.from_array([[1.0, 2.0]], 250, ["I", "MLII"])
    assert recording.available_leads == ["I", "MLII"]


def test_a_loose_electrode_spoils_only_the_leads_that_use_it():
    script = [Episode("lead_off", 4, 2, leads=("I",))]
    recording = holter.Recording(SyntheticPatient(10, 250, 8, script=script))
    values, flags = recording.read_with_flags(filter="monitor")
    assert (flags[1250] == Flag.LEAD_OFF).tolist() == [True, False, *[True] * 4, *[False] * 6]
    np.testing.assert_allclose(values[:, 2], values[:, 1] - values[:, 0], atol=1e-12)
    picked = recording.read(filter="monitor", leads=["V3", "aVF"])
    np.testing.assert_allclose(picked, values[:, [8, 5]], atol=1e-12)


def test_derived_leads_match_those_of_a_real_twelve_lead_recorder(data):
    real = holter.open(data / "ptbdb" / "s0010_re.hea")
    names = twelve_leads(real.leads)
    derived = holter.Recording.from_array(real.read(leads=names[:2]), 1000, ["I", "II"])
    error = derived.read(leads=STANDARD_LEADS[2:6]) - real.read(leads=names[2:6])
    assert np.sqrt(np.mean(error**2, axis=0)).max() < 0.005
    assert xyz_leads(real.leads) == ["vx", "vy", "vz"]


@pytest.mark.parametrize(
    ("spelled", "standard"),
    [("AVR", "aVR"), ("ECG Lead-ii ", "II"), ("vx", "X"), ("MLII", "MLII"), ("ECG1", "ECG1")],
)
def test_lead_names_are_recognised_however_they_are_spelled(spelled, standard):
    assert standard_name(spelled) == standard


def test_layouts_have_the_customary_order():
    assert LAYOUTS["6x2"][3] == ("aVR", "V4")
    assert LAYOUTS["3x4"][1::2] == (("II", "aVL", "V2", "V5"), ("II",))


def test_a_normal_loop_starts_at_the_origin_and_points_left_and_down():
    patient = SyntheticPatient(5, 500, ["X", "Y", "Z"], offset_mv=200)
    vectors = beat_vectors(holter.Recording(patient).read(), patient.beats.samples[2], 500)
    peak = np.argmax(vector_magnitude(vectors))
    frontal = vector_loops(vectors)["frontal"]
    assert vector_magnitude(vectors)[0] < 0.05
    assert abs(peak - 125) <= 2
    assert frontal.right[peak] > 1
    assert frontal.up[peak] < -0.5


def test_a_window_may_be_given_in_any_kind_of_number():
    recording = holter.Recording.from_array(np.arange(100), 100)
    windows = [(0.29 * 100, 0.58 * 100), (np.uint8(29), np.int16(58)), (np.float32(29), 58)]
    for first, stop in windows:
        assert recording.read(first, stop)[:, 0] == pytest.approx(range(29, 58))
        assert len(recording.read(first, stop, "monitor")) == 29
    assert len(recording.read(90, np.inf)) == 10


@pytest.mark.parametrize(
    ("shape", "rate", "leads", "words"),
    [
        ((2, 5000), 250, None, "a row for each sample"),
        ((9, 2, 2), 250, None, "a row for each sample"),
        ((9, 0), 250, None, "a row for each sample"),
        ((9, 2), 250, ["II"], "1 names for 2 leads"),
        ((9, 2), 0, None, "rate cannot be 0"),
        ((9, 2), np.nan, None, "rate cannot be nan"),
    ],
)
def test_an_array_that_is_no_ecg_is_refused(shape, rate, leads, words):
    with pytest.raises(holter.HolterError, match=words):
        holter.Recording.from_array(np.zeros(shape), rate, leads)


def test_an_empty_array_is_an_empty_recording():
    recording = holter.Recording.from_array(np.zeros((0, 2)), 250, np.array(["II", "II"]))
    assert recording.read(0, 9, "monitor").shape == (0, 2)
    assert (recording.gaps, recording.mains_hz, recording.leads) == ((), None, ["II", "II 2"])


def test_one_lead_takes_its_flags_in_its_own_shape():
    recording = holter.Recording.from_array([1, 2, 3], 250, flags=[0, Flag.LEAD_OFF, 0])
    assert recording.read_flags().tolist() == [[0], [Flag.LEAD_OFF], [0]]


def test_arrays_that_mean_something_else_share_no_cached_analysis():
    arrays = [([0.0, 1], 250), ([np.nan, 1], 250), ([0.0, 1], 500), ([[0.0, 1]], 250)]
    recordings = [holter.Recording.from_array(*array) for array in arrays]
    assert len({recording.description.identity for recording in recordings}) == 4
