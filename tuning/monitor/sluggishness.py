"""Whether a loop clears its errors about as soon as it could.

The verdict is our own. It joins the Harris index to the recovery time, as the index alone is low for many
sound loops.
"""

from typing import NamedTuple

import numpy as np

from tuning.monitor import indices
from tuning.phrases import duration

# The share of the error's variance that must persist from row to row, for it to be more than noise.
_MORE_THAN_NOISE = 0.4
# A sluggish loop has a Harris index below this, and errors that last that many dead times.
_FAR_FROM_BEST, _MANY_DEAD_TIMES = 0.4, 7.5
# With no dead time known: so many integral times, or fewer if errors fade like one slow lag; and rows.
_MANY_RESETS, _RESETS_IF_DRAGGING, _LEAST_SLOW_ROWS = 3, 1.2, 12
_DRAGGING, _PERSISTENT = 3, 0.8
# Of the data: errors that last longer were not seen to end often enough to be judged.
_SEEN_TO_END = 1 / 20


class Sluggishness(NamedTuple):
    """`recovery_time` is in seconds. `harris` is the index, or why there is none."""

    verdict: str
    evidence: str
    recovery_time: float
    harris: float | str


def sluggishness_of(error: np.ndarray, op: np.ndarray, step: float, dead_time: float | None) -> Sluggishness:
    recovery, harris = indices.recovery_of(error), _harris(error, step, dead_time)
    seconds = recovery.time * step
    lasts = f"Errors last about {duration(seconds)}"
    if recovery.share < _MORE_THAN_NOISE:
        verdict, evidence = "healthy", "No cycle stands out, and the error is mostly the sensor's noise."
    elif dead_time is not None and not isinstance(harris, str):
        is_slow = harris < _FAR_FROM_BEST and seconds > _MANY_DEAD_TIMES * (dead_time + step)
        verdict = "sluggish" if is_slow else "healthy"
        evidence = f"{lasts}, with a dead time of {duration(dead_time)}; the Harris index is {harris:.2f}."
    elif controller := indices.controller_at_work(op, error):
        is_dragging = recovery.drag > _DRAGGING and recovery.share > _PERSISTENT
        resets = _RESETS_IF_DRAGGING if is_dragging else _MANY_RESETS
        verdict = "sluggish" if recovery.time > max(resets * controller[1], _LEAST_SLOW_ROWS) else "healthy"
        evidence = f"{lasts}, under an integral time of {duration(controller[1] * step)}."
    elif recovery.time > _SEEN_TO_END * len(error):
        verdict, evidence = "undecided", f"{lasts}, which cannot be judged without the dead time."
    else:
        verdict, evidence = "healthy", f"{lasts}, and no cycle stands out."
    return Sluggishness(verdict, evidence, seconds, harris)


def _harris(error: np.ndarray, step: float, dead_time: float | None) -> float | str:
    if dead_time is None:
        return "It needs the dead time: give --dead-time, or fit a test of this loop."
    if len(error) < max(indices.HARRIS_ROWS, 10 * dead_time / step):
        return f"It needs {indices.HARRIS_ROWS} rows and ten dead times of steady operation."
    return indices.harris_index(error, 1 + int(dead_time / step))
