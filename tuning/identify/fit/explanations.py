"""Look in a fit's residuals for an effect that would explain them."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from tuning.identify.fit.effects import Effect
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.simulate import held_response, lagged_twice, step_shape
from tuning.identify.prepare.stiction import sticky

_UPSET_TIMES = 64
_FEW_MOVES = 30
_BANDS = (0.04, 0.08, 0.15, 0.25, 0.4, 0.6, 0.9, 1.3)
# What an effect must gain in deviance beyond Schwarz's penalty: more where it was picked among many.
HURDLES = {
    "unsettled": 7,
    "drift": 8,
    "upset": 10,
    "shift": 18,
    "oscillation": 25,
    "direction": 6,
    "level": 6,
    "stiction": 25,
    "input": 0,
}


class Lead(NamedTuple):
    """`promise` is the deviance that the effect would gain, to first order."""

    promise: float
    effect: Effect


class Probe:
    """Tests further columns against a fit, letting all its parameters adjust."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.basis = np.linalg.qr(fit.noise.whiten(fit.sensitivities).T)[0]
        self.left = fit.solution[1] - self.basis @ (fit.solution[1] @ self.basis)

    def gains(self, columns: np.ndarray) -> np.ndarray:
        white = self.fit.noise.whiten(columns)
        whole = np.einsum("ij,ij->i", white, white)
        new = whole - np.sum((white @ self.basis) ** 2, axis=1)
        explained = (white @ self.left) ** 2 / np.maximum(new, 1e-6 * whole + 1e-300)
        squares = float(self.left @ self.left)
        deviance = self.fit.noise.deviance
        return np.array([deviance(squares) - deviance(max(squares - x, 0)) for x in explained.tolist()])

    def lead(self, effect: Effect) -> Lead:
        return Lead(
            float(self.gains(np.array(effect.columns(self.fit.record, self.fit.dynamics))).sum()), effect
        )


def leads(fit: Fit, excluded: Collection[str]) -> list[Lead]:
    """The most promising first."""
    probe = Probe(fit)
    found = [
        _upset(probe),
        _shift(probe),
        *(probe.lead(e) for e in _fixed_effects(fit) if e.name not in excluded),
    ]
    return sorted(found, key=lambda lead: HURDLES[lead.effect.name] - lead.promise)


def _fixed_effects(fit: Fit) -> Iterator[Effect]:
    op = fit.record.op
    moves = np.diff(op, prepend=0)
    effects = [Effect("drift"), Effect("unsettled")]
    if np.count_nonzero(abs(moves) > 1e-9) <= _FEW_MOVES and moves.max() > 0.1 and moves.min() < -0.1:
        effects.append(Effect("direction", signal=np.cumsum(abs(moves))))
    if len(np.unique(np.append(op, 0).round(1))) > 2:
        middle = (max(op.max(), 0) + min(op.min(), 0)) / 2
        effects.append(Effect("level", signal=(op - middle) ** 2 - middle**2))
    effects += _oscillation(fit)
    return (effect for effect in effects if not fit.has(effect.name))


def _oscillation(fit: Fit) -> list[Effect]:
    """The residuals' strongest cycle, unless OP moves at that period too and the two could not be told
    apart.
    """
    record = fit.record
    size = len(record.op)
    residual = np.interp(np.arange(size), record.position, fit.residual)
    length = fft.next_fast_len(16 * size, real=True)
    power = abs(fft.rfft(residual - residual.mean(), length)) ** 2
    peak = max(1, int(power.argmax()))
    op = record.op - record.op.mean()
    in_op = abs(op @ np.exp(2j * np.pi * peak / length * np.arange(size))) ** 2 / (size * (op @ op) + 1e-300)
    stands_out = power[peak] > 0.2 * size**2 * residual.var()
    return (
        [Effect("oscillation", length / peak)]
        if stands_out and length / peak < size / 4 and in_op < 0.05
        else []
    )


def near_a_move(fit: Fit, times: np.ndarray) -> np.ndarray:
    """Where a load step could not be told from the response to OP's first move."""
    a, _, delay, _ = fit.dynamics
    onset = np.argmax(abs(fit.record.op) > 0.1) + delay
    lag = min(1 / max(a, 1e-9), len(fit.record.op) / 4)
    return (times > onset - 0.5 * fit.dynamics.quickness - 0.1 * lag) & (times < onset + lag)


def _upset(probe: Probe) -> Lead:
    record, (a, b, _, c) = probe.fit.record, probe.fit.dynamics
    steepest = record.position[abs(np.diff(probe.fit.residual)).argmax()]
    times = np.append(
        np.linspace(0, record.position[-3], _UPSET_TIMES), steepest - np.array([0, 1, 2, 4, 8])
    ).clip(min=0)
    shape = lagged_twice(step_shape(np.arange(len(record.op) + 1.0), a, b), c)
    since = (record.position - times[:, None]).clip(min=0).round().astype(int)
    gains = probe.gains(shape[since]) * ~near_a_move(probe.fit, times)
    return Lead(float(gains.max()), Effect("upset", float(times[gains.argmax()])))


def _shift(probe: Probe) -> Lead:
    fit = probe.fit
    jumps = abs(np.diff(fit.residual))
    jumps[:2] = jumps[-2:] = 0
    return probe.lead(Effect("shift", float(fit.record.position[jumps.argmax() + 1])))


def sticking_inputs(fit: Fit) -> list[tuple[float, np.ndarray]]:
    """The band and valve position of the ways of sticking that promise most; none if none does."""
    op = fit.record.op
    moves = np.diff(op, prepend=0)
    if len(np.unique(op.round(2))) < 3 or min(moves.max(), -moves.min()) <= 0:
        return []
    trials = [(band, sticky(op, band, friction)) for band in _BANDS for friction in (0, 1)]
    responses = [fit.record.at_readings(held_response(valve, *fit.dynamics)) for _, valve in trials]
    gains = Probe(fit).gains(np.array(responses))
    return [trials[k] for k in np.argsort(-gains)[:2] if gains[k] > HURDLES["stiction"] / 2]


def with_valve(fit: Fit, valve: np.ndarray) -> Fit:
    return replace(fit, record=replace(fit.record, op=valve))
