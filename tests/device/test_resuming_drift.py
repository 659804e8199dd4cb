"""Most frames do not restate the converter's drift, and a resumed study needs it."""

from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from holter_format import notes
from holter_format.frames import frame_id, frame_notes
from tests.device.stories import await_recording, begin, mode, read_card


def last_frame_states_drift(board):
    data = board.card.read_file("ecg00001.hlt")
    sectors = (data[at - 512 : at] for at in range(len(data), 0, -512))
    return any(
        kind == notes.CLOCK_DRIFT for _, kind, _ in frame_notes(next(filter(frame_id, sectors)))
    )


def test_a_resumed_study_keeps_the_drift_that_its_last_frame_does_not_state(tmp_path):
    with Board(mode("ads1298", 3, 500)) as board:
        board.ads1298.clock_ppm = 20_000
        begin(board)
        board.run(9)
        board.run_until(lambda: not last_frame_states_drift(board), 1)
        board.power_off()
        assert not last_frame_states_drift(board)
        board.power_on()
        await_recording(board)
        board.run(3)
        recording = read_card(board, tmp_path)
    (gap,) = recording.gaps
    data = recording.description.path.read_bytes()
    sectors = (data[at : at + 512] for at in range(0, len(data), 512))
    noted = [note for frame in filter(frame_id, sectors) for note in frame_notes(frame)]
    drifts = [(sample, value) for sample, kind, value in noted if kind == notes.CLOCK_DRIFT]
    before = [value for sample, value in drifts if sample <= gap.first][-1]
    assert before < -100
    assert (gap.stop, before) in drifts
    assert audit_recording(board, recording).samples_wrong == 0
