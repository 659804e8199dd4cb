from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest

import holter
from holter.formats import foreign
from holter.formats.memory import MemorySource
from holter.formats.native import NativeSource, write_native, writer
from holter.formats.source import Block, Channel, Description, Event, Flag, Patient
from tests.frame_format.building import wandering_codes


def source_of(codes, flags=None, events=(), limit=4095, **details):
    channels = tuple(Channel(f"ch{n}", 1 / 200, 1024, -limit, limit) for n in range(codes.shape[1]))
    description = Description(Path("in"), "test", 512.5, len(codes), channels, "00", **details)
    flags = np.zeros(codes.shape, np.uint8) if flags is None else flags
    return MemorySource(description, Block(codes, flags), events)


@pytest.mark.parametrize(("limit", "coding"), [(4095, 1), (2**23 - 1, 2)])
def test_codes_flags_events_and_description_survive_across_chunks(
    tmp_path, monkeypatch, limit, coding
):
    monkeypatch.setattr(writer, "_RUN_CODES", 3000)
    monkeypatch.setattr(foreign, "_CHUNK_VALUES", 3000)
    codes = wandering_codes(5000, 3)
    flags = np.zeros(codes.shape, np.uint8)
    flags[700:1300, 0] |= Flag.LEAD_OFF
    flags[900:2100, 1] |= Flag.MISSING
    flags[2500:2503, 2] |= Flag.CLIPPED
    flags[::250] |= Flag.PACE
    for first, stop in [(0, 10), (2900, 4100), (4990, 5000)]:
        flags[first:stop] = Flag.MISSING
    events = (
        Event(5, "button"),
        Event(1000, "annotation", "=胸痛 " * 200, 77),
        Event(3000, "button", "dizzy"),
        Event(4999, "annotation", "(AFIB"),
    )
    patient = Patient("7", "Zoë", date(1950, 2, 3), "F")
    start = datetime(2026, 1, 2, 3, 4, 5, 600_000)
    source = source_of(
        codes, flags, (*events, Event(50, "beat", "N")), limit, start=start, patient=patient
    )

    losses = write_native(source, tmp_path / "a.hlt")

    copy = NativeSource(tmp_path / "a.hlt")
    assert copy.header.coding == coding
    block = copy.read(0, 5000)
    np.testing.assert_array_equal(block.flags, flags)
    present = flags & Flag.MISSING == 0
    np.testing.assert_array_equal(block.codes[present], codes[present])
    assert copy.survey().events == events
    assert [gap[:2] for gap in copy.survey().gaps] == [(0, 10), (2900, 4100), (4990, 5000)]
    assert not copy.survey().is_damaged
    kept = copy.description
    assert (kept.sample_rate, kept.n_samples, kept.start, kept.patient) == (
        512.5,
        5000,
        start,
        patient,
    )
    assert replace(kept.channels[0], max_code=limit) == source.description.channels[0]
    assert losses == ["1 beat labels are left out: a native file has no place for them."]


def test_a_converted_file_that_is_cut_short_names_the_lost_span(tmp_path):
    path = tmp_path / "a.hlt"
    write_native(source_of(wandering_codes(5000)), path)
    path.write_bytes(path.read_bytes()[: 512 * 8])
    (gap,) = holter.open(path).gaps
    assert gap.damaged
    assert 0 < gap.first < gap.stop == 5000


@pytest.mark.parametrize(("scale", "n_losses"), [(1, 0), (2**16, 1)])
def test_wide_codes_are_exact_if_they_fit_and_announced_if_not(tmp_path, scale, n_losses):
    source = source_of(wandering_codes(500) * scale + 1, limit=2**31 - 1)
    assert len(write_native(source, tmp_path / "a.hlt")) == n_losses
    error = holter.open(tmp_path / "a.hlt").read() - holter.Recording(source).read()
    assert np.abs(error).max() <= n_losses * 8 / 200


def test_thirteen_leads_are_refused_and_nothing_is_left(tmp_path):
    with pytest.raises(holter.HolterError, match="up to 12 leads"):
        write_native(source_of(wandering_codes(10, 13)), tmp_path / "a.hlt")
    assert not list(tmp_path.iterdir())
