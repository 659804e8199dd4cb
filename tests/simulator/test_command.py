import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import holter
from holter.cli import main
from holter.formats.memory import MemorySource
from holter.formats.native import write_native
from tests.simulator.programs import system_tool


@pytest.fixture
def simulate(tmp_path, capsys):
    def run(*arguments):
        assert (
            main(["simulate", "--card", str(tmp_path / "card"), "--json", *map(str, arguments)])
            == 0
        )
        return json.loads(capsys.readouterr().out)

    return run


def counts(result):
    return result["samples_taken"], result["samples_lost"], result["samples_late"]


@pytest.mark.parametrize(("front_end", "delay_ms"), [("ac-330", 2), ("ads1298", 0)])
def test_the_inputs_time_0_is_the_recordings(simulate, tmp_path, front_end, delay_ms):
    seconds = np.arange(4000) / 1000
    bumps = np.exp(-(((seconds[:, None] - [1.5, 2.5]) / 0.01) ** 2)) * [1.0, 2.0]
    write_native(MemorySource.from_millivolts(bumps, 1000, ["A", "B"]), tmp_path / "in.hlt")
    options = ("--rate", 1000, "--channels", 3, "--front-end", front_end)
    result = simulate("--input", tmp_path / "in.hlt", *options)
    recording = holter.open(result["record"])
    millivolts = recording.read() - np.median(recording.read(), axis=0)
    assert counts(result) == (4000, 0, 0)
    assert recording.leads == ["A", "B", "B-A"]
    assert millivolts.argmax(axis=0) - delay_ms == pytest.approx([1500, 2500, 2500], abs=1)
    assert millivolts.max(axis=0) == pytest.approx([1, 2, 2], rel=0.05)


@pytest.mark.parametrize(
    "lines",
    [["gain=1e3"], ["pin_ok=D0", "pin_card=D4", "pin_ecg=A0,A1,A5", "column_offset=0"]],
    ids=["gain", "pins"],
)
def test_the_hardware_is_built_as_the_settings_say(simulate, tmp_path, lines):
    sine = 0.5 * np.sin(2 * np.pi * 10 * np.arange(2000) / 500)
    write_native(MemorySource.from_millivolts(sine[:, None], 500, ["A"]), tmp_path / "in.hlt")
    result = simulate("--input", tmp_path / "in.hlt", *(f"--set={line}" for line in lines))
    assert holter.open(result["record"]).read().std() == pytest.approx(sine.std(), rel=0.03)


def test_an_input_with_a_dead_lead_is_recorded_as_a_loose_electrode(simulate, tmp_path):
    flags = np.tile(np.array([0, holter.Flag.LEAD_OFF, 0], np.uint8), (1000, 1))
    source = MemorySource.from_millivolts(np.zeros((1000, 3)), 500, list("ABC"), flags=flags)
    write_native(source, tmp_path / "in.hlt")
    result = simulate("--input", tmp_path / "in.hlt", "--front-end", "ads1298")
    loose = holter.open(result["record"]).read_flags(500, 501)[0] & holter.Flag.LEAD_OFF
    assert loose.astype(bool).tolist() == [False, True, False]


def test_a_second_run_adds_a_study_and_leaves_the_first_alone(simulate, tmp_path):
    first = simulate("--seconds", 2, "--oled", tmp_path / "oled.png")
    before = {path: path.read_bytes() for path in (tmp_path / "card").iterdir()}
    second = simulate("--seconds", 3, "--rate", 250, "--channels", 1)
    assert (counts(first), counts(second)) == ((1000, 0, 0), (750, 0, 0))
    assert {path: path.read_bytes() for path in before} == before
    old, new = holter.open(first["record"]), holter.open(tmp_path / "card")
    assert str(new.description.path) == second["record"] != first["record"]
    assert new.start > old.start and new.description.identity != old.description.identity
    assert (tmp_path / "oled.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(sys.platform == "win32", reason="the image would take its whole 8 GB")
def test_the_image_holds_the_study_where_mtools_finds_it(simulate, tmp_path):
    record = Path(simulate("--seconds", 1, "--image", tmp_path / "image")["record"])
    command = [system_tool("mtype"), "-i", tmp_path / "image", f"::{record.name}"]
    assert subprocess.run(command, capture_output=True, check=True).stdout == record.read_bytes()


def test_a_power_cut_loses_the_ring_and_the_next_run_resumes_the_study(simulate):
    cut = simulate("--seconds", 60, "--power-cut-at", 7.3)
    kept = holter.open(cut["record"]).read()
    assert cut["samples_taken"] == pytest.approx(3650, abs=1)
    assert 0 < cut["samples_lost"] == cut["samples_taken"] - len(kept) <= 5 * 500
    resumed = simulate("--seconds", 8)
    recording = holter.open(resumed["record"])
    assert resumed["record"] == cut["record"]
    assert counts(resumed) == (pytest.approx(4000, abs=100), 0, 0)
    assert [gap.first for gap in recording.gaps] == [len(kept)]
    assert np.array_equal(recording.read(0, len(kept)), kept)


def test_runs_that_repeat_each_other_are_not_confused(simulate):
    results = [simulate("--seconds", 60, "--power-cut-at", 3) for _ in range(3)]
    assert len({result["record"] for result in results}) == 1
    assert [result["samples_wrong"] for result in results] == [0, 0, 0]
    assert all(result["samples_lost"] < 1000 for result in results)


def test_a_cut_before_the_first_frame_loses_all(simulate):
    taken, lost, _ = counts(simulate("--seconds", 5, "--power-cut-at", 0.1))
    assert lost == taken == pytest.approx(50, abs=1)


@pytest.mark.parametrize("stall_ms", [6000, 13000, 60000])
def test_stalls_longer_than_the_ring_are_counted_as_lost_and_the_study_is_closed(
    simulate, stall_ms
):
    result = simulate("--seconds", 17, "--rate", 1000, "--stall-ms", stall_ms, "--stall-every", 1)
    recording = holter.open(result["record"])
    assert recording.source.stop_reason == "reached its set duration"
    assert recording.n_samples == 17000
    on_card = np.isfinite(recording.read()[:, 0]).sum()
    assert result["samples_lost"] == 17000 - on_card > 0
    assert result["samples_wrong"] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rate", "300"], "250 or 500 or 1000"),
        (["--channels", "8"], "1 or 2 or 3"),
        (["--front-end", "ads1298", "--channels", "8", "--rate", "2000"], "RATE"),
        (["--set", "colour=red"], "HOLTER_COLOUR"),
        (["--input", "absent.hea"], "absent.hea"),
        (["--oled", "."], "is a folder"),
        (["--card", __file__], "is a file"),
    ],
)
def test_unusable_arguments_are_named_before_anything_is_written(
    tmp_path, capsys, arguments, cause
):
    assert main(["simulate", "--card", str(tmp_path / "card"), *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "card").exists()


@pytest.mark.parametrize("value", ["0", "-1", "nan", "inf", "1e9", "soon"])
def test_impossible_lengths_are_refused(tmp_path, value):
    with pytest.raises(SystemExit, match="2"):
        main(["simulate", "--card", str(tmp_path), "--seconds", value])
