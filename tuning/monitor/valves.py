"""The verdict on a loop's valve, from this data and from earlier assessments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuning.identify.prepare.valve.finding import AMPLE, ENOUGH, SUSPECT, ValveFinding
from tuning.identify.prepare.valve.legs import legs_of
from tuning.identify.prepare.valve.replay import in_blocks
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


def stiction_index_of(found: ValveFinding, earlier: Sequence[StictionIndex]) -> StictionIndex:
    """An earlier assessment that had evidence of its own adds a point to any that this data has."""
    replay = found.replay
    points = found.points + 1 if found.points >= SUSPECT and _seen_before(found, earlier) else found.points
    steps: dict[Confidence, int] = {"sure": AMPLE, "likely": ENOUGH, "suspected": SUSPECT, "none": 0}
    return {
        "clear": points >= ENOUGH,
        "band": replay.band if points >= ENOUGH else None,
        "explained": replay.explained,
        "shape_index": found.shape_index,
        "band_interval": [*replay.interval] if points >= SUSPECT else None,
        "confidence": next(name for name, least in steps.items() if points >= least),
        "points": found.points,
        "jumps": found.jumps,
    }


def in_words(found: ValveFinding, index: StictionIndex, earlier: Sequence[StictionIndex]) -> str:
    replay = found.replay
    evidence = [f"such a valve predicts PV {max(replay.explained, 0.01):.0%} better than a free one"]
    if found.stills:
        then = "jumps" if found.jumps else "follows"
        evidence.append(f"in {found.stills} of OP's {found.legs} strokes PV stands still and then {then}")
    if found.is_triangular:
        evidence.append("the cycle is a triangle")
    if _seen_before(found, earlier):
        evidence.append("earlier data showed it too")
    fault = "stick" if found.jumps else "stick, or have backlash,"
    sureness = {"sure": "is sure to", "likely": "is likely to"}.get(index["confidence"], "may")
    band = "{} ({} to {})".format(*(number(value, 2) for value in (replay.band, *replay.interval)))
    return f"The valve {sureness} {fault} within a band of {band}: {listed(evidence)}."


def idle_travel(op: np.ndarray, pv: np.ndarray, sp: np.ndarray) -> Idle | None:
    """The longest stroke of OP that left a standing error as it was. A working valve would have shrunk it.

    A load can cancel a stroke by chance. So there is none unless much of OP's travel was idle.
    """
    block = -(-len(op) // _MOST_POINTS)
    op, pv, error = (in_blocks(values, block) for values in (op, pv, sp - pv))
    legs = legs_of(op, pv)
    idle = [
        Idle(slice(leg.first * block, leg.last * block), abs(leg.travel))
        for leg in legs
        if len(error[leg.watched]) * block >= _IDLE_ROWS
        and leg.strayed < _UNSHRUNK * abs(error[leg.watched].mean())
    ]
    is_usual = sum(one.travel for one in idle) > _MANY_STROKES * sum(abs(leg.travel) for leg in legs)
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
            and interval[0] / _SAME_BAND <= found.replay.band <= interval[1] * _SAME_BAND
        ):
            return True
    return False
