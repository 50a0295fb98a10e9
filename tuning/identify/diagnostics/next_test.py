"""A better test to run next, within what OP and the plant allow."""

import math

import numpy as np

from tuning.identify.diagnostics.evidence import Evidence
from tuning.phrases import duration, number

_WANTED_SIGNAL_TO_NOISE = 20
# The plant allowed this test, and is taken to allow PV at most so many times its move.
_MOST_GROWTH = 2.0
# So many lags settle a process. An integrator is held for twice as many, unless PV would move too far.
_LAGS_TO_SETTLE = 4
# A hold is at least so many samples, and at most so many times this log, beyond which the model is a guess.
_LEAST_SAMPLES, _LONGEST_HOLD = 20, 6


def next_test(evidence: Evidence) -> str:
    record, model = evidence.fit.record, evidence.model
    least, most = record.known.op_limits
    growth = float(np.clip(_WANTED_SIGNAL_TO_NOISE / evidence.signal_to_noise, 1, _MOST_GROWTH))
    lags = _LAGS_TO_SETTLE * (model.time_scale - model.dead_time)
    hold = 2 * _LAGS_TO_SETTLE * model.time_scale if model.integrators else model.dead_time + lags
    hold = max(min(hold, _LONGEST_HOLD * evidence.length), _LEAST_SAMPLES * evidence.prepared.sample_time)
    reach = abs(model.gain) * (hold if model.integrators else 1)
    size = min(growth * record.op_scale, most - least, _MOST_GROWTH * record.pv_scale / reach)
    if (
        least == record.op_level
        and most == least + record.op_scale
        and np.isin(record.segments[0].trend.op, (least, most)).all()
    ):
        return f"Next time hold OP on, and then off, for {duration(hold)} each, if the process allows that."
    usual = record.op_level + record.op_scale * float(np.mean(record.op))
    bottom = min(max(usual - size / 2, least), most - size)
    # Rounded inwards, to about a tenth of the step.
    grain = 10 ** math.floor(math.log10(size / 5))
    low, high = math.ceil(bottom / grain - 1e-6) * grain, math.floor((bottom + size) / grain + 1e-6) * grain
    levels = f"{number(low, 6)} and {number(high, 6)}"
    return f"Next time step OP between {levels}, holding each for {duration(hold)}."
