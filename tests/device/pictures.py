"""Makes the OLED pictures of docs/hookup.md: `python -m tests.device.pictures`."""

from holter.simulator.board import Board
from holter.simulator.technician import start_study
from tests.device.stories import await_screen, change_battery, mode, patient, switch_on
from tests.public_data import REPOSITORY

FOLDER = REPOSITORY / "docs" / "images"
SETTINGS = {"HOLTER_PATIENT_ID": "20417"}


def save(board, name):
    board.oled.save_png(FOLDER / f"oled-{name}.png")


def picture_verdicts():
    troubles = {
        "good": ("scale", 1),
        "clipping": ("scale", 7),
        "hum": ("hum_mv", 0.25),
        "noisy": ("noise_mv", 0.15),
        "small": ("scale", 0.15),
    }
    for name, (trouble, amount) in troubles.items():
        with Board(SETTINGS, patient=patient(leads=3)) as board:
            getattr(board.body, trouble)[0] = amount
            switch_on(board)
            board.run(7.3)
            save(board, name)
    with Board(mode("ads1298", 8, 500)) as board:
        board.body.detach("V4")
        switch_on(board, "V4 off")
        board.run(7.3)
        save(board, "loose")


def picture_a_study():
    with Board(SETTINGS, patient=patient(leads=3)) as board:
        board.slot.pull()
        switch_on(board, "No card")
        board.run(0.5)
        save(board, "no-card")
        board.slot.insert()
        await_screen(board, "good", 10)
        board.tap("OK")
        save(board, "start")
        board.tap("NEXT")
        start_study(board)
        board.run(3)
        change_battery(board, 13 * 3600)
        await_screen(board, "Still")
        board.run(0.3)
        save(board, "resume")
        board.tap("OK")
        board.run(20)
        board.tap("OK")
        board.run(4.7)
        save(board, "event")
        board.usb_connected = True
        await_screen(board, "Drive ready")
        save(board, "usb")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    picture_verdicts()
    picture_a_study()
