"""`holter noise`: RMSD and NAC per filter and lead."""

import argparse
import math
from pathlib import Path
from typing import Any

from holter.cli.output import print_json, progress_bar, say
from holter.cli.record_options import RECORD_HELP, add_record_options, number, open_record
from holter.errors import HolterError
from holter.filters import FILTER_NAMES, Filter, NoiseFigures, as_chain
from holter.filters.chain import FILTER_HELP
from holter.filters.noise import NoiseMeter
from holter.progress import Progress
from holter.recording import Recording

EXAMPLE = """\
holter noise study.hlt --at 3600 --seconds 10
holter noise 101.hea --filter monitor --filter highpass=0.3,mains=wide --json"""

_SAMPLES_AT_ONCE = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD", help=RECORD_HELP)
    parser.add_argument(
        "--filter",
        action="append",
        metavar="NAME",
        help=f"{FILTER_HELP}; may be repeated (default: each named filter)",
    )
    parser.add_argument("--at", type=number, default=0.0, metavar="SECONDS", help="where to begin")
    parser.add_argument(
        "--seconds", type=number, metavar="S", help="how much to measure (default: to the end)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> int:
    chains = [as_chain(name) for name in arguments.filter or FILTER_NAMES[1:]]
    recording = open_record(arguments.record, arguments)
    first, stop = _window(recording, arguments.at, arguments.seconds)
    filters = [recording.filter_for(chain) for chain in chains]
    with progress_bar("Measuring") as progress:
        meters = _measure(recording, filters, first, stop, progress)
    result = {
        "record": str(recording.description.path),
        "first": first,
        "stop": stop,
        "mains_hz": recording.mains_hz,
        "filters": [
            _describe(fitted, meter, recording.leads)
            for fitted, meter in zip(filters, meters, strict=True)
        ],
    }
    if arguments.json:
        print_json(result)
    else:
        _print_tables(result)
    return 0


def _window(recording: Recording, at: float, seconds: float | None) -> tuple[int, int]:
    length = recording.duration_seconds
    if not 0 <= at < length:
        raise HolterError(f"--at {at:g} is outside the recording. Give 0 to {length:g} seconds.")
    if seconds is not None and not seconds > 0:
        raise HolterError(f"--seconds must be more than 0, not {seconds:g}.")
    end = min(at + (seconds or math.inf), length)
    return round(recording.source.sample_at(at)), round(recording.source.sample_at(end))


def _measure(
    recording: Recording, filters: list[Filter], first: int, stop: int, progress: Progress
) -> list[NoiseMeter]:
    meters = [NoiseMeter(len(recording.leads)) for _ in filters]
    for low in range(first, stop, _SAMPLES_AT_ONCE):
        progress((low - first) / (stop - first))
        high = min(low + _SAMPLES_AT_ONCE, stop)
        raw, flags = recording.read_with_flags(low, high)
        for fitted, meter in zip(filters, meters, strict=True):
            meter.add(raw, recording.read(low, high, fitted.chain), flags)
    return meters


def _describe(fitted: Filter, meter: NoiseMeter, leads: list[str]) -> dict[str, Any]:
    unavailable = dict.fromkeys(NoiseFigures._fields)
    return {
        "filter": str(fitted.chain),
        "label": fitted.label,
        "st_warning": fitted.st_warning,
        "leads": [
            {"lead": lead, **(figures._asdict() if figures else unavailable)}
            for lead, figures in zip(leads, meter.figures(), strict=True)
        ],
    }


def _print_tables(result: dict[str, Any]) -> None:
    def cell(value: float | None, scale: float, decimals: int) -> str:
        return "-" if value is None else f"{value * scale:.{decimals}f}"

    hum = result["mains_hz"]
    say(f"Mains hum: {f'{hum:g} Hz' if hum else 'none found'}")
    row = "  {:<10}{:>16}{:>16}{:>9}{:>19}"
    for entry in result["filters"]:
        say(f"\n{entry['label']}" + (f" ({entry['st_warning']})" if entry["st_warning"] else ""))
        say(row.format("Lead", "Output RMSD µV", "Noise RMSD µV", "NAC dB", "without offset dB"))
        for lead in entry["leads"]:
            rmsd = (cell(lead[key], 1000, 1) for key in ("output_rmsd_mv", "noise_rmsd_mv"))
            nac = (cell(lead[key], 1, 2) for key in ("nac_db", "nac_without_offset_db"))
            say(row.format(lead["lead"], *rmsd, *nac))
