"""One export from start to end: the checks, the excerpt, the writer, and what was lost."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from holter.errors import HolterError
from holter.export.events import combined_events, events_within, without_identity
from holter.export.excerpt import Excerpt
from holter.files import cannot_write, check_folder_of, check_replaceable, make_folder_of
from holter.filters import FilterChain, as_chain
from holter.formats.edf.writer import write_edf
from holter.formats.ishne.writer import ishne_files, write_ishne
from holter.formats.native import write_native
from holter.formats.source import Event, Patient, Source
from holter.formats.text.writer import csv_files, write_csv
from holter.formats.wfdb.writer import wfdb_files, write_wfdb
from holter.leads import lead_list, standard_name
from holter.progress import Progress, ignore_progress, progress_between
from holter.recording import Recording

EXPORT_FORMATS = {
    ".edf": "EDF+",
    ".bdf": "BDF+ (24 bits)",
    ".hea": "WFDB",
    ".ecg": "ISHNE",
    ".csv": "CSV",
    ".hlt": "Holter",
}
"""The extensions that `export` knows, with a name for each."""

_NATIVE = ".hlt"
_WRITERS = {".hea": write_wfdb, ".ecg": write_ishne, ".csv": write_csv, _NATIVE: write_native}
_FILES = {".hea": wfdb_files, ".ecg": ishne_files, ".csv": csv_files}
_TOLERATED_DRIFT_SECONDS = 0.5


class Exported(NamedTuple):
    """The files that an export wrote, the main one first, and what they could not hold."""

    files: tuple[Path, ...]
    losses: tuple[str, ...]  # whole sentences, all of which the user should see


def files_in_the_way(path: Path) -> list[Path]:
    """The existing files that an export to `path` would replace. Some formats have several."""
    return [file for file in _files_of(path) if file.exists()]


def export(
    recording: Recording,
    path: str | os.PathLike[str],
    *,
    first: float = 0,
    stop: float | None = None,
    filter: FilterChain | str | None = None,
    leads: Sequence[str] | None = None,
    derived_leads: bool = False,
    beats: tuple[ArrayLike, ArrayLike] | None = None,
    events: Iterable[Event] = (),
    patient: Patient | None = None,
    anonymous: bool = False,
    replace: bool = False,
    progress: Progress = ignore_progress,
) -> Exported:
    """Write samples `[first, stop)` in the format that the extension of `path` names.

    The files appear whole or not at all, in a folder that is made if need be. The recording's own
    are never touched.

    `leads` defaults to the stored ones, to which `derived_leads` adds III, aVR, aVL and aVF.
    `beats` are samples and labels as in `Beats`, and take the place of the file's own; `events`
    come in addition to its own. `patient` takes the place of the one that the file names, and
    `anonymous` leaves out both.
    """
    path = Path(path)
    check_target(recording, path, replace)
    first, stop = _range(recording, first, stop)
    names = _lead_names(recording, leads, derived_leads)
    chain = None if as_chain(filter) == as_chain(None) else as_chain(filter)
    label = recording.filter_for(chain).label if chain else ""
    survey = recording.source.survey(progress_between(progress, 0.0, 0.1))
    losses = [f"The source is damaged. {damage}" for damage in survey.damage]
    marks = combined_events(survey.events, beats, list(events), losses)
    marks = events_within(marks, first, stop, recording.n_samples)
    patients = (patient or recording.description.patient, recording.description.patient)
    if anonymous:
        marks = without_identity(marks, patients)
    if chain:
        marks.insert(0, Event(0, "annotation", f"Filtered: {label}"))
    suffix = path.suffix.lower()
    rate = (
        recording.sample_rate if suffix == _NATIVE else _even_rate(recording, first, stop, losses)
    )
    excerpt = Excerpt(
        recording,
        first,
        stop,
        names,
        chain,
        marks,
        patient=Patient() if anonymous else patients[0],
        sample_rate=rate,
    )
    is_copy = excerpt.description == recording.description and tuple(marks) == survey.events
    source = recording.source if is_copy and not anonymous else excerpt
    losses += excerpt.rounding_losses()
    make_folder_of(path)
    losses += _write(source, path, label, progress_between(progress, 0.1, 1.0))
    losses += _other_losses(recording, source, suffix, chain, anonymous)
    return Exported(tuple(files_in_the_way(path)), tuple(losses))


def check_target(recording: Recording, path: Path, replace: bool) -> None:
    """Refuses, before any long work, a `path` that `export` would refuse."""
    try:
        existing = files_in_the_way(path)
        check_folder_of(path)
    except OSError as error:  # a name or a folder that the system refuses
        raise cannot_write(path, error) from error
    own = [
        file for file in (recording.description.path, *recording.description.files) if file.exists()
    ]
    for file in existing:
        if file.is_dir():
            raise HolterError(f"{file} is a folder. Choose another name.")
        if any(map(file.samefile, own)):
            raise HolterError(
                f"{file} is part of the source, which is never changed. Choose another name."
            )
    if existing and not replace:
        listed = ", ".join(map(str, existing))
        raise HolterError(f"Already there: {listed}. Choose another name, or replace with --force.")
    for file in existing:  # or a record could end up with some new files and some old
        check_replaceable(file)


def _files_of(path: Path) -> tuple[Path, ...]:
    suffix = path.suffix.lower()
    if suffix not in EXPORT_FORMATS:
        listed = ", ".join(f"{end} for {name}" for end, name in EXPORT_FORMATS.items())
        raise HolterError(f"The extension of {path} names no format. Use {listed}.")
    return _FILES[suffix](path) if suffix in _FILES else (path,)


def _range(recording: Recording, first: float, stop: float | None) -> tuple[int, int]:
    end = recording.n_samples if stop is None else round(min(stop, recording.n_samples))
    if not 0 <= round(first) < end:
        raise HolterError(
            f"The range holds no samples. Choose one within the recording's "
            f"{recording.duration_seconds:,.1f} s, with its start before its end."
        )
    return round(first), end


def _lead_names(recording: Recording, leads: Sequence[str] | None, derived: bool) -> list[str]:
    """Each once, and spelled as the recording does."""
    available = recording.available_leads
    if leads is None or not len(leads):
        return available if derived else recording.stored_leads
    spelled = {standard_name(name): name for name in reversed(available)}
    names = (n if n in available else spelled.get(standard_name(n), n) for n in lead_list(leads))
    return list(dict.fromkeys(names))


def _even_rate(recording: Recording, first: int, stop: int, losses: list[str]) -> float:
    """Other formats have one rate, and a converter's clock may drift far from its nominal one."""
    samples = np.linspace(first, stop, 65)
    seconds = np.array([recording.source.seconds_at(sample) for sample in samples])

    def error_at(rate: float) -> float:
        return float(np.abs(seconds - seconds[0] - (samples - first) / rate).max())

    rate = recording.sample_rate
    if error_at(rate) > _TOLERATED_DRIFT_SECONDS:
        rate = round((stop - first) / float(seconds[-1] - seconds[0]), 5)
        losses.append(f"The recorder's clock drifted, so its mean rate of {rate:.9g} Hz is stated.")
    if error_at(rate) > 0.01:
        losses.append(f"At one even rate, clock times are off by up to {error_at(rate):.2f} s.")
    return rate


def _write(source: Source, path: Path, filter_label: str, progress: Progress) -> list[str]:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        return write_edf(source, path, progress, filter_label)
    return writer(source, path, progress)


def _other_losses(
    recording: Recording, source: Source, suffix: str, chain: FilterChain | None, anonymous: bool
) -> list[str]:
    survey, losses = source.survey(), []
    if chain and (warning := recording.filter_for(chain).st_warning):
        losses.append(f"The filter has a warning: {warning.rstrip('.')}.")
    if others := recording.description.other_signals:
        losses.append(f"These signals are not exported: {', '.join(others)}.")
    if damaged := sum(gap.stop - gap.first for gap in survey.gaps if gap.damaged):
        seconds = damaged / recording.sample_rate
        losses.append(f"The source is damaged: {seconds:,.3f} s are exported as gaps.")
    series = {"battery": survey.battery_volts, "accelerometer": survey.acceleration_g}
    readings = [name for name, values in series.items() if len(values.samples)]
    if readings and suffix != _NATIVE:
        losses.append(f"The {' and '.join(readings)} readings are not exported.")
    if anonymous:
        has_notes = any(event.kind != "beat" and " " in event.text for event in survey.events)
        kept = ["the start's date and time"] * bool(source.description.start)
        kept += ["the other words of notes"] * has_notes
        losses += [f"The patient's details are left out, but not {' or '.join(kept)}."] * bool(kept)
    return losses
