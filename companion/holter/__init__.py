"""Open, filter and analyse Holter ECG recordings."""

from typing import TYPE_CHECKING, Any

from holter.errors import Cancelled, HolterError, MissingOptionError
from holter.formats.source import Event, Flag, Gap, Patient
from holter.recording import Recording, open

if TYPE_CHECKING:
    from holter.analysis import Criteria, analyze

__all__ = [
    "Cancelled",
    "Criteria",
    "Event",
    "Flag",
    "Gap",
    "HolterError",
    "MissingOptionError",
    "Patient",
    "Recording",
    "analyze",
    "open",
]


def __getattr__(name: str) -> Any:
    """The analysis loads on first use, so that opening a file does not wait for it."""
    if name not in ("Criteria", "analyze"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import holter.analysis

    return getattr(holter.analysis, name)
