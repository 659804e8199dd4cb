"""Whole studies on the real firmware, shared by the tests and the benchmarks."""

import numpy as np

import holter
from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from holter.simulator.hardware.signal import Signal
from holter.simulator.technician import hook_up, screen_text, start_study

DERIVED_LEADS = ["III", "aVR", "aVL", "aVF"]
EVERYTHING_ON = {"PACEMAKER": 1, "ACCELEROMETER": 1}


def mode(channels, rate, front_end="ac-330", **more):
    settings = {"FRONT_END": front_end, "CHANNELS": channels, "RATE": rate, **more}
    return {f"HOLTER_{key}": value for key, value in settings.items()}


def record_briefly(folder, settings, seconds=3, **options):
    """A study with one 500 ms stall and a press of the button. Returns the board and its audit."""
    with Board({**settings, "HOLTER_SECONDS": seconds}, **options) as board:
        board.power_on()
        hook_up(board)
        start_study(board)
        board.slot.stall(500)
        board.tap("OK")
        board.run_until(lambda: "Study complete" in screen_text(board), seconds + 10, 0.25)
    board.card.export(folder)
    return board, audit_recording(board, holter.open(folder))


def derived_lead_errors_uv(recording, patient):
    """RMS differences from the patient's own four leads, by how those were brought to this rate.

    Electrode offsets are constant, so means are taken out.
    """
    rate = recording.sample_rate
    derived = recording.read(leads=DERIVED_LEADS)
    own = holter.Recording.from_array(patient.read(leads=DERIVED_LEADS), patient.sample_rate)
    seconds = np.arange(len(derived)) / rate
    filters = {
        "resampled": lambda hz: (hz < rate / 2) + 0j,
        "behind the chip's sinc³ filter": lambda hz: np.sinc(hz / rate) ** 3 + 0j,
        "unfiltered, with all above half the rate": lambda hz: np.ones_like(hz) + 0j,
    }
    return {
        name: 1000 * (derived - Signal(own, np.eye(4), response).at(seconds)[0]).std(axis=0)
        for name, response in filters.items()
    }


def share_of_plain_24_bits(record):
    """The frames that hold anything, header included, against three bytes a sample."""
    sectors = np.frombuffer(record.read_bytes(), np.uint8).reshape(-1, 512)
    recording = holter.open(record)
    plain_bytes = 3 * recording.n_samples * len(recording.stored_leads)
    return 512 * sectors.any(axis=1).sum() / plain_bytes
