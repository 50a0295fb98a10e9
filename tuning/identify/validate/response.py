"""The frequency response that the log shows, with error bounds, whatever the order of the process.

This is model-error modelling, regularised: the true response is the model's times 1 + Δ(jω), where Δ may be
any causal function that is not too jagged. Where the test had no power, its bounds stay as wide as the prior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.validate.regression import Bank, Posterior, Regression
from tuning.models import Model
from tuning.models.allowance import Scatter, Witnessed
from tuning.results.process import WitnessCurve

# Dampings of the resonators. The first resolves about half an octave, and the second a sharp resonance.
_BROAD, _SHARP = 0.35, 0.12
# Sizes that Δ is likely to have before the data is seen. The least stays however well the model fits.
_LIKELY_SIZES = (0.15, 0.25, 0.4, 0.7, 1.2)
# With a prior of this size the model has next to no say. Now and then a model is that wrong, and this share
# of the draws allows for it.
_OPEN_SIZE, _OPEN_SHARE = 1.0, 0.25
# A frequency was shown if the data alone brings Δ's standard error under this.
_SHOWN = 0.35
# No loop works beyond a full turn of lag, and a plot that went on would hide the part that matters.
_DRAWN_LAG = math.tau
_POINTS = 120
# Errors within this factor of the least count as being as good.
_AS_GOOD = 1.1


@dataclass(frozen=True, eq=False)
class Witness:
    """Δ by the data alone (`open`), and with the model's help (`likely`), on a grid of `step` seconds.

    `shown` is the band of rad/s that the test excited.
    """

    model: Model
    step: float
    bank: Bank
    open: Posterior
    likely: Posterior
    shown: tuple[float, float]

    def ratio(self, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """1 + Δ at those frequencies by the data alone, and its standard error."""
        terms = self.bank.terms(w * self.step)
        return 1 + self.open.weights @ terms, np.linalg.norm(self.open.spread.T @ terms, axis=0)

    def draws(self, levels: Sequence[Model], count: int) -> Witnessed:
        """So many equally likely responses of the process at those levels."""
        rng, scatters = np.random.default_rng(0), []
        for (weights, spread), share in ((self.likely, 1 - _OPEN_SHARE), (self.open, _OPEN_SHARE)):
            errors = rng.standard_normal((round(share * count / 2), len(weights))) @ spread.T
            scatters.append(Scatter(weights.tolist(), errors.tolist()))
        return Witnessed(
            tuple(levels), self.step, self.bank.centres.tolist(), self.bank.damping, tuple(scatters)
        )

    @cached_property
    def curve(self) -> WitnessCurve:
        """For a Bode plot of the data, with its 95 % bounds, against the model. Phases are in degrees."""
        w = np.geomspace(*self.shown, _POINTS)
        within = np.flatnonzero(self.model.phase(w) > -_DRAWN_LAG)
        w = np.geomspace(w[0], w[max(within.max(initial=0), _POINTS // 4)], _POINTS)
        ratio, error = self.ratio(w)
        magnitude, phase = abs(self.model.at(1j * w)), np.degrees(self.model.phase(w))
        # Half of the variance lies along the response, and half across it.
        bound = 1.96 * error / math.sqrt(2)
        turn, leeway = np.degrees(np.unwrap(np.angle(ratio))), np.degrees(np.arctan2(bound, abs(ratio)))
        return {
            "frequency": w.tolist(),
            "magnitude": (magnitude * abs(ratio)).tolist(),
            "magnitude_low": (magnitude * abs(ratio) ** 2 / (abs(ratio) + bound)).tolist(),
            "magnitude_high": (magnitude * (abs(ratio) + bound)).tolist(),
            "phase": (phase + turn).tolist(),
            "phase_low": (phase + turn - leeway).tolist(),
            "phase_high": (phase + turn + leeway).tolist(),
            "model_magnitude": magnitude.tolist(),
            "model_phase": phase.tolist(),
        }


def witness_of(fit: Fit, model: Model) -> Witness:
    """`model` is the fit's, at the operating point."""
    record = fit.record
    regression = Regression(fit, Bank.spanning(record.size, _BROAD))
    low, high = _band_shown(regression)
    if _best_gain(regression) > 0:  # the model is wrong somewhere, so look closer
        regression = max(regression, Regression(fit, Bank.spanning(record.size, _SHARP)), key=_best_gain)
    size = max(_LIKELY_SIZES, key=regression.gain)
    posteriors = regression.posterior(max(size, _OPEN_SIZE)), regression.posterior(size)
    return Witness(model, record.step, regression.bank, *posteriors, (low / record.step, high / record.step))


def _best_gain(regression: Regression) -> float:
    return max(map(regression.gain, _LIKELY_SIZES))


def _band_shown(regression: Regression) -> tuple[float, float]:
    """In radians for each step. A log that shows nothing well is credited with what it shows best."""
    bank = regression.bank
    w = np.geomspace(bank.centres[-1], math.pi, 4 * len(bank.centres))
    error = np.linalg.norm(regression.posterior(_OPEN_SIZE).spread.T @ bank.terms(w), axis=0)
    shown = np.flatnonzero(error <= max(_SHOWN, _AS_GOOD * error.min()))
    return float(w[max(shown[0] - 1, 0)]), float(w[max(shown[-1], 1)])
