"""A card that is slow, rejects writes, hangs or is taken out."""

import math

import pytest

from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from holter.simulator.hardware.card import Card
from holter.simulator.technician import start_study, stop_study
from tests.device.stories import LIGHT, await_screen, begin, events, mode, read_card, switch_on

BUSY = mode("ac-330", 3, 1000)


def finish(board, folder):
    stop_study(board)
    await_screen(board, "Study complete")
    recording = read_card(board, folder)
    audit = audit_recording(board, recording)
    assert not recording.source.survey().is_damaged
    assert audit.samples_wrong == 0
    assert audit.worst_clock_error_seconds < 0.01
    assert board.boots == ["power"]
    assert not board.violations
    return recording, sum(gap.stop - gap.first for gap in recording.gaps) / recording.sample_rate


@pytest.mark.parametrize("settings", [BUSY, mode("ads1298", 8, 500)], ids=["3x1000", "8x500"])
def test_a_card_that_is_stalled_half_of_the_time_costs_nothing(settings, tmp_path):
    with Board(settings) as board:
        begin(board)
        board.slot.stall(500, every_seconds=1)
        board.run(16)
        board.slot.stall(0)
        assert finish(board, tmp_path)[1] == 0


def test_a_few_rejected_writes_are_retried_and_cost_nothing(tmp_path):
    with Board(BUSY) as board:
        begin(board)
        board.slot.reject_writes(3)
        assert finish(board, tmp_path)[1] == 0


def test_many_rejected_writes_restart_the_card_and_cost_a_short_gap(tmp_path):
    with Board(BUSY) as board:
        begin(board)
        board.slot.reject_writes(9)
        await_screen(board, "Card fault")
        board.run(4)
        recording, missing_seconds = finish(board, tmp_path)
    assert 0 < missing_seconds < 0.5
    assert {gap.cause for gap in recording.gaps} == {"the card failed or was taken out"}


def test_a_stall_longer_than_the_ring_is_a_gap_and_a_press_in_it_keeps_its_time(tmp_path):
    with Board(mode("ads1298", 8, 500)) as board:
        begin(board)
        board.run(1)
        board.slot.stall(7000)
        board.run(5.5)
        pressed_at = board.seconds - board.recording_started
        board.tap("OK")
        board.run(3)
        recording, missing_seconds = finish(board, tmp_path)
    assert recording.gaps[0].cause == "the card was too slow"
    assert 3 < missing_seconds < 5
    [event] = events(recording)
    assert recording.source.seconds_at(event.sample) == pytest.approx(pressed_at, abs=0.05)


@pytest.mark.parametrize("seconds", [14, math.inf])
def test_a_card_that_hangs_is_waited_for(seconds, tmp_path):
    with Board(LIGHT) as board:
        begin(board)
        board.slot.hang(seconds)
        board.run(20)
        if seconds == math.inf:
            board.slot.pull()
            board.slot.insert()
        board.run(2)
        assert finish(board, tmp_path)[1] < 0.5


@pytest.mark.parametrize(("seconds", "most_missing"), [(3, 0.5), (20, 12)])
def test_a_card_that_is_pulled_and_put_back_gets_what_the_ring_held(
    seconds, most_missing, tmp_path
):
    with Board(BUSY) as board:
        begin(board)
        board.run(2)
        board.slot.pull()
        await_screen(board, "Card fault: reinsert")
        board.run(seconds)
        board.slot.insert()
        await_screen(board, "Resumed")
        recording, missing_seconds = finish(board, tmp_path)
    assert missing_seconds < most_missing
    assert {gap.cause for gap in recording.gaps} == {"the card failed or was taken out"}


def test_a_card_that_is_out_when_the_file_must_grow_is_not_taken_for_full(tmp_path):
    def is_about_to_grow():
        return any(board.card.read_file("ecg00001.hlt")[-35 * 512 :])

    card = Card()
    card.write_file("other.bin", bytes(122 * 32768))  # growing needs the FAT's next sector
    with Board(mode("ads1298", 8, 500), card=card) as board:
        begin(board)
        board.run_until(is_about_to_grow, 20, step_seconds=0.01)
        board.run(0.02)
        board.slot.pull()
        await_screen(board, "Card fault: reinsert")
        board.slot.insert()
        board.run(4)
        assert board.recording
        assert finish(board, tmp_path)[0].source.stop_reason == "stopped by hand"


def test_another_patients_card_put_in_is_not_written_to(tmp_path):
    with Board(LIGHT | {"HOLTER_SECONDS": 1}, seed=7) as other:
        begin(other)
        await_screen(other, "Study complete")
    foreign, own = other.card.copy(), Card()
    with Board(LIGHT, card=own) as board:
        begin(board)
        board.slot.pull()
        board.slot.insert(foreign)
        board.run(10)
        assert not foreign.writes
        board.slot.pull()
        board.run(3)
        board.slot.insert(own)
        await_screen(board, "Resumed", 10)
        assert finish(board, tmp_path)[1] < 1.5


def test_stopping_without_the_card_waits_for_it_and_saves_the_end(tmp_path):
    with Board(LIGHT) as board:
        begin(board)
        board.slot.pull()
        board.run(3)
        stop_study(board)
        await_screen(board, "Stopped: card fault Reinsert the card")
        board.run(20)
        board.slot.insert()
        await_screen(board, "Study complete")
        recording = read_card(board, tmp_path)
    assert recording.source.stop_reason == "stopped by hand"
    assert audit_recording(board, recording).samples_lost == 0


def test_a_slow_card_at_the_start_delays_the_study_and_not_its_first_sample(tmp_path):
    with Board(LIGHT) as board:
        switch_on(board)
        board.slot.stall(500, every_seconds=0.6)
        start_study(board)
        board.slot.stall(0)
        recording, missing_seconds = finish(board, tmp_path)
        elapsed = (board.rtc.now - recording.start).total_seconds()
    assert missing_seconds == 0
    assert elapsed == pytest.approx(board.seconds - board.recording_started, abs=0.02)
