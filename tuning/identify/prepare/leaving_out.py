"""What the user says of a log: segments to leave out, and where one test ends and the next begins."""

from dataclasses import replace

import numpy as np

from tuning.errors import LoopwrightError
from tuning.identify.options import FitOptions
from tuning.logs.trend import Trend


def segments_left_out(trend: Trend, options: FitOptions) -> list[tuple[float, float]]:
    """In the trend's own time. The options count from the start of the log, as the window does."""
    shift, last = trend.reading.get("window_start", 0.0), float(trend.time[-1])
    moved = [(start - shift, end - shift) for start, end in options.left_out]
    return [(max(start, 0.0), min(end, last)) for start, end in moved if end >= 0 and start <= last]


def without_left_out(trend: Trend, options: FitOptions) -> Trend:
    """Only PV goes. OP still drove the process there, and the model must know that."""
    if not options.leave_out:
        return trend
    pv = trend.pv.copy()
    for start, end in segments_left_out(trend, options):
        pv[(trend.time >= start) & (trend.time <= end)] = np.nan
    if np.isfinite(pv).sum() < 2:
        raise LoopwrightError("no_data", "No readings are left to fit. Shorten --leave-out.")
    return replace(trend, pv=pv)


def as_fitted(trend: Trend, options: FitOptions) -> Trend:
    """So that it needs no options any more. An OP from before the log becomes a row of its own."""
    trend = without_left_out(trend, options)
    if options.op_before is None:
        return trend
    longer, step = trend.only(np.r_[0, : len(trend.time)]), float(np.median(np.diff(trend.time)))
    return replace(longer, time=np.r_[0, trend.time + step], op=np.r_[options.op_before, trend.op])


def rows_at_breaks(trend: Trend, options: FitOptions) -> list[int]:
    times = np.array(options.breaks or []) - trend.reading.get("window_start", 0.0)
    return [row for row in np.searchsorted(trend.time, times).tolist() if 0 < row < len(trend.time)]
