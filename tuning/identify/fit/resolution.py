"""Fit a log of any length at no finer a resolution than its process needs."""

import math
from collections.abc import Sequence

import numpy as np

from tuning.identify.fit.first import first_fit, with_inputs
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.parameters import main_lag, onset
from tuning.identify.fit.record import make_record
from tuning.identify.fit.structures import SECOND_ORDER
from tuning.identify.prepare.knowledge import Knowledge
from tuning.identify.prepare.stretch import Stretch

# Blocks in a record: the first suits most processes, and the second still fits in a second or two.
_ENOUGH, _MOST = 1200, 3000
# With fewer blocks than this before PV is under way, averaging would blur the dead time. Beside a lag that
# settles within the log, though, a blur of that share of it hardly matters.
_STEPS_TO_GET_GOING, _SHARE_OF_LAG = 4, 0.02
_LEAST_READINGS = 12
# The moves should fall in this part of an excerpt, with a baseline before them and the response after.
_LIVELY_PART = (0.05, 0.7)


def resolved_fit(stretches: Sequence[Stretch], known: Knowledge) -> Fit:
    """A first fit of the log in blocks. If the process is too quick for that, of its liveliest part."""
    period = min(float(np.median(np.diff(stretch.trend.time))) for stretch in stretches)
    length = sum(stretch.trend.time[-1] for stretch in stretches)
    readings = sum(np.isfinite(stretch.trend.pv).sum() for stretch in stretches)
    rows = math.ceil(length / _ENOUGH / period) if readings > _ENOUGH or length > 4 * _MOST * period else 1
    parts = stretches
    while parts:
        fit = first_fit(make_record(parts, known, rows * period * (rows > 1)), SECOND_ORDER)
        lag = main_lag(fit.values, fit.record.size)
        steps = onset(fit.values) + _SHARE_OF_LAG * lag * (3 * lag < fit.record.size)
        if rows == 1 or steps >= _STEPS_TO_GET_GOING:
            break
        rows = max(1, int(rows * max(steps, 1) / (1.5 * _STEPS_TO_GET_GOING)))
        parts = [part for s in stretches if (part := _liveliest(s, rows * period * _MOST / length))]
    return with_inputs(fit) if fit.record.inputs else fit


def _liveliest(stretch: Stretch, share: float) -> Stretch | None:
    """That share of the stretch in which OP moves most; None if it holds too little to fit."""
    if share >= 1:
        return stretch
    time = stretch.trend.time
    length = share * time[-1]
    energy = np.concatenate([[0], np.cumsum(stretch.op_steps**2)])
    starts = np.linspace(0, time[-1] - length, int(1 / share / _LIVELY_PART[0]) + 2)
    early, late = (part * length for part in _LIVELY_PART)
    first, stop = np.searchsorted(time, [starts + early * (starts > 0), starts + late])
    gained = energy[stop] - energy[first]
    start = starts[np.flatnonzero(np.isclose(gained, gained.max(), rtol=1e-3, atol=0))[-1]]
    first, stop = np.searchsorted(time, [start, start + length]).tolist()
    if np.isfinite(stretch.trend.pv[first:stop]).sum() < _LEAST_READINGS:
        return None
    return stretch.rows(first, stop) if stretch.op_steps[first : stop - 1].any() else None
