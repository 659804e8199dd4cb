"""AF by duration: from beat times alone, and from the signal. Prints a Markdown section."""

import numpy as np

import holter
from holter.analysis import Kind
from holter.analysis.af import find_af
from holter.analysis.pipeline import findings_of, scan_from
from holter.analysis.summary import summarize
from holter.spans import as_spans, subtract_spans
from tests.benchmarks import af_fit
from tests.benchmarks.af_data import IMITATIONS, imitation, marked_rhythms, read_database
from tests.benchmarks.ec57 import LEARNING_SECONDS
from tests.public_data import DATA, DS1

FOLDS = 5


def durations(truth, called, clock, flutter=(), learning_seconds=0):
    """Seconds of AF found, AF missed, other rhythm called AF or not, and flutter called AF."""
    skipped = as_spans([0, clock.samples_at(learning_seconds)])

    def seconds(spans):
        return np.diff(clock.seconds_at(subtract_spans(spans, skipped))).sum()

    missed, false = seconds(subtract_spans(truth, called)), seconds(subtract_spans(called, truth))
    other = seconds(as_spans([0, clock.n_samples])) - seconds(truth)
    in_flutter = seconds(called) - seconds(subtract_spans(called, as_spans(flutter)))
    return np.array([seconds(truth) - missed, missed, false, other - false, in_flutter])


def from_beat_times(record, model=None):
    spans = find_af(record.beats, record.clock, as_spans([]), model=model)
    findings = summarize(record.beats, record.clock, atrial_fibrillation=spans)
    return durations(record.af, findings.episodes[Kind.AF].spans, record.clock, record.flutter)


def held_out(records):
    """Each record's durations under a model that was fitted without it."""
    examples = [af_fit.examples(record) for record in records]
    models = [
        af_fit.fit([part for index, part in enumerate(examples) if index % FOLDS != fold])
        for fold in range(FOLDS)
    ]
    return {r.name: from_beat_times(r, models[i % FOLDS]) for i, r in enumerate(records)}


def from_signal(name, detection=None, **options):
    recording = holter.open(DATA / "mitdb" / f"{name}.hea", **options)
    if detection is None:
        findings = holter.analyze(recording, cache=False)
    else:
        findings = findings_of(recording, scan_from(recording, detection))
    truth, flutter = marked_rhythms(DATA / "mitdb" / name, recording.n_samples)
    called = findings.episodes[Kind.AF].spans
    return durations(truth, called, findings.clock, flutter, LEARNING_SECONDS)


def row(name, parts):
    found, missed, false, left, in_flutter = np.sum(list(parts), axis=0)

    def percent(part, rest):
        return f"{100 * part / (part + rest):.2f}" if part + rest > 0.001 else "-"

    pairs = ((found, missed), (left, false), (found, false), (found, false - in_flutter))
    ratios = [percent(*pair) for pair in pairs]
    return f"| {name} | {(found + missed) / 60:,.0f} | {false / 60:,.1f} | {' | '.join(ratios)} |"


def worst(results, count=4):
    errors = {name: parts[1] + parts[2] for name, parts in results.items()}
    return [name for name in sorted(errors, key=errors.get, reverse=True)[:count] if errors[name]]


def section(detections=None):
    """`detections` maps DS1's names to beats from models that were fitted without them."""
    afdb, nsrdb = read_database("afdb", "qrs"), read_database("nsrdb", "atr")
    timed = held_out(afdb + nsrdb)
    fibrillating = {record.name: timed[record.name] for record in afdb}
    both = {name: from_signal(name, (detections or {}).get(name)) for name in DS1}
    one = [from_signal(name, channels=["2" if name == "114" else "1"]) for name in DS1]
    made_up = [from_beat_times(imitation(r, seed)) for r in IMITATIONS for seed in range(100, 125)]
    lines = [
        "## Atrial fibrillation",
        "",
        "Scored by duration, with the default 30 s minimum: shorter marked episodes are misses.",
        "Flutter called AF is an error, except in the last column, which follows `epicmp -x`.",
        f"Beat times come without classes or P waves, and are scored in {FOLDS} folds that leave",
        "whole records out. The interval model is never fitted on DS1, whose first 5 minutes are",
        "not scored. Its size, and the weights given to P waves and to a change of rhythm, were",
        "chosen with all these records in view. The one-lead row uses the shipped beat",
        "detector, which was fitted on DS1.",
        "",
        "| Data | AF, min | False AF, min | Se % | Sp % | +P % | +P %, flutter excused |",
        "|---|---|---|---|---|---|---|",
        row(f"afdb, {len(afdb)} records, beat times", fibrillating.values()),
        *(row(f"- record {name}", [timed[name]]) for name in worst(fibrillating)),
        row(f"nsrdb, {len(nsrdb)} records, beat times", (timed[r.name] for r in nsrdb)),
        row("Simulated ectopy, block and sinus arrhythmia, beat times", made_up),
        row("DS1 from the signal, both leads", both.values()),
        *(row(f"- record {name}", [both[name]]) for name in worst(both)),
        row("DS1 from the signal, one lead", one),
        "",
        "Indented rows are the records with the most time in error. Flutter with irregular",
        "conduction is called AF: in record 203 neither the intervals, the waves before each beat",
        "nor the atrial spectrum set its 5 minutes of marked flutter apart from the AF around",
        "them. AF with a regular response (heart block, pacing) is missed.",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(section())
