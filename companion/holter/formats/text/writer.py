"""Writes CSV: seconds, and millivolts for each lead. A missing sample is an empty cell."""

import csv
import io
import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holter.files import atomic_write
from holter.formats.cells import text_cell
from holter.formats.contents import scan_contents
from holter.formats.details import detail_lines
from holter.formats.foreign import chunks
from holter.formats.marks import marks_as_text
from holter.formats.names import unique_names
from holter.formats.picking import Signal, likely_ecg
from holter.formats.source import Channel, Description, Flag, Source
from holter.formats.text.events_file import events_path, write_events_file
from holter.progress import Progress, progress_between

_SPREADSHEET_ROWS = 2**20
_TIME_DECIMALS = 6
_SPARE_DECIMALS = 4  # beyond the first digit of a step that no decimal fraction states


def csv_files(path: Path) -> tuple[Path, Path]:
    """The samples, and the events."""
    return path, events_path(path)


def write_csv(source: Source, path: Path, progress: Progress) -> list[str]:
    """Returns what the user should know, in words."""
    description = source.description
    marks = scan_contents(source, progress_between(progress, 0.0, 0.1)).marks_without_missing()
    names = unique_names([channel.name for channel in description.channels])
    has_events = bool(marks) or not _rows_say_all(description, names)
    heading = io.StringIO()
    cells = ["time (s)", *(text_cell(f"{name} (mV)") for name in names)]
    csv.writer(heading, lineterminator="\n").writerow(cells)
    with ExitStack() as files:
        file = files.enter_context(atomic_write(path))
        file.write(heading.getvalue().encode("utf-8" if "".join(names).isascii() else "utf-8-sig"))
        writing = progress_between(progress, 0.1, 1.0)
        for first, stop in chunks(description.n_samples, 8 * len(names), writing):
            file.write(_rows(source, first, stop))
        if has_events:
            events_file = files.enter_context(atomic_write(events_path(path)))
            write_events_file(
                events_file, description, marks_as_text(marks, names), bool(marks.flags)
            )
    if not has_events:
        events_path(path).unlink(missing_ok=True)  # an earlier export's would pass for this one's
    if description.n_samples >= _SPREADSHEET_ROWS:
        return [f"A spreadsheet will show only the first {_SPREADSHEET_ROWS:,} rows of this file."]
    return []


def _rows_say_all(description: Description, names: list[str]) -> bool:
    """Whether the recording would open as it was without the details in the events file."""
    are_all_picked = len(likely_ecg([Signal(name) for name in names])) == len(names)
    return are_all_picked and description.n_samples > 1 and len(detail_lines(description)) == 1


def _rows(source: Source, first: int, stop: int) -> bytes:
    rate = source.description.sample_rate
    codes, flags = source.read(first, stop)
    decimals = _exact_decimals([1 / rate], _TIME_DECIMALS)
    columns = [_characters(np.arange(first, stop) / rate, decimals)]
    for lead, channel in enumerate(source.description.channels):
        is_missing = flags[:, lead] & Flag.MISSING != 0
        millivolts = (codes[:, lead] - float(channel.zero_code)) * channel.mv_per_code
        characters = _characters(np.where(is_missing, 0.0, millivolts), _decimals(channel))
        characters[:, is_missing] = 0
        columns += [np.full((1, stop - first), ord(","), np.uint8), characters]
    columns.append(np.full((1, stop - first), ord("\n"), np.uint8))
    return np.concatenate(columns).T.tobytes().translate(None, b"\0")


def _decimals(channel: Channel) -> int:
    step, zero = channel.mv_per_code, channel.zero_code * channel.mv_per_code
    most = max(math.ceil(-math.log10(abs(step))) + _SPARE_DECIMALS, 7)
    reach = abs(zero) + abs(step) * max(abs(channel.min_code), abs(channel.max_code), 1)
    return _exact_decimals([step, zero], max(min(most, 17 - math.ceil(math.log10(reach))), 0))


def _exact_decimals(values: list[float], most: int) -> int:
    for decimals in range(most):
        if all(math.isclose(value, round(value, decimals), rel_tol=1e-12) for value in values):
            return decimals
    return most


def _characters(values: NDArray[np.float64], decimals: int) -> NDArray[np.uint8]:
    """(places, values) of fixed-point numbers, with a zero byte in each unused place.

    Formatting a whole column at once is twenty times faster than value by value.
    """
    scaled = np.rint(values * 10.0**decimals)
    size = np.abs(scaled)
    rest: NDArray[np.unsignedinteger] = size.astype("u4" if size.max() < 2**32 else "u8")
    places = []
    for place in range(max(len(str(rest.max())), decimals + 1)):
        if decimals and place == decimals:
            places.append(np.full(len(values), ord("."), np.uint8))
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + np.uint8(ord("0"))
        places.append(digit * (rest > 0) if place > decimals else digit)
        rest = higher
    places.append((scaled < 0) * np.uint8(ord("-")))
    return np.array(places[::-1])
