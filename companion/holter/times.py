"""Durations and dates in words. They are English whatever locale the system or Qt has set."""

from datetime import date

DAY_SECONDS = 86400

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def duration_text(seconds: float) -> str:
    """In at most two units, such as "250 ms", "4.2 s", "3 min 20 s" or "71 h 58 min"."""
    if 0 < seconds < 0.9995:
        return f"{1000 * seconds:.0f} ms"
    if seconds < 59.95:
        return f"{seconds:z.1f} s".replace(".0 ", " ")
    if seconds < 3599.5:
        units, parts = ("min", "s"), divmod(round(seconds), 60)
    elif seconds < 100 * 3600:
        units, parts = ("h", "min"), divmod(round(seconds / 60), 60)
    else:
        units, parts = ("d", "h"), divmod(round(seconds / 3600), 24)
    return " ".join(f"{part} {unit}" for part, unit in zip(parts, units, strict=True) if part)


def weekday_text(day: date) -> str:
    """Such as "Tue"."""
    return _WEEKDAYS[day.weekday()]


def day_and_month_text(day: date) -> str:
    """Such as "3 Mar"."""
    return f"{day.day} {_MONTHS[day.month - 1]}"
