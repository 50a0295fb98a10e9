"""Fewer points to draw, with every peak kept."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tuning.logs.trend import Trend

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


def thinned(trend: Trend, **more: np.ndarray | None) -> dict[str, Any]:
    """`time`, `pv`, `op`, `sp` and any further arrays, at the same few rows."""
    signals = {"pv": trend.pv, "op": trend.op, "sp": trend.sp, **more}
    rows = telling_rows((values for values in signals.values() if values is not None), len(trend.time))
    return {"time": trend.time[rows]} | {name: None if v is None else v[rows] for name, v in signals.items()}
