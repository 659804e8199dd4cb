"""Where things are in a frame. A frame is one card sector; integers are little-endian."""

FORMAT_VERSION = 1

FRAME_BYTES = 512
SYNC = b"\xec\x48"
ID_AT = 2  # 4 random bytes, the same in all frames of a recording
POSITION_AT = 6  # 40 bits: the number of the first sample, gaps included
COUNT_AT = 11  # 12 bits of row count, then the flags below
NOTE_COUNT_AT = 13
PAYLOAD_AT = 14  # samples grow up from here, and notes down from the CRC
CRC_AT = 509

MAX_ROWS = 0x0FFF
FLAG_HALVED = 0x1000  # every code is even, and is stored without its last bit
FLAG_HEADER = 0x8000

NOTE_BYTES = 7
NOTE_FIELDS = "<BHi"  # kind, row within the frame, value
MAX_NOTES = (CRC_AT - PAYLOAD_AT) // NOTE_BYTES

MAX_CHANNELS = 12
MAX_BITS = 24

# The two codings of samples, as the header names them
SLOPE_CODING = 1
NEIGHBOUR_CODING = 2

ESCAPE_ZEROS = 12  # this many zeros announce a plain code
MAX_WIDTH = 20  # keeps the bit accumulator a small integer on the board

# Slope coding
DEAD_ZONE = 4  # a slope this small is taken for noise, and not extrapolated
WIDTH_BITS = 4  # of a frame's starting width
MAX_START_WIDTH = 15

# Neighbour coding. In the first row a byte gives each lead a width and two weights.
LEAST_START_WIDTH = 4  # bits 0 to 2 are added to this
LEAST_WEIGHT = -3  # bits 3 to 5 are added to this, in quarters
CARRY_STEP = 3  # bits 6 and 7, less 1, are multiplied by this, in eighths
