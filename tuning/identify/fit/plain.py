"""The output-error fits that an engineer would make by hand: linear, unweighted, and with no disturbance."""

from dataclasses import replace

import numpy as np

from tuning.identify.fit.effects import Effect
from tuning.identify.fit.first import core_starts, explains_more
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.noise import white_noise
from tuning.identify.fit.optimiser import finished, misfit
from tuning.identify.fit.structures import Structure

# In lengths of the log. So long a lag is as good as an integrator, and a longer one is of no use to anyone.
_LONGEST_LAG = 10


def plain_fit(structure: Structure, first: Fit, op_advanced: float) -> Fit:
    """Of the log as it was written, whose OP the record has so many seconds early.

    The state at the start is fitted too, where the first fit or this one finds PV moving then.
    """
    record, rows = first.record, np.arange(len(first.record.op))
    op = np.interp(rows - op_advanced / record.step, rows, record.op)
    record = replace(record, op=op, known=replace(record.known, longest_lag=_LONGEST_LAG))
    at_rest = replace(first, record=record).without_earlier_op()
    free = tuple(Effect("unsettled", k) for k, s in enumerate(record.segments) if not s.op_before_known)
    moving = least_squares_fit(structure, replace(at_rest, effects=(*first.effects, *free)))
    if at_rest.values != first.values or not free:
        return moving
    still = least_squares_fit(structure, at_rest)
    return moving if explains_more(moving, still) else still


def least_squares_fit(structure: Structure, guide: Fit) -> Fit:
    """Of that structure alone, beside the guide's effects, and started from its dynamics."""
    kept = {name: value for name, value in guide.values.items() if ":" in name}
    bare = Fit(guide.record, white_noise(guide.record), structure, kept, guide.effects)
    return finished(min((bare.with_values(**start) for start in core_starts(structure, guide)), key=misfit))
