"""How much of the board's heap the installed tree needs on 32-bit MicroPython."""

import tempfile
from pathlib import Path

from holter.simulator import SimulationError
from tests.simulator.micropython import MicroPython
from tests.simulator.studies import EVERYTHING_ON, mode, record_briefly

MODES = ((3, 1000, "ac-330"), (8, 500, "ads1298"))
STEP_BYTES = 4000


def record(settings, heap_bytes=None):
    with tempfile.TemporaryDirectory() as folder:
        interpreter = MicroPython(32, heap_bytes)
        return record_briefly(Path(folder), settings, 1, interpreter=interpreter)[0].heap


def main():
    print("| Mode | The board's heap | Still records with |\n|---|---|---|")
    for channels, rate, front_end in MODES:
        settings = mode(channels, rate, front_end, **EVERYTHING_ON)
        heap = record(settings)
        least = heap.capacity
        try:
            while record(settings, least - STEP_BYTES):
                least -= STEP_BYTES
        except SimulationError:
            figures = (f"{count / 1000:.0f} KB" for count in (heap.capacity, least))
            print(f"| {front_end}, {channels} x {rate} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
