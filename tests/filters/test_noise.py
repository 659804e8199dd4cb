import json

import numpy as np
import pytest

import holter
from holter.cli import main
from holter.filters import noise_figures
from holter.filters.noise import NoiseMeter
from holter.formats.native import write_native
from holter.formats.source import Flag
from holter.simulator.patient import Episode, SyntheticPatient


def test_the_figures_follow_their_definitions():
    seconds = np.arange(2500)[:, None] / 250
    kept, hum = np.sin(2 * np.pi * 5 * seconds), 0.5 * np.sin(2 * np.pi * 50 * seconds)
    (figures,) = noise_figures(kept + hum + 2, kept)
    assert noise_figures((kept + hum + 2)[:, 0], kept[:, 0]) == [figures]
    assert figures == pytest.approx(
        (0.5**0.5, 0.125**0.5, 10 * np.log10(0.5 / 4.625), 10 * np.log10(0.5 / 0.625))
    )


def test_pieces_add_up_to_the_whole():
    random = np.random.default_rng(0)
    raw, filtered = 300 + random.normal(size=(900, 2)).cumsum(0), random.normal(size=(900, 2))
    meter = NoiseMeter(2)
    for piece in (slice(0, 1), slice(1, 500), slice(500, 900)):
        meter.add(raw[piece], filtered[piece])
    np.testing.assert_allclose(meter.figures(), noise_figures(raw, filtered))


def test_gaps_and_lead_off_are_left_out():
    raw = np.array([[1, np.nan, 5], [-1, np.nan, 5], [400, np.nan, 5]])
    flags = np.array([[0] * 3, [0] * 3, [Flag.LEAD_OFF] * 3], np.uint8)
    good, missing, flat = noise_figures(raw, raw * [0.5, 1, 0], flags)
    assert good.noise_rmsd_mv == 0.5
    assert missing is None
    assert flat == (0, 0, None, None)


@pytest.fixture
def humming(tmp_path):
    script = [Episode("mains", 0, 20, mv=0.4, leads=("V1",)), Episode("gap", 15, 5)]
    write_native(SyntheticPatient(20, script=script), tmp_path / "hum.hlt")
    return tmp_path / "hum.hlt"


def test_the_command_gives_the_figures_of_the_window(humming, capsys):
    assert main(["noise", str(humming), "--at", "2", "--seconds", "10", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    recording = holter.open(humming)
    expected = noise_figures(recording.read(500, 3000), recording.read(500, 3000, "monitor"))[1]
    assert result["mains_hz"] == 50
    assert result["filters"][1]["filter"] == "monitor"
    assert result["filters"][1]["leads"][1] == {"lead": "V1", **expected._asdict()}
    assert expected.noise_rmsd_mv == pytest.approx(0.4 / np.sqrt(2), rel=0.1)


def test_the_table_warns_about_st_and_shows_a_gap_as_dashes(humming, capsys):
    assert main(["noise", str(humming), "--filter", "newton", "--at", "16"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[2].endswith("(Distorts ST and T)")
    assert lines[-1].split() == ["V5", "-", "-", "-", "-"]


@pytest.mark.parametrize("option", ["--at=99", "--at=nan", "--seconds=0", "--filter=best"])
def test_the_command_refuses_what_it_cannot_measure(humming, option, capsys):
    assert main(["noise", str(humming), option]) == 2
    assert option.partition("=")[2] in capsys.readouterr().err
