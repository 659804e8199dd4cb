"""What the tests of the firmware share. They reach it only by buttons, screen, card and USB."""

import tempfile
from pathlib import Path

import holter
from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from holter.simulator.patient import Episode, SyntheticPatient
from holter.simulator.technician import screen_text, start_study

LIGHT = {"HOLTER_RATE": 250, "HOLTER_CHANNELS": 1}
MODES = [
    *(("ac-330", channels, rate) for channels in (1, 2, 3) for rate in (250, 500, 1000)),
    *(("ads1298", 3, rate) for rate in (250, 500, 1000)),
    *(("ads1298", 8, rate) for rate in (250, 500)),
]


def mode(front_end, channels, rate):
    return {"HOLTER_FRONT_END": front_end, "HOLTER_CHANNELS": channels, "HOLTER_RATE": rate}


def patient(*script, **options):
    options = {"seconds": 300, "sample_rate": 500, "leads": 8, **options}
    return holter.Recording(SyntheticPatient(script=script, **options))


def screen(board):
    return " ".join(" ".join(screen_text(board)).split())


def await_screen(board, text, seconds=12):
    deadline = board.seconds + seconds
    while text not in screen(board):
        assert board.seconds < deadline, f"waited for {text!r}, and saw {screen(board)!r}"
        board.run(0.1)


def switch_on(board, text="bpm"):
    board.power_on()
    await_screen(board, text)


def begin(board):
    switch_on(board)
    start_study(board)


def record_briefly(board):
    """From the live trace to the end of a study whose settings make it short."""
    await_screen(board, "bpm")
    start_study(board)
    await_screen(board, "Study complete", 30)


def await_recording(board, seconds=12):
    board.run_until(lambda: board.recording, seconds)


def change_battery(board, seconds):
    board.power_off()
    board.run(seconds)
    board.power_on()


def read_card(board, folder):
    """The newest study on the card, copied into a fresh place under `folder`."""
    copy = Path(tempfile.mkdtemp(dir=folder))
    board.card.export(copy)
    return holter.open(copy)


def events(recording, kind="button"):
    return [event for event in recording.events if event.kind == kind]


def record_with_everything_on(settings, folder, seconds, cost_scale=1.0, seed=0, drive=None):
    """Pacing, movement, noise, a lit screen, events, a loose electrode and 500 ms card stalls."""
    settings = settings | {
        "HOLTER_PACEMAKER": 1,
        "HOLTER_ACCELEROMETER": 1,
        "HOLTER_SECONDS": seconds,
    }
    paced = patient(Episode("paced", 0, seconds=seconds), seed=seed)
    with Board(settings, patient=paced, cost_scale=cost_scale, seed=seed, drive=drive) as board:
        board.body.motion_g = 0.3
        begin(board)
        board.slot.stall(500, every_seconds=2)
        electrode = (
            {3: "3+", 8: "V2"}[settings["HOLTER_CHANNELS"]] if _is_digital(settings) else "1"
        )
        while board.recording:
            board.tap("OK")
            board.body.noise_mv[:] = [0.1] * 8
            board.run(1.13)
            board.body.noise_mv[:] = [0.0] * 8
            board.body.detach(electrode)
            board.run(0.9)
            board.body.attach(electrode)
            board.run(1.4)
        await_screen(board, "Study complete", 30)
        recording = read_card(board, folder)
        return board, recording, audit_recording(board, recording)


def _is_digital(settings):
    return settings["HOLTER_FRONT_END"] == "ads1298"
