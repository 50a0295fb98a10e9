"""A second look at a dead time that spans OP's next move.

Up a staircase on a steepening curve, each answer is larger than the last. A straight fit does better by
matching each move with a later one's answer, and no small change to it leads back to the true dead time.
"""

from dataclasses import replace

import numpy as np

from tuning.identify.fit.curve_leads import FEW_MOVES, slight_bend
from tuning.identify.fit.curves import valve_curve
from tuning.identify.fit.first import adapted
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import first_guess
from tuning.identify.fit.optimiser import misfit, optimised, settled
from tuning.identify.fit.starts import find_starts

# Logarithms of the gain's change across the test. An equal-percentage valve has about 4 over its travel.
_BENDS = (-4.0, -2.0, 2.0, 4.0)
# Of the shortest hold. With less dead time, each answer is surely to the move just before it.
_SAME_MOVE = 0.5


def with_sooner_answers(fit: Fit, first: Fit) -> Fit | None:
    """The `first` fit begun again on a curve, if that takes PV to answer later moves than `fit` does."""
    record = fit.record
    moved = np.flatnonzero(abs(np.diff(record.op)) > 1e-9)
    holds = np.diff(moved)[np.diff(moved) > 1]  # the grid may spread a move over two steps
    if not (len(holds) and len(moved) <= 2 * FEW_MOVES and slight_bend(first)):
        return None
    latest = fit.values["delay"] - _SAME_MOVE * holds.min()
    if latest < 0:
        return None
    trials = []
    for bend in _BENDS:
        bent = replace(record, op=valve_curve(record.op, {"bend": bend}))
        for start in find_starts(bent, second_order="b" in first.values, at_rest=True):
            values = adapted(start, first.structure, record.size) | {"bend": bend}
            trials.append(optimised(Fit(record, first_guess(record), first.structure, values).with_values()))
    sooner = [trial for trial in trials if trial.values["delay"] < latest]
    return settled(min(sooner, key=misfit)) if sooner else None
