"""Fit a log of any length at no finer a resolution than its process needs."""

from collections.abc import Sequence

import numpy as np

from tuning.identify.fit.first import first_fit
from tuning.identify.fit.parameters import quickness
from tuning.identify.fit.record import Record, make_record
from tuning.identify.fit.structures import SECOND_ORDER
from tuning.identify.prepare.knowledge import Knowledge
from tuning.identify.prepare.stretch import Stretch

# Blocks in a record: the first suits most processes, and the second still fits in a second or two.
_ENOUGH, _MOST = 2000, 6000
# With fewer blocks than this before PV is under way, averaging would blur the dead time.
_STEPS_TO_GET_GOING = 6
_REFINEMENTS = 4
_LEAST_READINGS = 12
# The moves should fall in this part of an excerpt, with a baseline before them and the response after.
_LIVELY_PART = (0.05, 0.7)


def record_of(stretches: Sequence[Stretch], known: Knowledge) -> Record:
    """A long log is averaged in blocks. If the process is too quick for that, its liveliest part is taken."""
    period = min(float(np.median(np.diff(stretch.trend.time))) for stretch in stretches)
    length = sum(stretch.trend.time[-1] for stretch in stretches)
    readings = sum(np.isfinite(stretch.trend.pv).sum() for stretch in stretches)
    if readings <= _ENOUGH and length <= 2 * _MOST * period:
        return make_record(stretches, known)
    # An odd count of rows centres each block on a row.
    rows = int(np.ceil(length / _ENOUGH / period)) | 1
    record = make_record(stretches, known, rows * period if rows > 1 else 0.0)
    for _ in range(_REFINEMENTS):
        if rows == 1 or len(record.pv) < _LEAST_READINGS:
            break
        steps = quickness(first_fit(record, SECOND_ORDER).values)
        if steps >= _STEPS_TO_GET_GOING:
            break
        rows = max(1, int(rows * max(steps, 1) / (1.5 * _STEPS_TO_GET_GOING)) - 1 | 1)
        share = rows * period * _MOST / length
        excerpts = [part for stretch in stretches if (part := _liveliest(stretch, share))]
        if not excerpts:
            break
        record = make_record(excerpts, known, rows * period if rows > 1 else 0.0)
    return record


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
