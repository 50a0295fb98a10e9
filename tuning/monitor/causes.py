"""Where a cycle comes from, and whether a change of settings did what was predicted.

Both checks are our own, and use the sensitivity function of the loop's model.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from tuning.evaluate.margins import margins
from tuning.models import Controller, Model
from tuning.monitor.running import controller_of, disagreement
from tuning.phrases import number
from tuning.results.health import Aftermath, Cause, HealthReport, Spectrum

# A loop rings where its sensitivity is over the first, and under the second it only passes a cycle on.
_RINGS, _PASSES_ON = 2.5, 1.7
# The model is not exact, so its peak may lie this factor away from the cycle.
_NEARBY = np.geomspace(1 / 1.25, 1.25, 15)
# Loads differ from day to day, and by themselves change the error by up to this factor.
_AS_PREDICTED = 1.4
# Of the fundamental's frequency: the width within which a drifting cycle and each harmonic lie.
_HALF_WIDTH, _HARMONICS = 0.15, (2, 3, 4, 5)


class CycleCause(NamedTuple):
    cause: Cause | None
    sensitivity: float | None
    text: str


def cause_of(period: float, model: Model, controller: Controller) -> CycleCause:
    """A loop can only make a cycle of its own near where S = 1/(1 + G·C) peaks."""
    w = math.tau / period * _NEARBY
    sensitivity = float(_sensitivity(model, controller, w).max())
    is_stable = margins(model, controller).stable
    if not is_stable and sensitivity > 1:
        why = "On the model the settings are unstable, so they are the likely cause."
        return CycleCause("tuning", None, why)
    amplifies = f"On the model the settings multiply a cycle near that period by {number(sensitivity, 2)}"
    if sensitivity > _RINGS:
        return CycleCause("tuning", sensitivity, f"{amplifies}: the tuning is too aggressive.")
    if sensitivity < _PASSES_ON:
        return CycleCause(
            "outside", sensitivity, f"{amplifies}, so it comes from outside, unless the process has changed."
        )
    return CycleCause(None, sensitivity, f"{amplifies}, so they may only make an outside cycle worse.")


def distortion_of(error: np.ndarray, period: float) -> float:
    """The harmonics' share of a cycle's variance, above the noise. `period` is in rows.

    Each process that a cycle passes through filters its harmonics, so they are strongest at its source.
    """
    power = abs(np.fft.rfft((error - error.mean()) * np.hanning(len(error)))) ** 2
    order = np.fft.rfftfreq(len(error)) * period

    def line(harmonic: int) -> float:
        apart = abs(order - harmonic)
        beside = power[(apart > _HALF_WIDTH) & (apart < 0.5)]
        return max(0.0, float(np.sum(power[apart <= _HALF_WIDTH] - beside.mean()))) if len(beside) else 0.0

    harmonics = sum(map(line, _HARMONICS))
    return harmonics / (harmonics + line(1) or 1.0)


def aftermath(
    model: Model,
    old: Controller,
    new: Controller,
    spectrum: Spectrum,
    before: HealthReport,
    after: HealthReport,
) -> Aftermath | None:
    """The same loads would leave the variance Σ P(ω)·|S_new/S_old|², with P the error's spectrum before."""
    errors = before["indices"].get("error"), after["indices"].get("error")
    if not (
        errors[0] and errors[1] and errors[0]["std"] and all(margins(model, c).stable for c in (old, new))
    ):
        return None
    w, variance = np.array(spectrum["frequency"]), np.array(spectrum["variance"], float)
    change = _sensitivity(model, new, w) / _sensitivity(model, old, w)
    predicted = math.sqrt(variance @ change**2 / variance.sum())
    observed = errors[1]["std"] / errors[0]["std"]
    verdict: Literal["as_predicted", "better", "worse", "not_applied"] = "as_predicted"
    remark = "The loop did what was predicted"
    if disagreement(controller_of(after.get("running")), new):
        verdict, remark = "not_applied", "The data shows other settings at work, so check the faceplate"
    elif observed > _AS_PREDICTED * predicted:
        verdict = "worse"
        remark = "The loop did worse than predicted, so the loads or the process have changed"
    elif observed < predicted / _AS_PREDICTED:
        verdict, remark = "better", "The loop did better than predicted, perhaps as the plant was quieter"
    ratios = f"its error is {number(observed, 2)} times as large, where the model gave {number(predicted, 2)}"
    return Aftermath(
        verdict=verdict, predicted_ratio=predicted, observed_ratio=observed, summary=f"{remark}: {ratios}."
    )


def _sensitivity(model: Model, controller: Controller, w: np.ndarray) -> np.ndarray:
    return 1 / abs(1 + model.at(1j * w) * controller.at(1j * w))
