"""Cross-validation by moves: each part of a test is predicted by a fit that did not see it.

Neighbouring readings are correlated, so a fold is a whole move with its response, or a run of several.
"""

from itertools import pairwise

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.optimiser import BRIEFLY, optimised
from tuning.identify.fit.record import Record
from tuning.identify.prepare.feedback import setpoint_of
from tuning.identify.prepare.recognition import Test, move_rows
from tuning.identify.prepare.segment import Segment
from tuning.results.process import Validation

# Each fold costs a fit, and needs enough readings for one of its own.
_MOST_FOLDS, _LEAST_READINGS = 7, 10
# Of the hold before it: a move's fold begins so early, to have a baseline. Of the largest step: a smaller
# one tells too little to begin a fold.
_BASELINE, _SMALL_STEP = 0.1, 0.125


def folds_of(record: Record, test: Test) -> list[np.ndarray]:
    """The readings of each fold, as a mask. A test of one move has none."""
    starts = [s.start + time for s in record.segments for time in (-record.step, *_later_moves(s, test))]
    firsts, count = np.searchsorted(record.seconds_at(record.position), starts), len(record.pv)
    edges = [0]
    for first in firsts[np.linspace(0, len(firsts), _MOST_FOLDS, endpoint=False).astype(int)].tolist():
        if edges[-1] + _LEAST_READINGS <= first <= count - _LEAST_READINGS:
            edges.append(first)
    readings = np.arange(count)
    return [(a <= readings) & (readings < b) for a, b in pairwise([*edges, count])] if edges[1:] else []


def _later_moves(segment: Segment, test: Test) -> np.ndarray:
    """The times at which a new fold may begin. In closed loop it is the setpoint that is moved."""
    time, sp = segment.trend.time, setpoint_of(segment) if test.kind == "closed_loop" else None
    steps = np.diff(sp, prepend=sp[0]) if sp is not None and np.ptp(sp) else segment.op_steps
    rows = move_rows(steps)
    if not (len(rows) or test.starts_up or test.kind == "step"):  # ramps, or a signal that never rests
        return time[-1] * np.array([1, 2]) / 3
    moves = time[rows[abs(steps[rows]) > _SMALL_STEP * abs(steps[rows]).max(initial=0)]]
    return moves[1:] - _BASELINE * np.diff(moves)


def cross_validated(fit: Fit, folds: list[np.ndarray]) -> Validation | None:
    """The model is refitted without each fold in turn, and run freely through it on OP alone.

    What the fit puts down to disturbances is first taken out of PV, and so earns it no credit.
    """
    if not folds:
        return None
    fit = fit.undisturbed()
    record, errors = fit.record, np.zeros(len(fit.record.pv))
    output = fit.sensor.straightened(record.pv) if fit.sensor else record.pv
    for fold in folds:
        trained = optimised(fit.on(~fold), BRIEFLY)
        columns = fit.with_values(**trained.values).columns
        left, levels = output - trained.k * columns[0], columns[1:] / abs(columns[1:]).max(axis=1)[:, None]
        # Levels are set by the other folds. Only one that they lack is set by this fold.
        weights = np.where(fold, 1e-3, 1.0)
        left -= np.linalg.lstsq((levels * weights).T, left * weights, rcond=1e-8)[0] @ levels
        errors[fold] = fit.as_sensed(left)[fold]
    squared = float(np.mean(errors**2))
    return {
        "r_squared": 1 - squared / record.variance,
        "rmse": squared**0.5 * record.pv_scale,
        "folds": len(folds),
    }


def predicts_better(richer: Fit, simpler: Fit, folds: list[np.ndarray]) -> bool:
    """Both have one noise model. With no folds to tell, the information criterion decides alone."""
    return not folds or _held_out_deviance(richer, folds) < _held_out_deviance(simpler, folds)


def _held_out_deviance(fit: Fit, folds: list[np.ndarray]) -> float:
    """Each refit is taken as one Gauss-Newton step, which makes it cheap. Each fold has its own variance."""
    white, size = fit.noise.whiten(fit.sensitivities), len(fit.free) + 1
    nuisance = np.linalg.qr(white[size:].T)[0]
    slopes = np.array([*fit.typical_moves, fit.k])[:, None] * (
        white[:size] - white[:size] @ nuisance @ nuisance.T
    )
    # What the other folds say nothing of stays within a typical move.
    prior, deviance = fit.squares / len(fit.record.pv) * np.eye(size), 0.0
    for fold in folds:
        seen = slopes[:, ~fold]
        step = np.linalg.lstsq(seen @ seen.T + prior, seen @ fit.white_residual[~fold])[0]
        errors = fit.white_residual[fold] - step @ slopes[:, fold]
        deviance += len(errors) * np.log(np.mean(errors**2) + fit.noise.floor_variance)
    return deviance
