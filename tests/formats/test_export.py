import csv
from datetime import date, timedelta
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb

import holter
from holter.export import export
from holter.export.exporting import files_in_the_way
from holter.formats.cells import cell_text, text_cell
from holter.formats.source import Event, Flag, Patient
from holter_format.front_ends import front_end_profile
from tests.formats.support import (
    START,
    SUFFIXES,
    all_said,
    assert_same,
    ecg_codes,
    recording_of,
    spans_of,
    stored,
)

FOREIGN = SUFFIXES[:-1]
CODES = ecg_codes(3001)
PATIENT = Patient("MRN-4711", "Zelda Quincy", date(1950, 2, 1), "F")
EVENTS = (
    Event(0, "annotation", "hooked up", 20),
    Event(700, "button", "Schwindel, übel"),
    Event(900, "annotation", "(AFIB"),
    Event(1200, "annotation", "Gap", 50),
    Event(1300, "annotation", "Lead off: II [5 samples]"),
    Event(3000, "annotation", "=1+1"),
)
ADS_STEP = 2400 / 6 / 2**23


@pytest.fixture
def study():
    flags = np.zeros(CODES.shape, np.uint8)
    flags[1000:1100] = flags[2000:2010, 1] = Flag.MISSING
    flags[1500:1800, 0] = Flag.LEAD_OFF
    flags[100::400] |= Flag.PACE
    front_end = front_end_profile("ac-330", {"highpass_hz": 0.3})
    start = START + timedelta(milliseconds=250)
    return recording_of(
        CODES,
        zero=24,
        flags=flags,
        events=EVENTS,
        start=start,
        patient=PATIENT,
        front_end=front_end,
    )


def round_trip(recording, path, **options):
    losses = " ".join(export(recording, path, **options).losses)
    return holter.open(path), losses


def read_elsewhere(path):
    """Rate and millivolts as other software reads them."""
    if path.suffix == ".hea":
        record = wfdb.rdrecord(str(path.with_suffix("")))
        return record.fs, record.p_signal
    if path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", skip_header=1)
        return (len(table) - 1) / table[-1, 0], table[:, 1:]
    with pyedflib.EdfReader(str(path)) as reader:
        signals = [reader.readSignal(n) for n in range(reader.signals_in_file)]
        return reader.getSampleFrequency(0), np.column_stack(signals)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_everything_comes_back_as_it_was(study, tmp_path, suffix):
    back, _ = round_trip(study, tmp_path / f"out{suffix}")
    assert_same(back.read(), study.read())
    np.testing.assert_array_equal(back.read_flags(), study.read_flags())
    assert (back.leads, back.sample_rate, back.start) == (study.leads, 250, study.start)
    assert (back.events, spans_of(back.gaps)) == (EVENTS, [(1000, 1100)])
    assert back.description.patient == PATIENT
    assert back.description.front_end == study.description.front_end
    assert not back.description.notices
    assert not back.source.survey().is_damaged
    second = holter.open(back.description.path, channels=["V1"])
    np.testing.assert_array_equal(second.read_flags(1490), study.read_flags(1490)[:, 1:])


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".hea", ".csv"])
@pytest.mark.parametrize(
    ("rate", "step", "zero"),
    [
        (360, 0.005, 1024),
        (512.5, 10 / 4096, 2047.5),
        (1000, 3.3 / 4096, 1.25 / 3.3 * 4096),
        (128, -1 / 1716, 6),
    ],
)
def test_other_software_reads_equal_values(tmp_path, suffix, rate, step, zero):
    source = recording_of(CODES + round(zero), rate, step, zero, start=START, patient=PATIENT)
    export(source, tmp_path / f"out{suffix}")
    found_rate, millivolts = read_elsewhere(tmp_path / f"out{suffix}")
    assert found_rate == pytest.approx(rate, rel=1e-6 if suffix == ".csv" else 1e-12)
    assert_same(millivolts[: len(CODES)], source.read(), 1e-6)


def test_other_software_can_tell_a_gap_and_sees_the_marks(study, tmp_path):
    for suffix in (".edf", ".hea", ".csv"):
        export(study, tmp_path / f"out{suffix}", beats=([5, 2999], list(b"NV")))
    for name in ("out.hea", "out.csv"):
        assert_same(read_elsewhere(tmp_path / name)[1], study.read())
    assert (read_elsewhere(tmp_path / "out.edf")[1][1000:1100] < -100).all()
    edf = edfio.read_edf(tmp_path / "out.edf")
    marks = {(round(a.onset, 6), a.duration, a.text) for a in edf.annotations}
    assert marks >= {(4, 0.4, "Gap"), (6, 1.2, "Lead off: II"), (11.996, None, "Beat: V")}
    assert (edf.starttime, edf.patient.code) == (study.start.time(), PATIENT.id)
    read = wfdb.rdann(str(tmp_path / "out"), "atr")
    marks = set(zip(read.sample.tolist(), read.symbol, read.aux_note, strict=True))
    assert marks >= {(5, "N", ""), (900, "+", "(AFIB"), (1000, "~", "Gap [100 samples]")}
    assert (0, "=", "hooked up [20 samples]") in marks


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_range_keeps_its_clock_time_and_what_was_under_way(study, tmp_path, suffix):
    back, _ = round_trip(study, tmp_path / f"out{suffix}", first=1050, stop=1225)
    assert_same(back.read(), study.read(1050, 1225))
    assert (back.start, spans_of(back.gaps)) == (study.time_at(1050), [(0, 50)])
    assert back.events == (Event(0, "annotation", "(AFIB"), Event(150, "annotation", "Gap", 25))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_filtered_export_says_so_and_is_not_corrected_twice(study, tmp_path, suffix):
    back, losses = round_trip(study, tmp_path / f"out{suffix}", first=500, filter="diagnostic")
    assert_same(back.read(), study.read(500, filter="diagnostic"), 0.00026)
    assert "Filtered values are rounded" in losses
    assert back.events[0].text.startswith("Filtered: diagnostic")
    assert back.description.front_end is None


def test_derived_leads_are_exact_and_leads_can_be_chosen(tmp_path):
    source = recording_of(CODES, zero=7, names=["I", "II"])
    back, losses = round_trip(source, tmp_path / "all.edf", derived_leads=True)
    assert back.stored_leads == ["I", "II", "III", "aVR", "aVL", "aVF"]
    assert_same(stored(back), source.read(leads=back.stored_leads))
    assert "rounded" not in losses
    back, _ = round_trip(source, tmp_path / "two.hea", leads=["avf", "I", "i"], stop=3001.0)
    assert back.leads == ["aVF", "I"]
    assert_same(back.read(), source.read(leads=["aVF", "I"]))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_24_bits_with_an_electrode_offset_keep_their_resolution(tmp_path, suffix):
    noise = np.random.default_rng(0).integers(0, 100, CODES.shape)
    codes = CODES * 100 + noise + np.rint(np.array([300, -300]) / ADS_STEP).astype(int)
    flags = np.zeros(CODES.shape, np.uint8)
    codes[50:90, 0], flags[50:90, 0] = 2**23 - 1, Flag.LEAD_OFF
    source = recording_of(codes, step=ADS_STEP, flags=flags)
    back, losses = round_trip(source, tmp_path / f"out{suffix}")
    if suffix in (".edf", ".ecg"):
        assert_same(back.read(90), source.read(90), 0.0001)
        assert "rounded" in losses
        assert "during lead-off" in losses
        assert ("offsets: II 30" in losses) == (suffix == ".ecg")
    else:
        # BDF keeps every code, but has eight characters for the rail's 399.99995 mV.
        shift = ADS_STEP * 1.001 if "shift II" in losses and suffix == ".bdf" else ADS_STEP / 50
        assert_same(back.read(), source.read(), shift)
        assert "rounded" not in losses


@pytest.mark.parametrize("suffix", FOREIGN)
def test_codes_that_are_far_apart_or_at_the_limits_stay_exact(tmp_path, suffix):
    source = holter.Recording.from_array(CODES * 0.05, 250)
    back, losses = round_trip(source, tmp_path / f"out{suffix}")
    assert_same(back.read(), source.read(), 1e-7)
    assert "rounded" not in losses
    limits = recording_of(np.array([[-32768], [32767], [0], [1]]), step=0.001)
    back, losses = round_trip(limits, tmp_path / f"limits{suffix}")
    assert_same(back.read(), limits.read(), 0.001 if "rounded" in losses else 1e-9)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_fractional_rate_comes_back(tmp_path, suffix):
    back, losses = round_trip(recording_of(CODES, 512.5), tmp_path / f"out{suffix}")
    assert (back.sample_rate, back.n_samples) == (512.5, len(CODES))
    assert ("512 Hz for 512.5 Hz" in losses) == (suffix == ".ecg")


def test_a_drifting_clock_is_exported_at_its_mean_rate(tmp_path, monkeypatch):
    source = recording_of(ecg_codes(100_000))
    monkeypatch.setattr(source.source, "seconds_at", lambda sample: sample / 249)
    back, losses = round_trip(source, tmp_path / "out.hea")
    assert back.sample_rate == 249
    assert "drifted" in losses


@pytest.mark.parametrize("suffix", FOREIGN)
def test_no_annotation_is_dropped_however_dense_or_late(tmp_path, suffix):
    rate = 2 if suffix != ".csv" else 1
    hour_71, last = 71 * 3600 * rate, 72 * 3600 * rate - 1
    events = [Event(at, "annotation", f"note {n}") for at in (0, hour_71, last) for n in range(700)]
    source = recording_of(np.zeros((last + 1, 1), int), float(rate), events=events)
    path = tmp_path / f"out{suffix}"
    back, _ = round_trip(source, path, beats=([hour_71 + 1], [ord("V")]))
    assert list(back.events) == [*events[:1400], Event(hour_71 + 1, "beat", "V"), *events[1400:]]
    if suffix == ".edf":
        assert path.stat().st_size < 20e6  # 3 GB if sized for the densest record
        with pyedflib.EdfReader(str(path)) as reader:
            assert len(reader.readAnnotations()[0]) == 2101


@pytest.mark.parametrize("suffix", FOREIGN)
def test_a_long_note_loses_no_word(tmp_path, suffix):
    note = "ü" + "schwindelig, " * 90 + "Ende"
    source = recording_of(CODES, events=[Event(9, "annotation", note)])
    back, _ = round_trip(source, tmp_path / f"out{suffix}")
    assert "".join(event.text for event in back.events) == note


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_anonymous_export_holds_no_identity_in_any_byte(study, tmp_path, suffix):
    typed = Patient(name="Yorick")
    note = Event(5, "annotation", "Mrs QUINCY (MRN-4711, born 01.02.1950) and Yorick felt faint")
    path = tmp_path / f"out{suffix}"
    files = export(study, path, anonymous=True, events=[note], patient=typed).files
    content = b"".join(file.read_bytes() for file in files).lower()
    assert not any(word in content for word in (b"zelda", b"quincy", b"mrn-", b"-1950", b"yorick"))
    back = holter.open(path)
    assert back.description.patient == Patient()
    assert (
        back.events[1].text == "Mrs [removed] ([removed], born [removed]) and [removed] felt faint"
    )


@pytest.mark.parametrize(
    "text", ["=1+1", " +1", "-2", "@SUM(A1)", "\t=1", "a;=cmd|x", "a\n=1", "＝1"]
)
def test_user_text_never_becomes_a_formula(tmp_path, text):
    events = [Event(1, "annotation", text)]
    source = recording_of(CODES[:9, :1], names=[text], events=events, patient=Patient(name=text))
    for file in export(source, tmp_path / "out.csv").files:
        lines = file.read_text(encoding="utf-8-sig").splitlines()
        for delimiter in ",;":
            cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
            risky = [c for c in cells if c.lstrip().startswith(tuple("=+-@＝"))]
            assert all(float(cell) < 0 for cell in risky)
    assert cell_text(text_cell(text)).split() == text.split()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_are_replaced_only_on_request_and_then_whole(study, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    files = export(study, path, beats=([5], [ord("N")])).files
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert set(files) == set(files_in_the_way(path)) == set(before)
    plain = recording_of(CODES[:100])
    with pytest.raises(holter.HolterError, match="--force"):
        export(plain, path)

    def cancel_at_the_end(fraction):
        if fraction > 0.99:
            raise holter.Cancelled

    with pytest.raises(holter.Cancelled):
        export(plain, path, replace=True, progress=cancel_at_the_end)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before

    reports = []
    export(plain, path, replace=True, progress=reports.append)
    assert reports == sorted(reports)
    assert reports[-1] == pytest.approx(1)
    assert holter.open(path).events == ()


def test_the_source_is_never_the_target(study, tmp_path):
    export(study, tmp_path / "a.hea")
    (tmp_path / "a.hea").rename(tmp_path / "b.hea")
    for name in ("a.hea", "b.hea"):
        with pytest.raises(holter.HolterError, match="never changed"):
            export(holter.open(tmp_path / "b.hea"), tmp_path / name, replace=True)


@pytest.mark.parametrize("name", ["my study.hea", "Холтер.hea", "v1.2.hea"])
def test_a_wfdb_record_may_have_any_file_name(study, tmp_path, name):
    back, _ = round_trip(study, tmp_path / name)
    assert back.events == EVENTS
    assert_same(read_elsewhere(tmp_path / name)[1], study.read())


@pytest.mark.parametrize("suffix", FOREIGN)
def test_odd_names_and_a_lead_without_samples_are_kept(tmp_path, suffix):
    flags = np.array([0, 0, Flag.MISSING], np.uint8)
    names = ["II", "Brustwand links außen", "Brustwand links außen 2"]
    patient = Patient(name="Иван Петров")
    source = recording_of(
        ecg_codes(50, 3), names=names, flags=flags, patient=patient, synthetic=True
    )
    back, losses = round_trip(source, tmp_path / f"out{suffix}")
    assert_same(back.read(), source.read())
    assert back.leads == names or "names are fitted" in losses
    assert back.description.patient == patient or "plain ASCII" in losses
    assert back.description.synthetic


def test_the_events_of_a_csv_whose_rows_were_edited_are_not_applied(study, tmp_path):
    path = tmp_path / "out.csv"
    export(study, path)
    rows = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(rows[:1] + rows[200:]))
    back = holter.open(path)
    assert (back.events, back.start) == ((), None)
    assert "other rows" in back.description.notices[0]


def test_the_file_of_a_signal_that_was_not_picked_is_spared_too(tmp_path):
    for name in ("a.dat", "pressure.dat"):
        (tmp_path / name).write_bytes(bytes(100))
    header = "a 2 250\na.dat 16 200 16 0 0 0 0 II\npressure.dat 16 10/mmHg 16 0 0 0 0 ABP\n"
    (tmp_path / "a.hea").write_text(header, encoding="ascii")
    with pytest.raises(holter.HolterError, match="never changed"):
        export(holter.open(tmp_path / "a.hea"), tmp_path / "pressure.hea", replace=True)


def test_an_export_beside_a_text_file_does_not_change_how_that_reads(tmp_path):
    rows = "".join(f"{n / 250},{n % 7},71\n" for n in range(50))
    (tmp_path / "log.txt").write_text("time (s),II (mV),HR\n" + rows, encoding="ascii")
    before = holter.open(tmp_path / "log.txt")
    export(before, tmp_path / "log.csv", patient=PATIENT)
    assert holter.open(tmp_path / "log.txt").description == before.description


def test_a_record_is_not_half_replaced_while_another_program_holds_one_file(
    study, tmp_path, monkeypatch
):
    path = tmp_path / "out.csv"
    before = {file: file.read_bytes() for file in export(study, path).files}
    plain_open, plain_replace = Path.open, Path.replace

    def as_on_windows(target, is_change):
        if target == path and is_change:
            raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(
        Path,
        "open",
        lambda file, mode="r", **more: (
            as_on_windows(file, "+" in mode) or plain_open(file, mode, **more)
        ),
    )
    monkeypatch.setattr(
        Path, "replace", lambda new, old: as_on_windows(old, True) or plain_replace(new, old)
    )
    with pytest.raises(holter.HolterError, match=r"out\.csv: Access is denied\. Close it"):
        export(study, path, first=500, replace=True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("encoding", "form"),
    [
        ("cp1252", {"delimiter": ";"}),
        ("utf-16", {"delimiter": "\t"}),
        ("utf-8", {"quoting": csv.QUOTE_ALL}),
    ],
)
def test_the_events_of_a_csv_survive_a_spreadsheet(study, tmp_path, encoding, form):
    path, events_path = export(study, tmp_path / "out.csv").files
    rows = list(csv.reader(events_path.read_text("utf-8-sig").splitlines()))
    with events_path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **form).writerows([*row, ""] for row in [*rows, [""] * 4])
    back = holter.open(path)
    assert (back.events, back.start, all_said(back)) == (EVENTS, study.start, "")
    np.testing.assert_array_equal(back.read_flags(), study.read_flags())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [(b"\n700,", b"\n7OO,", "left out: 1"), (b"samples,", b"", "is not read")],
)
def test_events_of_a_csv_are_not_lost_in_silence(study, tmp_path, old, new, words):
    path, events_path = export(study, tmp_path / "out.csv").files
    events_path.write_bytes(events_path.read_bytes().replace(old, new, 1))
    assert words in all_said(holter.open(path))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_exported_lead_opens_again_whatever_its_name(tmp_path, suffix):
    names = ["II", "chest", "Resp"]
    back, _ = round_trip(recording_of(ecg_codes(50, 3), names=names), tmp_path / f"out{suffix}")
    assert back.leads == names


def test_a_note_in_wfdbs_own_words_keeps_them(tmp_path):
    texts = ["Rhythm change: faster", "Rhythm change", "ST change (subtype 3): up", "Measurement"]
    events = tuple(Event(9, "annotation", text) for text in texts)
    assert round_trip(recording_of(CODES, events=events), tmp_path / "a.hea")[0].events == events


def test_edf_names_a_shift_that_is_small_only_beside_coarse_steps(tmp_path):
    source = recording_of(ecg_codes(300, 1) * 100 + 2048, 128.0, -0.005, -3.3)
    back, losses = round_trip(source, tmp_path / "a.edf")
    assert np.abs(back.read() - source.read()).max() > 1e-5
    assert "shift II" in losses
