"""Cut the segment that the user asked for out of a trend."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.clocks.stamps import DAY, Stamps, is_stamp, parse_stamps
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.names import SECONDS_IN
from tuning.logs.tables.numbers import NUMBER, to_numbers
from tuning.logs.trend import Trend

_SLACK = 1e-6


def cut_window(
    trend: Trend, first_stamp: float, stamps: Stamps, options: ReadOptions, journal: Journal
) -> Trend:
    """`first_stamp` is the trend's first row on the scale of `stamps`, origin included."""
    if options.start is None and options.end is None:
        return trend
    low = _moment(options.start, 0.0, first_stamp, stamps, options, trend) if options.start else 0.0
    high = _moment(options.end, low, first_stamp, stamps, options, trend) if options.end else np.inf
    first, stop = np.searchsorted(trend.time, [low - _SLACK, high + _SLACK])
    if stop - first < 2:
        since = f" from {trend.start:%Y-%m-%d %H:%M:%S} UTC" if trend.start else ""
        message = (
            f"The window holds no data: the log runs for {trend.time[-1]:g} s{since}. "
            "Change --start or --end."
        )
        raise LoopwrightError("window_empty", message)
    journal.drop("outside the window", len(trend.time) - (stop - first))
    journal.facts["window_start"] = float(trend.time[first])
    return trend.rows(int(first), int(stop))


def _moment(
    text: str, after: float, first_stamp: float, stamps: Stamps, options: ReadOptions, trend: Trend
) -> float:
    """Seconds into the log. A bare clock time means its first occurrence from `after` on."""
    text = text.strip()
    if not is_stamp(text):
        read = to_numbers(pd.Series([text]), "window", ".") if NUMBER.fullmatch(text) else None
        if read is None or (read.unit or "s") not in SECONDS_IN or not np.isfinite(read.values[0]):
            message = (
                f"Cannot read {text!r} as a time. "
                "Give seconds into the log (90, 5min), a stamp or a clock time."
            )
            raise LoopwrightError("invalid_option", message)
        epoch = stamps.dated and read.values[0] > max(1e8, trend.time[-1])
        return float(read.values[0]) - first_stamp * epoch
    if not stamps.wall_clock:
        message = (
            f"The log has no clock times, so {text!r} is not in it. Give the window in seconds into the log."
        )
        raise LoopwrightError("invalid_option", message)
    asked = parse_stamps(pd.Series([text]), "hh:mm", ReadOptions(date_order=options.date_order), Journal())
    wall = asked.origin + float(asked.seconds[0])
    if asked.dated and not (
        stamps.dated and stamps.date_certain and asked.date_certain and np.isfinite(wall)
    ):
        message = (
            f"The date of the log or of {text!r} is not certain. "
            "Set --date-order, or give only the clock time."
        )
        raise LoopwrightError("invalid_option", message)
    if asked.dated and asked.offset is not None:
        return wall - first_stamp
    zone: tzinfo = timezone(timedelta(seconds=stamps.offset or 0))
    if options.timezone and stamps.dated:
        zone = ZoneInfo(options.timezone)
    nearby = datetime.fromtimestamp(0, UTC) + timedelta(seconds=wall if asked.dated else first_stamp + after)
    into = wall - (nearby.astimezone(zone).utcoffset() or timedelta()).total_seconds() - first_stamp
    if asked.dated:
        return into
    into = after + (into - after) % DAY
    just_before = after == 0 and into > trend.time[-1] and DAY - into < into - trend.time[-1]
    return into - DAY if just_before else into
