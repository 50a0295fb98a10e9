"""Weigh the kinds of evidence on a valve, over every part and time scale of a log. Time is in rows.

The score is our own, since the published tests for stiction need a regular cycle and many logs have none.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, stats

from tuning.identify.prepare.oscillation import find_oscillation
from tuning.identify.prepare.segment import Segment
from tuning.identify.prepare.valve.legs import Leg, legs_of, swing_of
from tuning.identify.prepare.valve.replay import Replay, in_blocks, replayed
from tuning.identify.prepare.valve.shape import LEAST_HALVES, stiction_index

# Points of evidence. No kind of it but an overwhelming replay is enough alone, as each has its look-alike.
SUSPECT, ENOUGH, AMPLE = 2, 3, 4
# The deviance that earns one, two and three. The best of a hundred valves gains up to 15 by chance, and real
# disturbances, which are not Gaussian, now and then several times that.
_GAINS = (15, 25, 100)
# Each further view is another try, picked for looking suspicious, so it must gain this much more.
_PRICE_OF_PICKING = 15
# Of OP's swing: a narrower band is lost in it, and would stand in for any small flaw in the linear model.
_MATTERS = 0.15
# Of OP's travel: the part that PV sat out and then followed; and for a second point, with a jump.
_SOME_LEGS, _MOST_LEGS = 0.15, 0.5
# PV followed if it went this share of its range, and so many times as far as it had strayed before.
_REAL_MOVE, _OVER_STRAYING = 0.25, 2.0
_TRIANGULAR = 0.7
# Rank correlations over two blocks, beyond what chance gives: of the error, or else of OP's noisier moves.
_STANDING_ERROR, _STEADY_TRAVEL = 0.2, 0.1
_LEAST_ROWS = 100
# A view has so many points at most, and each is this many times closer than the last, down to so many rows.
_MOST_POINTS, _ZOOM, _CLOSEST = 3000, 6, 750
_MOST_TILES, _REPLAYS_A_SCALE, _MOST_REPLAYS = 8, 2, 6
# With fewer points in a leg, a closer view will show it better.
_LEAST_POINTS_A_LEG = 10
# A replay wants about so many blocks in a leg, and a count of them within these bounds.
_BLOCKS_A_LEG, _LEAST_BLOCKS, _MOST_BLOCKS = 25, 350, 1500
# With more legs than this, neither where the valve began nor any one upset matters.
_FEW_LEGS = 8
# Standard errors: a controller's action must be this clear to be relied on.
_CLEAR_SIGN = 4.0


@dataclass(frozen=True)
class ValveFinding:
    """What the most telling `rows` show. `stills` counts the legs that PV sat out and then followed."""

    points: int
    rows: slice
    replay: Replay
    legs: int
    stills: int
    jumps: bool
    shape_index: float | None

    @property
    def is_triangular(self) -> bool:
        return (self.shape_index or 0) >= _TRIANGULAR


def examine_valve(
    op: np.ndarray, pv: np.ndarray, sp: np.ndarray | None, runs: Sequence[slice]
) -> ValveFinding | None:
    """`runs` are the segments under control. None unless OP turns round in one of them."""
    longest = sorted(
        (run for run in runs if run.stop - run.start >= _LEAST_ROWS), key=lambda run: run.start - run.stop
    )
    if not longest:
        return None
    sign = controller_action(op[longest[0]], pv[longest[0]], None if sp is None else sp[longest[0]])
    views = []
    for tiles in _tilings(longest[:_MOST_TILES]):
        usable = [view for rows in tiles if (view := _View(op, pv, sp, rows, sign)).is_usable]
        views += sorted(usable, key=lambda view: -view.still_share(sign or 1.0))[:_REPLAYS_A_SCALE]
    found = [view.finding(_PRICE_OF_PICKING if k else 0) for k, view in enumerate(views[:_MOST_REPLAYS])]
    telling = [finding for finding in found if finding.points >= SUSPECT] or found[:1]
    return max(telling, key=lambda finding: (finding.points, finding.replay.gained), default=None)


def controller_action(op: np.ndarray, pv: np.ndarray, sp: np.ndarray | None) -> float:
    """The sign of the gain with which OP answers PV from row to row, or 0 if it hardly does."""
    target = np.zeros(len(pv)) if sp is None else sp
    columns = np.column_stack([-np.diff(pv), (target - pv)[1:], np.diff(target)])[-20 * _MOST_POINTS :]
    moves = np.diff(op)[-len(columns) :]
    columns = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-300)
    weights = np.linalg.lstsq(columns, moves - moves.mean())[0]
    answer, error = weights[:2].sum(), np.std(moves - columns @ weights) * np.sqrt(2 / len(moves))
    return float(np.sign(answer)) if abs(answer) > _CLEAR_SIGN * error else 0.0


def valve_of(segment: Segment) -> ValveFinding | None:
    """Of a test's segment, if there is enough evidence that its valve sticks."""
    if not segment.has_valve:
        return None
    trend = segment.trend
    time = np.linspace(0, trend.time[-1], min(len(trend.time), 20 * _MOST_POINTS))
    op, pv = np.interp(time, trend.time, trend.op), np.interp(time, trend.time, segment.unbroken_pv)
    sp = (
        np.interp(time, trend.time, trend.sp)
        if trend.sp is not None and np.isfinite(trend.sp).all()
        else None
    )
    found = examine_valve(op, pv, sp, [slice(0, len(time))])
    return found if found and found.points >= ENOUGH else None


def _tilings(runs: list[slice]) -> Iterator[list[slice]]:
    """The runs whole, and then in ever shorter tiles, of which a few are taken from all along them."""
    yield runs
    length = (runs[0].stop - runs[0].start) // _ZOOM
    while length >= _CLOSEST:
        firsts = [first for run in runs for first in range(run.stop - length, run.start - 1, -length)]
        picks = np.unique(np.linspace(0, len(firsts) - 1, _MOST_TILES).astype(int))
        yield [slice(firsts[k], firsts[k] + length) for k in picks]
        length //= _ZOOM


class _View:
    """Some rows, averaged down to a number of points that is quick to work on."""

    def __init__(
        self, op: np.ndarray, pv: np.ndarray, sp: np.ndarray | None, rows: slice, sign: float
    ) -> None:
        self._rows, self._sign = rows, sign
        self._thinning = -((rows.start - rows.stop) // _MOST_POINTS)
        self._op, self._pv = in_blocks(op[rows], self._thinning), in_blocks(pv[rows], self._thinning)
        self._sp = None if sp is None else in_blocks(sp[rows], self._thinning)
        self._legs = legs_of(self._op, self._pv)

    @property
    def is_usable(self) -> bool:
        if len(self._legs) < 2 or not np.ptp(self._pv):
            return False
        return self._usual_leg >= _LEAST_POINTS_A_LEG or self._rows.stop - self._rows.start < _ZOOM * _CLOSEST

    def still_share(self, sign: float) -> float:
        return self._share_of(self._stills(sign))

    def finding(self, price: float) -> ValveFinding:
        points = len(self._op)
        block = max(
            1, int(min(self._usual_leg / _BLOCKS_A_LEG, points / _LEAST_BLOCKS)), -(-points // _MOST_BLOCKS)
        )
        replay = replayed(self._op, self._pv, self._sign, block, few_strokes=len(self._legs) <= _FEW_LEGS)
        stills = self._stills(replay.sign)
        jumps = self._share_of([leg for leg in stills if leg.jumped]) >= _MOST_LEGS
        shape = self._shape_index()
        counts = replay.band >= _MATTERS * swing_of(self._op) and self._errors_stand(block)
        by_replay = sum(replay.gained - price >= gain for gain in _GAINS) if counts else 0
        others = [self._share_of(stills) >= _SOME_LEGS, jumps, (shape or 0) >= _TRIANGULAR]
        # Loads that come in steps look like all of these, so they count only beside the replay.
        total = by_replay + sum(others) if by_replay else min(sum(others), SUSPECT - 1)
        return ValveFinding(int(total), self._rows, replay, len(self._legs), len(stills), jumps, shape)

    def _errors_stand(self, block: int) -> bool:
        """A valve that is stuck leaves an error standing, which drives OP on steadily.

        Seen from too far off, good control looks like a wide band: PV rests while OP wanders with the load.
        """
        if self._sp is None:
            drive, least = np.diff(in_blocks(self._op, block)), _STEADY_TRAVEL
        else:
            drive, least = in_blocks(self._sp - self._pv, block), _STANDING_ERROR
        ranks = stats.rankdata(drive) - (len(drive) + 1) / 2
        return bool(ranks[2:] @ ranks[:-2] > least * (ranks @ ranks))

    @cached_property
    def _usual_leg(self) -> float:
        return float(np.median([leg.last - leg.first for leg in self._legs]))

    @cached_property
    def _pv_range(self) -> float:
        smooth = ndimage.uniform_filter1d(self._pv, int(np.clip(self._usual_leg / 8, 1, 15)))
        return float(np.ptp(np.quantile(smooth, [0.02, 0.98])))

    def _stills(self, sign: float) -> list[Leg]:
        least = _REAL_MOVE * self._pv_range
        return [leg for leg in self._legs if sign * leg.followed > max(least, _OVER_STRAYING * leg.strayed)]

    def _share_of(self, legs: list[Leg]) -> float:
        return sum(abs(leg.travel) for leg in legs) / sum(abs(leg.travel) for leg in self._legs)

    def _shape_index(self) -> float | None:
        """That of OP or of PV, whichever is higher: it is not known whether the process integrates."""
        if len(self._legs) < LEAST_HALVES or not (cycle := find_oscillation(self._op, least_crossings=4)):
            return None
        return max(
            filter(None, (stiction_index(values, cycle.period) for values in (self._op, self._pv))),
            default=None,
        )
