"""`holter install-device`."""

import tomllib

import pytest

from holter.cli import main
from holter.installer.sources import drive_files
from holter.simulator.board import Board
from tests.device.stories import await_screen, begin, read_card

BANNER = (
    "Adafruit CircuitPython {} on 2026-10-02; Adafruit Feather M4 Express with samd51j19\r\n"
    "Board ID:{}\r\n"
)


@pytest.fixture
def drive(tmp_path):
    folder = tmp_path / "CIRCUITPY"
    folder.mkdir()
    (folder / "boot_out.txt").write_text(BANNER.format("10.3.1", "feather_m4_express"), "utf-8")
    (folder / "settings.toml").touch()
    (folder / "code.py").write_text('print("Hello World!")\n', "utf-8")
    return folder


def install(drive, *options):
    return main(["install-device", str(drive), *options])


def settings_on(drive):
    return tomllib.loads((drive / "settings.toml").read_text("utf-8"))


def contents(drive):
    files = (path for path in drive.rglob("*") if path.is_file())
    return {path.relative_to(drive).as_posix(): path.read_bytes() for path in files}


def test_what_it_installs_boots_and_records(drive, tmp_path):
    patient_id = 'O\'Neil "7" \\ é'
    options = ("--front-end", "ads1298", "--patient-id", patient_id, "--set", "seconds=1")
    assert install(drive, *options) == 0
    assert (drive / "sd").is_dir()
    assert settings_on(drive)["HOLTER_PATIENT_ID"] == patient_id
    with Board({"HOLTER_FRONT_END": "ads1298"}) as board:
        board.drive.clear()
        board.drive.update(contents(drive) | {"lib/": b"", "sd/": b""})
        begin(board)
        await_screen(board, "Study complete")
        assert read_card(board, tmp_path).description.patient.id == patient_id


def test_another_program_is_kept_under_another_name(drive, capsys):
    assert install(drive) == 0
    assert "Hello" in (drive / "code.py.old").read_text("utf-8")
    assert "code.py.old" in capsys.readouterr().err


def test_a_program_written_over_the_firmware_is_kept_too(drive):
    install(drive)
    (drive / "code.py").write_text("print('my own test of the wiring')", "utf-8")
    assert install(drive) == 0
    assert "my own" in (drive / "code.py.old.old").read_text("utf-8")
    assert not list(drive.glob("boot.py.*"))


def test_what_macos_and_windows_leave_on_a_drive_is_no_obstacle(tmp_path):
    for name in (".fseventsd", "System Volume Information", "$RECYCLE.BIN"):
        (tmp_path / name).mkdir()
    assert install(tmp_path) == 0
    (tmp_path / "lib/holter_device/._main.py").write_bytes(b"\x00\x05\x16\x07")
    assert install(tmp_path) == 0
    assert contents(tmp_path).keys() == drive_files().keys()


def test_a_drive_that_is_not_there_is_named_and_not_made(tmp_path, capsys):
    assert install(tmp_path / "CIRCUITPY") == 2
    assert "There is no drive" in capsys.readouterr().err
    assert not (tmp_path / "CIRCUITPY").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_update_keeps_the_settings_and_drops_old_modules(drive, encoding):
    install(drive)
    own = '# bed 4\r\nHOLTER_PATIENT_ID = "0042"\r\nHOLTER_FRONT_END = "ad620"\r\n'
    (drive / "settings.toml").write_bytes(own.encode(encoding))
    (drive / "lib/holter_device/retired.py").touch()
    (drive / "lib/holter_device/main.py").write_text("older", "utf-8")
    assert install(drive, "--set", "hours=48") == 0
    expected = {"HOLTER_PATIENT_ID": "0042", "HOLTER_FRONT_END": "ad620", "HOLTER_HOURS": 48}
    assert settings_on(drive) == expected | {"CIRCUITPY_PYSTACK_SIZE": 6144}
    installed = contents(drive)
    assert installed.pop("settings.toml").startswith(b"# bed 4\n")
    assert installed.keys() - drive_files().keys() == {"boot_out.txt", "code.py.old"}
    assert b"def main" in installed["lib/holter_device/main.py"]


def test_an_empty_folder_is_filled_with_a_warning_and_a_second_run_changes_nothing(
    tmp_path, capsys
):
    assert install(tmp_path, "--front-end", "ad620") == 0
    assert "were not checked" in capsys.readouterr().err
    installed = contents(tmp_path)
    assert installed.keys() == drive_files().keys()
    assert install(tmp_path) == 0
    assert contents(tmp_path) == installed


def test_a_gain_left_from_another_front_end_is_pointed_out(drive, capsys):
    install(drive, "--front-end", "ads1298", "--set", "gain=2")
    install(drive, "--front-end", "ads1298")
    assert "HOLTER_GAIN" not in capsys.readouterr().err
    assert install(drive, "--front-end", "ac-330") == 0
    assert "HOLTER_GAIN = 2 was set for the ads1298" in capsys.readouterr().err


def test_circuitpythons_own_settings_are_kept_beside_the_template(drive):
    (drive / "settings.toml").write_text("CIRCUITPY_SAFE_MODE_DELAY = 2\n", "utf-8")
    assert install(drive) == 0
    assert settings_on(drive)["CIRCUITPY_SAFE_MODE_DELAY"] == 2
    assert settings_on(drive)["HOLTER_FRONT_END"] == "ac-330"


@pytest.mark.parametrize(
    ("banner", "options", "words"),
    [
        (None, (), "not a CIRCUITPY drive"),
        ("", (), "names no CircuitPython version"),
        (BANNER.format("9.2.9", "feather_m4_express"), (), "needs 10.3 or later"),
        (BANNER.format("10.2.1", "feather_m4_express"), (), "needs 10.3 or later"),
        (BANNER.format("10.3.1", "raspberry_pi_pico"), (), "needs a Feather M4 Express"),
        (BANNER.format("10.3.1", "feather_m4_express"), ("--set", "rate=360"), "HOLTER_RATE"),
        (BANNER.format("10.3.1", "feather_m4_express"), ("--set", "rate"), "not KEY=VALUE"),
        (BANNER.format("10.3.1", "feather_m4_express"), ("--patient-id", "a\nb"), "control"),
    ],
)
def test_nothing_is_written_if_anything_is_wrong(drive, banner, options, words, capsys):
    (drive / "boot_out.txt").unlink()
    if banner is not None:
        (drive / "boot_out.txt").write_text(banner, "utf-8")
    before = contents(drive)
    assert install(drive, *options) == 2
    assert words in capsys.readouterr().err
    assert contents(drive) == before
