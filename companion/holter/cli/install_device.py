"""`holter install-device`."""

import argparse
from pathlib import Path

from holter.cli.output import say, tell
from holter.installer import install_device
from holter.installer.settings_text import parse_setting
from holter_format.front_ends import FRONT_END_NAMES

EXAMPLE = """\
holter install-device /media/CIRCUITPY --front-end ac-330
holter install-device E: --patient-id 20417 --set hours=48 --set mains=60"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("drive", metavar="DRIVE", type=Path, help="the board's CIRCUITPY drive")
    parser.add_argument(
        "--front-end",
        choices=FRONT_END_NAMES,
        help="the amplifier that was built (default: as on the drive, or ac-330)",
    )
    parser.add_argument("--patient-id", metavar="ID", help="stored in the next recording")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any other line of settings.toml; HOLTER_ may be left out",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = dict(parse_setting(text) for text in arguments.set)
    if arguments.front_end:
        settings["HOLTER_FRONT_END"] = arguments.front_end
    if arguments.patient_id is not None:
        settings["HOLTER_PATIENT_ID"] = arguments.patient_id
    result = install_device(arguments.drive, settings)
    for notice in result.notices:
        tell(notice)
    target = f" on CircuitPython {result.circuitpython}" if result.circuitpython else ""
    say(
        f"Installed for the {result.front_end} front end{target}; "
        f"files written: {result.files_written}. Eject the drive, then press reset."
    )
    return 0
