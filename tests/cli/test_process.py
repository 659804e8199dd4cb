"""The command in other people's terminals and pipes."""

import errno
import io
import os
import signal
import subprocess
import sys

import pytest

from holter.cli import main
from holter.export import export
from holter.formats.source import Patient
from holter.formats.text import writer
from tests.formats.support import ecg_codes, recording_of


@pytest.fixture
def record(tmp_path):
    export(recording_of(ecg_codes(500), patient=Patient(name="Иван")), tmp_path / "a.hea")
    return str(tmp_path / "a.hea")


@pytest.mark.parametrize("flags", [["--rate", "fast"], ["--js"], ["--rate"], ["b.hea"]], ids=str)
def test_a_wrong_flag_is_one_line_and_exit_2(capsys, flags):
    with pytest.raises(SystemExit, match="2"):
        main(["info", "a.hea", *flags])
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert flags[0] in err


@pytest.mark.parametrize(("code_page", "dash"), [("cp1252", "–"), ("cp437", "-")])
def test_a_code_page_gets_the_nearest_that_it_has(record, monkeypatch, code_page, dash):
    stream = io.TextIOWrapper(io.BytesIO(), code_page)
    monkeypatch.setattr(sys, "stdout", stream)
    assert main(["noise", record, "--filter", "monitor"]) == main(["info", record]) == 0
    printed = stream.buffer.getvalue().decode(code_page)
    assert all(text in printed for text in (f"0.58{dash}44 Hz", "µV", r"\u0418\u0432"))


def test_a_reader_that_has_left_gets_no_complaint(record):
    reading, writing = os.pipe()
    os.close(reading)
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [sys.executable, "-m", "holter", "info", record]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, env=buffered)
    os.close(writing)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize(
    ("number", "exit_code"),
    [(errno.EINVAL, 130), (errno.ENOSPC, 2)],
    ids=["a closed pipe on Windows", "a full disk"],
)
def test_results_that_cannot_be_printed_are_no_success(
    record, tmp_path, capsys, monkeypatch, number, exit_code
):
    class Failing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    with Failing((tmp_path / "out").open("wb"), "utf-8") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert main(["info", record]) == exit_code
    assert ("Cannot print" in capsys.readouterr().err) == (exit_code == 2)


def test_without_a_stream_for_messages_stdout_still_holds_only_json(record, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["info", record, "--rate", "100", "--json"]) == 0
    sys.stderr.close()
    assert capsys.readouterr().out.startswith("{")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_export_that_is_stopped_leaves_no_patient_data(record, tmp_path, monkeypatch, number):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    monkeypatch.setattr(writer, "_rows", lambda *_: signal.raise_signal(number))
    try:
        assert main(["convert", record, str(tmp_path / "out" / "a.csv")]) == 130
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert not list((tmp_path / "out").iterdir())
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
