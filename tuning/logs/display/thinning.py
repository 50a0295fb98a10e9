"""A trend as it is drawn: fewer points with every peak kept, and marks for time in manual and for gaps."""

from collections.abc import Iterable, Sequence

import numpy as np

from tuning.logs.trend import Trend
from tuning.results.analysis import FittedSignals
from tuning.results.reading import Mark

BUCKETS = 800

# A gap is so many usual spans between readings long, and wide enough to see: this share of the trend.
_GAP_SPANS, _VISIBLE = 10, 0.002
# More would hide the trend, so only the longest are marked.
_MOST = 60


def peak_rows(signals: Iterable[np.ndarray], size: int, buckets: int = BUCKETS) -> np.ndarray:
    """The first and last row, and each signal's highest and lowest in each segment."""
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
    rows = peak_rows(signals, len(trend.time), buckets)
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


def marks_of(trend: Trend) -> list[Mark]:
    manual = [Mark(kind="manual", start=start, end=end) for start, end in _longest(_in_manual(trend))]
    return manual + [Mark(kind="gap", start=start, end=end) for start, end in _longest(_gaps(trend))]


def _in_manual(trend: Trend) -> np.ndarray:
    manual = trend.auto == 0 if trend.auto is not None else []
    edges = np.flatnonzero(np.diff(np.r_[0, manual, 0]))
    return trend.time[np.minimum(edges, len(trend.time) - 1)].reshape(-1, 2)


def _gaps(trend: Trend) -> np.ndarray:
    read = np.r_[0.0, trend.time[np.isfinite(trend.pv)], trend.time[-1]]
    spans = np.diff(read)
    long = np.flatnonzero(spans > max(_GAP_SPANS * np.median(spans), _VISIBLE * trend.time[-1]))
    return np.column_stack([read[long], read[long + 1]])


def _longest(segments: np.ndarray) -> list[list[float]]:
    return segments[np.sort(np.argsort(segments[:, 0] - segments[:, 1])[:_MOST])].tolist()
