"""From hookup to download, as the technician and the patient would go through it."""

from datetime import timedelta

import numpy as np
import pytest

from holter.formats.source import Flag
from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from holter.simulator.technician import start_study, stop_study
from tests.device.stories import (
    await_recording,
    await_screen,
    change_battery,
    events,
    mode,
    read_card,
    screen,
    switch_on,
)


@pytest.mark.parametrize(
    ("settings", "electrode", "complaint"),
    [(mode("ac-330", 3, 500), "1", "lead off"), (mode("ads1298", 8, 500), "LA", "LA off")],
    ids=["analog", "ads1298"],
)
def test_hookup_event_battery_change_stop_and_download(settings, electrode, complaint, tmp_path):
    with Board(settings | {"HOLTER_PATIENT_ID": "Ødegård 0042"}) as board:
        board.body.detach(electrode)
        switch_on(board, complaint)
        board.body.attach(electrode)
        await_screen(board, "good")
        start_study(board)
        await_screen(board, "Recording 00h00")
        board.run(9)
        assert not board.oled.on

        pressed_at = board.seconds
        board.tap("OK")
        await_screen(board, "Event 00h00")
        board.run(3)
        cut_at = board.seconds
        change_battery(board, 95)
        await_recording(board)
        resumed_at = board.seconds
        await_screen(board, "Resumed 00h01")
        stop_study(board)
        await_screen(board, "Study complete")

        board.usb_connected = True
        board.run_until(lambda: board.usb_drive, 12)
        assert not board.usb_writable
        assert "cannot record" in screen(board)
        recording = read_card(board, tmp_path)
        began_at = board.recording_started
        true_start = board.rtc.now - timedelta(seconds=board.seconds - began_at)

    assert list(board.card.files()) == ["ecg00001.hlt"]
    assert recording.description.patient.id == "Ødegård 0042"
    assert abs((recording.start - true_start).total_seconds()) < 0.02
    assert recording.source.stop_reason == "stopped by hand"
    [event] = events(recording)
    assert recording.source.seconds_at(event.sample) == pytest.approx(
        pressed_at - began_at, abs=0.05
    )
    [gap] = recording.gaps
    assert not gap.damaged
    assert 0 <= cut_at - began_at - recording.source.seconds_at(gap.first) < 2.5
    assert recording.source.seconds_at(gap.stop) == pytest.approx(resumed_at - began_at, abs=0.1)
    audit = audit_recording(board, recording)
    assert (audit.samples_wrong, audit.samples_late) == (0, 0)
    assert audit.worst_clock_error_seconds < 0.02
    assert not np.any(recording.read_flags(0, recording.n_samples) & Flag.LEAD_OFF)
    assert not board.violations
    assert not board.heap.loop_allocations
