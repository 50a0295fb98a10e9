"""A process whose lags and dead time all shrink as OP rises (`flow`), or as PV does (`outflow`).

Its own clock runs at exp(p·(level − ½)) times the log's, and on that clock it is linear.
"""

import numpy as np

from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.parameters import Values


def pace_at(level: np.ndarray, values: Values) -> np.ndarray:
    """`level` is OP or PV, as a share of its range."""
    return np.exp(values.get("flow", values.get("outflow", 0.0)) * (level - 0.5))


def paced_response(dynamics: Dynamics, held: np.ndarray, pace: np.ndarray) -> np.ndarray:
    """`pace` is the process's time that passes in each of the log's steps."""
    own_time = np.append(0, np.cumsum(pace))
    ticks = np.arange(int(own_time[-1]) + 2.0)
    area = np.append(0, np.cumsum(held * pace))
    return np.interp(own_time[:-1], ticks[:-1], dynamics.response(np.diff(np.interp(ticks, own_time, area))))
