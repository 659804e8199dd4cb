"""The file beside an exported CSV that holds what its rows of numbers cannot."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path
from typing import BinaryIO

from holter.formats.cells import cell_text, text_cell
from holter.formats.details import Details, detail_lines
from holter.formats.limits import FileFault
from holter.formats.marks import Marks, marks_from_text
from holter.formats.source import Description, Event
from holter.formats.text.decoding import TextFile
from holter.formats.text.dialect import Dialect

_HEADING = ("sample", "samples", "time (s)", "text")
_HEADING_LINE = re.compile(r'[ "]*sample[ "]*([,;\t])[ "]*samples\W+time \(s\)\W+text\b', re.I)
_WHOLE_NUMBER = re.compile(r"\s*(\d{1,12})(?:[.,]0+)?\s*")
HAS_FLAGS = "Flags"


def events_path(path: Path) -> Path:
    return path.with_suffix(".events.csv")


def write_events_file(
    file: BinaryIO, description: Description, events: Iterable[Event], has_flags: bool
) -> None:
    """The details come first, in rows without a time."""
    text = io.TextIOWrapper(file, encoding="utf-8-sig", errors="replace", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_HEADING)
    lines = [*detail_lines(description), f"Samples: {description.n_samples}"]
    lines.append(f"Sample rate: {description.sample_rate}")
    lines += [f"{HAS_FLAGS}: listed below"] if has_flags else []
    writer.writerows(("", "", "", text_cell(line)) for line in lines)
    for sample, _, words, length in events:
        writer.writerow(
            (sample, length, f"{sample / description.sample_rate:.6f}", text_cell(words))
        )
    text.detach()


def _rows(path: Path, with_beats: bool = True) -> Iterator[list[str]]:
    """The rows below our heading, also as a spreadsheet saves them. An unreadable one is empty."""
    lines = (line for _, text in TextFile(path, None).blocks() for line in text.split("\n"))
    try:
        heading = next(filter(None, map(_HEADING_LINE.match, islice(lines, 9))), None)
        if heading is None:
            return
        dialect = Dialect(heading[1], ".")
        for line in lines:  # one at a time, so that a stray quote costs only its own row
            if (not with_beats and "Beat: " in line) or dialect.is_blank(line):
                continue
            with suppress(csv.Error):
                row = next(csv.reader([line], delimiter=dialect.delimiter, skipinitialspace=True))
                yield row[: len(_HEADING)] if len(row) >= len(_HEADING) else []
    except FileFault:  # a line without end
        yield []


def read_details(path: Path) -> Details:
    rows = takewhile(lambda row: not row[0], filter(None, _rows(path)))
    return Details.from_lines(cell_text(row[-1]) for row in rows)


def read_marks(path: Path, lead_names: Sequence[str], with_beats: bool) -> Marks:
    unreadable = 0

    def events() -> Iterator[Event]:
        nonlocal unreadable
        for row in _rows(path, with_beats):
            sample, length = (_WHOLE_NUMBER.fullmatch(cell) for cell in row[:2] or ["", ""])
            if sample and length:
                yield Event(int(sample[1]), "annotation", cell_text(row[-1]), int(length[1]))
            elif not row or any(row[:3]):
                unreadable += 1

    marks = marks_from_text(events(), lead_names)
    damage = f"Rows of {path.name} that cannot be read are left out: {unreadable:,}."
    return replace(marks, damage=(damage,)) if unreadable else marks
