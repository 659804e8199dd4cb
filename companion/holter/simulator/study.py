"""One whole study on the simulated board: power-on, hookup, recording, and the card read back."""

import math
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from holter.errors import HolterError
from holter.formats.native import NativeSource, find_studies
from holter.installer.settings_text import checked, with_changes
from holter.progress import Progress, ignore_progress
from holter.recording import Recording
from holter.simulator import technician
from holter.simulator.audit import Audit, audit_recording
from holter.simulator.board import Board, Settings
from holter.simulator.hardware.body import montage
from holter.simulator.hardware.card import Card
from holter.simulator.hardware.circuit import wired_leads

MAX_SECONDS = 72 * 3600

_STEP_SECONDS = 5.0
_CLOSING_SECONDS = 60.0
_QUIET_SECONDS = 1.0
_RETRY_SECONDS = 5.0  # a recorder that has given up on its card tries it again within this
_BATTERY_CHANGE = timedelta(seconds=20)
_LONGEST_LEAD_NAME = 16


class SimulatedStudy(NamedTuple):
    """What `simulate_study` left on the card, and how the recorder fared.

    Attributes
    ----------
    record
        The full path of the study's first file.
    resumed
        Whether it was an unfinished study that went on.
    stalls
        How often the card stalled.
    heap_bytes
        An estimate of the most that was live on the board's heap.
    complaints
        Each breach of a chip's data sheet, and each allocation in the recording loop.
    """

    record: Path
    audit: Audit
    resumed: bool
    stalls: int
    heap_bytes: int
    complaints: tuple[str, ...]


def simulate_study(
    folder: str | Path,
    patient: Recording,
    seconds: int,
    settings: Settings | None = None,
    *,
    stall_ms: float = 0.0,
    stall_every_seconds: float = 5.0,
    power_cut_at_seconds: float | None = None,
    clock_ppm: float = 0.0,
    electrode_offset_mv: float = 50.0,
    cost_scale: float = 1.0,
    seed: int = 0,
    oled: str | Path | None = None,
    image: str | Path | None = None,
    progress: Progress = ignore_progress,
) -> SimulatedStudy:
    """Record `patient` from its time 0, on a card whose files are in `folder` before and after.

    A study there that a power cut left open goes on after a battery change, as on a recorder.
    `settings` are HOLTER_ keys of settings.toml. `oled` gets a PNG of the hookup screen, and
    `image` the card's FAT32 volume. The other options are those of `holter simulate`.
    """
    folder = Path(folder).absolute()
    cut_seconds = math.inf if power_cut_at_seconds is None else power_cut_at_seconds
    is_cut = cut_seconds < seconds
    # A study that is cut is planned to be long, so that the next run can resume it.
    length = {"HOLTER_SECONDS": MAX_SECONDS if is_cut else seconds}
    settings = _completed({**(settings or {}), **length}, patient)
    folder.mkdir(parents=True, exist_ok=True)
    card, last = Card.from_folder(folder), _last_study(folder)
    with Board(settings, patient=patient, card=card, cost_scale=cost_scale, seed=seed) as board:
        board.ads1298.clock_ppm, board.ads1298.offset_mv = clock_ppm, electrode_offset_mv
        board.rtc.set(_time_of_power_on(last))
        board.power_on()
        technician.hook_up(board)
        if oled:
            board.oled.save_png(Path(oled))
        resumed = board.recording
        if not resumed:
            technician.start_study(board)
        if stall_ms:
            board.slot.stall(stall_ms, stall_every_seconds)
        board.run_until(lambda: board.recording_started, _STEP_SECONDS, 0.01)
        if is_cut:
            _record(board, cut_seconds, progress)
        else:
            _record(board, seconds - resumed * technician.STOP_SECONDS, progress)
            if resumed and board.recording:
                technician.stop_study(board)
            _wait_for_the_end(board)
    record = _export(board.card, folder)
    if image:
        board.card.save_image(Path(image))
    planned = checked(with_changes("", settings))
    is_exact = not (is_cut or resumed or clock_ppm)
    audit = audit_recording(
        board,
        _read(record),
        first_sample=last.n_samples if last and resumed else 0,
        planned_samples=planned.seconds * planned.rate_hz * is_exact,
    )
    complaints = (*board.violations, *(f"Allocated at {at}." for at in board.heap.loop_allocations))
    return SimulatedStudy(
        record, audit, resumed, board.slot.stalls, board.heap.peak_bytes, complaints
    )


def _export(card: Card, folder: Path) -> Path:
    """Returns the study that is new, or else the one that grew."""
    before = find_studies(folder)
    changed = {path.with_suffix("") for path in card.export(folder)}
    studies = [path for path in find_studies(folder) if path.with_suffix("") in changed]
    return next((path for path in studies if path not in before), None) or (studies or before)[-1]


def _read(record: Path) -> Recording | None:
    try:
        return Recording(NativeSource(record))
    except HolterError:  # such as when the power failed before the first frame was written
        return None


def _completed(settings: dict[str, str | int], patient: Recording) -> dict[str, str | int]:
    """Name the leads after the patient's, and refuse what the recorder would."""
    parsed = checked(with_changes("", settings))
    names, _ = montage(patient, wired_leads(parsed.front_end, parsed.channels))
    names = [name.strip() for name in names[: parsed.channels]]
    are_usable = len(set(names)) == len(names) <= 3 and all(
        0 < len(name) <= _LONGEST_LEAD_NAME and name.isprintable() and "," not in name
        for name in names
    )
    leads = {"HOLTER_LEADS": ",".join(names)} if are_usable else {}
    return {"HOLTER_PATIENT_ID": "SIMULATED", **leads, **settings}


def _last_study(folder: Path) -> Recording | None:
    """The one that the recorder would look at, which goes by its number."""
    studies = [path for path in find_studies(folder) if path.parent == folder]
    numbered = [path for path in studies if path.stem.lower().startswith("ecg")]
    return _read(max(numbered, key=lambda path: path.name.lower())) if numbered else None


def _time_of_power_on(last: Recording | None) -> datetime:
    """Now, unless the last study is still open or, being simulated, ended after now."""
    now = datetime.now().replace(microsecond=0)
    end = last.time_at(last.n_samples) if last else None
    if last is None or end is None:
        return now
    back = end.replace(microsecond=0) + _BATTERY_CHANGE
    is_closed = isinstance(last.source, NativeSource) and last.source.stop_reason
    return max(now, back) if is_closed else back


def _record(board: Board, seconds: float, progress: Progress) -> None:
    """Run until `seconds` after the first sample."""
    began = board.recording_started or 0.0
    steps = max(math.ceil(seconds / _STEP_SECONDS), 1)
    for step in range(1, steps + 1):
        board.run(max(began + seconds * step / steps - board.seconds, 0.0))
        progress(step / steps)


def _wait_for_the_end(board: Board) -> None:
    """Until the recorder neither samples nor has its card busy. No further stall begins."""

    def activity() -> tuple[int, int]:
        return len(board.conversions[-1].times_us), len(board.card.writes)

    board.slot.stall(0)
    stalled_seconds = board.slot.busy_until * 1e-6 - board.seconds
    if stalled_seconds > 0:
        board.run(stalled_seconds + _RETRY_SECONDS)
    deadline = board.seconds + _CLOSING_SECONDS
    while board.seconds < deadline:
        before = activity()
        board.run(_QUIET_SECONDS)
        if activity() == before and board.slot.busy_until < (board.seconds - _QUIET_SECONDS) * 1e6:
            return
