"""Cuts the power at seeded instants of one recording, and checks what each cut leaves."""

import random
import shutil
from collections import defaultdict
from typing import NamedTuple

import numpy as np

import holter
from holter.simulator.board import Board
from tests.device.stories import LIGHT, await_recording, await_screen, begin, mode, screen

TEARS = ("old", "new", "half", "noise")
REGIONS = ("fat", "directory", "boot", "data", "anywhere")
EARLIER, STUDY = "ecg00001.hlt", "ecg00002.hlt"
SCENES = {  # settings, and seconds enough for the file to grow
    "3x1000": (mode("ac-330", 3, 1000), 40),
    "1x250": (LIGHT, 200),
    "8x500": (mode("ads1298", 8, 500), 20),
}


class Cut(NamedTuple):
    seconds: float
    region: str
    tear: str


class Outcome(NamedTuple):
    lost_seconds: float
    gap_error_seconds: float


def record(scene):
    """A study with card stalls, on a card that already holds another."""
    settings, seconds = SCENES[scene]
    with Board(LIGHT | {"HOLTER_SECONDS": 2}, seed=99) as earlier:
        begin(earlier)
        await_screen(earlier, "Study complete")
    with Board(settings, card=earlier.card.copy()) as board:
        begin(board)
        board.slot.stall(500, every_seconds=3)
        board.run(seconds)
    return board


def choose_cuts(board, count, seed):
    """By turns in the middle of each kind of write and at any instant; a few before the start."""
    chance = random.Random(seed)
    writes = defaultdict(list)
    for write in board.card.writes:
        is_early = write.start_us * 1e-6 < board.recording_started
        writes[board.card.region_of(write.sector), is_early].append(write)
    for number in range(count):
        region, tear = REGIONS[number % 5], TEARS[number % 4]
        if region == "anywhere":
            seconds = chance.uniform(board.recording_started, board.seconds)
        else:
            write = chance.choice(writes[region, number % 7 == 0])
            seconds = chance.uniform(write.start_us, write.end_us) * 1e-6
        yield Cut(seconds, region, tear)


def survive(board, cut, folder):
    """Power comes back after half a minute. Asserts that both studies are whole."""
    shutil.rmtree(folder, ignore_errors=True)
    elapsed = cut.seconds - board.recording_started
    with board.after_power_cut(cut.seconds, cut.tear) as twin:
        twin.run(30)
        twin.power_on()
        if elapsed < 0:
            twin.run_until(lambda: twin.recording or "bpm" in screen(twin), 12, step_seconds=0.5)
        else:
            await_recording(twin)
            twin.run(2.3)
        clock_at_resume = twin.rtc.now, twin.seconds
    assert twin.card.read_file(EARLIER) == board.card.read_file(EARLIER), cut
    if elapsed < 0:
        return Outcome(0, 0)

    assert list(twin.card.files()) == [EARLIER, STUDY], cut
    twin.card.export(folder)
    recording = holter.open(folder / STUDY)
    assert not recording.source.survey().is_damaged, cut
    [gap] = recording.gaps
    log = board.conversions[0]
    channels = len(recording.stored_leads)
    taken = np.column_stack([np.array(column)[: gap.first] for column in log.codes[:channels]])
    assert np.array_equal(recording.source.read_stored(0, gap.first).codes, taken), cut
    now, seconds = clock_at_resume
    true_resume = (now - recording.start).total_seconds() - (seconds - twin.recording_started)
    gap_error = abs(recording.source.seconds_at(gap.stop) - true_resume)
    return Outcome(elapsed - gap.first / recording.sample_rate, gap_error)
