import argparse
from pathlib import Path

from holter.cli.describing import as_json, as_lines
from holter.cli.output import print_json, progress_bar, say, tell
from holter.cli.record_options import RECORD_HELP, add_record_options, open_record

EXAMPLE = "holter info study.hlt\nholter info card/ --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, metavar="RECORD", help=RECORD_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> int:
    recording = open_record(arguments.record, arguments)
    with progress_bar("Reading") as progress:
        survey = recording.source.survey(progress)
    for damage in survey.damage:
        if damage not in recording.notices:  # those have been told
            tell(f"{arguments.record}: {damage}")
    if arguments.json:
        print_json(as_json(recording))
    else:
        say("\n".join(as_lines(recording)))
    return 0
