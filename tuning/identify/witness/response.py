"""The frequency response that the log shows, with error bounds, whatever the order of the process.

Model-error modelling (Ljung, 1999), regularised: the true response is the model's times 1 + Δ(jω), and Δ is
any causal function that is smooth over about half an octave. It is a sum of resonators from the slowest
frequency in the log to the fastest, whose weights are found by Bayesian regression. Where the test had no
power, the bounds stay as wide as the prior.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from tuning.identify.fit.fitter import Fit
from tuning.models import Model

# The resonators' damping, and the factor from each one's frequency to the next, at which they overlap.
_DAMPING, _SPACING = 0.35, 1.6
# In radians for each step: nearly the highest frequency that sampling can show.
_FASTEST = 2.5
# Sizes that Δ may have before the data is seen. The least stays however well the model fits.
_PRIOR_SIZES = (0.15, 0.25, 0.4, 0.7, 1.2)
# A frequency was shown if the data alone, from a prior of size 1, brings Δ's standard error under this.
_SHOWN = 0.35
_POINTS = 80


@dataclass(frozen=True, eq=False)
class Witness:
    """`weights` are those of Δ's terms, and `spread`·`spread`ᵀ is their covariance.

    `centres` are the resonators' frequencies in radians for each `step` of seconds. `shown` is the band of
    rad/s that the test excited.
    """

    model: Model
    step: float
    centres: np.ndarray
    weights: np.ndarray
    spread: np.ndarray
    shown: tuple[float, float]

    def ratio(self, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """1 + Δ at those frequencies, and its standard error."""
        terms = _terms(self.centres, w * self.step)
        return 1 + self.weights @ terms, np.linalg.norm(self.spread.T @ terms, axis=0)

    def draws(self, w: np.ndarray, count: int) -> np.ndarray:
        """Equally likely values of 1 + Δ, a row each."""
        normal = np.random.default_rng(0).standard_normal((count // 2, len(self.weights)))
        return 1 + (self.weights + np.vstack([normal, -normal]) @ self.spread.T) @ _terms(
            self.centres, w * self.step
        )

    @cached_property
    def curve(self) -> dict[str, np.ndarray]:
        """For a Bode plot of the data, with its 95 % bounds, against the model. Phases are in degrees."""
        w = np.geomspace(*self.shown, _POINTS)
        ratio, error = self.ratio(w)
        magnitude, phase = abs(self.model.at(1j * w)), np.degrees(self.model.phase(w))
        # Half of the variance lies along the response, and half across it.
        bound = 1.96 * error / math.sqrt(2)
        turn, leeway = np.degrees(np.unwrap(np.angle(ratio))), np.degrees(np.arctan2(bound, abs(ratio)))
        return {
            "frequency": w,
            "magnitude": magnitude * abs(ratio),
            "magnitude_low": magnitude * abs(ratio) ** 2 / (abs(ratio) + bound),
            "magnitude_high": magnitude * (abs(ratio) + bound),
            "phase": phase + turn,
            "phase_low": phase + turn - leeway,
            "phase_high": phase + turn + leeway,
            "model_magnitude": magnitude,
            "model_phase": phase,
        }


def witness_of(fit: Fit, model: Model) -> Witness:
    """`model` is the fit's, at the operating point."""
    record = fit.record
    centres = _FASTEST / _SPACING ** np.arange(max(2, math.log(_FASTEST * record.size / math.pi, _SPACING)))
    regression = _Regression(fit, centres)
    size = min(_PRIOR_SIZES, key=regression.deviance)
    weights, spread = regression.posterior(size)
    w = np.geomspace(centres[-1], math.pi, 4 * len(centres))
    error = np.linalg.norm(regression.posterior(1.0)[1].T @ _terms(centres, w), axis=0)
    low, high = _band_around_the_best(w, error)
    return Witness(model, record.step, centres, weights, spread, (low / record.step, high / record.step))


def _poles(centres: np.ndarray) -> np.ndarray:
    return np.exp(centres * (1j - _DAMPING))


def _terms(centres: np.ndarray, w: np.ndarray) -> np.ndarray:
    """The response of each term of Δ: a constant, then each resonator's real and imaginary parts."""
    poles = _poles(centres)[:, None]
    back = np.exp(-1j * np.minimum(w, math.pi))
    ahead, behind = ((1 - abs(poles)) / (1 - p * back) for p in (poles, poles.conj()))
    return np.vstack([np.full(len(w), 0.5), (ahead + behind) / 2, (ahead - behind) / 2j])


class _Regression:
    """The residuals on Δ's terms, with the fit's level, curves and effects free to adjust."""

    def __init__(self, fit: Fit, centres: np.ndarray) -> None:
        record, driven = fit.record, fit.k * fit.response
        rung = np.array([record.filtered([1 - abs(pole)], [1, -pole], driven) for pole in _poles(centres)])
        terms = np.vstack([record.at_readings(driven) / 2, rung.real, rung.imag])
        white = fit.noise.whiten(fit.as_sensed(terms))
        own = [name in fit.structure.free for name in fit.free] + [True] + [False] * (len(fit.linear) - 1)
        others = fit.noise.whiten(fit.sensitivities[~np.array(own)])
        basis = linalg.orth((others / (np.linalg.norm(others, axis=1, keepdims=True) + 1e-300)).T, rcond=1e-7)
        white -= (white @ basis) @ basis.T
        left = fit.white_residual - basis @ (fit.white_residual @ basis)

        self.freedom, self.floor = max(len(left) - basis.shape[1], 1), fit.noise.floor
        self.directions, self.strengths, along = np.linalg.svd(white, full_matrices=False)
        self.overlap, self.squares = along @ left, float(left @ left)
        # What no Δ explains is the noise, which keeps the model's error out of the bounds.
        unexplained = self.squares - self.overlap @ self.overlap
        spare = self.freedom - len(self.overlap)
        self.variance = self.floor + (
            unexplained / spare if spare > len(self.overlap) else self.squares / self.freedom
        )

    def deviance(self, size: float) -> float:
        """−2 log of the marginal likelihood, for a Δ of that prior size."""
        swell = 1 + (size * self.strengths) ** 2 / self.variance
        return float(np.sum(np.log(swell) + self.overlap**2 / self.variance / swell))

    def posterior(self, size: float) -> tuple[np.ndarray, np.ndarray]:
        """The weights, and a root of their covariance."""
        variances = 1 / (size**-2 + self.strengths**2 / self.variance)
        weights = self.directions @ (variances * self.strengths * self.overlap / self.variance)
        unseen = np.eye(len(weights)) - self.directions @ self.directions.T
        return weights, self.directions * np.sqrt(variances) @ self.directions.T + size * unseen


def _band_around_the_best(w: np.ndarray, error: np.ndarray) -> tuple[float, float]:
    best = int(error.argmin())
    shown = np.flatnonzero(error <= max(_SHOWN, 1.1 * error[best]))
    return float(w[max(shown[0] - 1, 0)]), float(w[max(shown[-1], 1)])
