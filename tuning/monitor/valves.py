"""The verdict on a loop's valve, from this data and from earlier assessments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuning.identify.prepare.cleaning import find_spikes, in_blocks
from tuning.identify.prepare.valve.finding import AMPLE, ENOUGH, SUSPECT, ValveFinding, examine_valve
from tuning.identify.prepare.valve.strokes import strokes_of
from tuning.monitor.resampling import Resampled
from tuning.monitor.steady import LEAST_ROWS
from tuning.phrases import duration, listed, number
from tuning.results.health import Confidence, StictionIndex

# An earlier band speaks of the same fault if it is within this factor.
_SAME_BAND = 2.0
# A stroke is idle if, over so many rows at least, PV moves by less than this share of its standing error.
_IDLE_ROWS, _UNSHRUNK = 50, 0.5
_MANY_STROKES = 0.3  # of its travel
_MOST_POINTS = 3000


class Idle(NamedTuple):
    """OP went `travel` in those rows, and the error stayed."""

    rows: slice
    travel: float


def examine(even: Resampled, runs: Sequence[slice]) -> list[ValveFinding]:
    """With PV's spikes taken out, as each would pass for a jump."""
    pv, rows = even.pv, np.arange(len(even.pv))
    spikes = find_spikes(pv, even.noise) if len(pv) >= LEAST_ROWS / 3 else np.zeros(len(pv), bool)
    if spikes.any() and not spikes.all():
        pv = np.interp(rows, rows[~spikes], pv[~spikes])
    return examine_valve(even.op, pv, even.sp, runs)


def least_move_followed(findings: Sequence[ValveFinding]) -> float | None:
    """From the shortest part that shows one, as its moves are the smallest. None if the valve sticks."""
    if any(one.score >= ENOUGH for one in findings):
        return None
    return next(filter(None, (one.small_move_followed for one in reversed(findings))), None)


def stiction_index_of(
    found: ValveFinding, earlier: Sequence[StictionIndex], *, follows: bool
) -> StictionIndex:
    """A valve that `follows` small moves is cleared of a suspicion.

    An earlier assessment that had evidence of its own adds a point to any that this data has.
    """
    comparison, own = found.comparison, min(int(found.score), SUSPECT - 1) if follows else int(found.score)
    points = own + 1 if own >= SUSPECT and _seen_before(found, earlier) else own
    steps: dict[Confidence, int] = {"sure": AMPLE, "likely": ENOUGH, "suspected": SUSPECT, "none": 0}
    return {
        "clear": points >= ENOUGH,
        "band": comparison.band if points >= ENOUGH else None,
        "explained": comparison.explained,
        "shape_index": found.shape_index,
        "band_interval": [*comparison.plausible_bands] if points >= SUSPECT else None,
        "confidence": next(name for name, least in steps.items() if points >= least),
        "points": own,
        "jumps": found.jumps,
    }


def in_words(found: ValveFinding, index: StictionIndex, earlier: Sequence[StictionIndex]) -> str:
    comparison, evidence = found.comparison, []
    if comparison.z > 0 or not found.stills:
        better = max(comparison.explained, 0.01)
        evidence.append(f"such a valve predicts PV {better:.0%} better than a free one")
    if found.stills:
        strokes = f"{len(found.stills)} of OP's {len(found.strokes)} strokes"
        evidence.append(f"in {strokes} PV stands still and then {'jumps' if found.jumps else 'follows'}")
    if _seen_before(found, earlier):
        evidence.append("earlier data showed it too")
    fault = "stick" if found.jumps else "stick, or have backlash,"
    sureness = {"sure": "is sure to", "likely": "is likely to"}.get(index["confidence"], "may")
    band, low, high = (number(value, 2) for value in (comparison.band, *comparison.plausible_bands))
    return f"The valve {sureness} {fault} within a band of {band} ({low} to {high}): {listed(evidence)}."


def idle_travel(op: np.ndarray, pv: np.ndarray, sp: np.ndarray) -> Idle | None:
    """The longest stroke of OP that left a standing error as it was. A working valve would have shrunk it.

    A load can cancel a stroke by chance. So there is none unless much of OP's travel was idle.
    """
    block = -(-len(op) // _MOST_POINTS)
    op, pv, error = (in_blocks(values, block) for values in (op, pv, sp - pv))
    strokes = strokes_of(op, pv)
    idle = [
        Idle(slice(stroke.first * block, stroke.last * block), abs(stroke.travel))
        for stroke in strokes
        if len(error[stroke.watched]) * block >= _IDLE_ROWS
        and stroke.strayed < _UNSHRUNK * abs(error[stroke.watched].mean())
    ]
    is_usual = sum(one.travel for one in idle) > _MANY_STROKES * sum(abs(stroke.travel) for stroke in strokes)
    return max(idle, key=lambda one: one.travel) if is_usual else None


def idle_in_words(idle: Idle, step: float) -> str:
    lasted = duration((idle.rows.stop - idle.rows.start) * step)
    return f"OP travelled {number(idle.travel, 2)} in {lasted}, and PV came no nearer to its setpoint."


def _seen_before(found: ValveFinding, earlier: Sequence[StictionIndex]) -> bool:
    """Assessments of release 0.1 have neither points nor an interval."""
    for index in earlier:
        interval = index.get("band_interval") or ([index["band"]] * 2 if index["band"] else None)
        had_evidence = index.get("points", ENOUGH if index["clear"] else 0) >= SUSPECT
        if (
            had_evidence
            and interval
            and interval[0] / _SAME_BAND <= found.comparison.band <= interval[1] * _SAME_BAND
        ):
            return True
    return False
