"""Put signals that have their own stamps on one time axis, inventing no sample."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

Samples = tuple[np.ndarray, np.ndarray]  # rising times, and values with NaN for a bad one


def last_at_each_stamp(time: np.ndarray, values: np.ndarray) -> Samples:
    last = np.append(np.diff(time) > 0, True)[: len(time)]
    return (time, values) if last.all() else (time[last], values[last])


def common_time(series: Iterable[Samples]) -> np.ndarray:
    return reduce(lambda a, b: a if np.array_equal(a, b) else np.union1d(a, b), (time for time, _ in series))


def held(samples: Samples, time: np.ndarray) -> np.ndarray:
    """Each value stands until the next; unknown before the first."""
    stamps, values = samples
    if np.array_equal(stamps, time):
        return values
    return np.append(values, np.nan)[np.searchsorted(stamps, time, "right") - 1]


def sampled(samples: Samples, time: np.ndarray) -> np.ndarray:
    """A value only where one was recorded."""
    stamps, values = samples
    if np.array_equal(stamps, time):
        return values
    return np.where(np.isin(time, stamps), held(samples, time), np.nan)
