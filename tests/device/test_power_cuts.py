"""A seeded part of the sweep in tests/benchmarks/power_cuts.py, and the journal behind it."""

import shutil
import subprocess

import pytest

from holter.simulator.board import Board
from tests.device.power_cuts import EARLIER, STUDY, Cut, choose_cuts, record, survive
from tests.device.stories import await_recording, await_screen


@pytest.fixture(scope="module")
def board():
    return record("3x1000")


def cut_in_last(board, region):
    write = [w for w in board.card.writes if board.card.region_of(w.sector) == region][-1]
    return Cut((write.start_us + write.end_us) / 2e6, region, "noise")


def test_a_cut_loses_at_most_five_seconds_and_never_a_study(board, tmp_path):
    outcomes = [survive(board, cut, tmp_path / "card") for cut in choose_cuts(board, 40, seed=0)]
    assert 0 < max(outcome.lost_seconds for outcome in outcomes) < 5
    assert max(outcome.gap_error_seconds for outcome in outcomes) < 0.02


def test_a_ruined_directory_hides_every_study_until_the_recorder_repairs_it(board):
    cut = cut_in_last(board, "directory")
    with board.after_power_cut(cut.seconds, cut.tear) as twin:
        with pytest.raises(OSError):
            twin.card.read_file(EARLIER)
        twin.usb_connected = True
        twin.power_on()
        twin.run_until(lambda: twin.usb_drive, 12)
        assert list(twin.usb_drive.files()) == [EARLIER, STUDY]


def test_the_repair_does_not_undo_what_a_computer_did_in_between(board):
    cut = cut_in_last(board, "directory")
    card = board.card.cut_at(cut.seconds * 1e6, "new")
    card.write_file("letter.txt", b"kept")
    with Board(board.settings, card=card) as twin:
        twin.usb_connected = True
        twin.power_on()
        await_screen(twin, "Drive ready")
        assert twin.card.read_file("letter.txt") == b"kept"


@pytest.mark.skipif(not shutil.which("fsck.fat"), reason="needs dosfstools")
@pytest.mark.parametrize("region", ["fat", "directory"])
def test_the_volume_is_sound_after_a_repair(board, region, tmp_path):
    cut = cut_in_last(board, region)
    with board.after_power_cut(cut.seconds, cut.tear) as twin:
        twin.power_on()
        await_recording(twin)
        twin.run(2)
        twin.card.save_image(tmp_path / "card.img")
    check = subprocess.run(
        ["fsck.fat", "-n", tmp_path / "card.img"], capture_output=True, text=True
    )
    # The count of free clusters is only a hint, and the last thing to be written.
    harmless = ("fsck.fat", "Free cluster summary", "Auto-correcting", "Leaving", str(tmp_path))
    complaints = [line.strip() for line in check.stdout.splitlines() if line.strip()]
    assert [line for line in complaints if not line.startswith(harmless)] == []
