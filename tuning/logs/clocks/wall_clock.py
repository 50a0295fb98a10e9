"""Wall clocks wrap at midnight and jump for daylight saving. This makes their readings run straight."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from tuning.logs.clocks.stamps import DAY, Stamps
from tuning.logs.journal import Journal
from tuning.logs.roles.names import SECONDS_IN

HOUR = 3600.0
_COUNTER_BITS, _STEPS_AT_A_WRAP = (15, 16, 31, 32), 2.5
_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def straighten(stamps: Stamps, series: list[np.ndarray], zone: str | None, journal: Journal) -> Stamps:
    """Each of `series` lists the rows of one signal, oldest first."""
    if stamps.offset is not None:
        return stamps
    seconds = stamps.seconds.copy()
    if not stamps.dated:
        if stamps.wall_clock or stamps.origin == 0:
            for rows in series:
                seconds[rows] = _unwrapped(seconds[rows], (DAY, DAY / 2) if stamps.wall_clock else (HOUR,))
        if not stamps.wall_clock:
            unit = SECONDS_IN.get(journal.facts.get("time_unit", ""), 1.0)
            for rows in series:
                seconds[rows] = _past_overflows(seconds[rows], unit, journal)
            return replace(stamps, seconds=seconds)
    elif zone:
        for rows in series:
            seconds[rows] -= _lead_on_utc(seconds[rows], stamps.origin, zone)
        return replace(stamps, seconds=seconds)
    if change := _find_change(seconds, series, stamps):
        moment, shift = change
        for rows in series:
            wall = seconds[rows]
            seconds[rows] += shift * (
                _second_pass(wall, wall >= moment - HOUR) | (wall >= moment) if shift > 0 else wall >= moment
            )
        way = "back" if shift > 0 else "forward"
        journal.note(
            "daylight_saving",
            f"The clock jumps an hour {way}, which was taken as a daylight-saving change; "
            "--timezone settles it.",
        )
    return replace(stamps, seconds=seconds)


def _unwrapped(wall: np.ndarray, periods: tuple[float, ...]) -> np.ndarray:
    steps = np.diff(wall, prepend=wall[:1])
    wraps = np.zeros(len(wall))
    for period in reversed(periods):
        wraps[(steps < -0.9 * period) & (steps >= -period)] = period
    return wall + np.cumsum(wraps)


def _past_overflows(counted: np.ndarray, unit: float, journal: Journal) -> np.ndarray:
    """A counter has overflowed for certain where it falls by its whole range, less about one step."""
    steps = np.diff(counted, prepend=counted[:1])
    if not (steps < 0).any() or not (steps > 0).any():
        return counted
    usual = np.median(steps[steps > 0])
    for bits in _COUNTER_BITS:
        period = unit * 2**bits
        wraps = (steps + period > 0) & (steps + period < _STEPS_AT_A_WRAP * usual) & (steps < -period / 2)
        if wraps.any():
            journal.note("clock_unwrapped", f"The clock overflows at {bits} bits, and was counted on.")
            return counted + period * np.cumsum(wraps)
    return counted


def _second_pass(wall: np.ndarray, eligible: np.ndarray) -> np.ndarray:
    """Rows from the step back onwards, where both sides of that step are `eligible`."""
    back = np.flatnonzero((np.diff(wall) < 0) & eligible[1:] & eligible[:-1])
    return np.arange(len(wall)) > (back[np.argmin(np.diff(wall)[back])] if len(back) else len(wall))


def _lead_on_utc(wall: np.ndarray, origin: float, zone: str) -> np.ndarray:
    naive = pd.to_datetime(np.floor(wall + origin), unit="s")

    def lead(summer: bool) -> np.ndarray:
        local = naive.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent=timedelta(hours=1))
        return (naive - local.tz_convert(None)).total_seconds().to_numpy()

    first, second = lead(True), lead(False)
    return np.where(_second_pass(wall, first != second), second, first)


def _find_change(seconds: np.ndarray, series: list[np.ndarray], stamps: Stamps) -> tuple[float, float] | None:
    """The wall time from which readings need a shift, and that shift."""
    for rows in sorted(series, key=len, reverse=True)[:3]:
        wall = seconds[rows]
        steps = np.diff(wall)
        if not (abs(steps) > HOUR / 2).any() or not ((steps > 0) & (steps < HOUR / 4)).any():
            continue
        usual = float(np.median(steps[steps > 0]))
        jumps = np.flatnonzero(abs(abs(steps - usual) - HOUR) <= max(3 * usual, 2.0))
        for k in jumps:
            boundary = np.floor(wall[k + 1] / HOUR) * HOUR
            at_night = (boundary % DAY) / HOUR in (23, 0, 1, 2, 3, 4) and wall[k + 1] - boundary <= 3 * usual
            if at_night and steps[k] < 0:
                return boundary + HOUR, HOUR
            day = datetime.fromtimestamp(0, UTC) + timedelta(seconds=stamps.origin + boundary)
            if at_night and stamps.dated and day.isoweekday() == 7 and day.month in _CHANGE_MONTHS:
                return boundary, -HOUR
    return None
