"""How each of a study's strips is printed: its span, its leads and its filter."""

import math
from dataclasses import replace

import numpy as np

from holter.analysis import Findings, Kind, Label
from holter.filters import Filter
from holter.leads import standard_name, twelve_leads
from holter.report.document import LANDSCAPE_WIDTH_MM, WIDTH_MM, Document, heading
from holter.report.strips import StripMaker
from holter.review import Strip, Study
from holter.review.strips import worst_st

_RHYTHM_LEADS = ("II", "V1", "V5")
_MOST_ROWS = 4
_HEADROOM_MM = 25.0  # for the heading above a strip and the minute below it


def rhythm_leads(study: Study) -> list[str]:
    """Three leads out of twelve, or else all that there are."""
    leads = study.recording.leads
    twelve = twelve_leads(leads)
    return [name for name in twelve if standard_name(name) in _RHYTHM_LEADS] if twelve else leads


def add_strips(document: Document, study: Study, fitted: Filter, layout: str | None) -> None:
    """With a `layout`, every strip of a 12-lead study takes it.

    Without one they come in three leads, and then in twelve for the first and where shape matters.
    """
    plain = StripMaker(study.recording, study.findings.clock, fitted, WIDTH_MM, study)
    strips = [_with_st_in_view(plain, study.findings, strip) for strip in study.strips] or [
        (plain, Strip("Start of the recording", "", 0, 1))
    ]
    has_twelve = bool(twelve_leads(study.recording.leads))
    if not (has_twelve and layout):
        _add_rhythm_strips(document, study, strips)
    for number, (maker, strip) in enumerate(strips if has_twelve else []):
        if layout or number == 0:
            _add_twelve_leads(document, maker, strip, layout or "3x4")
        elif _shape_matters(study.findings, strip):
            _add_twelve_leads(document, maker, strip, "12x1")  # the same beats in every lead


def _add_rhythm_strips(
    document: Document, study: Study, strips: list[tuple[StripMaker, Strip]]
) -> None:
    leads, height = rhythm_leads(study), document.height_mm() - _HEADROOM_MM
    blocks = [heading("Strips", "Below each: the minute around it, reduced to fit")]
    for maker, strip in strips:
        shown = _widened(maker, strip)
        *rows, last = maker.stacked(shown, leads, height)
        context = maker.context(shown.first, shown.stop, leads[0])
        blocks += [*rows, last._replace(keep_with_next=True), context]
    document.add(blocks)


def _add_twelve_leads(document: Document, maker: StripMaker, strip: Strip, layout: str) -> None:
    landscape = layout != "12x1"
    maker = replace(maker, width=LANDSCAPE_WIDTH_MM if landscape else WIDTH_MM)
    shown = _widened(maker, strip)
    if landscape and strip.stop - strip.first < maker.samples_across // 4:
        # The middle of the page is a seam between columns; the chest leads begin just after it.
        shift = min(maker.samples_across // 8, shown.first)
        shown = shown._replace(first=shown.first - shift, stop=shown.stop - shift)
    document.new_page(landscape)
    document.add(maker.laid_out(shown, layout, document.height_mm(landscape)))


def _widened(maker: StripMaker, strip: Strip) -> Strip:
    """To enough rows for both ends of a short episode, or else to one row for the onset."""
    recording = maker.recording
    rows = math.ceil((strip.stop - strip.first + recording.sample_rate) / maker.samples_across)
    length = maker.samples_across * (rows if rows <= _MOST_ROWS else 1)
    first, stop = strip.window(length, recording.n_samples)
    return strip._replace(first=first, stop=min(stop, recording.n_samples), quoted=strip.sample)


def _with_st_in_view(
    maker: StripMaker, findings: Findings, strip: Strip
) -> tuple[StripMaker, Strip]:
    """An ST episode is shown at its worst, and through a filter that leaves ST alone."""
    worst = worst_st(findings, strip.first, strip.stop)
    if worst is None:
        return maker, strip
    if maker.fitted.st_warning:
        maker = replace(maker, fitted=maker.recording.filter_for("diagnostic"))
    caption = f"{strip.caption}; a shift from the usual level, at its worst"
    return maker, Strip(strip.title, caption, worst.sample, worst.sample + 1)


def _shape_matters(findings: Findings, strip: Strip) -> bool:
    within = slice(*np.searchsorted(findings.beats.samples, (strip.first, strip.stop)))
    labels = findings.beats.labels[within]
    wide = len(labels) and np.isin(labels, (Label.VENTRICULAR, Label.PACED)).all()
    return bool(wide) or strip.title.startswith((Kind.ST_DEPRESSION.label, Kind.ST_ELEVATION.label))
