"""95 % intervals, as quantiles over the uncertainty set.

Widening them for how a process varies from test to test is our own, since intervals from one log alone did
not hold on the next test of real rigs.
"""

import math
from collections.abc import Sequence

import numpy as np

from tuning.models import Model
from tuning.models.process import undelayed_responses

Interval = tuple[float, float]

# Where fewer than this share of the models settle, the process may well integrate.
_SURELY_SETTLES = 0.95
# The share by which a real process may differ on its next test, which no one log can show. A single move
# does not even show whether the process repeats itself, or answers alike both ways.
_REPEATABILITY, _REPEATABILITY_OF_ONE_MOVE = 0.1, 0.25


def interval(values: Sequence[float] | np.ndarray, estimate: float) -> Interval:
    """The central 95 %, widened to hold the estimate."""
    low, high = np.quantile(values, [0.025, 0.975], method="inverted_cdf")
    return min(float(low), estimate), max(float(high), estimate)


def widened(ends: Interval, estimate: float, one_move: bool) -> Interval:
    """With what the next test may add, as an independent error."""
    if not math.isfinite(estimate):
        return ends
    factor = 1 + (_REPEATABILITY_OF_ONE_MOVE if one_move else _REPEATABILITY)
    below, above = sorted((estimate / factor - estimate, estimate * factor - estimate))
    low = estimate - math.hypot(ends[0] - estimate, below)
    high = estimate + math.hypot(ends[1] - estimate, above)
    return (low, min(high, max(ends[1], 0.0))) if estimate < 0 else (max(low, min(ends[0], 0.0)), high)


def parameter_intervals(
    model: Model, plausible: Sequence[Model], own: Sequence[Model], one_move: bool
) -> dict[str, Interval]:
    """Gain and dead time over all comparable models; the rest over the model's `own` structure."""
    peers = [other for other in plausible if other.integrators == model.integrators] or [model]
    found = {
        "gain": interval([other.gain for other in peers], model.gain),
        "dead_time": interval([other.dead_time for other in plausible], model.dead_time),
    }
    if model.integrators == 0 and len(peers) < _SURELY_SETTLES * len(plausible):
        found["gain"] = (found["gain"][0], math.inf) if model.gain > 0 else (-math.inf, found["gain"][1])
    for name, value in model.parameters.items():
        values = [v for other in own if (v := other.parameters.get(name)) is not None]
        if model.kind == "fopdt":  # a second lag would take its share from this one
            values = [_first_lag(other) for other in peers if other.parameters]
        if value and values:
            found[name] = interval(values, value)
    estimates = {"gain": model.gain, "dead_time": model.dead_time, **model.parameters}
    return {name: widened(ends, estimates[name] or 0.0, one_move) for name, ends in found.items()}


def _first_lag(model: Model) -> float:
    return model.parameters.get("lag_1") or model.parameters.get("time_constant") or model.time_scale


def limits_at(
    models: Sequence[Model], lag: float, least_delay: float, near: float
) -> tuple[np.ndarray, np.ndarray]:
    """One over the gain, and the period, where each model lags by that angle: at π, its Ku and Pu.

    They are infinite and zero where it never lags so far. Each model is given at least that dead time, and
    the periods are within a few decades of `near` seconds.
    """
    w = np.logspace(-4, 3, 280) / near
    signs = np.array([math.copysign(1, model.numerator[-1] * model.denominator[0]) for model in models])
    responses = undelayed_responses(models, w) * signs[:, None]
    # The phase starts between a lead and three quarters of a turn behind.
    phase = np.unwrap(np.angle(1j * responses)) - np.pi / 2
    phase -= np.outer([max(model.dead_time, least_delay) for model in models], w)
    falls = (phase[:, 1:] < -lag) & (phase[:, :-1] >= -lag)
    rows, at, exists = np.arange(len(models)), falls.argmax(axis=1), falls.any(axis=1)
    before, after = phase[rows, at], phase[rows, at + 1]
    share = np.where(exists, (before + lag) / np.where(exists, before - after, 1), 0)
    size = abs(responses[rows, at]) ** (1 - share) * abs(responses[rows, at + 1]) ** share
    period = math.tau / (w[at] + share * (w[at + 1] - w[at]))
    return np.where(exists, 1 / size, np.inf) * signs, np.where(exists, period, 0)
