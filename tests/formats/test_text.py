import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import holter
from holter.formats.text import decoding, index, rows
from holter.formats.text.fast_rows import parse_plain_rows
from tests.formats.support import (
    START,
    all_said,
    assert_same,
    assert_windows_agree,
    ecg_codes,
    spans_of,
)

RATE = 250
MV = ecg_codes(600) * 0.005
SECONDS = np.arange(len(MV)) / RATE
GIVEN = {"rate": RATE, "unit": "mV"}


def lines_of(*columns, delimiter=","):
    return "".join(delimiter.join(cells) + "\n" for cells in zip(*columns, strict=True))


def fixed(values, decimals=3):
    return [f"{value:.{decimals}f}" for value in values]


def stamps(form, seconds=SECONDS):
    return [(START + timedelta(seconds=s)).strftime(form) for s in seconds.tolist()]


LEADS = [fixed(column) for column in MV.T]
BODY = lines_of(fixed(SECONDS), *LEADS)
CLEAN = "time (s),II (mV),V1 (mV)\n" + BODY
MICROVOLTS = lines_of(fixed(SECONDS), *(fixed(column * 1000, 0) for column in MV.T))
NUMBERED = lines_of(fixed(range(600), 0), fixed(SECONDS), *LEADS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = CLEAN.splitlines(keepends=True)


def timed(heading, times):
    return f"{heading},II (mV),V1 (mV)\n" + lines_of(times, *LEADS)


@pytest.fixture
def open_text(tmp_path):
    def open_text(content, saved_as="utf-8", **options):
        path = tmp_path / "ecg.csv"
        path.write_bytes(content.encode(saved_as))
        return holter.open(path, **options)

    return open_text


VARIANTS = {
    "clean": (CLEAN, {}),
    "no header": (BODY, {"unit": "mV"}),
    "no time column": ("II (mV),V1 (mV)\n" + lines_of(*LEADS), {"rate": RATE}),
    "numbers only": (lines_of(*LEADS), GIVEN),
    "milliseconds": (timed("time [ms]", fixed(SECONDS * 1e3, 0)), {}),
    "microseconds": (timed("t_µs", fixed(SECONDS * 1e6 + 123456, 0)), {}),
    "unnamed unit of time": (timed("timestamp", fixed(SECONDS * 1e6, 0)), {}),
    "epoch seconds": (timed("timestamp", fixed(SECONDS + 1.7e9)), {}),
    "epoch nanoseconds": (timed("time", [f"17{n * 4:011}000000" for n in range(600)]), {}),
    "a full microsecond counter": (timed("micros", fixed((SECONDS * 1e6 - 1e6) % 2**32, 0)), {}),
    "ISO dates": (timed("time", stamps("%Y-%m-%dT%H:%M:%S.%f")), {}),
    "ISO dates with a zone": (timed("time", stamps("%Y-%m-%d %H:%M:%S.%f+01:00")), {}),
    "clock past midnight": (timed("time", stamps("%H:%M:%S.%f")), {}),
    "twelve-hour clock": (timed("time", stamps("%m/%d/%Y %I:%M:%S.%f %p")), {}),
    "date and time apart": (timed("date,time", stamps("%d.%m.%Y,%H:%M:%S.%f")), {}),
    "sample numbers": (timed("sample", fixed(range(600), 0)), {"rate": RATE}),
    "pandas without names": (",0,1\n" + lines_of(fixed(range(600), 0), *LEADS), GIVEN),
    "time in another language": (timed("zaman", fixed(SECONDS)), {}),
    "pandas durations": (timed("", [f"0 days 00:00:{s:09.6f}" for s in SECONDS]), {}),
    "numbered and timed": (NUMBERED, {"unit": "mV"}),
    "rate in a sentence": ("Recorded at 250 Hz\nII (mVolt),V1 (mVolt)\n" + lines_of(*LEADS), {}),
    "time last": ("II (mV),V1 (mV),time (s)\n" + lines_of(*LEADS, fixed(SECONDS)), {}),
    "title": ("Holter of 14 March 2024, bed 12\n\n" + CLEAN, {}),
    "comments": ("# by a logger\n% v2\n" + "".join([*ROWS[:99], "# noon\n", *ROWS[99:]]), {}),
    "commented header": ("# " + CLEAN, {}),
    "rate and unit above": ("Sample Rate,250 hertz\nUnit,mV\n\n" + lines_of(*LEADS), {}),
    "row of units": ("'Elapsed time','II','V1'\n'seconds','mV','mV'\n" + BODY, {}),
    "row of units with dashes": (ROWS[0] + "s,-,-\n" + BODY, {}),
    "wide characters": (CLEAN.replace("(", "（").replace(")", "）").replace("1.2", "１．２"), {}),
    "footer": (CLEAN + "Total,12.5,13.5\nEnd of export\n", {}),
    "total below dates": (timed("time", stamps("%Y-%m-%dT%H:%M:%S.%f")) + "Total,12,13\n", {}),
    "total without a time": ("n," + ROWS[0] + NUMBERED + "Sum,,12,13\n", {}),
    "repeated header": ("".join([*ROWS[:300], ROWS[0], *ROWS[300:]]), {}),
    "semicolons": (CLEAN.replace(",", ";"), {}),
    "tabs": (CLEAN.replace(",", "\t"), {}),
    "spaces": (CLEAN.replace(",", " "), {}),
    "aligned spaces": (CLEAN.replace(",", "    ").replace("\n", "\n  "), {}),
    "space after comma": (CLEAN.replace(",", ", "), {}),
    "trailing delimiter": (CLEAN.replace("\n", ",\n"), {}),
    "decimal comma": (GERMAN, {}),
    "decimal comma and tabs": (GERMAN.replace(";", "\t"), {}),
    "decimal comma and spaces": (GERMAN.replace(";", " "), {}),
    "decimal comma in quotes": ('"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1], {}),
    "Excel's separator line": ("sep=;\n" + GERMAN, {}),
    "Windows line ends": (CLEAN.replace("\n", "\r\n"), {}),
    "Mac line ends": (CLEAN.replace("\n", "\r"), {}),
    "no last line end": (CLEAN.rstrip(), {}),
    "blank rows": (CLEAN.replace("0\n", "0\n\n").replace("5\n", "5\n,,\n", 3) + " \n\n", {}),
    "typographic minus": (CLEAN.replace("-", "−"), {}),
    "volts": ("t,II_V,V1_V\n" + lines_of(fixed(SECONDS), *(fixed(c / 1e3, 6) for c in MV.T)), {}),
    "exponents": (lines_of(*([f"{v:.18e}" for v in c] for c in (SECONDS, *MV.T))), {"unit": "mV"}),
    "microvolts": ("time (s),II (µV),V1 (uV)\n" + MICROVOLTS, {}),
    "counts with a gain": (MICROVOLTS, {"unit": "counts", "gain": 1000}),
    "counts of a size": (MICROVOLTS, {"unit": "1uV"}),
    "other signals": ("t,II (mV),V1 (mV),HR,note\n" + BODY.replace("\n", ",71,ok\n"), {}),
}  # fmt: skip


@pytest.mark.parametrize("name", VARIANTS)
def test_an_ordinary_variant_reads_as_the_clean_file(open_text, name):
    content, options = VARIANTS[name]
    recording = open_text(content, **options)
    assert recording.sample_rate == RATE
    assert_same(recording.read(), MV)
    assert not recording.gaps
    assert not recording.source.survey().damage
    if "II" in content:
        assert recording.leads == ["II", "V1"]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_any_encoding_gives_the_same_across_blocks(open_text, monkeypatch, encoding):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 2048)
    content = "Müller\r\ntime (s),II (µV),V1 (µV)\r\n" + MICROVOLTS.replace("\n", "\r\n")
    recording = open_text(content, encoding)
    assert (recording.leads, recording.sample_rate) == (["II", "V1"], RATE)
    assert_same(recording.read(), MV)
    assert_windows_agree(recording)


def test_another_code_page_is_an_option_that_is_pointed_out(open_text):
    content = "time (s),Грудь (mV),Спина (mV)\n" + BODY
    assert "--encoding" in all_said(open_text(content, "cp1251"))
    assert open_text(content, "cp1251", encoding="cp1251").leads == ["Грудь", "Спина"]


@pytest.mark.parametrize("heading", ["", "ECG\n", "Jane Doe\n"])
def test_one_column_with_a_decimal_comma_is_not_two(open_text, heading):
    recording = open_text(heading + lines_of(LEADS[0]).replace(".", ","), **GIVEN)
    assert_same(recording.read(), MV[:, :1])
    assert recording.leads[0].startswith("ECG")


def test_a_comma_that_may_be_either_is_asked_about(open_text):
    content = "512,25\n498,75\n505,5\n" * 9
    with pytest.raises(holter.MissingOptionError, match="--decimal"):
        open_text(content, **GIVEN)
    assert open_text(content, decimal=",", **GIVEN).read(0, 1).tolist() == [[512.25]]
    assert open_text(content, decimal=".", **GIVEN).read(0, 1).tolist() == [[512, 25]]


@pytest.mark.parametrize(
    ("content", "given", "asked"),
    [
        (lines_of(*LEADS), {}, ("rate", "unit")),
        (lines_of(*LEADS), {"unit": "mV"}, ("rate",)),
        (BODY, {}, ("unit",)),
        (MICROVOLTS, {"unit": "counts"}, ("gain",)),
        ("t,ECG (counts),V1 (counts)\n" + MICROVOLTS, {}, ("gain",)),
        (timed("time", fixed(range(600), 0)), {}, ("rate",)),
        (timed("sample", fixed(range(0, 2400, 4), 0)), {}, ("rate",)),
        ("# notch 50 Hz, heart rate 72\n" + lines_of(*LEADS), {"unit": "mV"}, ("rate",)),
    ],
    ids=range(8),
)
def test_what_a_file_does_not_state_is_never_guessed(open_text, content, given, asked):
    with pytest.raises(holter.MissingOptionError) as refusal:
        open_text(content, **given)
    assert refusal.value.options == asked
    assert all(f"--{option}" in str(refusal.value) for option in asked)


def test_the_file_wins_over_an_option_and_says_so(open_text):
    recording = open_text(CLEAN, rate=500, unit="uV")
    assert recording.sample_rate == RATE
    assert_same(recording.read(), MV)
    assert "--rate" in all_said(recording)
    assert "--unit" in all_said(recording)


def test_amplifier_volts_are_referred_to_the_electrodes(open_text):
    recording = open_text(
        lines_of(fixed(1.65 + MV[:, 0] * 0.2, 4)), rate=RATE, unit="V", gain=200, zero=1.65
    )
    assert_same(recording.read(), MV[:, :1])


@pytest.mark.parametrize(
    ("rate", "decimals"),
    [
        (512.5, 6),
        (512.5, 3),
        (360, 3),
        (128, 3),
        (720, 3),
        (1000, 3),
        (360, 2),
        (249.89, 6),
        (256, 0),
    ],
)
def test_rounded_times_give_the_true_rate_and_no_false_gaps(open_text, rate, decimals):
    count = 6000 if decimals else 30000
    recording = open_text(
        "time (s),II (mV)\n" + lines_of(fixed(np.arange(count) / rate, decimals), ["1"] * count)
    )
    assert (recording.sample_rate, recording.n_samples) == (rate, count)


@pytest.mark.parametrize(("rate", "decimals"), [(250, 3), (360, 3), (512.5, 6), (1000, 3)])
def test_a_dropout_becomes_a_gap_and_later_samples_keep_their_time(open_text, rate, decimals):
    millivolts = ecg_codes(12000, 1)[:, 0] * 0.005
    gaps = [(40, 41), (4060, 4100), (7000, 9500), (11990, 11993)]
    for first, stop in gaps:
        millivolts[first:stop] = np.nan
    kept = np.flatnonzero(~np.isnan(millivolts))
    recording = open_text(
        "time (s),II (mV)\n" + lines_of(fixed(kept / rate, decimals), fixed(millivolts[kept]))
    )
    assert (recording.sample_rate, spans_of(recording.gaps)) == (rate, gaps)
    assert_same(recording.read()[:, 0], millivolts)
    assert_windows_agree(recording)


def test_jitter_and_bursts_are_not_dropouts(open_text):
    late = np.random.default_rng(1).exponential(0.0004, 6000)
    late[3000:3003] = 0.011, 0.0075, 0.004
    even = np.arange(6000) / RATE
    for times in (even + late, even // 0.08 * 0.08):
        recording = open_text("time (s),II (mV)\n" + lines_of(fixed(times, 6), ["1"] * 6000))
        assert (recording.sample_rate, recording.n_samples) == (RATE, 6000)


def test_a_change_of_rate_is_not_hidden(open_text):
    times = np.cumsum(np.repeat([0.004, 0.003], 3000))
    assert "depart" in all_said(
        open_text("time (s),II (mV)\n" + lines_of(fixed(times), ["1"] * 6000))
    )


def test_time_that_goes_backwards_needs_the_users_word(open_text):
    with pytest.raises(holter.MissingOptionError, match="backwards at data row 601"):
        open_text(CLEAN + BODY)
    recording = open_text(CLEAN + BODY, rate=RATE)
    assert_same(recording.read(), np.vstack([MV, MV]))
    assert recording.source.survey().is_damaged


def test_one_wild_time_costs_nothing_but_is_named(open_text):
    recording = open_text(CLEAN.replace("\n1.200,", "\n9.200,"))
    assert_same(recording.read(), MV)
    assert "sound time" in all_said(recording)


@pytest.mark.parametrize(
    ("form", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", START),
        ("%Y-%m-%dT%H:%M:%S.%f-05:00", START),
        ("%d/%m/%Y %H:%M:%S.%f", START),
        ("01/02/%Y %H:%M:%S.%f", None),
        ("%H:%M:%S.%f", None),
    ],
)
def test_the_start_is_the_wall_time_written_if_the_date_is_certain(open_text, form, start):
    assert open_text(timed("time", stamps(form))).start == start


@pytest.mark.parametrize("row", [0, 1, 300, 599])
@pytest.mark.parametrize(
    ("cell", "is_damage"),
    [("NaN", False), ("!", False), ("0.1x5", True), ("#DIV/0!", True), ("1e99", True)],
)
@pytest.mark.parametrize("has_time", [True, False])
def test_a_bad_cell_is_missing_and_shifts_nothing(open_text, row, cell, is_damage, has_time):
    cells, expected = list(LEADS[0]), MV[:, :1].copy()
    cells[row], expected[row] = cell, np.nan
    content = "t,II\n" + lines_of(fixed(SECONDS), cells) if has_time else lines_of(cells)
    recording = open_text(content, **GIVEN)
    assert_same(recording.read(), expected)
    assert recording.source.survey().is_damaged == is_damage


def test_a_row_with_shifted_columns_is_damage_not_signal(open_text):
    lines, expected = list(ROWS), MV.copy()
    lines[101], lines[-1] = "0.400,3,4,2.1\n", lines[-1][:8]
    expected[[100, -1]] = np.nan
    recording = open_text("".join(lines))
    assert_same(recording.read(), expected)
    assert [gap.damaged for gap in recording.gaps] == [True, True]


def opensignals(sensors, numbers):
    device = {
        "sensor": sensors,
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "resolution": [4, 1, 1, 1, 1, 10, 10],
        "sampling rate": 1000,
        "device": "bitalino_rev",
        "date": "2020-2-3",
        "time": "4:5:6.78",
    }
    body = "".join(f"{row % 16}\t0\t0\t0\t0\t7\t{row}\t\n" for row in numbers)
    return f"# OpenSignals Text File Format\n# {json.dumps({'id': device})}\n# EndOfHeader\n{body}"


def test_opensignals_states_everything_and_its_counter_shows_lost_rows(open_text):
    recording = open_text(opensignals(["EDA", "ECG"], [*range(500, 540), *range(545, 600)]))
    expected = (np.arange(500, 600) / 1024 - 0.5) * 3.0
    expected[40:45] = np.nan
    assert_same(recording.read()[:, 0], expected)
    assert (recording.sample_rate, recording.start) == (1000, datetime(2020, 2, 3, 4, 5, 6, 780000))
    assert recording.description.other_signals == ("EDA A1",)


def test_opensignals_of_an_unnamed_sensor_asks_for_the_scale(open_text):
    with pytest.raises(holter.MissingOptionError, match="--gain"):
        open_text(opensignals(["EDA", "RAW"], range(50)))


def test_a_large_file_is_read_through_once_even_if_the_cache_is_damaged(
    tmp_path, holter_home, monkeypatch
):
    monkeypatch.setattr(index, "_CACHED_FROM_BYTES", 0)
    path = tmp_path / "long.csv"
    path.write_text(CLEAN, encoding="utf-8")

    def passes():
        reports = []
        assert_same(holter.open(path, progress=reports.append).read(), MV)
        return len(reports)

    assert [passes(), passes()] == [1, 0]
    (cache,) = holter_home.rglob("*.index")
    cache.write_bytes(cache.read_bytes()[:-9])
    assert [passes(), passes()] == [1, 0]


def test_the_compiled_parser_agrees_with_the_plain_one_on_sound_and_damaged_text(
    open_text, monkeypatch
):
    def outcome(content, options, blocks_before_compiling):
        monkeypatch.setattr(rows, "_BLOCKS_BEFORE_COMPILING", blocks_before_compiling)
        try:
            recording = open_text(content, **options)
        except holter.HolterError as refusal:
            return str(refusal)
        return repr((recording.read(0, 999).tolist(), recording.source.survey().damage))

    random = np.random.default_rng(0)
    for name in ("clean", "numbers only", "aligned spaces", "tabs", "decimal comma", "blank rows"):
        content, options = VARIANTS[name]
        for replacement in ["", *",;. \t\n-x", "9" * 20, ",,", "\n,,\n"]:
            at = random.integers(100, 400)
            changed = content[:at] + replacement + content[at + random.integers(2) : 700]
            changed = changed.rpartition("\n")[0]
            assert outcome(changed, options, 0) == outcome(changed, options, 9), changed
    assert parse_plain_rows(BODY, 3, ",", ".")[:, 1:].tolist() == np.round(MV, 3).tolist()


def test_a_file_cut_anywhere_in_a_row_shows_no_wrong_value(open_text):
    for size in range(1000, 1022):
        recording = open_text(CLEAN[:size])
        found = recording.read()
        is_shown = ~np.isnan(found)
        assert_same(found[is_shown], MV[: len(found)][is_shown])
        assert recording.source.survey().is_damaged == ("\n" not in CLEAN[size - 1 : size + 1])


def test_the_quoted_empty_cells_of_a_single_column_keep_their_time(open_text):
    expected = MV[:, :1].copy()
    expected[:3] = expected[200:260] = np.nan
    cells = ['""' if np.isnan(value) else f"{value:.3f}" for value in expected[:, 0]]
    assert_same(open_text("II (mV)\n" + lines_of(cells), rate=RATE).read(), expected)


@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize("blocks_before_compiling", [0, 9])
def test_rows_of_empty_cells_are_not_skipped_in_silence_where_no_clock_places_them(
    open_text, monkeypatch, delimiter, blocks_before_compiling
):
    monkeypatch.setattr(rows, "_BLOCKS_BEFORE_COMPILING", blocks_before_compiling)
    content = lines_of(*LEADS, delimiter=delimiter)
    recording = open_text(content + f"{delimiter}\n" * 40 + content, **GIVEN)
    assert recording.n_samples == 2 * len(MV)
    assert "empty cells are skipped: 40" in recording.description.notices[0]


def test_two_columns_of_counts_are_told_from_one_with_a_decimal_comma(open_text):
    counts = np.rint(2000 + 300 * np.sin(np.arange(600)[:, None] / [20, 30]))
    recording = open_text(lines_of(*(fixed(c, 0) for c in counts.T)), rate=RATE, unit="uV")
    assert_same(recording.read(), counts / 1000)
    decimals = np.random.default_rng(0).integers(100, 1000, 600)
    with pytest.raises(holter.HolterError, match="--decimal"):
        open_text(lines_of(fixed(counts[:, 0], 0), fixed(decimals, 0)), rate=RATE, unit="uV")


def test_times_too_coarse_to_tell_250_from_256_hz_need_the_rate(open_text):
    seconds = np.arange(5 * len(MV)) / RATE
    content = "time,II (mV)\n" + lines_of(stamps("%H:%M:%S", seconds), LEADS[0] * 5)
    with pytest.raises(holter.HolterError, match="--rate"):
        open_text(content)
    assert open_text(content, rate=RATE).sample_rate == RATE


def test_a_single_column_keeps_its_heading_despite_a_trailing_delimiter(open_text):
    recording = open_text(lines_of(["II (mV)", *LEADS[0]]).replace("\n", ",\n"), rate=RATE)
    assert recording.leads == ["II"]
    assert_same(recording.read(), MV[:, :1])
