"""Works out from the head of a text file which column holds what."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

import numpy as np

from holter.formats import limits
from holter.formats.limits import FileFault
from holter.formats.picking import Signal, is_marked_ecg
from holter.formats.text.dialect import (
    Dialect,
    Kind,
    is_comment,
    is_lone_empty_cell,
    sample_lines,
    usual_width,
)
from holter.formats.text.headings import (
    Heading,
    find_headings,
    seconds_per,
    stated_rate,
    stated_unit,
)
from holter.formats.text.stamps import date_order, stamp_parts, stamp_seconds
from holter.formats.units import millivolts_per
from holter.times import DAY_SECONDS

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|tijd|czas|время|elapsed|^t$|^ts$", re.I)
_COUNTER_NAME = re.compile(r"^(|n|no|nr|i|x|#|\d)\.?$|index|idx|sample|seq|count|row|unnamed", re.I)
_ONE_PER_ROW = "Save it with one sample on each row and one lead in each column."
_ROWS_EXAMINED = 1200
_FEWEST_CLOCK_ROWS = 8


class Column(NamedTuple):
    """A column of numbers that may be a lead."""

    position: int
    name: str
    unit: str = ""
    is_ecg: bool = False
    zero: float = 0.0
    rails: tuple[int, int] | None = None


@dataclass(frozen=True)
class Clock:
    """The column that times or counts the rows; or two, of which one is a date."""

    positions: tuple[int, ...]
    is_stamp: bool = False
    seconds_per_unit: float | None = None
    is_counter: bool = False
    date_order: str = ""
    wraps_at: float | None = None


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    skipped_lines: int
    width: int
    columns: tuple[Column, ...]
    clock: Clock | None = None
    rate: float | None = None  # as stated above the data
    start: datetime | None = None
    format: str = "text"
    notices: tuple[str, ...] = ()


class _Pace(NamedTuple):
    """How a column that times or counts the rows advances."""

    unevenness: float
    is_by_ones: bool


def detect_layout(lines: Sequence[str], dialect: Dialect) -> Layout:
    kinds = _column_kinds([dialect.split(line) for line in sample_lines(lines)], dialect)
    skipped = _first_data_line(lines, dialect, kinds)
    preamble = [line for line in lines[:skipped] if not dialect.is_blank(line)]
    headings = find_headings(preamble, dialect, kinds)
    fitting = (row for row in map(dialect.split, lines[skipped:]) if _fits(row, dialect, kinds))
    rows = ([*row, *[""] * len(kinds)][: len(kinds)] for row in islice(fitting, _ROWS_EXAMINED))
    cells = list(zip(*rows, strict=True))
    clocks = _clock_columns(cells, dialect, kinds, headings)
    unit = stated_unit(preamble)
    columns = [
        Column(position, heading.name, heading.unit or unit)
        for position, (kind, heading) in enumerate(zip(kinds, headings, strict=True))
        if position not in clocks and (kind == Kind.NUMBER or (kind == Kind.EMPTY and any(heading)))
    ]
    if not columns:
        raise FileFault(
            "it has times but no column of samples", "Check how its columns are separated."
        )
    stamps = _stamp_clock(cells, kinds)
    notices = [
        f"Column {heading.name or position + 1} holds text, which is not read."
        for position, (kind, heading) in enumerate(zip(kinds, headings, strict=True))
        if kind == Kind.TEXT and cells[position][0] != "->"
    ]
    if preamble and re.fullmatch(r"\W*\d[\W\d]*", preamble[-1]) and not any(map(any, headings)):
        notices.append(f"The first row, {preamble[-1][:40]!r}, is incomplete and is left out.")
    notices += [
        f"Column {position + 1} rises evenly, so it is read as time and not as a lead."
        for position in clocks
        if not any(headings[position]) or not _names_a_clock(headings[position])
    ]
    start = _start(cells, stamps, notices) if stamps else None
    clock = _best_clock(clocks, headings, stamps)
    rate = stated_rate(preamble)
    return Layout(
        dialect, skipped, len(kinds), tuple(columns), clock, rate, start, notices=tuple(notices)
    )


def _column_kinds(rows: list[list[str]], dialect: Dialect) -> list[Kind]:
    width = usual_width(rows)
    if width > limits.MAX_SIGNALS:
        raise FileFault(
            f"it has {width:,} columns, over the limit of {limits.MAX_SIGNALS:,}", _ONE_PER_ROW
        )
    kinds = []
    for column in zip(*(row for row in reversed(rows) if len(row) == width), strict=True):
        counts = Counter(kind for kind in map(dialect.kind, column) if kind != Kind.EMPTY)
        kinds.append(counts.most_common(1)[0][0] if counts else Kind.EMPTY)
    if Kind.NUMBER not in kinds:
        raise FileFault("it has no column of numbers", _ONE_PER_ROW)
    return kinds


def _fits(row: Sequence[str], dialect: Dialect, kinds: Sequence[Kind]) -> bool:
    """Whether `row` is a row of data."""
    needed = max(i for i, kind in enumerate(kinds) if kind == Kind.NUMBER) + 1
    pairs = [(k, dialect.kind(cell)) for k, cell in zip(kinds, row, strict=False) if k != Kind.TEXT]
    return (
        len(row) >= needed
        and all(found in (k, Kind.EMPTY) for k, found in pairs if k != Kind.EMPTY)
        and any(row[: len(kinds)])
        and not any(dialect.kind(cell) == Kind.NUMBER for cell in row[len(kinds) :])
    )


def _first_data_line(lines: Sequence[str], dialect: Dialect, kinds: Sequence[Kind]) -> int:
    numbers = [
        n for n, line in enumerate(lines) if not (dialect.is_blank(line) or is_comment(line))
    ]
    for rank, number in enumerate(numbers):
        row = dialect.split(lines[number])
        if not _fits(row, dialect, kinds):
            continue
        following = [lines[later] for later in numbers[rank + 1 : rank + 7]]
        fitting = [_fits(dialect.split(line), dialect, kinds) for line in following]
        is_above_heading = fitting[:1] == [False] and re.match(r"\W*[^\W\d]{2}", following[0])
        is_heading = set(row) == {"", "-"} or (
            not rank and _numbers_columns(row, following, dialect)
        )
        if 2 * sum(fitting) >= len(fitting) and not (is_above_heading or is_heading):
            while rank and _is_garbled(dialect.split(lines[numbers[rank - 1]]), dialect, kinds):
                rank -= 1
            first = numbers[rank]
            while first and len(kinds) == 1 and is_lone_empty_cell(lines[first - 1]):
                first -= 1
            return first
    raise FileFault("its rows are not alike", _ONE_PER_ROW)


def _is_garbled(row: Sequence[str], dialect: Dialect, kinds: Sequence[Kind]) -> bool:
    """Whether a line just above the data is a damaged row of it, and no heading or title."""
    if len(row) != len(kinds) or dialect.kind(row[0]) == Kind.EMPTY or len(row[0]) > 50:
        return False
    matches = [
        dialect.kind(cell) == kind != Kind.TEXT for cell, kind in zip(row, kinds, strict=True)
    ]
    if len(row) == 1:
        return (
            bool(re.fullmatch(r"[-+.,\d]*\d[-+.,\d]*\S?[.,\d]*|\S[.,\d]{3,}", row[0]))
            and not matches[0]
        )
    return not all(matches) and any(matches) and (matches[0] or bool(re.search(r"\d", row[0])))


def _numbers_columns(row: Sequence[str], following: Sequence[str], dialect: Dialect) -> bool:
    """Whether `row` is the heading 0,1,2 that a table without names gets from pandas."""
    named = row[1:] if row[0] == "" else row
    if len(row) < 2 or not named or list(named) != [str(n) for n in range(len(named))]:
        return False
    return row[0] == "" or all(dialect.decimal in line for line in following or [""])


def _clock_columns(
    cells: Sequence[Sequence[str]],
    dialect: Dialect,
    kinds: Sequence[Kind],
    headings: Sequence[Heading],
) -> dict[int, _Pace]:
    """The numeric columns that time or count the rows."""
    clocks: dict[int, _Pace] = {}
    for position, (kind, (name, unit)) in enumerate(zip(kinds, headings, strict=True)):
        if kind != Kind.NUMBER or millivolts_per(unit):
            continue
        values = np.array([dialect.number(cell) for cell in cells[position]], np.float64)
        steps = np.diff(values[np.abs(values) < 1e20])
        rises = len(steps) and np.mean(steps >= 0) >= 0.9
        usual = np.sort(steps)[len(steps) // 20 : len(steps) - len(steps) // 20]
        unevenness = float(usual.std() / usual.mean()) if rises and usual.mean() > 0 else np.inf
        is_last = len(clocks) + 1 >= kinds.count(Kind.NUMBER) + kinds.count(Kind.EMPTY)
        is_named = _TIME_NAME.search(name) or (seconds_per(unit) and (rises or not name))
        is_counting = (
            position < 2
            and (name != "I" and _COUNTER_NAME.search(name))
            and len(steps) >= _FEWEST_CLOCK_ROWS - 1
            and (
                unevenness < 0.6
                or (len(steps) > 99 and steps.min() >= 0 and np.isfinite(unevenness))
            )
        )
        # No ECG rises at every row, so this is time in a language that the names above lack.
        is_ramp = not position and len(steps) > 99 and steps.min() > 0 and unevenness < 0.6
        is_counting = is_counting or (is_ramp and not is_marked_ecg(Signal(name)))
        if is_named or (is_counting and not is_last):
            clocks[position] = _Pace(unevenness, bool(len(usual) and (usual == 1).all()))
    return clocks


def _names_time(heading: Heading) -> bool:
    return bool(seconds_per(heading.unit) or _TIME_NAME.search(heading.name))


def _names_a_clock(heading: Heading) -> bool:
    return _names_time(heading) or bool(_COUNTER_NAME.search(heading.name))


def _best_clock(
    clocks: dict[int, _Pace], headings: Sequence[Heading], stamps: Clock | None
) -> Clock | None:
    """A recorder's own even clock is better than the times at which a computer got the rows."""

    def rank(position: int) -> tuple[bool, bool, bool, float, int]:
        heading, pace = headings[position], clocks[position]
        has_unit, is_time = bool(seconds_per(heading.unit)), _names_time(heading)
        is_row_number = pace.is_by_ones and not has_unit
        return not has_unit, not is_time, is_row_number, pace.unevenness, -position

    if not clocks:
        return stamps
    best = min(clocks, key=rank)
    name, unit = headings[best]
    if stamps and not (seconds_per(unit) and clocks[best].unevenness < 0.6):
        return stamps
    is_counter = bool(_COUNTER_NAME.search(name)) and not re.fullmatch(r"[xX\d]?", name)
    is_counter = is_counter and not _names_time(headings[best])
    return Clock((best,), seconds_per_unit=seconds_per(unit), is_counter=is_counter)


def _stamp_clock(cells: Sequence[Sequence[str]], kinds: Sequence[Kind]) -> Clock | None:
    parts = {
        position: next(filter(None, map(stamp_parts, cells[position])), {})
        for position, kind in enumerate(kinds)
        if kind == Kind.STAMP
    }
    timed = next((position for position in parts if "second" in parts[position]), None)
    if timed is None:
        return None
    dates = [p for p in parts if "a" in parts[p] and "second" not in parts[p]]
    dated = timed if "a" in parts[timed] or not dates else dates[0]
    order = date_order(list(cells[dated]))
    wraps_at = None if order else DAY_SECONDS if "hour" in parts[timed] else 3600
    return Clock(tuple(dict.fromkeys((timed, dated))), True, 1.0, False, order, wraps_at)


def _start(cells: Sequence[Sequence[str]], clock: Clock, notices: list[str]) -> datetime | None:
    first = [cells[position][0] for position in clock.positions]
    if not clock.date_order:
        if "a" in (stamp_parts(first[-1]) or {}):
            notices.append(f"Day and month of {first[-1]} could be either way; times are elapsed.")
        return None
    seconds = stamp_seconds(np.array(first), clock.date_order, local=True).sum()
    return datetime(1970, 1, 1) + timedelta(seconds=seconds) if abs(seconds) < 2**33 else None
