"""What PV does while OP travels one way, with no model assumed. Time is counted in rows.

Behind a free valve PV keeps moving after OP turns round, and a load moves PV before OP answers. Only behind a
valve that sticks does PV stand still through most of OP's travel, and then go the way that OP was pushing.

This test is our own.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tuning.identify.prepare.cleaning import noise_level

# A stroke is this share of OP's swing at least, so many times its noise, and so many rows.
_LEAST_TRAVEL, _OVER_NOISE, _LEAST_ROWS = 0.25, 8, 8
# Of a stroke's travel: the part in which PV is watched, after the last stroke's effect and before this one's.
_WATCHED = (0.15, 0.7)
_PARTS = 4
# Of a stroke's time: ramps to try on PV's move. A sine takes about half, and the first two are jumps.
_RAMPS, _JUMPS = np.array([0.02, 0.1, 0.25, 0.5, 1.0]), 2
_MOMENTS = 40
# PV followed if it went this share of its range, and so many times as far as it had strayed. A sine that lags
# OP by an eighth of its period goes about twice as far.
_REAL_MOVE, _OVER_STRAYING = 0.25, 3.0


class Stroke(NamedTuple):
    """OP goes `travel` from row `first` to row `last`.

    PV has `strayed` so far in the rows that are `watched`, and then `followed` so far in OP's direction.
    It has `jumped` if it went there in a small part of the stroke's time.
    """

    first: int
    last: int
    travel: float
    watched: slice
    strayed: float
    followed: float
    jumped: bool = False


def swing_of(op: np.ndarray) -> float:
    """OP's usual range, without the brief kicks that setpoint steps give it."""
    return float(np.ptp(np.quantile(op, [0.02, 0.98])) or np.ptp(op))


def strokes_of(op: np.ndarray, pv: np.ndarray) -> list[Stroke]:
    """A stroke that is too short to watch has strayed without bound."""
    turns = _turning_points(op, max(_LEAST_TRAVEL * swing_of(op), _OVER_NOISE * noise_level(op)))
    spans, strokes = list(pairwise(turns)), []
    for (first, last), following in zip(spans, [*spans[1:], None], strict=False):
        watched = slice(*(_reaching(op, first, last, share) for share in _WATCHED))
        if watched.stop - watched.start < _PARTS or last - first < _LEAST_ROWS:
            strokes.append(Stroke(first, last, op[last] - op[first], watched, np.inf, 0.0))
            continue
        means = [part.mean() for part in np.array_split(pv[watched], _PARTS)]
        after = _reaching(op, *following, _WATCHED[0]) if following else max(last, len(pv) - 3)
        stop = after + max(3, (watched.stop - watched.start) // _PARTS)
        travel = op[last] - op[first]
        followed = (pv[after:stop].mean() - means[-1]) * np.sign(travel)
        jumped = _is_jump(pv[(watched.start + watched.stop) // 2 : stop], last - first)
        strokes.append(Stroke(first, last, travel, watched, float(np.ptp(means)), followed, jumped))
    return strokes


def still_strokes(strokes: list[Stroke], pv: np.ndarray, sign: float) -> list[Stroke]:
    """Those that PV sat out and then followed. `sign` is that of the process."""
    usual = np.median([stroke.last - stroke.first for stroke in strokes] or [0])
    smooth = ndimage.uniform_filter1d(pv, int(np.clip(usual / 8, 1, 15)))
    least = _REAL_MOVE * np.ptp(np.quantile(smooth, [0.02, 0.98]))
    return [one for one in strokes if sign * one.followed > max(least, _OVER_STRAYING * one.strayed)]


def _is_jump(pv: np.ndarray, stroke_rows: int) -> bool:
    """Whether a steep ramp fits PV better than a gentle one, each at its best moment."""
    rows = np.arange(len(pv))
    since = rows - np.linspace(0.5, len(pv) - 1.5, min(_MOMENTS, len(pv) - 1))[:, None]
    ramps = (since / (_RAMPS[:, None, None] * stroke_rows)).clip(-0.5, 0.5)
    ramps -= ramps.mean(axis=-1, keepdims=True)
    explained = (ramps @ pv) ** 2 / (ramps**2).sum(axis=-1)
    return bool(explained.max(axis=1).argmax() < _JUMPS)


def _reaching(op: np.ndarray, first: int, last: int, share: float) -> int:
    """The row at which OP has first gone that share of the way."""
    return first + int(np.argmax((op[first : last + 1] - op[first]) / (op[last] - op[first]) >= share))


def _turning_points(op: np.ndarray, least: float) -> list[int]:
    """The rows of OP's extremes, between which it moves by more than `least`."""
    values, turns, direction = op.tolist(), list[int](), 0
    low = high = 0
    for row, value in enumerate(values):
        low = row if value <= values[low] else low
        high = row if value >= values[high] else high
        if direction <= 0 and value - values[low] > least:
            turns.append(low)
            direction, high = 1, row
        elif direction >= 0 and values[high] - value > least:
            turns.append(high)
            direction, low = -1, row
    return [*turns, high if direction > 0 else low] if turns else []
