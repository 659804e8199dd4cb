"""info, verify, download and erase, as the technician uses them."""

import io
import json
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import holter
from holter.cli import main
from holter.formats.native import NativeSource, copying, download
from holter_format import notes
from tests.frame_format.building import (
    Recorder,
    flip_bit,
    make_header,
    overwrite_sector,
    wandering_codes,
)

CODES = wandering_codes(6000)
COPY = "P-7_2026-03-01_0800.hlt"


@pytest.fixture
def card(tmp_path):
    """A study in two parts, with a gap, an event, and an earlier patient's frames behind it."""
    header = make_header(start="2026-03-01T08:00:00", patient={"id": "../P 7\x1b"})
    recorder = Recorder(header, max_rows=250).add(CODES[:1000]).note(notes.BUTTON)
    recorder.add(CODES[1000:2000]).skip(500).add(CODES[2500:]).finish()
    stale = b"".join(Recorder(make_header(recording_id=b"them")).add(CODES).sectors)
    (tmp_path / "card").mkdir()
    recorder.save(tmp_path / "card/ecg1.hlt", recorder.sectors[:10], stale)
    recorder.save(tmp_path / "card/ecg1.h01", recorder.sectors[10:], stale)
    return tmp_path / "card"


def run(*words):
    return main([str(word) for word in words])


def test_info_gives_the_promised_keys(card, capsys):
    assert run("info", card, "--json") == 0
    info = json.loads(capsys.readouterr().out)
    assert (info["sample_rate"], info["samples"], info["leads"]) == (250, 6000, ["ch1", "ch2"])
    assert (info["start"], info["gaps"]) == ("2026-03-01T08:00:00", [[2000, 2500]])
    assert info["events"] == [
        {"sample": 1000, "seconds": 4.0, "kind": "button", "text": "", "length": 0}
    ]


def test_info_in_words_cannot_steer_the_terminal(card, capsys):
    assert run("info", card) == 0
    out = capsys.readouterr().out
    assert "0:00:08.000 (Sun 08:00:08) to 0:00:10.000" in out
    assert "\x1b" not in out


def test_verify_passes_a_recorded_gap_and_names_a_damaged_span(card, capsys):
    assert run("verify", card) == 0
    flip_bit(card / "ecg1.hlt", 512 * 3 + 100)
    assert run("verify", card) == 1
    assert "0:00:01.000 (Sun 08:00:01) to 0:00:02.000" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["info", "verify", "download", "erase"])
def test_a_missing_card_is_one_message_and_exit_2(command, tmp_path, capsys):
    assert run(command, tmp_path / "absent") == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "absent" in err


def test_download_finds_the_card_and_leaves_the_earlier_patient_behind(
    card, tmp_path, monkeypatch, capsys
):
    drives = [SimpleNamespace(mountpoint=str(p), fstype="vfat") for p in (card, tmp_path / "none")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: drives)
    assert run("download", "--to", tmp_path / "pc", "--json") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["duration_seconds"], len(report["gaps"]), len(report["events"])) == (24, 1, 1)
    assert [path.name for path in (tmp_path / "pc").iterdir()] == [COPY]
    copy, original = holter.open(tmp_path / "pc"), holter.open(card)
    np.testing.assert_array_equal(copy.read(), original.read())
    assert copy.description.identity == original.description.identity
    assert b"them" not in (tmp_path / "pc" / COPY).read_bytes()


def test_an_interrupted_download_goes_on_where_it_stopped(card, tmp_path, monkeypatch):
    monkeypatch.setattr(copying, "_COPY_SECTORS", 2)
    monkeypatch.setattr(download, "_DISTRUSTED_SECTORS", 1)

    def interrupt(fraction):
        if fraction > 0.6:
            raise holter.Cancelled

    study, folder, fractions = NativeSource(card / "ecg1.hlt"), tmp_path / "pc", []
    with pytest.raises(holter.Cancelled):
        download.download_study(study, folder, interrupt)
    assert not list(folder.glob("*.hlt"))
    download.download_study(study, folder, fractions.append)
    assert min(fraction for fraction in fractions if fraction) > 0.6
    download.download_study(study, tmp_path / "at once")
    assert (folder / COPY).read_bytes() == (tmp_path / "at once" / COPY).read_bytes()


def test_two_bad_readings_make_one_good_copy(card, tmp_path):
    sound, expected = (card / "ecg1.hlt").read_bytes(), holter.open(card).read()
    for sector, exit_code in [(4, 1), (7, 0)]:
        (card / "ecg1.hlt").write_bytes(sound)
        overwrite_sector(card / "ecg1.hlt", sector)
        assert run("download", card, "--to", tmp_path / "pc") == exit_code
    np.testing.assert_array_equal(holter.open(tmp_path / "pc" / COPY).read(), expected)


def test_download_recovers_frames_beyond_long_damage(tmp_path):
    recorder = Recorder(make_header(), max_rows=100).add(CODES)
    sectors = [*recorder.sectors[:20], bytes(512 * 9000), *recorder.sectors[50:]]
    recorder.save(tmp_path / "a.hlt", sectors, tail=bytes(512 * 100))
    assert run("download", tmp_path / "a.hlt", "--to", tmp_path / "pc") == 1
    copy = holter.open(tmp_path / "pc")
    assert (copy.n_samples, copy.gaps[0][:2]) == (6000, (2000, 5000))


def test_download_never_replaces_another_study_of_the_same_name(card, tmp_path):
    (tmp_path / COPY).write_bytes(b"something else")
    assert run("download", card, "--to", tmp_path) == 0
    assert (tmp_path / COPY).read_bytes() == b"something else"
    assert holter.open(tmp_path / COPY.replace(".", "_2.")).n_samples == 6000


def test_erase_needs_a_sound_copy_and_a_typed_confirmation(card, tmp_path, monkeypatch):
    folder = tmp_path / "pc"
    assert run("erase", card, "--copies", folder, "--yes") == 2
    assert run("erase", card, "--copies", card, "--yes") == 2  # the study is not its own copy
    run("download", card, "--to", folder)
    flip_bit(folder / COPY, 512 * 5 + 50)
    assert run("erase", card, "--copies", folder, "--yes") == 2
    run("download", card, "--to", folder)
    monkeypatch.setattr("sys.stdin", io.StringIO("y\nERASE\n"))
    assert run("erase", card, "--copies", folder) == 2
    assert len(list(card.iterdir())) == 2
    assert run("erase", card, "--copies", folder) == 0
    assert not list(card.iterdir())


def recorder_file(path, *, closed=True, tail=bytes(2048), **fields):
    """As the firmware leaves it. Returns the number of the last sector that was written."""
    header = make_header(**{"firmware": "1.0.0", "planned_seconds": 86400} | fields)
    recorder = Recorder(header, max_rows=250).add(CODES[:-1])
    (recorder.finish() if closed else recorder.flush()).save(path, tail=tail)
    return len(header.frames()) + len(recorder.sectors) - 1


def test_verify_tells_a_cut_copy_from_a_power_cut_also_after_download(tmp_path, capsys):
    for name, tail, exit_code in [("power cut", bytes(2048), 0), ("cut copy", b"", 1)]:
        recorder_file(tmp_path / f"{name}.hlt", closed=False, tail=tail)
        assert run("verify", tmp_path / f"{name}.hlt") == exit_code
        assert run("download", tmp_path / f"{name}.hlt", "--to", tmp_path / name) == exit_code
        assert run("verify", tmp_path / name) == exit_code
        assert capsys.readouterr().out.count("after 23.996 s (sample 5999)") == 2 * exit_code


@pytest.mark.parametrize("sign", [{"planned_seconds": 24}, {"samples": 5750}, {}], ids=str)
def test_verify_notices_the_loss_of_the_last_frame(tmp_path, capsys, sign):
    path = tmp_path / "a.hlt"
    last = recorder_file(path, **sign)
    if sign:
        overwrite_sector(path, last, make_header(recording_id=b"them").frames()[0])
    else:
        flip_bit(path, 512 * last + 3)
    assert run("verify", path) == 1
    assert "after 23.000 s (sample 5750)" in capsys.readouterr().out


def test_a_repeated_sector_does_not_pass_for_part_of_a_recorded_gap(card):
    path = card / "ecg1.hlt"
    before_gap = 2 + 7
    overwrite_sector(path, before_gap, path.read_bytes()[512 * (before_gap - 1) :][:512])
    assert [(gap.first, gap.damaged) for gap in holter.open(card).gaps] == [(1750, True)]


def test_verify_checks_every_study_on_a_card(tmp_path, capsys):
    for day in (1, 2):
        recorder_file(tmp_path / f"{day}.hlt", start=f"2026-03-0{day}T08:00:00")
    overwrite_sector(tmp_path / "1.hlt", 3)
    assert run("verify", tmp_path, "--json") == 1
    printed = capsys.readouterr().out.splitlines()
    assert [json.loads(line)["damaged"] for line in printed] == [[[250, 500]], []]


@pytest.mark.parametrize("suffix", [".hlt", ".edf", ".hea", ".ecg", ".csv"])
def test_convert_makes_the_folder_whatever_it_is_called(card, tmp_path, suffix):
    out = tmp_path / "new folder" / "Исследования" / f"{'x' * 235}{suffix}"
    assert run("convert", card, out) == 0
    np.testing.assert_allclose(holter.open(out).read(), holter.open(card).read(), atol=1e-9)


def test_verify_notices_any_one_lost_sector_of_the_firmwares_own_file(tmp_path):
    assert run("simulate", "--card", tmp_path, "--seconds", 2) == 0
    (path,) = tmp_path.glob("*.hlt")
    written, whole = path.read_bytes(), NativeSource(path)
    n_samples = whole.description.n_samples
    codes = whole.read_stored(0, n_samples).codes
    stale = make_header(recording_id=b"them").frames()[0]
    for sector in range(whole.store.part_ends[0]):
        for content in (bytes(512), stale):
            path.write_bytes(written)
            overwrite_sector(path, sector, content)
            assert run("verify", path) == 1
            damaged = NativeSource(path)
            assert damaged.description.n_samples == n_samples
            kept = damaged.read_stored(0, n_samples)
            np.testing.assert_array_equal(kept.codes[kept.flags == 0], codes[kept.flags == 0])


def test_download_brings_the_review_and_never_drops_later_edits_in_silence(card, tmp_path, capsys):
    review = card / f"ecg1.{holter.open(card).description.identity[:8]}.review"
    for content, is_told in [(b"first\n", False), (b"first\n", False), (b"first\nmore\n", True)]:
        review.write_bytes(content)
        assert run("download", card, "--to", tmp_path / "pc") == 0
        assert (tmp_path / "pc" / review.name).read_bytes() == b"first\n"
        assert ("has edits" in capsys.readouterr().err) == is_told


def test_erase_takes_all_parts_of_an_unreadable_study_and_never_another_file(tmp_path):
    for name in ("a.hlt", "a.h01", "a.csv"):
        (tmp_path / name).write_bytes(b"no frames")
    assert run("erase", tmp_path / "a.csv", "--without-copy", "--yes") == 2
    assert run("erase", tmp_path, "--without-copy", "--yes") == 0
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_sound_study_does_not_have_the_last_word_over_a_damaged_one(tmp_path, capsys):
    for day in (1, 2):
        recorder_file(tmp_path / f"{day}.hlt", start=f"2026-03-0{day}T08:00:00")
    overwrite_sector(tmp_path / "1.hlt", 3)
    assert run("download", tmp_path, "--to", tmp_path / "pc") == 1
    assert capsys.readouterr().err.endswith("Of 2 studies, no sound copy was made of: 1.hlt.\n")


def test_erase_says_what_to_do_when_the_card_itself_is_damaged(card, tmp_path, capsys):
    overwrite_sector(card / "ecg1.hlt", 4)
    run("download", card, "--to", tmp_path / "pc")
    assert run("erase", card, "--copies", tmp_path / "pc", "--yes") == 2
    told = capsys.readouterr().err.splitlines()[-1]
    assert told.startswith("holter: Nothing was erased") and "it is on the card" in told
