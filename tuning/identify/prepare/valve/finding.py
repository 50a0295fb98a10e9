"""Weigh the evidence on a valve, over the whole of a log and over parts of it. Time is in rows.

The score is a weighted sum. Its weights are those of a logistic regression, scaled so that 3 is enough.
`benchmarks.valves` fits them again without each real valve in turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import stats

from tuning.identify.prepare.cleaning import in_blocks
from tuning.identify.prepare.segment import Segment
from tuning.identify.prepare.valve.hammerstein import Comparison, Valves, compare_valves, valves_driven_by
from tuning.identify.prepare.valve.shape import LEAST_HALVES, shape_index_of
from tuning.identify.prepare.valve.strokes import Stroke, still_strokes, strokes_of, swing_of

SUSPECT, ENOUGH, AMPLE = 2, 3, 4
_LEAST_ROWS = 100
# A part is averaged down to so many points. Parts get shorter by this factor, down to so many rows.
_MOST_POINTS, _ZOOM, _SHORTEST, _PARTS_OF_A_LENGTH = 3000, 6, 500, 3
# The time scales of the Hammerstein test: so many blocks to a stroke, as long as that leaves so many in all.
_SCALES = ((20, 300), (10, 150), (5, 100))
# Rank correlations over two blocks, beyond what chance gives: of the error, or else of OP's noisier moves.
_STANDING_ERROR, _STEADY_TRAVEL = 0.2, 0.1
# Small moves are this share of OP's swing, and show in blocks of so few points.
_SMALL_MOVE, _FINE_BLOCKS = 0.25, (1, 2, 4)
# Standard errors: by which a free valve must beat every wider band, and a controller's action must show.
_SHOWN_FREE, _CLEAR_SIGN = 1.0, 4.0


class Evidence(NamedTuple):
    """The Hammerstein test's z, with the valve in place of OP and beside it.

    `still_share` is that of OP's travel which PV sat out and then followed.
    """

    z: float = 0.0
    z_beside_op: float = 0.0
    still_share: float = 0.0


# Still strokes are never enough alone, as a square wave from another loop makes them too.
WEIGHTS = Evidence(1.25, 0.75, 2.7)


@dataclass(frozen=True, eq=False)
class ValveFinding:
    """What some `rows` of a log show. `sign` is that of the controller's action, or 0 if it is unclear."""

    rows: slice
    op: np.ndarray
    pv: np.ndarray
    sp: np.ndarray | None
    sign: float

    @cached_property
    def strokes(self) -> list[Stroke]:
        return strokes_of(self.op, self.pv)

    @cached_property
    def stills(self) -> list[Stroke]:
        return still_strokes(self.strokes, self.pv, self.comparison.sign)

    @property
    def comparison(self) -> Comparison:
        """On the time scale that speaks most for a band."""
        return max(self._comparisons, key=lambda one: one.z)

    @cached_property
    def evidence(self) -> Evidence:
        if len(self.strokes) < 2 or not self._errors_stand():
            return Evidence()
        # With few strokes, a band may only mend the misfit of one transient.
        if len(self.strokes) < LEAST_HALVES and not self.stills:
            return Evidence()
        z, still_share = _mean_z(self._comparisons), self._share_of(self.stills)
        if not self.sign:  # beside OP, any nonlinearity would then count
            return Evidence(z, 0, still_share)
        beside_op = compare_valves(self._valves, self.pv, self.sign, self._blocks, beside_op=True)
        return Evidence(z, _mean_z(beside_op), still_share)

    @property
    def score(self) -> float:
        return float(np.dot(WEIGHTS, self.evidence))

    @property
    def small_move_followed(self) -> float | None:
        """Its size, if the data rules out any band that wide."""
        comparisons = compare_valves(self._valves, self.pv, self.sign, _FINE_BLOCKS)
        bands, zs = self._valves.bands, np.mean([one.zs for one in comparisons], axis=0)
        wider = bands >= _SMALL_MOVE * swing_of(self.op)
        return float(bands[wider][0]) if zs[wider].max() < -_SHOWN_FREE else None

    @property
    def jumps(self) -> bool:
        return self._share_of([stroke for stroke in self.stills if stroke.jumped]) >= 1 / 2

    @property
    def shape_index(self) -> float | None:
        return shape_index_of(self.op, self.pv) if len(self.strokes) >= LEAST_HALVES else None

    @cached_property
    def _valves(self) -> Valves:
        return valves_driven_by(self.op)

    @cached_property
    def _comparisons(self) -> list[Comparison]:
        return compare_valves(self._valves, self.pv, self.sign, self._blocks)

    @cached_property
    def _blocks(self) -> set[int]:
        usual = np.median([stroke.last - stroke.first for stroke in self.strokes] or [0])
        return {max(1, int(min(usual / a_stroke, len(self.op) / in_all))) for a_stroke, in_all in _SCALES}

    def _errors_stand(self) -> bool:
        """A valve that is stuck leaves an error standing, which drives OP on steadily.

        On too long a time scale good control looks like a wide band: PV rests while OP wanders with the load.
        """
        block = min(self._blocks)
        if self.sp is None:
            drive, least = np.diff(in_blocks(self.op, block)), _STEADY_TRAVEL
        else:
            drive, least = in_blocks(self.sp - self.pv, block), _STANDING_ERROR
        ranks = stats.rankdata(drive) - (len(drive) + 1) / 2
        return bool(ranks[2:] @ ranks[:-2] > least * (ranks @ ranks))

    def _share_of(self, strokes: list[Stroke]) -> float:
        travel = sum(abs(stroke.travel) for stroke in strokes)
        return travel and travel / sum(abs(stroke.travel) for stroke in self.strokes)


def _mean_z(comparisons: Sequence[Comparison]) -> float:
    """Friction that varies can spoil the prediction, so a negative z is no evidence against."""
    return float(np.mean([max(one.z, 0) for one in comparisons]))


def examine_valve(
    op: np.ndarray, pv: np.ndarray, sp: np.ndarray | None, runs: Sequence[slice]
) -> list[ValveFinding]:
    """A finding for each length of part, longest first. `runs` are the segments under control.

    It is the median of that length, as the highest would be whichever upset looks most like stiction.
    """
    longest = max(runs, key=lambda run: run.stop - run.start, default=slice(0, 0))
    if longest.stop - longest.start < _LEAST_ROWS:
        return []
    sign = controller_action(op[longest], pv[longest], None if sp is None else sp[longest])

    def finding_in(rows: slice) -> ValveFinding:
        block = -((rows.start - rows.stop) // _MOST_POINTS)
        target = None if sp is None else in_blocks(sp[rows], block)
        return ValveFinding(rows, in_blocks(op[rows], block), in_blocks(pv[rows], block), target, sign)

    found = []
    for parts in _parts(longest, runs):
        moving = [one for one in map(finding_in, parts) if np.ptp(one.op) and np.ptp(one.pv)]
        if moving:
            found.append(sorted(moving, key=lambda one: one.score)[(len(moving) - 1) // 2])
    return found


def strongest(findings: Sequence[ValveFinding]) -> ValveFinding | None:
    """None unless OP turns round."""
    return max((one for one in findings if len(one.strokes) >= 2), key=lambda one: one.score, default=None)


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
    found = strongest(examine_valve(op, pv, sp, [slice(0, len(time))]))
    return found if found and found.score >= ENOUGH else None


def _parts(longest: slice, runs: Sequence[slice]) -> Iterator[list[slice]]:
    """The longest run, and then ever shorter parts, of which a few are taken from all along the runs."""
    yield [longest]
    length = (longest.stop - longest.start) // _ZOOM
    while length >= _SHORTEST:
        firsts = [first for run in runs for first in range(run.start, run.stop - length + 1, length)]
        picks = np.linspace(0, len(firsts) - 1, _PARTS_OF_A_LENGTH).astype(int)
        yield [slice(firsts[k], firsts[k] + length) for k in picks]
        length //= _ZOOM
