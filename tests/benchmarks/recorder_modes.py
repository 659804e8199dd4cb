"""What each mode costs the simulated board, how often it writes, and how small 24 bits become."""

import sys
import tempfile
from collections import Counter

import holter
from holter.formats.source import Flag
from holter.installer.sources import drive_files
from holter.simulator.audit import audit_recording
from holter.simulator.board import Board
from tests.device.stories import (
    MODES,
    await_screen,
    begin,
    mode,
    read_card,
    record_with_everything_on,
)
from tests.public_data import DATA
from tests.simulator.micropython import MicroPython

SECONDS = 60
TRAFFIC_SECONDS = 900
ALL_RATES = "\ndef rates_hz(channels):\n    return RATES_HZ\n"
# The other way to keep a file safe: no reserve and no journal, and a flush every third second.
FLUSHING = """
from supervisor import ticks_ms
from holter_device.ticks import ms_since
_flushed_at = [0]

def _append(self, frame):
    self._volume.journal.is_writing_frames = True
    self._writer.write(frame)
    if ms_since(_flushed_at[0]) > 3000:
        _flushed_at[0] = ticks_ms()
        self._writer.flush()

StudyFile.append = _append
StudyFile._reserve_if_needed = lambda self: None
"""


def patched(module, addition):
    name = f"lib/holter_device/{module}.py"
    return {name: drive_files()[name].read_text(encoding="utf-8") + addition}


def print_modes(folder):
    print("| Front end | Mode | Worst slot | Load | Lost | Late | Lost at +30 % | Flagged late |")
    print("|---|---|---|---|---|---|---|---|")
    for name, channels, rate in [*MODES, ("ads1298", 8, 1000)]:
        settings, drive = mode(name, channels, rate), patched("modes", ALL_RATES)
        _, _, audit = record_with_everything_on(settings, folder, SECONDS, drive=drive)
        _, slow, slow_audit = record_with_everything_on(settings, folder, SECONDS, 1.3, drive=drive)
        late = (slow.read_flags(0, slow.n_samples)[:, 0] & Flag.LATE > 0).mean()
        print(
            f"| {name} | {channels} x {rate} | {audit.worst_slot_us:.0f} µs | {audit.load:.0%} "
            f"| {audit.samples_lost} | {audit.samples_late} "
            f"| {slow_audit.samples_lost} | {late:.1%} |",
            flush=True,
        )


def print_heaps():
    print("\n| Front end | Mode | Heap in use while recording |\n|---|---|---|")
    extras = {"HOLTER_PACEMAKER": 1, "HOLTER_ACCELEROMETER": 1}
    for name, channels, rate in MODES:
        with Board(mode(name, channels, rate) | extras, interpreter=MicroPython(32)) as board:
            begin(board)
        print(
            f"| {name} | {channels} x {rate} | {board.heap.loop_bytes / 1000:.0f} KB |", flush=True
        )


def print_traffic():
    print("\n| Method | Frames written | Other sectors | Directory rewrites |\n|---|---|---|---|")
    for method, drive in (("Reserve", None), ("Flush", patched("study_file", FLUSHING))):
        with Board(mode("ac-330", 3, 500), drive=drive) as board:
            begin(board)
            board.run(TRAFFIC_SECONDS)
            board.card.writes.clear()
            board.run(TRAFFIC_SECONDS)
        regions = Counter(board.card.region_of(write.sector) for write in board.card.writes)
        others = regions.total() - regions["data"]
        print(f"| {method} | {regions['data']} | {others} | {regions['directory']} |", flush=True)


def stored_bits(subject, settings, folder):
    with Board(settings | {"HOLTER_SECONDS": 38}, patient=subject) as board:
        begin(board)
        await_screen(board, "Study complete", 60)
        recording = read_card(board, folder)
    assert audit_recording(board, recording).samples_lost == 0
    used_bytes = len(board.card.read_file("ecg00001.hlt").rstrip(b"\0"))
    return 8 * used_bytes / recording.n_samples / settings["HOLTER_CHANNELS"]


def print_sizes(folder):
    print("\n| Input | Mode | Gain 6 (default) | Gain 2 |\n|---|---|---|---|")
    for label, path, modes in (
        ("PTB s0010_re", "ptbdb/s0010_re.hea", ((3, 1000), (8, 500))),
        ("MIT-BIH 119", "mitdb/119.hea", ((3, 1000), (3, 500))),
    ):
        subject = holter.open(DATA / path)
        for channels, rate in modes:
            cells = [label, f"{channels} x {rate}"]
            for gain in (6, 2):
                settings = mode("ads1298", channels, rate) | {"HOLTER_GAIN": gain}
                bits = stored_bits(subject, settings, folder)
                cells.append(f"{bits / 24:.3f} ({bits:.2f} bits)")
            print(f"| {' | '.join(cells)} |", flush=True)


def main():
    """Name tables on the command line to make only those."""
    with tempfile.TemporaryDirectory() as folder:
        tables = {
            "modes": lambda: print_modes(folder),
            "heap": print_heaps,
            "traffic": print_traffic,
            "size": lambda: print_sizes(folder),
        }
        for name in sys.argv[1:] or tables:
            tables[name]()


if __name__ == "__main__":
    main()
