"""Recordings of format version 1 must open whole, and stay bound to their reviews, for good."""

import hashlib
import json

import numpy as np
import pytest

import holter
from tests.public_data import REPOSITORY

GOLDEN = REPOSITORY / "tests" / "golden"
EXPECTED = json.loads((GOLDEN / "recordings.json").read_text("utf-8"))


def contents(path):
    recording = holter.open(path)
    source, survey = recording.source, recording.source.survey()
    codes, flags = source.read_stored(0, recording.n_samples)
    microvolts = np.nan_to_num(1000 * recording.read()).round()
    return {
        "identity": recording.description.identity,
        "patient_id": recording.description.patient.id,
        "start": recording.start.isoformat(),
        "sample_rate": recording.sample_rate,
        "samples": recording.n_samples,
        "stored_leads": " ".join(recording.stored_leads),
        "codes_sha256": hashlib.sha256(codes.astype("<i4").tobytes()).hexdigest(),
        "flags_sha256": hashlib.sha256(flags.tobytes()).hexdigest(),
        "mv_at_sample_500": " ".join(f"{mv:.4f}" for mv in recording.read(500, 501)[0]),
        "microvolts_sha256": hashlib.sha256(microvolts.astype("<i4").tobytes()).hexdigest(),
        "end": recording.time_at(recording.n_samples).isoformat(timespec="milliseconds"),
        "gaps": " ".join(f"{gap.first}-{gap.stop}" for gap in survey.gaps),
        "events": " ".join(f"{event.kind}@{event.sample}" for event in survey.events),
        "battery_readings": len(survey.battery_volts.samples),
        "acceleration_readings": len(survey.acceleration_g.samples),
        "damaged": survey.is_damaged,
    }


@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_recording_reads_as_it_did(name):
    assert contents(GOLDEN / name) == EXPECTED[name]
