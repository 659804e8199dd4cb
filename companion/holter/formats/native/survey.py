"""One pass over every sector: gaps, damage, events and readings."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from holter.formats.native.codec import sound_frames
from holter.formats.native.fields import Notes, claims_id, is_header, notes_of, spans_of
from holter.formats.native.store import SCAN_SECTORS, FrameStore
from holter.formats.native.wording import GAP_CAUSES
from holter.formats.source import Description, Event, Gap, Series, Survey
from holter.progress import Progress, progress_between
from holter_format import layout, notes

_DAMAGED = "damaged on the card or in copying"


def survey_frames(store: FrameStore, description: Description, progress: Progress) -> Survey:
    share = 1.0 if store.is_final else 0.8
    spans, found = _scan(store, progress_between(progress, 0, share))
    store.remember_scan(spans[:, 0], spans[:, 1])
    gaps, damage = _find_gaps(spans, found, store.n_sectors, description.n_samples)
    if not (damage or (gaps and gaps[-1].damaged and gaps[-1].stop == description.n_samples)):
        damage += _check_ending(store, description)
    damage += _check_headers(store)
    damage += _check_tails(store, progress_between(progress, share, 1))
    battery, motion = found.of_kind(notes.BATTERY), found.of_kind(notes.ACCELERATION)
    axes = (motion.values[:, None] >> np.array([0, 10, 20]) & 0x3FF ^ 0x200) - 0x200
    progress(1.0)
    return Survey(
        gaps=tuple(gaps),
        events=tuple(sorted(_events(found, description), key=lambda event: event.sample)),
        damage=tuple(damage),
        battery_volts=Series(battery.samples, (battery.values / 1000).astype(np.float32)),
        acceleration_g=Series(
            motion.samples, axes.astype(np.float32) / np.float32(notes.ACCELERATION_STEPS_PER_G)
        ),
    )


def _scan(store: FrameStore, progress: Progress) -> tuple[NDArray[np.int64], Notes]:
    """(sector, first, stop) of the sound frames, and their notes other than per-sample ones."""
    spans, batches = [np.empty((0, 3), np.int64)], [notes_of(store.read(0, 0))]
    for at in range(0, store.n_sectors, SCAN_SECTORS):
        progress(at / store.n_sectors)
        frames = store.read(at, at + SCAN_SECTORS)
        sound = sound_frames(frames, store.header.recording_id) & ~is_header(frames)
        frames = frames if sound.all() else frames[sound]
        spans.append(np.column_stack([at + np.flatnonzero(sound), *spans_of(frames)]))
        found = notes_of(frames)
        batches.append(found.where(found.kinds >= notes.BATTERY))
    return np.concatenate(spans), Notes(*map(np.concatenate, zip(*batches, strict=True)))


def _find_gaps(
    spans: NDArray[np.int64], found: Notes, n_sectors: int, n_samples: int
) -> tuple[list[Gap], list[str]]:
    """A jump is a recorded gap only if the recorder gave its cause and no sector is lost."""
    order = np.argsort(spans[:, 1], kind="stable")
    n_misplaced = np.count_nonzero(np.diff(spans[:, 1]) < 0)
    sectors, firsts, stops = np.vstack([spans[order], [n_sectors, n_samples, n_samples]]).T
    reached = np.maximum.accumulate(np.r_[0, stops[:-1]])
    n_lost = np.diff(sectors, prepend=-1) - 1
    is_repeat = (firsts < stops) & (stops <= reached)  # so it has taken another frame's place
    stated = found.of_kind(notes.GAP)
    causes = dict(zip(stated.samples.tolist(), stated.values.tolist(), strict=True))
    gaps: list[Gap] = []
    for index in np.flatnonzero((firsts > reached) & (reached < n_samples)):
        first, stop = int(reached[index]), min(int(firsts[index]), n_samples)
        damaged = bool(n_lost[index] or is_repeat[index - 1]) or stop not in causes
        cause = _DAMAGED if damaged else GAP_CAUSES.get(causes[stop], "not recorded")
        if gaps and (gaps[-1].stop, gaps[-1].damaged) == (first, damaged):
            first, _, cause, _ = gaps.pop()  # only a frame of notes lay between them
        gaps.append(Gap(first, stop, cause, damaged))

    damage = []
    if n_misplaced:
        damage.append(
            f"{n_misplaced} of its sectors are out of order; samples may be hidden there."
        )
    elif n_without_gap := int(n_lost[:-1][firsts[:-1] <= reached[:-1]].sum()):
        damage.append(f"{n_without_gap} damaged sector(s) held no samples, but perhaps events.")
    if n_lost[-1] and firsts[-1] <= reached[-1] and not n_misplaced:
        damage.append(f"The last {n_lost[-1]} sector(s) are damaged, so the very end is lost.")
    return gaps, damage


def _check_ending(store: FrameStore, description: Description) -> list[str]:
    """Without a stop note: whatever shows that more was written than a power cut would leave."""
    if store.has_stop_note():
        return []
    seconds = description.n_samples / description.sample_rate
    after = f"after {seconds:,.3f} s (sample {description.n_samples})"
    if store.is_cut_short():
        return [f"The file is cut short: all that came {after} is missing. Copy it again."]
    if "samples" in store.header.fields or _is_at_planned_end(store) or _has_wrong_id(store):
        return [f"The last frame is damaged: any samples or events {after} are lost."]
    return []


def _is_at_planned_end(store: FrameStore) -> bool:
    """Whether one more frame would have completed the study."""
    seconds = store.header.fields.get("planned_seconds")
    if not isinstance(seconds, int | float) or not 0 < seconds < 2**32:
        return False
    firsts, stops = spans_of(store.last_sound())
    reach = stops.max(initial=0) + (stops - firsts).max(initial=0)
    return bool(reach >= seconds * store.header.fields["sample_rate"])


def _has_wrong_id(store: FrameStore) -> bool:
    """Whether the sector after the last frame is a frame too, but for damage to its first bytes."""
    end, recording_id = store.part_ends[-1], store.header.recording_id
    following = store.parts[-1].read(end, end + 1)
    following[:, : layout.POSITION_AT] = list(layout.SYNC + recording_id)
    return bool(sound_frames(following, recording_id).any())


def _check_headers(store: FrameStore) -> list[str]:
    return [
        f"A header sector of {part.path.name} is damaged; its second copy was used."
        for part in store.parts
        if not sound_frames(part.read(0, part.data_sector), store.header.recording_id).all()
    ]


def _check_tails(store: FrameStore, progress: Progress) -> list[str]:
    """Opening only probes a stale tail. Here it is read, unless the study was closed before it."""
    damage = [
        f"{part.path.name} is cut off in the middle of a sector; copy it again."
        for part in store.parts
        if part.n_odd_bytes and not (store.is_final and part is store.parts[-1])
    ]
    tails = list(zip(store.parts, store.part_ends, strict=True))
    for part, end in tails[:-1] if store.is_final else tails:
        n_beyond = 0
        for at in range(end, part.n_sectors, SCAN_SECTORS):
            progress(at / part.n_sectors)
            n_beyond += claims_id(part.read(at, at + SCAN_SECTORS), store.header.recording_id).sum()
        if n_beyond:
            damage.append(
                f"{n_beyond} frames of {part.path.name} lie beyond a long damaged stretch and are "
                "not shown. `holter download` recovers them."
            )
    return damage


def _events(found: Notes, description: Description) -> Iterator[Event]:
    found = found.where(found.kinds >= notes.BUTTON)
    rows = list(
        zip(found.samples.tolist(), found.kinds.tolist(), found.values.tolist(), strict=True)
    )
    last = description.n_samples - 1
    for index, (sample, kind, value) in enumerate(rows):
        if kind == notes.BUTTON:
            yield Event(min(max(sample - value, 0), last), "button", _text_after(rows, index))
        elif kind == notes.ANNOTATION:
            yield Event(min(sample, last), "annotation", _text_after(rows, index), max(value, 0))
        elif kind == notes.PAUSE:
            length = min(max(round(value * description.sample_rate / 1000), 0), sample)
            yield Event(
                min(sample - length, last), "recorder", f"Pause of {value / 1000:.1f} s", length
            )
        elif kind in (notes.FAST_RATE, notes.SLOW_RATE):
            speed = "Fast" if kind == notes.FAST_RATE else "Slow"
            yield Event(min(sample, last), "recorder", f"{speed} rate, {value} bpm")
        elif (kind, value) == (notes.GAP, notes.GAP_RESTART_UNTIMED):
            text = "Restarted without its clock: later times are too early by an unknown amount"
            yield Event(min(sample, last), "recorder", text)


def _text_after(rows: list[tuple[int, int, int]], index: int) -> str:
    encoded = bytearray()
    for following in range(index + 1, len(rows)):
        sample, kind, value = rows[following]
        if (sample, kind) != (rows[index][0], notes.TEXT):
            break
        encoded += value.to_bytes(4, "little", signed=True)
    return encoded.rstrip(b"\0").decode("utf-8", "replace")
