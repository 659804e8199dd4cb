"""What a frame holds beside samples. A note has a kind, a sample and a signed 32-bit value."""

# States hold until their next note. Frames restate those that are not 0.
LEAD_OFF = 1  # a bit per channel
CLIPPED = 2  # a bit per channel, for clipping that the header's limits do not show
MISSING = 3  # a bit per channel whose codes are only filler
TICK_PHASE = 4  # 1 + (the board's millisecond count at sample 0) mod 125; 0 on an even clock
CLOCK_DRIFT = 5  # ms by which the crystal is ahead of sample / rate
LAST_STATE = 15
FRAMES_PER_DRIFT_NOTE = 8  # it changes slowly, and says nothing of the frame's own samples

# Of one sample
PACE = 16
LATE = 17  # by how many microseconds, or 0 if that is not known

# Readings
BATTERY = 24  # mV
ACCELERATION = 25  # see pack_acceleration
WALL_CLOCK_LEAD = 26  # ms by which the calendar clock is ahead of the crystal; used to resume

# Events
BUTTON = 32  # how many samples ago it was pressed
PAUSE = 33  # its length in ms; noted as it ends
FAST_RATE = 34  # beats per minute
SLOW_RATE = 35
ANNOTATION = 36  # its length in samples; TEXT notes follow
TEXT = 37  # the next 4 bytes of UTF-8, padded with zeros
GAP = 40  # why the samples before this one were not recorded
STOP = 41  # why recording stopped

GAP_CARD_SLOW = 1  # the ring was full
GAP_CARD_FAULT = 2
GAP_RESTART = 3  # reset, brownout or battery change
GAP_RESTART_UNTIMED = 4  # the same with the clock lost, so the gap's length is not known
GAP_USB = 5
GAP_MISSED = 6  # the converter was not read in time
GAP_IN_SOURCE = 7  # converted from a file that lacked them

STOP_BUTTON = 1
STOP_DURATION = 2
STOP_CONVERTED = 3
STOP_CARD_FULL = 4
LAST_FINAL_STOP = 15  # after a stop with a higher number the study may resume
STOP_BATTERY = 16
STOP_USB = 17

ACCELERATION_STEPS_PER_G = 128


def pack_acceleration(x: int, y: int, z: int) -> int:
    """Three signed 10-bit readings in 1/128 g, as one note value."""
    return (x & 0x3FF) | (y & 0x3FF) << 10 | (z & 0x3FF) << 20
