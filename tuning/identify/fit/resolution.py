"""Fit a log of any length at no finer a resolution than its process needs."""

import math
from collections.abc import Sequence

import numpy as np

from tuning.identify.fit.first import first_fit
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.inputs import with_inputs
from tuning.identify.fit.parameters import apparent_delay, main_lag
from tuning.identify.fit.record import make_record
from tuning.identify.fit.structures import SECOND_ORDER
from tuning.identify.prepare.prior_knowledge import PriorKnowledge
from tuning.identify.prepare.segment import Segment

# Blocks in a record: the first suits most processes, and the second still fits in a second or two.
_ENOUGH, _MOST = 1200, 3000
# With fewer blocks than this before PV is under way, averaging would blur the dead time. Beside a lag that
# settles within the log, though, a blur of that share of it hardly matters.
_STEPS_TO_GET_GOING, _SHARE_OF_LAG = 4, 0.02
_LEAST_READINGS = 12
# The moves should fall in this part of an excerpt, with a baseline before them and the response after.
_EXCITED_PART = (0.05, 0.7)


def resolved_fit(segments: Sequence[Segment], known: PriorKnowledge) -> Fit:
    """A first fit of the log in blocks. If the process is too quick for that, of its most excited part."""
    period = min(float(np.median(np.diff(segment.trend.time))) for segment in segments)
    length = sum(segment.trend.time[-1] for segment in segments)
    readings = sum(np.isfinite(segment.trend.pv).sum() for segment in segments)
    rows = math.ceil(length / _ENOUGH / period) if readings > _ENOUGH or length > 4 * _MOST * period else 1
    parts = segments
    while parts:
        fit = first_fit(make_record(parts, known, rows * period * (rows > 1)), SECOND_ORDER)
        lag = main_lag(fit.values, fit.record.size)
        steps = apparent_delay(fit.values) + _SHARE_OF_LAG * lag * (3 * lag < fit.record.size)
        # An excerpt about OP's moves would lose those of the other inputs, so such a log stays whole.
        finest = max(1, math.ceil(length / _MOST / period)) if fit.record.inputs else 1
        if rows <= finest or steps >= _STEPS_TO_GET_GOING:
            break
        if fit.record.inputs:
            rows = finest
            continue
        rows = max(1, int(rows * max(steps, 1) / (1.5 * _STEPS_TO_GET_GOING)))
        parts = [part for s in segments if (part := _most_excited(s, rows * period * _MOST / length))]
    return with_inputs(fit) if fit.record.inputs else fit


def _most_excited(segment: Segment, share: float) -> Segment | None:
    """That share of the segment in which OP moves most; None if it holds too little to fit."""
    if share >= 1:
        return segment
    time = segment.trend.time
    length = share * time[-1]
    energy = np.concatenate([[0], np.cumsum(segment.op_steps**2)])
    starts = np.linspace(0, time[-1] - length, int(1 / share / _EXCITED_PART[0]) + 2)
    early, late = (part * length for part in _EXCITED_PART)
    first, stop = np.searchsorted(time, [starts + early * (starts > 0), starts + late])
    gained = energy[stop] - energy[first]
    start = starts[np.flatnonzero(np.isclose(gained, gained.max(), rtol=1e-3, atol=0))[-1]]
    first, stop = np.searchsorted(time, [start, start + length]).tolist()
    if np.isfinite(segment.trend.pv[first:stop]).sum() < _LEAST_READINGS:
        return None
    return segment.rows(first, stop) if segment.op_steps[first : stop - 1].any() else None
