import numpy as np
import pytest

from holter import Recording
from holter.simulator.clock import Clock
from holter.simulator.hardware.ads1298 import TEN_ELECTRODES, Ads1298
from holter.simulator.hardware.body import Body
from holter.simulator.hardware.circuit import SpiBus

RESET, START, RDATAC, SDATAC = b"\x06", b"\x08", b"\x10", b"\x11"
CONFIG1, CONFIG3, LOFF, CH1SET, CONFIG4, WCT1, WCT2 = 1, 3, 4, 5, 0x17, 0x18, 0x19
RLD_SENSP, LOFF_SENSP, LOFF_SENSN = 0x0D, 0x0F, 0x10
TWELVE_LEADS = {CONFIG1: 0x86, CONFIG3: 0xCC, RLD_SENSP: 3, WCT1: 0x09, WCT2: 0xC2}
SENSING = {LOFF: 3, LOFF_SENSP: 0xFF, LOFF_SENSN: 0x02, CONFIG4: 2}
LEVELS_MV = np.array([1.0, 2.0, -1.0, 0.5, 3.0, -2.0, 0.25, 0.0])
MV_PER_CODE = 2400 / 6 / (2**23 - 1)


class Bench:
    """The chip on a bus of its own, with a constant voltage on each lead."""

    def __init__(self):
        self.clock, self.violations = Clock(), []
        cable = TEN_ELECTRODES
        patient = Recording.from_array(np.tile(LEVELS_MV, (1000, 1)), 500, cable.leads)
        self.body = Body(self.clock, patient, cable.leads, cable.electrodes, seed=0)
        self.chip = Ads1298(self.clock, self.body, cable, self.violations.append)
        self.chip.offset_mv = self.chip.clock_ppm = 0
        self.bus = SpiBus(self.violations.append)

    def send(self, data, hz=1e6, mode=1):
        self.bus.set_select_line(self.chip, False)
        self.clock.now += 1 + len(data) * 8e6 / hz
        answer = self.bus.exchange(data, hz, mode)
        self.bus.set_select_line(self.chip, True)
        return answer

    def start(self, registers):
        self.send(SDATAC)
        for address, value in registers.items():
            self.send(bytes((0x40 | address, 0, value)))
        self.send(START)
        self.send(RDATAC)
        return self

    def await_conversion(self):
        count = self.chip.ready_count()
        while self.chip.ready_count() == count:
            self.clock.now += 50

    def read(self, conversions=1):
        """The last status word, and (conversions, 8) codes."""
        rows = []
        for _ in range(conversions):
            self.await_conversion()
            frame = self.send(bytes(27), 4e6)
            rows.append([int.from_bytes(frame[n : n + 3], signed=n > 0) for n in range(0, 27, 3)])
        return rows[-1][0], np.array(rows)[:, 1:]


def test_the_id_and_defaults_can_be_read_only_after_sdatac():
    bench = Bench()
    assert bench.send(b"\x20\x03" + bytes(4))[2:] == bytes(4)
    assert "SDATAC" in bench.violations[0]
    bench.send(SDATAC)
    assert bench.send(b"\x20\x03" + bytes(4))[2:] == b"\x92\x06\x40\x40"


@pytest.mark.parametrize(("config", "rate"), [(0x06, 250), (0x86, 500), (0x05, 500), (0x85, 1000)])
def test_it_converts_at_the_set_rate_of_its_own_clock(config, rate):
    bench = Bench()
    bench.chip.clock_ppm = 2000
    bench.start({CONFIG1: config}).await_conversion()
    bench.clock.now += 100e6
    assert bench.chip.ready_count() - 1 == pytest.approx(100.2 * rate, abs=1)


def test_codes_are_the_leads_with_the_data_sheets_noise():
    bench = Bench().start(TWELVE_LEADS)
    status, codes = bench.read(500)
    assert status == 0xC00000
    assert codes.mean(axis=0) * MV_PER_CODE == pytest.approx(LEVELS_MV, abs=0.0002)
    assert 6.6 * codes.std(axis=0).mean() * MV_PER_CODE == pytest.approx(0.004, rel=0.05)
    assert bench.violations == []


def test_300_mv_of_offset_fits_at_gain_6_and_clips_at_gain_12():
    bench = Bench().start(TWELVE_LEADS | {CH1SET + 2: 0x60})
    bench.chip.offset_mv = 300
    (codes,) = bench.read()[1]
    assert codes[0] * MV_PER_CODE == pytest.approx(301, abs=0.01)
    assert codes[2] == -(2**23)


def test_a_channel_that_is_shorted_or_powered_down_has_no_signal():
    _, (codes,) = Bench().start(TWELVE_LEADS | {CH1SET: 0x01, CH1SET + 1: 0x81}).read()
    assert abs(codes[0]) < 100 and codes[1] == 0


@pytest.mark.parametrize(
    "mistake", [{WCT1: 0x08}, {WCT2: 0x42}, {CONFIG3: 0x4C}, {CONFIG3: 0xEC}, {RLD_SENSP: 0}]
)
def test_a_wrong_register_spoils_the_chest_leads(mistake):
    _, codes = Bench().start(TWELVE_LEADS | mistake).read(10)
    assert np.abs(codes[:, 2:] * MV_PER_CODE - LEVELS_MV[2:]).max() > 0.2


@pytest.mark.parametrize(
    ("electrode", "status", "saturated"),
    [
        ("V2", 0xC08000, [3]),
        ("LL", 0xC02000, [*range(1, 8)]),
        ("RA", 0xC00020, [*range(8)]),
        ("RL", 0xCFF000, [*range(8)]),  # the word that a real ADS1298R was reported to give
    ],
)
def test_a_loose_electrode_shows_in_the_status_only_if_it_is_sensed(electrode, status, saturated):
    for sensing, expected in ((SENSING, status), (SENSING | {CONFIG4: 0}, 0xC00000)):
        bench = Bench().start(TWELVE_LEADS | sensing)
        bench.body.detach(electrode)
        word, (codes,) = bench.read()
        assert word == expected
        assert np.flatnonzero(codes == 2**23 - 1).tolist() == saturated


def test_a_read_that_meets_the_next_conversion_is_spoilt():
    bench = Bench().start(TWELVE_LEADS)
    bench.await_conversion()
    bench.clock.now += 1900
    frame = bench.send(bytes(27))
    codes = [int.from_bytes(frame[n : n + 3], signed=True) for n in range(3, 27, 3)]
    assert np.abs(np.array(codes) * MV_PER_CODE - LEVELS_MV).max() > 1


@pytest.mark.parametrize(
    ("commands", "options", "complaint"),
    [
        ([SDATAC], {"mode": 0}, "SPI mode 0"),
        ([SDATAC, b"\x41\x00\x86"], {"hz": 8e6}, "faster than it can decode"),
        ([RESET, SDATAC], {}, "18 clocks"),
        ([SDATAC, b"\x43\x00\x8c"], {}, "register 0x03"),
        ([SDATAC, b"\x45\x00\x70"], {}, "register 0x05"),
    ],
)
def test_breaches_of_the_data_sheet_are_reported(commands, options, complaint):
    bench = Bench()
    for command in commands:
        bench.send(command, **options)
    assert complaint in bench.violations[0]
