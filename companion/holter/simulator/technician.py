"""What a person does with the buttons, and reads on the screen."""

from holter.simulator.board import Board
from holter.simulator.errors import FirmwareCrash, SimulationError
from holter_device.font import GLYPHS

STOP_SECONDS = 5.8

_CONFIRM_SECONDS = 1.3
_PATIENCE_SECONDS = 30.0
_GLYPH_COLUMNS = 5
_FONT = {
    chr(ord(" ") + start // _GLYPH_COLUMNS): GLYPHS[start : start + _GLYPH_COLUMNS]
    for start in range(0, len(GLYPHS), _GLYPH_COLUMNS)
}


def screen_text(board: Board) -> list[str]:
    """The lines of text on the display, read from its pixels."""
    return board.oled.text(_FONT)


def hook_up(board: Board) -> None:
    """Answer whatever is asked after power-on, up to a verdict on the trace or a resumed study."""
    deadline = board.seconds + _PATIENCE_SECONDS
    while not board.recording:
        text = " / ".join(screen_text(board))
        has_loose_electrode = text.partition(" / ")[0].endswith(" off")
        if has_loose_electrode or ("bpm" in text and "checking" not in text):
            return
        if board.seconds > deadline:
            raise SimulationError(f"The recorder did not get to the live trace. It shows: {text}")
        if "OK: continue" in text or "OK: resume" in text:
            board.tap("OK")
        elif "Hold OK" in text:
            board.hold("OK", _CONFIRM_SECONDS)
        else:
            board.run(0.25)


def start_study(board: Board) -> None:
    """From the live trace to the first sample."""
    board.tap("OK")
    board.hold("OK", _CONFIRM_SECONDS)
    try:
        board.run_until(
            lambda: board.recording_started and board.recording, _PATIENCE_SECONDS, 0.01
        )
    except FirmwareCrash:
        raise
    except SimulationError as error:
        text = " / ".join(screen_text(board))
        raise SimulationError(f"The recorder did not start. It shows: {text}") from error


def stop_study(board: Board) -> None:
    """The recording goes on for the first `STOP_SECONDS` of this."""
    board.hold("NEXT", 3.3)
    board.run(0.3)
    board.hold("OK", 2.3)
    board.run_until(lambda: not board.recording, _PATIENCE_SECONDS)
