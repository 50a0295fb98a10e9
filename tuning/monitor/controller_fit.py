"""Fit a PID controller to how OP answers PV and SP in automatic.

Over any few rows, with e = SP − PV, b the setpoint weight and time in rows,

    ΔOP = kc·(Δe + ∫e dt/ti − (1 − b)·ΔSP − td·Δ(dPV/dt)),

which is linear in its unknowns. Changes are fitted, not levels: levels may drift together by chance.

This regression is our own.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from tuning.identify.prepare.cleaning import quantum_of
from tuning.monitor.resampling import Resampled

Signals = dict[str, np.ndarray]

_MOST_ROWS = 10_000
# A fit needs so many changes, and so many that do not overlap.
_LEAST_CHANGES, _LEAST_APART = 40, 6
# A further term must leave less than this share of what is unexplained without it.
_EARNS_ITS_PLACE = 0.8
# In rows: the derivative's lags that are tried.
_DERIVATIVE_LAGS = (0, 0.5, 1, 2, 4, 8, 16, 32)
# In rows too. Some controllers filter PV after the point at which it is logged.
_LONGEST_PV_FILTER = 2
# Shares of the variance that is left from row to row, between which the log's digits decide.
_NEARLY_EXACT, _PLAINLY_INEXACT = 1e-4, 0.005
# In sigmas: a change this far off is a hand on OP, or a bump at a transfer.
_OUTLYING = 5
# Of the variance: a smaller remainder is the arithmetic's own.
_ROUNDING = 1e-9


class Fit(NamedTuple):
    """Each signal's weight and its standard error, and the share of variance that is left."""

    signals: Signals
    weights: dict[str, float]
    errors: dict[str, float]
    unexplained: float

    def relative_error(self, term: str) -> float:
        weight = self.weights.get(term)
        return self.errors[term] / abs(weight) if weight else math.inf


class ControllerRegression:
    """The newest rows in automatic. In those that are `free`, OP is at no limit."""

    def __init__(self, even: Resampled) -> None:
        in_control = ~(even.manual | even.at_limit | even.missing | even.frozen)
        stop = len(in_control) - int(np.argmax(in_control[::-1]))
        rows = slice(max(0, stop - _MOST_ROWS), stop)
        self.op, self._pv = even.op[rows], even.pv[rows]
        self.free = in_control[rows] & (self.op > self.op.min()) & (self.op < self.op.max())
        self._knows_sp = even.sp is not None
        self._sp = np.full(len(self.op), self._pv.mean()) if even.sp is None else even.sp[rows]
        interruptions = np.cumsum(~self.free)
        self._unbroken = np.where(self.free, interruptions, np.nan)

    def can_fit(self, span: int) -> bool:
        return len(self._starts(span)) >= max(_LEAST_CHANGES, _LEAST_APART * span)

    def best_fit(self, span: int) -> Fit:
        """P and I, and such further terms as earn their place."""
        signals = self._plain_signals(span)
        sp_moves = "setpoint" in signals
        bias = {"bias": np.arange(len(self.op), dtype=float)}  # a setpoint that is not quite the logged one
        fit = self._regress(signals if self._knows_sp else signals | bias, span)
        watched = {"slope": -self._pv, "setpoint_slope": self._sp} if sp_moves else {"slope": -self._pv}
        with_slopes = {
            lag: self._regress(
                fit.signals | {name: filtered_slope(x, lag) for name, x in watched.items()}, span
            )
            for lag in _DERIVATIVE_LAGS
        }
        fit = _simplest_of(fit, [one for lag, one in with_slopes.items() if _is_a_derivative(one, lag)])
        return _simplest_of(fit, [self._regress(fit.signals | bias, span)])

    def fit_with_derivative(self, span: int, lag: float) -> Fit:
        """All the terms, where the derivative's lag is known. That is in rows."""
        signals = self._plain_signals(span) | {"slope": filtered_slope(-self._pv, lag)}
        if "setpoint" in signals:
            signals["setpoint_slope"] = filtered_slope(self._sp, lag)
        return self._regress(signals, span)

    def _plain_signals(self, span: int) -> Signals:
        error = self._sp - self._pv
        signals = {"error": error, "integral": np.cumsum(error) - error / 2}
        if self._changes(self._sp, span).any():
            signals |= {"setpoint": self._sp, "setpoint_slope": filtered_slope(self._sp, 0)}
        return signals

    def is_exact(self, at_once: Fit) -> bool:
        """Whether rounding is all that a fit from row to row leaves, as when the log has every scan."""
        rounding = quantum_of(self.op) ** 2 + (at_once.weights["error"] * quantum_of(self._pv)) ** 2
        allowed = rounding / (np.var(self._changes(self.op, 1)) or math.inf) + _NEARLY_EXACT
        return bool(at_once.unexplained < min(allowed, _PLAINLY_INEXACT))

    def explained_by(self, fit: Fit, span: int) -> float:
        """The share of the variance of OP's changes over `span` rows."""
        left = self.op - sum(fit.weights[name] * values for name, values in fit.signals.items())
        misses, moves = self._changes(left, span), self._changes(self.op, span)
        usual = _usual(misses, float(np.mean(misses**2)))
        return 1 - _share(float(np.mean(misses[usual] ** 2)), moves[usual])

    def _starts(self, span: int) -> np.ndarray:
        return np.flatnonzero(self._unbroken[span:] == self._unbroken[:-span])

    def _changes(self, values: np.ndarray, span: int) -> np.ndarray:
        starts = self._starts(span)
        return values[..., starts + span] - values[..., starts]

    def _regress(self, signals: Signals, span: int) -> Fit:
        """Least squares, and once more without the changes that are far off."""
        changes = self._changes(np.array([self.op, *signals.values()]), span)
        scale = np.sqrt(np.mean(changes[1:] ** 2, axis=1)) + 1e-300
        moves, terms = changes[0], changes[1:] / scale[:, None]
        for _ in range(2):
            inverse = np.linalg.pinv(terms @ terms.T, rcond=1e-12, hermitian=True)
            weights = inverse @ (terms @ moves)
            misses = moves - weights @ terms
            variance = float(np.mean(misses**2))
            if (usual := _usual(misses, variance)).all():
                break
            moves, terms = moves[usual], terms[:, usual]
        # Changes over `span` rows overlap, so only one in so many is news.
        errors = np.sqrt(abs(np.diag(inverse)) * variance * span)
        return Fit(
            signals,
            dict(zip(signals, (weights / scale).tolist(), strict=True)),
            dict(zip(signals, (errors / scale).tolist(), strict=True)),
            _share(variance, moves),
        )


def _simplest_of(fit: Fit, richer: list[Fit]) -> Fit:
    best = min(richer, key=lambda one: one.unexplained, default=fit)
    return best if best.unexplained < _EARNS_ITS_PLACE * fit.unexplained else fit


def _is_a_derivative(fit: Fit, lag: float) -> bool:
    """Or else a short filter on PV. With any other weight, a lagged slope mimics the process itself."""
    rate = fit.weights["slope"] / (fit.weights["error"] or math.inf)
    return rate >= lag / 2 or (lag <= _LONGEST_PV_FILTER and rate >= -1 - lag)


def filtered_slope(values: np.ndarray, lag: float) -> np.ndarray:
    return signal.lfilter([1.0], [1 + lag, -lag], np.diff(values, prepend=values[0]))


def _usual(misses: np.ndarray, variance: float) -> np.ndarray:
    return misses**2 <= _OUTLYING**2 * variance


def _share(variance: float, moves: np.ndarray) -> float:
    whole = float(np.var(moves))
    return max(variance / whole, _ROUNDING) if whole else 1.0
