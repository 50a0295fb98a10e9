"""A process whose lags and dead time all shrink as OP rises (`flow`), or as PV does.

Its own clock runs at exp(p·(level − ½)) times the log's, and on that clock it is linear.
With `outflow` its gain falls in step; with `holdup`, as in a conical tank, the gain is left alone.
"""

import numpy as np

from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.parameters import Values

PACES = ("flow", "outflow", "holdup")


def pace_at(level: np.ndarray, values: Values) -> np.ndarray:
    """`level` is OP or PV, as a share of its range."""
    return np.exp(sum(values.get(name, 0.0) for name in PACES) * (level - 0.5))


def paced_response(dynamics: Dynamics, held: np.ndarray, pace: np.ndarray) -> np.ndarray:
    """`pace` is the process's time that passes in each of the log's steps."""
    own_time = np.append(0, np.cumsum(pace))
    ticks = np.arange(int(own_time[-1]) + 2.0)
    area = np.append(0, np.cumsum(held * pace))
    return np.interp(own_time[:-1], ticks[:-1], dynamics.response(np.diff(np.interp(ticks, own_time, area))))
