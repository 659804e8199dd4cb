"""Puts the report, or one strip, together and into a file."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from holter.analysis import Clock
from holter.errors import HolterError
from holter.files import atomic_write, check_replaceable
from holter.filters import DEFAULT_FILTER, FilterChain
from holter.leads import LAYOUTS, twelve_leads
from holter.progress import Progress, ignore_progress, progress_between
from holter.recording import Recording
from holter.report.chosen_strips import add_strips, rhythm_leads
from holter.report.disclosure import Disclosure
from holter.report.document import (
    LANDSCAPE_WIDTH_MM,
    WIDTH_MM,
    Block,
    Document,
    Identity,
    heading,
    paragraphs,
)
from holter.report.ecg_paper import Scale
from holter.report.first_page import add_first_page
from holter.report.intervals import interval_charts
from holter.report.strips import StripMaker
from holter.report.tables import columns_of_sections, diary_blocks, table_blocks
from holter.report.templates import template_blocks
from holter.report.text import SMALL, unprintable
from holter.report.trends import trend_blocks
from holter.review import Strip, Study, review_files
from holter.review.diary import AROUND_SECONDS
from holter.review.sections import (
    Figure,
    Section,
    criteria_section,
    gap_texts,
    hrv_section,
    interval_section,
    patient_section,
    review_section,
    signature_text,
    summary_sections,
)
from holter.review.tables import daily_table, hourly_table

_LONGEST_STRIP_SECONDS = 600


def write_report(
    study: Study,
    path: str | os.PathLike[str],
    *,
    paper: str = "A4",
    filter: FilterChain | str | None = DEFAULT_FILTER,
    layout: str | None = None,
    full_disclosure: bool = False,
    progress: Progress = ignore_progress,
) -> list[str]:
    """Write the report of `study` to `path`, whole or not at all, and return any warnings.

    `paper` is "A4" or "Letter". `filter` is that of the traces; the figures do not depend on it.
    `layout` ("12x1", "6x2" or "3x4") prints every strip of a 12-lead study with all twelve.
    """
    recording = study.recording
    _check(recording, Path(path), layout)
    fitted, leads = recording.filter_for(filter), rhythm_leads(study)
    document = Document(paper, _identity(recording, study, study.signature is not None))
    add_first_page(document, study)
    document.add(trend_blocks(study))
    document.add(_tables(study))
    document.add(template_blocks(study, fitted, leads))
    progress(0.05)
    add_strips(document, study, fitted, layout)
    if full_disclosure:
        for blocks in Disclosure(study, fitted, leads, document.height_mm()).pages():
            document.new_page()
            document.add(blocks)
    _save(document, "Holter ECG report", Path(path), progress_between(progress, 0.1, 1.0))
    return _font_warnings(_texts_of(study))


def write_strip(
    recording: Recording,
    first: int,
    stop: int,
    path: str | os.PathLike[str],
    *,
    filter: FilterChain | str | None = DEFAULT_FILTER,
    leads: Sequence[str] | None = None,
    study: Study | None = None,
    paper: str = "A4",
    mm_per_second: float = 25.0,
    mm_per_mv: float = 10.0,
    layout: str | None = None,
    inverted: Collection[str] = (),
) -> list[str]:
    """Write samples `[first, stop)` to `path` at a true scale, and return any warnings.

    A `study` adds its beat labels and its patient's details. `inverted` names leads to turn over.
    """
    _check(recording, Path(path), layout)
    first, stop = max(int(first), 0), min(int(stop), recording.n_samples)
    if not 0 < stop - first <= _LONGEST_STRIP_SECONDS * recording.sample_rate:
        raise HolterError(
            "A strip must lie within the recording and last at most 10 minutes. "
            "Choose a shorter span, or print the report with full disclosure."
        )
    if not (5 <= mm_per_second <= 50 and 1 <= mm_per_mv <= 40):
        raise HolterError("A strip's scale must be 5 to 50 mm/s and 1 to 40 mm/mV.")
    identity = _identity(recording, study, False if study and not study.signature else None)
    document = Document(paper, identity)
    layout = layout if twelve_leads(recording.available_leads) else None
    landscape = layout != "12x1"
    width, height = LANDSCAPE_WIDTH_MM if landscape else WIDTH_MM, document.height_mm(landscape)
    scale, fitted = Scale(mm_per_second, mm_per_mv), recording.filter_for(filter)
    maker = StripMaker(recording, Clock.of(recording), fitted, width, study, scale, inverted)
    strip = Strip("ECG", "", first, stop)
    document.new_page(landscape)
    if layout:
        document.add(maker.laid_out(strip, layout, height))
    else:
        document.add(maker.stacked(strip, leads or recording.leads, height))
    _save(document, "ECG strip", Path(path), ignore_progress)
    return _font_warnings([identity.name, identity.patient_id])


def _check(recording: Recording, path: Path, layout: str | None) -> None:
    if layout is not None and layout not in LAYOUTS:
        raise HolterError(f"There is no layout {layout!r}. Use {', '.join(LAYOUTS)}.")
    if not recording.n_samples:
        raise HolterError(
            f"{recording.description.path} has no samples, so there is nothing to print."
        )
    if path.is_dir():
        raise HolterError(f"{path} is a folder. Name the PDF, such as {path / 'report.pdf'}.")
    own = (recording.description.path, *recording.description.files, *review_files(recording))
    if path.exists() and any(file.exists() and path.samefile(file) for file in own):
        raise HolterError(f"{path} is part of the study. Give the PDF another name.")
    if path.exists():
        check_replaceable(path)  # on Windows, the last report may still be open in a reader


def _identity(recording: Recording, study: Study | None, signed: bool | None) -> Identity:
    description = recording.description
    patient = study.patient if study else description.patient
    start = f"of {recording.start:%Y-%m-%d %H:%M}" if recording.start else "with unknown start"
    return Identity(
        name=patient.name or ("" if patient.id else description.path.name),
        patient_id=patient.id and f"ID {patient.id}",
        recording=f"Recording {description.identity[:8]} {start}",
        signed=signed,
        synthetic=description.synthetic,
    )


def _tables(study: Study) -> Iterator[Block]:
    if len(study.findings.days) > 1:
        yield heading("Day by day", "24 hours each, from the start")
        yield from table_blocks(daily_table(study))
    yield heading("Hour by hour", "Pairs are couplets. Runs are those that are not VT or SVT")
    yield from table_blocks(hourly_table(study))
    yield heading("Variability and intervals", "HRV: adjacent normal beats, outside AF")
    measured = columns_of_sections([hrv_section(study)], [interval_section(study)])
    yield measured._replace(keep_with_next=True)
    yield interval_charts(study.findings)
    if study.diary:
        title = heading(
            "Diary", f"With the rhythm from {AROUND_SECONDS} s before to {AROUND_SECONDS} s after"
        )
        yield title
        yield from (block._replace(on_new_page=title) for block in diary_blocks(study))
    yield heading("Criteria and method")
    yield columns_of_sections([criteria_section(study)], [_recorder(study), review_section(study)])
    description = study.recording.description
    damage = study.recording.source.survey().damage
    for notice in (*gap_texts(study), *damage, *description.notices):
        yield from paragraphs(notice, SMALL)


def _recorder(study: Study) -> Section:
    recording, description = study.recording, study.recording.description
    figures = [
        Figure("Format", description.format),
        Figure("Leads", str(len(recording.leads))),
        Figure("Sample rate", f"{recording.sample_rate:.5g} Hz"),
        Figure("Front end", str((description.front_end or {}).get("name", "not stated"))[:30]),
        Figure("Software", f"Holter {version('holter')}"),
    ]
    return Section("Source", figures)


def _texts_of(study: Study) -> Iterator[str]:
    for section in (patient_section(study), *summary_sections(study)):
        yield from (text for figure in section.figures for text in figure[:3])
    yield from (study.summary, signature_text(study), *study.recording.leads)
    yield from (entry.title for entry in study.diary)
    yield from (strip.title for strip in study.strips)


def _font_warnings(texts: Iterable[str]) -> list[str]:
    missing = unprintable("".join(texts))
    advice = "Install a font for that script, such as one of the Noto fonts, and print again."
    return [f"No installed font has {' '.join(missing[:8])}. {advice}"] if missing else []


def _save(document: Document, title: str, path: Path, progress: Progress) -> None:
    with atomic_write(path) as file:
        file.write(document.render(title, progress))
