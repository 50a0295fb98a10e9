"""Fit one structure: lmfit searches the lags and dead time, and the linear parameters are solved directly."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import lmfit
import numpy as np
from scipy.linalg import lapack

from tuning.identify.fit.effects import Effect
from tuning.identify.fit.noise import Noise, estimate_noise
from tuning.identify.fit.record import Record
from tuning.identify.fit.simulate import held_response
from tuning.identify.fit.structures import FASTEST, Dynamics, Structure

_MAX_EVALUATIONS = 30  # for each parameter


@dataclass(frozen=True, eq=False)
class Fit:
    """One structure at given dynamics, with the best linear parameters for them."""

    record: Record
    noise: Noise
    structure: Structure
    dynamics: Dynamics
    effects: tuple[Effect, ...] = ()

    @cached_property
    def columns(self) -> np.ndarray:
        """A row each for k, k·lead if there is a zero, the level, and every effect; PV comes last."""
        record, dynamics = self.record, self.dynamics
        rows = [record.at_readings(held_response(record.op, *dynamics))]
        if self.structure.has_zero:
            rows.append(record.at_readings(held_response(record.op, *dynamics, derivative=True)))
        rows.append(np.ones(len(record.pv)))
        if self.structure.kind == "integrating" and not self.has("unsettled") and not self.has("drift"):
            rows.append(record.position)  # the OP at which it rests is never known
        for effect in self.effects:
            rows += effect.columns(record, dynamics)
        return np.array([*rows, record.pv])

    @cached_property
    def white(self) -> np.ndarray:
        return self.noise.whiten(self.columns)

    @cached_property
    def gram(self) -> np.ndarray:
        """The normal equations, with their right-hand side as the last column."""
        gram = self.white[:-1] @ self.white.T
        gram.flat[:: len(self.white) + 1] = gram.diagonal() * (1 + 1e-11) + 1e-200
        return gram

    @cached_property
    def solution(self) -> tuple[np.ndarray, np.ndarray]:
        """The linear parameters, and the whitened residuals."""
        white, gram = self.white, self.gram
        linear, failed = lapack.dposv(gram[:, :-1], gram[:, -1])[1:]
        if failed:
            linear = np.linalg.lstsq(white[:-1].T, white[-1])[0]
        return linear, white[-1] - linear @ white[:-1]

    @cached_property
    def squares(self) -> float:
        return float(self.solution[1] @ self.solution[1])

    @property
    def fitted(self) -> np.ndarray:
        return self.solution[0] @ self.columns[:-1]

    @property
    def residual(self) -> np.ndarray:
        return self.record.pv - self.fitted

    @property
    def rmse(self) -> float:
        """In PV units."""
        return float(np.sqrt(np.mean(self.residual**2))) * self.record.pv_scale

    @property
    def driven(self) -> np.ndarray:
        """The part of PV that OP explains."""
        count = 1 + self.structure.has_zero
        return self.solution[0][:count] @ self.columns[:count]

    @property
    def measured(self) -> np.ndarray:
        """The part of PV that OP and the measured disturbances explain."""
        inputs = (self.size_of(e) * e.columns(self.record, self.dynamics)[0] for e in self.effects if e.own)
        return sum(inputs, self.driven)

    @cached_property
    def nonlinear(self) -> list[tuple[str, float]]:
        own = [(name, getattr(self.dynamics, name)) for name in self.structure.free]
        return own + [parameter for effect in self.effects for parameter in effect.nonlinear.items()]

    @property
    def point(self) -> list[float]:
        return [value for _, value in self.nonlinear]

    @property
    def deviance(self) -> float:
        return self.noise.deviance(self.squares)

    @property
    def criterion(self) -> float:
        """Schwarz's criterion, stiffened where there are few readings for each parameter."""
        count, size = len(self.record.pv), len(self.columns) - 1 + len(self.nonlinear)
        return (
            self.deviance
            + self._oddness
            + size * math.log(count)
            + 4 * size * (size + 1) / max(count - size - 1, 0.1)
        )

    @property
    def _oddness(self) -> float:
        """What a model must gain besides, where it is of a rare kind or claims what the log is too short to
        show.
        """
        count, linear = len(self.record.pv), self.solution[0]
        lags_seen = self.dynamics.a * len(self.record.op) if "a" in self.structure.free else 1.0
        oddness = 12 * math.log(1 / max(lags_seen, 0.01)) + 4 if lags_seen < 1 else 0.0
        if self.structure.has_zero:  # a lead can mimic less dead time, and so flatter the process
            oddness += 6 + 0.15 * count if linear[0] * linear[1] > 0 else 2
        return oddness

    @cached_property
    def sensitivities(self) -> np.ndarray:
        """How the fitted PV changes with each nonlinear parameter, then with each linear one."""
        values, linear, rows = self.point, self.solution[0], []
        for k, (name, value) in enumerate(self.nonlinear):
            nudge = 1e-4 * (value + 0.1 / len(self.record.op)) if name == "a" else 0.01
            nudged = self.moved_to([*values[:k], value + nudge, *values[k + 1 :]]).columns[:-1]
            rows.append((linear[: len(nudged)] @ nudged[: len(linear)] - self.fitted) / nudge)
        return np.array([*rows, *self.columns[:-1]])

    def has(self, name: str) -> bool:
        return any(effect.name == name for effect in self.effects)

    def size_of(self, effect: Effect) -> float:
        """The coefficient of an effect that has one column."""
        later = self.effects[self.effects.index(effect) :]
        return float(self.solution[0][-sum(len(e.columns(self.record, self.dynamics)) for e in later)])

    def moved_to(self, nonlinear: list[float]) -> "Fit":
        values = iter(nonlinear)
        a, b, delay, c = (next(values) if name in self.structure.free else 0.0 for name in Dynamics._fields)
        effects = tuple(effect.moved_to(values) for effect in self.effects)
        b = max(b, 1e-3) if "b" in self.structure.free else 0.0
        c = max(c, 1e-3) if "c" in self.structure.free else 0.0
        return Fit(self.record, self.noise, self.structure, Dynamics(min(a, FASTEST), b, delay, c), effects)

    def reweighted(self) -> "Fit":
        """With the noise estimated anew from this fit's residuals."""
        residual = self.residual
        return replace(
            self,
            noise=estimate_noise(self.record.position, residual, self.sensitivities, self.record.least_white),
        )

    def optimised(self) -> "Fit":
        size = len(self.record.op)
        lag = min(1 / max(self.dynamics.a, 1e-9), size)
        quick = self.dynamics.quickness + 0.05 * lag + 0.5
        origins, scales, parameters = [], [], lmfit.Parameters()
        for k, (name, value) in enumerate(self.nonlinear):
            scales.append(max(value, 1 / size) if name == "a" else quick)
            origins.append(value - quick if name == "time" else 0.0)
            # At its bound a parameter has no slope to leave by, so it starts a little inside.
            parameters.add(
                f"x{k}", max((value - origins[k]) / scales[k], 0.03), min=-np.inf if name == "time" else 0
            )
        best = self.moved_to(self.point)

        def residuals(trial: lmfit.Parameters) -> np.ndarray:
            nonlocal best
            values = zip(origins, scales, trial.values(), strict=True)
            fit = self.moved_to([origin + scale * min(x.value, 1e6) for origin, scale, x in values])
            best = fit if fit.squares < best.squares else best
            return fit.solution[1]

        minimizer = _Minimizer(residuals, parameters, nan_policy="propagate")
        if len(self.record.pv) > len(parameters):
            minimizer.leastsq(
                max_nfev=_MAX_EVALUATIONS * (len(scales) + 1), ftol=0.02 / len(self.record.pv), xtol=1e-5
            )
        return best


class _Minimizer(lmfit.Minimizer):
    """Skips lmfit's standard errors, which assume white residuals; `uncertainty` does that job."""

    def _calculate_uncertainties_correlations(self) -> None:
        return
