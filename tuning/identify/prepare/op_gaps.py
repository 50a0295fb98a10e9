"""Bridge the segments in which OP was not seen."""

from dataclasses import replace

import numpy as np

from tuning.logs.trend import Trend

_LEAST_ROWS = 12
# A log has a steady period if this share of its spans is within that share of it.
_REGULAR_SHARE, _JITTER = 0.8, 0.25
# In periods: a longer span has lost a row. A logger that writes every row loses at most that share.
_LOST_A_ROW, _SELDOM = 1.5, 0.01
# Of OP's range: the timing of a smaller move matters little.
_WORTH_TIMING = 0.2


def with_unbroken_op(trend: Trend) -> tuple[Trend, float]:
    """OP held through its bad readings, and the longest gap in which it made a real move.

    In a log with a steady period, a move first seen after lost rows is put in the middle of them. Taking
    the late stamp would shorten the dead time, which is the unsafe way to be wrong.
    """
    seen = np.flatnonzero(np.isfinite(trend.op))
    held = trend.op[seen[np.maximum(np.searchsorted(seen, np.arange(len(trend.op)), "right") - 1, 0)]]
    trend = replace(trend, op=held)
    if len(seen) < _LEAST_ROWS:
        return trend, 0.0
    spans, moves = np.diff(trend.time[seen]), abs(np.diff(held[seen]))
    period = float(np.median(spans))
    if np.mean(abs(spans / period - 1) < _JITTER) < _REGULAR_SHARE:
        return trend, 0.0
    # Where tags are stored on change, a quiet spell is no gap, and the move that ends it has its true stamp.
    every_row_logged = np.median(moves) > 0 or (
        np.mean(spans > _LOST_A_ROW * period) < _SELDOM and np.isfinite(trend.pv[seen[1:][moves > 0]]).all()
    )
    gaps = np.flatnonzero(
        (spans > _LOST_A_ROW * period) & (moves > 0) & (every_row_logged | (np.diff(seen) > 1))
    )
    if not len(gaps):
        return trend, 0.0
    after = seen[gaps + 1]
    moments = trend.time[after] - period * np.floor((spans[gaps] / period).round() / 2)
    time = np.union1d(
        trend.time,
        moments[
            abs(trend.time[np.searchsorted(trend.time, moments - _JITTER * period)] - moments)
            > _JITTER * period
        ],
    )
    source = np.searchsorted(trend.time, time, "right") - 1
    op = held[source]
    for first, stop, value in zip(
        *np.searchsorted(time, [moments - _JITTER * period, trend.time[after]]), held[after], strict=True
    ):
        op[first:stop] = value
    pv = np.where(trend.time[source] == time, trend.pv[source], np.nan)
    sp, auto = (None if x is None else x[source] for x in (trend.sp, trend.auto))
    others = {name: values[source] for name, values in trend.others.items()}
    longest = spans[gaps][moves[gaps] > _WORTH_TIMING * np.ptp(held)].max(initial=0)
    return replace(trend, time=time, pv=pv, op=op, sp=sp, auto=auto, others=others), float(longest)
