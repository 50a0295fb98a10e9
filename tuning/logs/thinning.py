"""Fewer points to draw, with every peak kept."""

from collections.abc import Iterable, Sequence

import numpy as np

from tuning.logs.marks import marks_of
from tuning.logs.trend import Trend
from tuning.results.analysis import FittedSignals

BUCKETS = 800


def telling_rows(signals: Iterable[np.ndarray], size: int, buckets: int = BUCKETS) -> np.ndarray:
    """The first and last row, and each signal's highest and lowest in each stretch."""
    if size <= 4 * buckets:
        return np.arange(size)
    length = -(-size // buckets)
    rows = [np.array([0, size - 1])]
    for values in signals:
        blocks = np.pad(values, (0, -size % length), mode="edge").reshape(-1, length)
        starts = length * np.arange(len(blocks))
        rows.append(starts + np.argmax(np.nan_to_num(blocks, nan=-np.inf), axis=1))
        rows.append(starts + np.argmin(np.nan_to_num(blocks, nan=np.inf), axis=1))
    return np.unique(np.minimum(np.concatenate(rows), size - 1))


def thinned(
    trend: Trend, fitted: np.ndarray | None = None, buckets: int = BUCKETS, plain: Sequence[np.ndarray] = ()
) -> FittedSignals:
    """The signals and the model's PV, at the same few rows. `plain` is that of first and of second order."""
    signals = [values for values in (trend.pv, trend.op, trend.sp, fitted) if values is not None]
    rows = telling_rows(signals, len(trend.time), buckets)
    drawn: FittedSignals = {
        "time": trend.time[rows].tolist(),
        "pv": trend.pv[rows].tolist(),
        "op": trend.op[rows].tolist(),
        "sp": None if trend.sp is None else trend.sp[rows].tolist(),
        "fitted": None if fitted is None else fitted[rows].tolist(),
        "marks": marks_of(trend),
    }
    if plain:
        drawn["first_order"], drawn["second_order"] = (values[rows].tolist() for values in plain)
    return drawn
