"""The beginnings of what `python -m tests.benchmarks.simulated_records` runs in full."""

import numpy as np
import pytest

import holter
from holter.simulator import simulate_study
from tests.simulator.programs import image_complaints
from tests.simulator.studies import derived_lead_errors_uv, mode, share_of_plain_24_bits

STALLS = {"stall_ms": 500, "stall_every_seconds": 3}


@pytest.mark.parametrize("name", ["119", "208"])
@pytest.mark.parametrize(("channels", "rate"), [(1, 250), (3, 500), (3, 1000)])
def test_mit_bih_reaches_the_card_exactly_through_stalls(data, tmp_path, name, channels, rate):
    patient = holter.open(data / "mitdb" / f"{name}.hea")
    image = tmp_path / "card.img"
    study = simulate_study(tmp_path, patient, 12, mode(channels, rate), image=image, **STALLS)
    assert study.audit[:4] == (12 * rate, 0, 0, 0)
    assert study.stalls >= 3
    assert image_complaints(image) == []
    recorded = holter.open(study.record).read()[:, 0]
    given = np.interp(
        np.arange(12 * rate) / rate - 0.002, np.arange(4400) / 360, patient.read(0, 4400)[:, 0]
    )
    assert np.corrcoef(recorded, given)[0, 1] > 0.9


def test_ptb_passes_through_the_ads1298_and_its_derived_leads_match(data, tmp_path):
    patient = holter.open(data / "ptbdb" / "s0010_re.hea")
    settings = mode(8, 500, "ads1298")
    study = simulate_study(tmp_path, patient, 15, settings, electrode_offset_mv=300, **STALLS)
    assert study.audit[:4] == (7500, 0, 0, 0)
    assert study.complaints == ()
    assert derived_lead_errors_uv(holter.open(study.record), patient)["resampled"].max() < 5


def test_mit_bih_at_1000_hz_takes_under_0_42_of_plain_24_bits(data, tmp_path):
    patient = holter.open(data / "mitdb" / "119.hea")
    study = simulate_study(tmp_path, patient, 20, mode(3, 1000, "ads1298"), **STALLS)
    assert study.audit[:4] == (20_000, 0, 0, 0)
    assert share_of_plain_24_bits(study.record) < 0.42


def test_ludb_passes_through_the_ads1298(data, tmp_path):
    patient = holter.open(min((data / "ludb").rglob("*.hea")))
    study = simulate_study(tmp_path, patient, 10, mode(8, 500, "ads1298"), **STALLS)
    assert study.audit[:4] == (5000, 0, 0, 0)
    recording = holter.open(study.record)
    leads = recording.stored_leads
    assert (recording.read(leads=leads) - patient.read(leads=leads)).std(axis=0).max() < 0.02
