"""Each check passes on the firmware as it is, and fails once a fault is planted in it."""

import numpy as np
import pytest

import holter
from holter.simulator.hardware.card import Card
from tests.simulator.programs import (
    ONE_LARGE_INTEGER,
    ONE_TUPLE,
    before_each_sample,
    fsck_complaints,
    planted,
)
from tests.simulator.studies import mode, record_briefly


@pytest.mark.parametrize("partitioned", [True, False])
def test_the_firmware_as_it_is_passes_every_check(tmp_path, partitioned):
    board, audit = record_briefly(tmp_path, mode(3, 1000), card=Card(partitioned=partitioned))
    assert audit[:4] == (3000, 0, 0, 0)
    assert (board.violations, board.heap.loop_allocations) == ([], {})
    assert fsck_complaints(board.card, tmp_path) == []


def test_a_sample_that_is_dropped_in_silence_is_caught(tmp_path):
    fault = """
        if self.position == 200 and not hasattr(self, "has_dropped"):
            self.has_dropped = True
            return True
    """
    _, audit = record_briefly(tmp_path, mode(1, 250), drive=before_each_sample(fault))
    assert audit.samples_lost > 0 and audit.samples_wrong > 0


def test_one_changed_code_is_caught(tmp_path):
    fault = before_each_sample("if self.position == 200: codes[2] ^= 2")
    _, audit = record_briefly(tmp_path, mode(3, 250), drive=fault)
    assert (audit.samples_lost, audit.samples_wrong) == (1, 1)


def test_a_job_that_overruns_its_slot_makes_a_sample_late(tmp_path):
    fault = before_each_sample("if self.position == 200: microcontroller.delay_us(2100)")
    _, audit = record_briefly(tmp_path, mode(3, 500), drive=fault)
    assert audit.samples_lost == 0
    assert 1 <= audit.samples_late <= 2
    assert audit.worst_lateness_us > 250


@pytest.mark.parametrize("front_end", ["ac-330", "ads1298"])
def test_a_collection_in_the_loop_loses_samples(tmp_path, front_end):
    fault = before_each_sample("if self.position == 200: gc.collect()")
    _, audit = record_briefly(tmp_path, mode(3, 1000, front_end), drive=fault)
    assert 5 <= audit.samples_lost <= 15
    assert audit.samples_wrong == 0
    assert audit.worst_slot_us > 5000


def test_a_sawtooth_that_is_neither_cancelled_nor_declared_is_caught(tmp_path):
    fault = "\ndef _sawtooth_delays_us():\n    return bytes(125)\n"
    drive = planted("lib/holter_device/analog.py", fault)
    _, audit = record_briefly(tmp_path, mode(1, 250), drive=drive)
    assert audit.samples_late > 300


@pytest.mark.parametrize("rate", [500, 1000])
def test_a_sine_comes_off_the_card_free_of_the_sawtooth(tmp_path, rate):
    patient = holter.Recording.from_array(3 * np.sin(2 * np.pi * 30 * np.arange(9000) / 1000), 1000)
    record_briefly(tmp_path, mode(1, rate), patient=patient)
    millivolts = holter.open(tmp_path).read(2 * rate, 3 * rate - 20)[:, 0]
    phase = 2 * np.pi * 30 * np.arange(len(millivolts)) / rate
    basis = np.column_stack((np.sin(phase), np.cos(phase), np.ones_like(phase), phase))
    residue = millivolts - basis @ np.linalg.lstsq(basis, millivolts)[0]
    assert residue.std() < 0.01  # left in, the sawtooth would make it 0.11 mV


def test_firmware_that_hides_a_gap_is_caught(tmp_path):
    fault = before_each_sample(
        """
        if self.position == 200:
            FrameEncoder.skip = lambda self, count, cause: True
            microcontroller.delay_us(20_000)
        """
    )
    _, audit = record_briefly(tmp_path, mode(3, 500), drive=fault)
    assert audit.samples_lost >= 8
    assert audit.samples_late >= 200
    assert audit.worst_clock_error_seconds > 0.015


def test_the_stock_card_driver_loses_samples_in_a_stall(tmp_path):
    fault = """
        import gc
        _start, _own_write = Card.start, Card.writeblocks
        def _start_both(self):
            _start(self)
            self.stock = adafruit_sdcard.SDCard(self._spi, self._cs, BAUDRATE)
        def _write(self, sector, data):
            if gc.isenabled():
                return _own_write(self, sector, data)
            return self.stock.writeblocks(sector, data)
        Card.start, Card.writeblocks = _start_both, _write
    """
    drive = planted("lib/holter_device/card.py", fault)
    _, audit = record_briefly(tmp_path, mode(3, 1000), drive=drive)
    assert audit.samples_lost > 0
    assert audit.worst_slot_us > 20_000


@pytest.mark.parametrize(
    ("fault", "what"), [(ONE_TUPLE, "tuple"), (ONE_LARGE_INTEGER, "integer beyond 31 bits")]
)
def test_one_allocation_in_the_loop_is_caught(tmp_path, fault, what):
    board, _ = record_briefly(tmp_path, mode(1, 250), drive=fault)
    ((place, count),) = board.heap.loop_allocations.items()
    assert place.startswith("lib/holter_format/encoder.py:") and place.endswith(what)
    assert count == 1
