"""Results go to stdout; progress and messages to stderr."""

import errno
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TextIO

from holter.errors import HolterError
from holter.progress import Progress, ignore_progress


class OutputClosed(Exception):
    """The program that read the results, such as `head`, has had enough."""


def print_json(result: Mapping[str, Any]) -> None:
    """One object on one line. What is unavailable must be None: NaN is not JSON."""
    say(json.dumps(result, allow_nan=False))


def say(line: str) -> None:
    """A line of the result."""
    try:
        print(_harmless(line), flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if error.errno in (errno.EPIPE, errno.EINVAL):  # the latter on Windows
            raise OutputClosed from error
        raise HolterError(
            f"Cannot print the result: {error.strerror}. Send it to another place."
        ) from error


def tell(message: str) -> None:
    """A message beside the result. The work goes on if nobody listens."""
    try:
        print(_harmless(message), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Or Python would try the unwritten text again as it exits, and complain."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def _harmless(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar that appears only on a terminal, and only if the work takes a while."""
    if not sys.stderr.isatty():
        yield ignore_progress
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
    with tqdm(total=1000, desc=label, bar_format=layout, delay=0.5, leave=False) as bar:

        def show(fraction: float) -> None:
            bar.update(int(1000 * fraction) - bar.n)

        yield show
