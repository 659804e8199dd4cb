"""Saving the strip that is on screen."""

import math
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QImage, QPainter

from holter.progress import Progress
from holter.viewer.clock import start_text
from holter.viewer.dialogs.files import ask_where_to_save
from holter.viewer.pictures import save_png
from holter.viewer.state import PAPER_SPEEDS, USUAL_MM_PER_SECOND
from holter.viewer.study_view import StudyView
from holter.viewer.theme import colours, font

_PICTURE_SCALE = 2
_HEADING_PX = 30
_PRINTED_SECONDS = 10


def ask_where_to_save_strip(study: StudyView) -> None:
    def save(path: Path, replace: bool) -> None:
        (_save_picture if path.suffix.lower() == ".png" else _save_page)(study, path)

    time = study.clock.full(study.state.here).replace(":", "-")
    stem = f"{study.recording.description.path.stem} {time}"
    ask_where_to_save(
        study, "Save strip", stem, {".pdf": "PDF to scale", ".png": "PNG picture"}, save
    )


def _save_picture(study: StudyView, path: Path) -> None:
    """What the page shows, labels and calipers included, under the study's name."""
    if not study.canvas.isVisible():
        study.show_page("ecg")
    canvas = study.canvas
    size = canvas.size() + QSize(0, _HEADING_PX)
    scale = max(_PICTURE_SCALE, math.ceil(canvas.devicePixelRatioF()))
    image = QImage(size * scale, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(scale)
    image.fill(colours().panel)
    about = study.recording.description
    start = study.recording.time_at(canvas.shown_span()[0])
    parts = [
        study.identity.title,
        start_text(start) if start else "",
        "Synthetic" * about.synthetic,
    ]
    with QPainter(image) as painter:
        painter.setFont(font(13, bold=True))
        painter.setPen(colours().text)
        heading = QRect(12, 0, size.width() - 24, _HEADING_PX)
        painter.drawText(
            heading, Qt.AlignmentFlag.AlignVCenter, "   ·   ".join(filter(None, parts))
        )
        painter.translate(0, _HEADING_PX)
        canvas.paint(painter)
    study.tasks.start(
        "Saving", lambda _: save_png(image, path), lambda _: study.tell(f"Saved {path}")
    )


def _save_page(study: StudyView, path: Path) -> None:
    """The page's span at its speed; from a wide view, ten seconds at the focus."""
    state, recording = study.state, study.recording
    first, stop, speed = state.first, state.stop, state.mm_per_second
    if speed not in PAPER_SPEEDS:
        half = _PRINTED_SECONDS * recording.sample_rate / 2
        first, stop, speed = state.here - half, state.here + half, USUAL_MM_PER_SECOND
    settings: dict[str, Any] = {
        "filter": state.filter,
        "leads": [state.leads[lead] for lead in state.shown],
        "inverted": [state.leads[lead] for lead in state.inverted],
        "mm_per_second": speed,
        "mm_per_mv": state.mm_per_mv,
        "layout": state.layout if state.has_twelve_leads else None,
        "paper": study.preferences.paper,
        "study": study.reviewed_study(),
    }

    def write(progress: Progress) -> list[str]:
        from holter.report import write_strip

        span = max(math.floor(first), 0), min(math.ceil(stop), recording.n_samples)
        return write_strip(recording, *span, path, **settings)

    def written(warnings: list[str]) -> None:
        study.tell(f"Saved {path}")
        for warning in warnings:
            study.notices.show_notice(warning, "warning")

    study.tasks.start("Saving", write, written)
