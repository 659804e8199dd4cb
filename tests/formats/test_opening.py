import json
import pickle
import shutil

import numpy as np
import pytest

import holter
from holter.cli import main
from holter.export import export
from holter.formats.picking import Signal, pick_leads
from holter.simulator.patient import Episode, SyntheticPatient
from tests.formats.support import START, SUFFIXES, assert_same, ecg_codes, recording_of

SOURCE = recording_of(ecg_codes(2500), start=START)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ["renamed", "renamed.EDF", "renamed.csv", "renamed.hlt"])
def test_a_mislabelled_file_opens_by_its_content_as_the_same_recording(tmp_path, suffix, name):
    (tmp_path / "a").mkdir()
    path = export(SOURCE, tmp_path / "a" / f"out{suffix}").files[0]
    identity = holter.open(path).description.identity
    moved = shutil.copytree(tmp_path / "a", tmp_path / "b")
    recording = holter.open((moved / path.name).rename(moved / name))
    assert_same(recording.read(), SOURCE.read())
    assert recording.description.identity == identity


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_identity_differs_with_content_and_channels(tmp_path, suffix):
    codes = ecg_codes(2500)
    codes[1234, 1] += 1
    export(SOURCE, tmp_path / f"a{suffix}")
    export(recording_of(codes, start=START), tmp_path / f"b{suffix}")
    choices = [("a", None), ("b", None), ("a", [1]), ("a", [2])]
    opened = [holter.open(tmp_path / (name + suffix), channels=picked) for name, picked in choices]
    assert len({recording.description.identity for recording in opened}) == 4


def test_identity_differs_with_rate_and_scale(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("1\n5\n2\n", encoding="ascii")
    choices = [(250, "mV"), (250.0, "millivolts"), (500, "mV"), (250, "uV")]
    found = [holter.open(path, rate=rate, unit=unit).description.identity for rate, unit in choices]
    assert (found[0], len(set(found))) == (found[1], 3)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_folder_with_one_record_opens_and_with_two_names_them(tmp_path, suffix):
    export(SOURCE, tmp_path / f"a{suffix}", beats=([5], [ord("N")]))
    (tmp_path / "README.txt").write_text("Recorded on ward 7.", encoding="ascii")
    assert_same(holter.open(tmp_path).read(), SOURCE.read())
    if suffix != ".hlt":
        export(SOURCE, tmp_path / f"b{suffix}")
        with pytest.raises(holter.HolterError, match=f"a{suffix}, b{suffix}"):
            holter.open(tmp_path)


@pytest.mark.parametrize("name", ["a", "a.dat"])
def test_a_wfdb_record_opens_by_its_name_or_its_signal_file(tmp_path, name):
    export(SOURCE, tmp_path / "a.hea")
    assert holter.open(tmp_path / name).description.path == tmp_path / "a.hea"


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".raw", ""])
@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n\n",
        b"Dear colleague,\nsee you at 8.\n",
        b"PK\x03\x04\0\0",
        b"%PDF-1.4\n1 0",
        bytes(4096),
    ],
    ids=["empty", "blank", "prose", "workbook", "PDF", "zeros"],
)
def test_what_is_no_recording_gets_one_refusal_that_names_it(tmp_path, suffix, content):
    path = tmp_path / f"thing{suffix}"
    path.write_bytes(content)
    with pytest.raises(holter.HolterError, match="thing"):
        holter.open(path)


@pytest.mark.parametrize(
    "option",
    [
        {"rate": 0},
        {"rate": float("nan")},
        {"rate": 1e9},
        {"unit": "mmHg"},
        {"gain": 0},
        {"encoding": "hex"},
        {"encoding": "idna"},
    ],
)
def test_an_absurd_option_is_refused_by_name(tmp_path, option):
    with pytest.raises(holter.HolterError, match=f"--{next(iter(option))} cannot be"):
        holter.open(tmp_path, **option)


@pytest.mark.parametrize(
    ("names", "picked"),
    [
        ("EEG Fpz-Cz,EKG,EOG,Pleth", [1]),
        ("MLII,V1,ABP,RESP,ch 5", [0, 1, 4]),
        ("i,avr,vx,CM5,sine", [0, 1, 2, 3]),
        ("chest,back,Acc X,marker", [0, 1]),
    ],
)
def test_ecg_is_picked_from_other_signals(names, picked):
    assert pick_leads("file", [Signal(name, "mV") for name in names.split(",")], None) == picked


def test_convert_exports_a_range_given_by_the_clock(tmp_path, capsys):
    export(SOURCE, tmp_path / "a.edf")
    words = ["convert", str(tmp_path / "a.edf"), str(tmp_path / "b.hea"), "--json", "--force"]
    ranges = [
        ["--from", "00:00:01", "--seconds", "2,5"],
        ["--from", "3", "--to", "2024-03-15T00:00:03.5"],
    ]
    for chosen in ranges:
        assert main([*words, *chosen, "--channels", "V1"]) == 0
        assert json.loads(capsys.readouterr().out)["files"][0].endswith("b.hea")
        assert_same(holter.open(tmp_path / "b.hea").read(), SOURCE.read(750, 1375)[:, 1:])


@pytest.mark.parametrize(
    ("out", "options", "words"),
    [
        ("b.edf", [], "Give --rate HZ and --unit"),
        ("b.xls", ["--rate", "250", "--unit", "mV"], "names no format"),
        ("a.csv", ["--rate", "250", "--unit", "mV", "--force"], "never changed"),
        pytest.param(
            "x" * 300 + ".edf", ["--rate", "250", "--unit", "mV"], "Cannot write", id="long"
        ),
        ("a.csv/b.edf", ["--rate", "250", "--unit", "mV"], "is a file"),
        ("new/b.edf", ["--rate", "250", "--unit", "mV", "--leads", "V9"], "no lead"),
        ("b.edf", ["--rate", "250", "--unit", "mV", "--from", "99"], "not within"),
        ("b.edf", ["--rate", "250", "--unit", "mV", "--from", "noon"], "not a time"),
        ("b.edf", ["--rate", "250", "--unit", "mV", "--leads", "V9"], "no lead"),
    ],
)
def test_convert_refuses_with_one_message_and_writes_nothing(tmp_path, capsys, out, options, words):
    (tmp_path / "a.csv").write_text("1\n5\n2\n", encoding="ascii")
    assert main(["convert", str(tmp_path / "a.csv"), str(tmp_path / out), *options]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert words in printed.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_convert_adds_the_beats_and_diary_as_the_reader_left_them(tmp_path):
    from holter.review import Study

    patient = SyntheticPatient(seconds=30, leads=2, script=[Episode("v", 12)])
    export(holter.Recording(patient), tmp_path / "a.edf")
    with Study.open(holter.open(tmp_path / "a.edf"), editable=True) as study:
        samples = study.findings.beats.samples
        study.relabel(samples[3:4], "F")
        study.set_diary(2000, "dizzy")
    assert main(["convert", str(tmp_path / "a.edf"), str(tmp_path / "b.hea"), "--beats"]) == 0
    events = holter.open(tmp_path / "b.hea").events
    beats = [event for event in events if event.kind == "beat"]
    np.testing.assert_array_equal([beat.sample for beat in beats], samples)
    assert beats[3].text == "F"
    assert {"(N", "dizzy"} <= {event.text for event in events}


def test_hour_71_is_no_time_of_day(tmp_path):
    (np.arange(72 * 3600) // 60).astype("<i2").tofile(tmp_path / "a.dat")
    header = "a 1 1 259200 22:00:00 28/02/2024\na.dat 16 1/mV\n"
    (tmp_path / "a.hea").write_text(header, encoding="ascii")
    paths = [str(tmp_path / name) for name in ("a.hea", "b.csv")]
    assert main(["convert", *paths, "--from", "71:00", "--to", "71:01"]) == 0
    assert holter.open(paths[1]).read().ravel().tolist() == [71 * 60] * 60


def test_a_recording_stays_itself_when_the_working_folder_changes(tmp_path, monkeypatch):
    export(SOURCE, tmp_path / "ann" / "ecg.edf")
    export(recording_of(-ecg_codes(2500), start=START), tmp_path / "bob" / "ecg.edf")
    monkeypatch.chdir(tmp_path / "ann")
    recording = holter.open("ecg.edf")
    monkeypatch.chdir(tmp_path / "bob")
    assert_same(recording.read(), SOURCE.read())


def test_a_question_reaches_the_parent_of_a_worker_process():
    with pytest.raises(holter.MissingOptionError) as question:
        pick_leads("file", [Signal("EEG")], None)
    sent = pickle.loads(pickle.dumps(question.value))
    assert (str(sent), sent.options, sent.choices) == (str(question.value), ("channels",), ("EEG",))


def test_damage_is_told_once(tmp_path, capsys):
    export(SOURCE, tmp_path / "a.hea")
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:400])
    assert main(["info", str(tmp_path / "a.hea")]) == 0
    assert capsys.readouterr().err.count("cut short") == 1
