"""Compare a model with the frequency response that the log shows by itself, as the ARX model estimates it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.validate.arx import arx_of
from tuning.models import Model
from tuning.models.uncertainty_set import Correction
from tuning.results.process import MeasuredResponse

# A frequency was shown if the standard error there is under this share of the response.
_SHOWN = 0.35
# A difference within so many standard errors may be chance.
_SIGMAS = 3
_POINTS = 120


@dataclass(frozen=True, eq=False)
class Comparison:
    """At each `w` in rad/s: the estimate over the model's response, and the estimate's relative error."""

    model: Model
    w: np.ndarray
    ratio: np.ndarray
    error: np.ndarray

    @cached_property
    def difference(self) -> np.ndarray:
        """The ratio less one, shrunk to nothing where chance could explain it (James and Stein)."""
        apart, chance = self.ratio - 1, _SIGMAS * self.error * np.maximum(abs(self.ratio), 1)
        return apart * (1 - (chance / (abs(apart) + 1e-300)).clip(max=1) ** 2) * (self.error < _SHOWN)

    @property
    def is_opposed(self) -> bool:
        """Whether its sign differs at the slower frequencies, which no error of timing could turn."""
        slow = (self.error < _SHOWN) & (self.model.phase(self.w) > self.model.phase(0.0) - np.pi)
        return bool(np.sum(np.sign(self.ratio.real[slow]) / self.error[slow]) < 0)

    def correction(self) -> Correction:
        return Correction(
            self.model, self.w.tolist(), self.difference.real.tolist(), self.difference.imag.tolist()
        )

    def curve(self) -> MeasuredResponse:
        """For a Bode plot, with 95 % bounds. No loop works beyond a full turn of lag, so it ends there."""
        drawn = slice(max(int(np.sum(self.model.phase(self.w) > -math.tau)), _POINTS // 4))
        w, ratio, best = self.w[drawn], self.ratio[drawn], self.error[drawn].argmin()
        magnitude, phase = abs(self.model.at(1j * w)), np.degrees(self.model.phase(w))
        # Half of the variance lies along the response, and half across it.
        bound = 1.96 * self.error[drawn] / math.sqrt(2)
        turn = np.unwrap(np.angle(ratio))
        turn = np.degrees(turn - turn[best] + np.angle(ratio[best]))
        leeway = np.degrees(bound.clip(max=np.pi))
        return {
            "frequency": w.tolist(),
            "magnitude": (magnitude * abs(ratio)).tolist(),
            "magnitude_low": (magnitude * abs(ratio) / (1 + bound)).tolist(),
            "magnitude_high": (magnitude * abs(ratio) * (1 + bound)).tolist(),
            "phase": (phase + turn).tolist(),
            "phase_low": (phase + turn - leeway).tolist(),
            "phase_high": (phase + turn + leeway).tolist(),
            "model_magnitude": magnitude.tolist(),
            "model_phase": phase.tolist(),
        }


def compared(model: Model, fit: Fit) -> Comparison:
    """Over the band that the test showed; or where it showed none, about the frequency that it shows best.

    Of the fit it takes only what the log lacks: the OP before it, and the course of PV between readings.
    """
    record, course = fit.record, fit.k * fit.response
    pv = course + np.interp(np.arange(len(course)), record.position, record.pv - record.at_readings(course))
    arx = arx_of(record, record.in_each_segment(lambda op: op - op[0], fit.op), pv)
    w = np.geomspace(math.pi / (record.size * record.step), math.pi / arx.step, _POINTS)
    error = arx.at(w)[1]
    shown = np.flatnonzero(error <= max(_SHOWN, 1.1 * error.min()))
    w = np.geomspace(w[max(shown[0] - 1, 0)], w[max(shown[-1], 1)], _POINTS)
    response, error = arx.at(w)
    return Comparison(model, w, response / model.at(1j * w), error)
