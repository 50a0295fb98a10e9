"""Find, in routine data, the first setpoint change that can verify a loop."""

import numpy as np

from tuning.logs.trend import Trend
from tuning.monitor.mining import setpoint_step_rows
from tuning.monitor.resampling import on_even_grid
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions
from tuning.verification.earlier import EarlierResult

# In predicted settling times: the data that is awaited after the step, and the most that is taken.
_AWAITED, _LONGEST = 2, 12
# Fewer rows after the step would not show the controller's terms.
_LEAST_ROWS = 60


def longest_window(earlier: EarlierResult) -> float:
    """In seconds."""
    return _LONGEST * _settling_time(earlier)


def first_setpoint_test(earlier: EarlierResult, trend: Trend) -> Trend | None:
    """None if the setpoint has not been stepped in automatic, or if the loop may still be responding."""
    if len(trend.time) < _LEAST_ROWS:
        return None
    even, settling = on_even_grid(trend), _settling_time(earlier)
    if not (rows := setpoint_step_rows(even)):
        return None
    stepped_at, awaited = rows[0] * even.step, max(_AWAITED * settling, _LEAST_ROWS * even.step)
    if trend.time[-1] < stepped_at + awaited:
        return None
    ends = stepped_at - awaited, stepped_at + awaited * _LONGEST / _AWAITED
    first, stop = np.searchsorted(trend.time, ends).tolist()
    return trend.rows(first, stop)


def _settling_time(earlier: EarlierResult) -> float:
    step = Evaluator(earlier.model, DesignOptions()).evaluate(earlier.advised)["setpoint"]
    return (step["settling_time"] if step else None) or earlier.model.time_scale
