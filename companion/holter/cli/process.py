"""Makes the process behave alike in any terminal, pipe or service."""

import codecs
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PLAIN_SPELLINGS = str.maketrans(
    {"–": "-", "−": "-", "×": "x", "±": "+-", "≥": ">=", "≤": "<=", "²": "2", "µ": "u", "›": ">"}
)
_TERMINATIONS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # each system has two of them


def prepare_streams() -> None:
    """A stream may be absent, as under pythonw, and a code page lacks most of Unicode."""
    codecs.register_error("holter-plain", _spell_plainly)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open(mode, encoding="utf-8"))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="holter-plain")


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(_PLAIN_SPELLINGS)
    return text.encode("ascii", "backslashreplace").decode("ascii"), error.end


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """Treat a closed terminal or a `kill` like Ctrl-C, which takes half-written files away."""
    known = [getattr(signal, name) for name in _TERMINATIONS if hasattr(signal, name)]
    fatal = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    handled = fatal if threading.current_thread() is threading.main_thread() else []
    for number in handled:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
