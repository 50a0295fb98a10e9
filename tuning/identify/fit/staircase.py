"""A second look at a dead time that spans OP's next move.

Up a staircase on a steepening curve, each answer is larger than the last. A straight fit does better by
matching each move with a later one's answer, and no small change to it leads back to the true dead time.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tuning.identify.fit.criterion import merit
from tuning.identify.fit.curve_leads import FEW_MOVES, other_curves, slight_bend
from tuning.identify.fit.curves import valve_curve
from tuning.identify.fit.first import adapted
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import first_guess
from tuning.identify.fit.optimiser import misfit, optimised, settled
from tuning.identify.fit.starts import find_starts

# Logarithms of the gain's change across the test. An equal-percentage valve has about 4 over its travel.
_BENDS = (-4.0, -2.0, 2.0, 4.0)
# Of the shortest hold. Dead times that differ by less match the answers with the same moves.
_SAME_MOVE = 0.5
# A test is hardly run with a dead time of more holds than this.
_MOST_HOLDS = 2


def with_sooner_answers(fit: Fit, first: Fit) -> Iterator[Fit]:
    """The `first` fit begun again on a curve, for each count of holds that is less than `fit`'s dead time."""
    moved = np.flatnonzero(abs(np.diff(fit.record.op)) > 1e-9)
    holds = np.diff(moved)[np.diff(moved) > 1]  # the grid may spread a move over two steps
    if not (len(holds) and len(moved) <= 2 * FEW_MOVES and slight_bend(first)):
        return
    hold = float(holds.min())
    latest = fit.values["delay"] - _SAME_MOVE * hold
    if latest <= 0:
        return
    for limit in sorted({min(latest, k * hold) for k in range(1, _MOST_HOLDS + 1)}):
        trials = [optimised(_bent(first, bend, limit)) for bend in _BENDS]
        if sooner := [trial for trial in trials if trial.values["delay"] < limit]:
            best = min(sooner, key=misfit)
            others = [optimised(min(lead.starts, key=misfit)) for lead in other_curves(best)]
            yield settled(min([best, *others], key=misfit))


def merit_from_rest(fit: Fit, dither: float) -> float:
    """With no unseen move before a start at rest, as that can stand in for the staircase's first step."""
    unseen = [f"earlier:{k}" for k, stretch in enumerate(fit.record.stretches) if stretch.begins_at_rest]
    return merit(settled(fit.without(unseen), dither))


def _bent(first: Fit, bend: float, longest_delay: float) -> Fit:
    """A start on that curve, with no more dead time than so many steps."""
    record = first.record
    known = replace(record.known, longest_delay=longest_delay * record.step)
    straightened = replace(record, op=valve_curve(record.op, {"bend": bend}), known=known)
    start = find_starts(straightened, second_order="b" in first.values, at_rest=True)[0]
    values = adapted(start, first.structure, record.size) | {"bend": bend}
    return Fit(record, first_guess(record), first.structure, values).with_values()
