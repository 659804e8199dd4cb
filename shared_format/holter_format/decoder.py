"""The reference decoder: the plainest statement of how samples are read back."""

from __future__ import annotations

from holter_format import layout
from holter_format.frames import frame_flags, frame_span
from holter_format.layout import DEAD_ZONE, ESCAPE_ZEROS, MAX_WIDTH, WIDTH_BITS

TYPE_CHECKING = False  # the board has no typing module
if TYPE_CHECKING:
    from holter_format.header import Header

_ESCAPE_MASK = (1 << ESCAPE_ZEROS) - 1
_AHEAD_MASK = (1 << ESCAPE_ZEROS + layout.MAX_BITS) - 1  # the longest that one code can be


def decode_frame(frame: bytes, header: Header) -> list[int]:
    """The codes of a sound frame, row after row. ValueError if no encoder could have made it."""
    first, stop = frame_span(frame)
    if first == stop:
        return []
    shift = 1 if frame_flags(frame) & layout.FLAG_HALVED else 0
    notes_at = layout.CRC_AT - frame[layout.NOTE_COUNT_AT] * layout.NOTE_BYTES
    stream = int.from_bytes(frame[layout.PAYLOAD_AT : notes_at], "little")
    stream |= 1 << 8 * (notes_at - layout.PAYLOAD_AT)  # gone if the samples overrun
    decode = _decode_slopes if header.coding == layout.SLOPE_CODING else _decode_neighbours
    codes, stream = decode(stream, stop - first, len(header.leads), header.bits)
    if not stream or min(codes) < 0 or max(codes) > (1 << header.bits) - 1 >> shift:
        raise ValueError("the frame's samples do not fit it")
    floor = header.min_code >> shift
    return [code + floor << shift for code in codes]


def _first_row(
    stream: int, n_leads: int, setting_bits: int, bits: int
) -> tuple[list[int], list[int], int]:
    """Each lead's settings and code, and what is left of `stream`."""
    settings, codes = [], []
    for _ in range(n_leads):
        settings.append(stream & (1 << setting_bits) - 1)
        codes.append(stream >> setting_bits & (1 << bits) - 1)
        stream >>= (setting_bits + bits + 7) & ~7
    return settings, codes, stream


def _fold(error: int) -> int:
    return 2 * error if error >= 0 else ~(2 * error)


def _decode_slopes(stream: int, n_rows: int, n_leads: int, bits: int) -> tuple[list[int], int]:
    widths, codes, stream = _first_row(stream, n_leads, WIDTH_BITS, bits)
    activities = [12 << width for width in widths]
    slopes = [0] * n_leads
    for lead in list(range(n_leads)) * (n_rows - 1):
        slope, activity = slopes[lead], activities[lead]
        expected = previous = codes[-n_leads]
        if slope > DEAD_ZONE:
            expected += slope - DEAD_ZONE
        elif slope < -DEAD_ZONE:
            expected += slope + DEAD_ZONE
        ahead = stream & _AHEAD_MASK
        if ahead & _ESCAPE_MASK:
            width = (activity >> 4).bit_length() if activity < 1 << 20 else MAX_WIDTH
            prefix = (ahead & -ahead).bit_length()
            folded, n_bits = prefix - 1 << width | ahead >> prefix & ~(-1 << width), prefix + width
            error = ~(folded >> 1) if folded & 1 else folded >> 1
            code = expected - error if slope > 0 else expected + error
        else:
            code, n_bits = ahead >> ESCAPE_ZEROS & (1 << bits) - 1, ESCAPE_ZEROS + bits
            folded = _fold(expected - code if slope > 0 else code - expected)
        stream >>= n_bits
        activities[lead] = activity + folded - (activity >> 3)
        slopes[lead] = code - previous
        codes.append(code)
    return codes, stream


def _decode_neighbours(stream: int, n_rows: int, n_leads: int, bits: int) -> tuple[list[int], int]:
    settings, codes, stream = _first_row(stream, n_leads, 8, 24)
    activities = [6 << layout.LEAST_START_WIDTH + (setting & 7) for setting in settings]
    weights = [layout.LEAST_WEIGHT + (setting >> 3 & 7) for setting in settings]
    carries = [layout.CARRY_STEP * ((setting >> 6) - 1) for setting in settings]
    steps, rests = [0] * n_leads, [0] * n_leads
    for lead in list(range(n_leads)) * (n_rows - 1):
        shared = weights[lead] * steps[lead - 1] if lead else 0
        if lead == 2:
            shared -= weights[0] * steps[0]
        activity, previous = activities[lead], codes[-n_leads]
        carried = carries[lead] * rests[lead] >> 3
        expected = previous + (shared >> 2) + carried
        ahead = stream & _AHEAD_MASK
        if ahead & _ESCAPE_MASK:
            width = (activity >> 3).bit_length() if activity < 1 << 19 else MAX_WIDTH
            prefix = (ahead & -ahead).bit_length()
            folded, n_bits = prefix - 1 << width | ahead >> prefix & ~(-1 << width), prefix + width
            error = ~(folded >> 1) if folded & 1 else folded >> 1
        else:
            error = (ahead >> ESCAPE_ZEROS & (1 << bits) - 1) - expected
            folded, n_bits = _fold(error), ESCAPE_ZEROS + bits
        stream >>= n_bits
        activities[lead] = activity + folded - (activity >> 2)
        rests[lead] = carried + error
        steps[lead] = expected + error - previous
        codes.append(expected + error)
    return codes, stream
