"""What a reader can change, as it is stored.

Positions are sample numbers, never beat or template indices, so that a change means the same
after a new analysis. The names of the types and fields are the file format.
"""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import date
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.analysis import Criteria
from holter.errors import HolterError

Samples = NDArray[np.int64]

BEAT_SYMBOLS = "NSVF/Q"
_LAST_SAMPLE = 2**48
_USUAL_STEPS = np.array([str(step) for step in range(4096)], object)


class Mark(StrEnum):
    """What the reader says of a stretch of time."""

    AF = "af"
    NOT_AF = "not_af"
    ARTEFACT = "artefact"
    READABLE = "readable"


class Verdict(StrEnum):
    """What the reader says of an automatic finding."""

    OPEN = "open"
    CONFIRMED = "confirmed"
    REJECTED = "rejected"


@dataclass(frozen=True, eq=False)
class Relabel:
    """Give one label to the beats that there are at `samples`."""

    samples: Samples
    label: str

    def __post_init__(self) -> None:
        _check_symbols(self.label, 1)


@dataclass(frozen=True, eq=False)
class Insert:
    """There is a beat at each of `samples`, whether or not the analysis found one."""

    samples: Samples
    labels: str

    def __post_init__(self) -> None:
        _check_symbols(self.labels, len(self.samples))


@dataclass(frozen=True, eq=False)
class Delete:
    """There is no beat at `samples`."""

    samples: Samples


@dataclass(frozen=True, eq=False)
class Group:
    """Put beats in the template of the beat at `beside`, or else in a new one."""

    samples: Samples
    beside: int | None


@dataclass(frozen=True)
class MarkSpan:
    mark: Mark
    first: int
    stop: int


@dataclass(frozen=True)
class Judge:
    """A verdict. `measures` describe the finding, since a rejected one is no longer computed."""

    topic: str
    first: int
    stop: int
    verdict: Verdict
    measures: Mapping[str, float]


@dataclass(frozen=True)
class PatientDetails:
    """Who was recorded, and why."""

    name: str = ""
    id: str = ""
    birth_date: date | None = None
    sex: str = ""
    indication: str = ""
    medication: str = ""
    referrer: str = ""


@dataclass(frozen=True)
class WriteDiary:
    """The symptom at `sample`. No text removes it."""

    sample: int
    text: str


@dataclass(frozen=True)
class SetCriteria:
    values: Mapping[str, float]

    def __post_init__(self) -> None:
        Criteria().updated(self.values)


@dataclass(frozen=True)
class WriteSummary:
    """The reader's own summary, or None for the draft, and a digest of the figures at the time."""

    text: str | None
    figures: str


@dataclass(frozen=True)
class ChooseStrip:
    title: str
    first: int
    stop: int
    chosen: bool


@dataclass(frozen=True)
class Sign:
    """A signature, with digests of the figures and the edits that it vouches for."""

    name: str
    figures: str
    edits: str


BeatChange = Relabel | Insert | Delete | Group
Change = (
    BeatChange
    | MarkSpan
    | Judge
    | PatientDetails
    | WriteDiary
    | SetCriteria
    | WriteSummary
    | ChooseStrip
    | Sign
)

_TYPES: dict[str, Any] = {
    "relabel": Relabel,
    "insert": Insert,
    "delete": Delete,
    "group": Group,
    "span": MarkSpan,
    "verdict": Judge,
    "patient": PatientDetails,
    "diary": WriteDiary,
    "criteria": SetCriteria,
    "summary": WriteSummary,
    "strip": ChooseStrip,
    "sign": Sign,
}
_NAMES = {kind: name for name, kind in _TYPES.items()}


def compact_json(stored: Mapping[str, Any]) -> str:
    return json.dumps(stored, separators=(",", ":"), allow_nan=False)


def encode_change(change: Change) -> str:
    """`change` as JSON."""
    stored = {name: _encode(value) for name, value in vars(change).items()}
    text = compact_json({"type": _NAMES[type(change)], **stored})
    if isinstance(change, BeatChange):
        return text.replace('"samples":[]', f'"samples":[{_steps(change.samples)}]')
    return text


def decode_change(stored: Mapping[str, Any]) -> Change:
    """From parsed JSON. Raises HolterError, LookupError, TypeError or ValueError."""
    kind = _TYPES[stored["type"]]
    return kind(*(_DECODERS[field.type](stored[field.name]) for field in fields(kind)))


def storable(change: Change) -> Change:
    """`change`, once it is certain to read back. One that did not would close the whole review."""
    if isinstance(change, BeatChange):  # checked as they are made, and too long to read back
        return change
    try:
        return decode_change(json.loads(encode_change(change)))
    except (TypeError, ValueError) as error:
        raise HolterError(
            "That edit cannot be stored. Give texts as str, a date of birth as a date, "
            "and events as the study lists them."
        ) from error


def _check_symbols(labels: str, count: int) -> None:
    if not isinstance(labels, str) or len(labels) != count or set(labels) - set(BEAT_SYMBOLS):
        raise HolterError(f"{labels!r:.20} is not a beat label. Use {', '.join(BEAT_SYMBOLS)}.")


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return []
    return value.isoformat() if isinstance(value, date) else value


def _steps(samples: Samples) -> str:
    """By table, since `json` would take a quarter of the time allowed for an edit of every beat."""
    steps = np.diff(samples, prepend=0)
    words, long = _USUAL_STEPS.take(steps, mode="clip"), steps >= len(_USUAL_STEPS)
    words[long] = list(map(str, steps[long].tolist()))
    return ",".join(words.tolist())


def _exactly(kind: type) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if type(value) is not kind:
            raise TypeError(f"expected {kind.__name__}")
        return value

    return check


def _optional(decode: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else decode(value)


def _position(value: Any) -> int:
    if not 0 <= _exactly(int)(value) <= _LAST_SAMPLE:
        raise ValueError("not a sample number")
    return value


def _samples(steps: Any) -> Samples:
    values = np.array(_exactly(list)(steps))
    if values.ndim != 1 or values.dtype.kind != "i" or values[0] < 0 or (values[1:] <= 0).any():
        raise ValueError("not rising sample numbers")
    return np.cumsum(values, dtype=np.int64)


def _numbers(values: Any) -> dict[str, float]:
    if not all(math.isfinite(value) for value in _exactly(dict)(values).values()):
        raise ValueError("not finite numbers")
    return values


_DECODERS: dict[Any, Callable[[Any], Any]] = {
    Samples: _samples,
    int: _position,
    int | None: _optional(_position),
    str: _exactly(str),
    str | None: _optional(_exactly(str)),
    bool: _exactly(bool),
    date | None: _optional(date.fromisoformat),
    Mapping[str, float]: _numbers,
    Mark: Mark,
    Verdict: Verdict,
}
