"""Small programs in place of the firmware, and faults planted in the real one."""

import importlib.util
import shutil
import subprocess
import textwrap
from ast import literal_eval

import pytest

from holter.simulator.board import Board
from tests.simulator.micropython import PACKAGES, MicroPython

START_UP_SECONDS = 0.21
MOUNT_CARD = """
import os, adafruit_sdcard, board, busio, digitalio, storage
spi = busio.SPI(board.SCK, board.MOSI, board.MISO)
card = adafruit_sdcard.SDCard(spi, digitalio.DigitalInOut(board.D10), 12_000_000)
"""


def board_with(*parts, settings=None, files=None, **options):
    """Switched on, with `parts` as its code.py and no other delay."""
    program = "\n".join(textwrap.dedent(part) for part in parts)
    drive = {"boot.py": "", "code.py": program, "settings.toml": "CIRCUITPY_SAFE_MODE_DELAY = 0"}
    board = Board(settings, drive=drive | (files or {}), **options)
    board.power_on()
    return board


def finish(board, timeout_seconds=60):
    """Run to the end of the program, and return the values that it printed."""
    board.run(START_UP_SECONDS)
    board.run_until(lambda: not board.running, timeout_seconds, 0.5)
    return [literal_eval(line) for line in board.console]


def printed_by(*parts, **options):
    with board_with(*parts, **options) as board:
        return finish(board)


def planted(path, addition):
    """For `Board(drive=...)`: an installed file with `addition` at its end."""
    return {path: Board().drive[path].decode() + textwrap.dedent(addition)}


def before_each_sample(statements):
    """A fault that runs, with `self` the encoder, whenever a sample is about to be stored."""
    body = textwrap.indent(textwrap.dedent(statements), "    ")
    addition = (
        "\nimport gc\nimport microcontroller\n_add = FrameEncoder.add\n"
        f"def _faulty_add(self, codes):\n{body}\n    return _add(self, codes)\n"
        "FrameEncoder.add = _faulty_add\n"
    )
    return planted("lib/holter_format/encoder.py", addition)


def micropython(bits, heap_bytes=None):
    if importlib.util.find_spec(PACKAGES[bits]) is None:
        pytest.skip(f"{PACKAGES[bits]} is not installed")
    return MicroPython(bits, heap_bytes)


def system_tool(name):
    path = shutil.which(name) or shutil.which(name, path="/sbin:/usr/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path


def fsck_complaints(card, folder):
    card.save_image(folder / "card.img")
    return image_complaints(folder / "card.img")


def image_complaints(image):
    """What fsck.fat says beyond its banner and its summary. The image is deleted."""
    done = subprocess.run([system_tool("fsck.fat"), "-n", image], capture_output=True, text=True)
    image.unlink()
    complaints = done.stdout.splitlines()[1:-1]
    return complaints or [f"exit code {done.returncode}"] * bool(done.returncode)


ONE_TUPLE = before_each_sample("if self.position == 200: self.last = (codes, codes)")
ONE_LARGE_INTEGER = before_each_sample("if self.position == 200: self.position << 23")
