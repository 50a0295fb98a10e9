"""Leads on what came from outside the test: an unsettled start, drift, upsets and cycles."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from tuning.identify.fit.criterion import unexplained
from tuning.identify.fit.curve_leads import FEW_MOVES
from tuning.identify.fit.effects import Effect, at_once
from tuning.identify.fit.first import with_earlier_ops
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.parameters import main_lag, quickness
from tuning.identify.fit.score_test import Lead, Probe

_UPSET_TIMES = 64
# An upset needs this share of PV's range unexplained, leaves at most that share of it, and is at most so
# many times as large.
_LEAST_UPSET, _UPSET_LEAVES, _LARGEST_UPSET = 0.04, 0.6, 4
# Of PV's range: a load so large is more likely a nonlinearity, and would void the test anyway.
_RIVALS_OP = 0.6
# With this R², a step at the start explains the log, and a free start would only soak up the model's error.
_EXPLAINED = 0.9
# A coarse sensor jumps by one step or two all the time.
_LEAST_SHIFT_QUANTA = 2.5
# Of the gain, either way. At 1 the gain would change sign.
_MOST_ASYMMETRY = 0.7
# Of OP's range: a move that PV can be expected to show.
_VISIBLE_MOVE = 0.1
# A cycle from outside holds this share of the residuals' variance (a sine has 0.5), and comes round a few
# times. OP must have next to none at its period, or the two could not be told apart.
_CYCLE_SHARE, _LEAST_TURNS, _SHARE_IN_OP = 0.2, 4, 0.05


def outside_leads(probe: Probe) -> Iterator[Lead]:
    fit = probe.fit
    yield _shift(probe)
    if unexplained(fit) > _LEAST_UPSET:
        yield _upset(probe)
    for effect in _fixed_effects(fit):
        if effect not in fit.effects:
            promise = probe.together(effect.columns(fit.record, fit.dynamics, fit.values))
            start = fit.without([f"earlier:{effect.stretch}"]) if effect.name == "unsettled" else fit
            yield Lead(effect.name, promise, [start.with_effect(effect)])
    for k, stretch in enumerate(fit.record.stretches):
        if not (
            stretch.op_before_known or f"earlier:{k}" in fit.values or Effect("unsettled", k) in fit.effects
        ):
            start = with_earlier_ops(fit, [j == k for j in range(k + 1)])
            yield Lead("earlier", probe.together([probe.shape_of(start)]), [start])


def _fixed_effects(fit: Fit) -> Iterator[Effect]:
    for k, stretch in enumerate(fit.record.stretches):
        yield Effect("drift", k)
        if not (stretch.op_before_known and stretch.op_steps[0]):
            yield Effect("unsettled", k)
    moves = fit.record.moves
    if len(moves) <= FEW_MOVES and min(moves.max(initial=0), -moves.min(initial=0)) > _VISIBLE_MOVE:
        yield Effect("direction")
    if not fit.has("oscillation"):
        yield from _oscillation(fit)


def _oscillation(fit: Fit) -> Iterator[Effect]:
    record = fit.record
    size = len(record.op)
    residual = np.interp(np.arange(size), record.position, fit.residual)
    length = fft.next_fast_len(16 * size, real=True)
    power = abs(fft.rfft(residual - residual.mean(), length)) ** 2
    peak = max(1, int(power.argmax()))
    op = record.op - record.op.mean()
    in_op = abs(op @ np.exp(2j * np.pi * peak / length * np.arange(size))) ** 2 / (size * (op @ op) + 1e-300)
    stands_out = power[peak] > _CYCLE_SHARE * size**2 * residual.var()
    if stands_out and length / peak < size / _LEAST_TURNS and in_op < _SHARE_IN_OP:
        yield Effect("oscillation", time=length / peak)


def is_credible(trial: Fit, without: Fit) -> bool:
    """A load step is free to take any size and time, so it could also patch a model that is too simple."""
    if len(trial.effects) <= len(without.effects):
        return True
    effect, record = trial.effects[-1], trial.record
    size, before = np.ptp(trial.part_of(effect)), unexplained(without)
    if effect.name == "shift":
        is_large = size > max(_LEAST_SHIFT_QUANTA * record.known.quantum / record.pv_scale, _LEAST_UPSET / 2)
        lately = record.op[max(int(effect.time - 2 * quickness(trial.values) - 2), 0) : int(effect.time) + 1]
        return is_large and np.ptp(lately) < _VISIBLE_MOVE  # else it is OP's own doing
    if effect.name == "unsettled" and f"earlier:{effect.stretch}" in without.values:
        return size < _RIVALS_OP or without.r_squared < _EXPLAINED
    if effect.name == "direction":
        return abs(trial.weights_of(effect)[0] / trial.k) < _MOST_ASYMMETRY
    if effect.name != "upset":
        return True
    stands_out = unexplained(trial) < _UPSET_LEAVES * before
    mimics_op = _near_first_move(trial, np.array(effect.own(trial.values)["time"]))
    return stands_out and size < min(_LARGEST_UPSET * before, _RIVALS_OP) and not mimics_op


def _near_first_move(fit: Fit, times: np.ndarray) -> np.ndarray:
    """Where a load step could not be told from the response to OP's first move."""
    onset = np.argmax(abs(fit.felt) > _VISIBLE_MOVE) + fit.values["delay"]
    lag = min(main_lag(fit.values, fit.record.size), fit.record.size / 4)
    return (times > onset - quickness(fit.values) / 2 - lag / 10) & (times < onset + lag)


def _upset(probe: Probe) -> Lead:
    fit, record = probe.fit, probe.fit.record
    steepest = record.position[abs(np.diff(fit.residual)).argmax()]
    times = np.append(np.linspace(0, record.position[-3], _UPSET_TIMES), steepest - np.array([0, 1, 2, 4, 8]))
    times = times.clip(min=0)
    shape = at_once(fit.dynamics).response(np.ones(len(record.op) + 1))
    since = (record.position - times[:, None]).clip(min=0).round().astype(int)
    within = record.membership[np.searchsorted(record.edges, times, "right") - 1]
    gains = probe.each(shape[since] * within)[0] * ~_near_first_move(fit, times)
    time = float(times[gains.argmax()])
    return Lead("upset", float(gains.max()), [fit.with_effect(Effect("upset", label=f"{time:g}"), time=time)])


def _shift(probe: Probe) -> Lead:
    fit = probe.fit
    jumps = abs(np.diff(fit.residual)) * np.isfinite(fit.record.gaps)
    jumps[:2] = jumps[-2:] = 0
    effect = Effect("shift", time=float(np.floor(fit.record.position[jumps.argmax() + 1])))
    promise = 0.0 if effect in fit.effects else probe.together(effect.columns(fit.record, fit.dynamics, {}))
    return Lead("shift", promise, [fit.with_effect(effect)])
