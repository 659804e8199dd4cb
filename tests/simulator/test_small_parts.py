from datetime import datetime, timedelta

import numpy as np
import pytest
from PySide6.QtGui import QImage

from holter import Recording
from holter.formats.source import Flag
from holter.simulator.board import Board
from tests.simulator.programs import board_with, finish, printed_by

I2C = """
    import board, busio, struct, time
    i2c = busio.I2C(board.SCL, board.SDA)
    i2c.try_lock()
    def read(address, register, count):
        data = bytearray(count)
        i2c.writeto_then_readfrom(address, bytes([register]), data)
        return bytes(data)
"""
PANEL = """
    import board, busio, fourwire
    from adafruit_displayio_ssd1305 import SSD1305
    spi = busio.SPI(board.SCK, board.MOSI)
    bus = fourwire.FourWire(
        spi, command=board.D5, chip_select=board.D6, reset=board.D9, baudrate=4_000_000
    )
    SSD1305(bus, width=128, height=32, auto_refresh=False)
    def draw(window, pixels):
        for byte in 0x21, window[0], window[1], 0x22, window[2], window[3]:
            bus.send(byte, b"")
        bus.send(0xE3, pixels)
    draw((0, 131, 0, 3), bytes(4 * 132))
    draw((14, 15, 1, 2), b"\\x01\\x00\\x00\\x80")
"""


def test_the_clock_keeps_time_in_bcd_while_the_board_is_off():
    with board_with(I2C, "print(read(0x68, 3, 7))") as board:
        board.rtc.set(datetime(2027, 12, 30, 23, 59, 58))
        board.power_off()
        board.run(86400 + 15)
        board.power_on()
        assert finish(board) == [bytes.fromhex("13 00 00 01 06 01 28")]


@pytest.mark.parametrize(("control_3", "is_kept"), [(0x00, True), (0xE0, False)])
def test_a_clock_that_was_set_survives_a_cut_only_with_switchover_on(control_3, is_kept):
    program = f"""
        print(read(0x68, 3, 1)[0] >> 7)
        i2c.writeto(0x68, bytes([2, {control_3}, 0x30, 0x15, 0x08, 0x24, 0, 0x05, 0x26]))
        print(read(0x68, 3, 1)[0] >> 7)
    """
    with board_with(I2C, program) as board:
        board.rtc.lose_power()
        assert finish(board) == [1, 0]
        board.power_off()
        error = abs(board.rtc.now - datetime(2026, 5, 24, 8, 15, 30))
        assert (error < timedelta(seconds=1)) == is_kept


def test_the_accelerometer_measures_only_once_it_is_started():
    program = """
        print([read(0x18, 0x0F, 1), read(0x18, 0xA8, 6)])
        i2c.writeto(0x18, b"\\xa0\\x47\\x00\\x00\\x98")
        print(struct.unpack("<hhh", read(0x18, 0xA8, 6)))
        print(read(0x18, 0x2B, 2))
    """
    assert printed_by(I2C, program) == [[b"\x33", bytes(6)], (0, 8000, 0), b"\x1f\x1f"]


def test_the_latch_holds_each_pacemaker_pulse_until_it_is_cleared():
    flags = np.zeros((5000, 1), np.uint8)
    flags[[300, 1700]] = Flag.PACE
    program = """
        import analogio, board, digitalio, gc, time
        latch, clear = digitalio.DigitalInOut(board.D0), digitalio.DigitalInOut(board.D1)
        clear.switch_to_output()
        gc.disable()
        analogio.AnalogIn(board.A2).value
        began = time.monotonic_ns()
        for _ in range(3):
            while not latch.value:
                pass
            at_ms = (time.monotonic_ns() - began + 500_000) // 1_000_000
            time.sleep(0.1)
            print([at_ms, latch.value])
            clear.value = True
            clear.value = False
    """
    patient = Recording.from_array(np.zeros(5000), 1000, flags=flags)
    with board_with(program, settings={"HOLTER_PACEMAKER": 1}, patient=patient) as board:
        board.run(0.5)
        board.run(board.recording_started + 2.5 - board.seconds)
        board.body.pace()
        assert finish(board) == [[300, True], [1700, True], [2500, True]]


def test_the_picture_is_decoded_from_the_bytes_on_the_bus(tmp_path):
    with board_with(PANEL) as board:
        finish(board)
        assert np.argwhere(board.oled.pixels).tolist() == [[8, 10], [23, 11]]
        board.oled.save_png(tmp_path / "oled.png", zoom=2)
        board.oled.column_offset = 0
        assert np.argwhere(board.oled.pixels).tolist() == [[8, 14], [23, 15]]
        assert board.violations == []
    assert not board.oled.pixels.any()
    image = QImage(str(tmp_path / "oled.png"))
    assert (image.width(), image.height()) == (264, 72)
    assert image.pixelColor(24, 20).lightness() > 200 > image.pixelColor(26, 20).lightness()


def test_the_panel_ignores_a_bus_that_is_too_fast():
    with board_with(PANEL.replace("4_000_000", "24_000_000")) as board:
        finish(board)
        assert not board.oled.on
        assert board.violations == ["SPI mode 0 at 24 MHz does not suit the display."]


def test_a_mode_that_the_firmware_refuses_is_still_built_with_its_own_cable():
    settings = {"HOLTER_FRONT_END": "ads1298", "HOLTER_CHANNELS": 8, "HOLTER_RATE": 1000}
    with Board(settings) as board:
        board.body.detach("V6")
        assert board.body.detached == {"V6"}
