import argparse

from holter.cli import EXIT_DAMAGED, EXIT_UNUSABLE_INPUT, info
from holter.cli.describing import as_json, damage_lines, elapsed_text
from holter.cli.output import print_json, progress_bar, say, tell
from holter.cli.record_options import open_record
from holter.errors import HolterError
from holter.formats.native import find_studies
from holter.recording import Recording

EXAMPLE = """\
holter verify study.hlt      # exit 0 if sound, 1 if damaged
holter verify card/          # every study on the card"""

add_arguments = info.add_arguments


def run(arguments: argparse.Namespace) -> int:
    exit_code = 0
    studies = find_studies(arguments.record) if arguments.record.is_dir() else []
    for path in studies or [arguments.record]:
        try:
            is_sound = _verify(open_record(path, arguments), arguments.json)
            exit_code = max(exit_code, 0 if is_sound else EXIT_DAMAGED)
        except HolterError as error:  # the other studies on the card are still checked
            tell(f"holter: {error}")
            exit_code = EXIT_UNUSABLE_INPUT
    return exit_code


def _verify(recording: Recording, in_json: bool) -> bool:
    with progress_bar("Verifying") as progress:
        survey = recording.source.survey(progress)
    description = recording.description
    if in_json:
        print_json(as_json(recording))
    elif survey.is_damaged:
        say(f"{description.path} is damaged. The rest of it opens as usual.")
        say("\n".join(f"  {line}" for line in damage_lines(recording)))
    else:
        verdict = "every frame is sound"
        if description.format != "native":
            verdict = f"no damage found, as far as {description.format} can show it"
        duration = elapsed_text(recording.duration_seconds)
        say(f"{description.path}: {verdict} ({duration}; recorded gaps: {len(survey.gaps)}).")
    return not survey.is_damaged
