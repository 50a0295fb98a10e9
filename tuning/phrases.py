"""Numbers as people read them."""

import math


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{float(f'{value:.{digits}g}'):.8g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{number(100 * share, 2)}%"


def listed(items: list[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which this span reads best, and its length in seconds."""
    if seconds >= 10_800:
        return "h", 3600.0
    return ("min", 60.0) if seconds >= 300 else ("s", 1.0)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    name, length = time_unit(abs(seconds))
    return f"{number(seconds / length, 3)} {name}"


def rounded_down(value: float, digits: int = 2) -> float:
    """A positive number, to so many digits."""
    grain = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.floor(value / grain + 1e-9) * grain:.{digits}g}")


def clock(seconds: float) -> str:
    """As a stopwatch shows it."""
    minutes, rest = divmod(round(seconds, 6), 60)
    hours, minutes = divmod(int(minutes), 60)
    shown = f"{rest:09.6f}".rstrip("0").rstrip(".")
    return f"{hours}:{minutes:02}:{shown}" if hours else f"{minutes}:{shown}"


def pid_terms(kc: float, ti: float | None, td: float | None) -> list[str]:
    """Such as `Kc 2` and `Ti 30 s`, without the terms that are absent."""
    times = {"Ti": ti, "Td": td}
    return [f"Kc {number(kc, 3)}", *(f"{name} {duration(time)}" for name, time in times.items() if time)]
