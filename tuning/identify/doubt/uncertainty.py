"""The models that the data allows: draws from each structure's posterior, mixed by their evidence."""

import math
from collections.abc import Sequence

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.models import Model
from tuning.models.process import horner

DRAWS = 240
# No real process is exactly of low order: this much doubt in gain and in timing stays, however clean the log.
_STRUCTURAL_DOUBT = 0.012
_WIDENING = 1.2  # the noise model is itself estimated, from the same log
_TAILS = 6
_TEMPERING = 3.0  # Schwarz's criterion is known to be too sure of the simpler model


def model_of(fit: Fit) -> Model:
    linear = fit.solution[0] * fit.record.pv_scale / fit.record.op_scale
    k_lead = linear[1] if fit.structure.has_zero else 0.0
    return fit.structure.model(float(linear[0]) or 1e-30, float(k_lead), fit.dynamics, fit.record.step)


def weights_of(fits: Sequence[Fit]) -> np.ndarray:
    weights = np.exp(-np.array([fit.criterion - fits[0].criterion for fit in fits]) / _TEMPERING)
    return weights / weights.sum()


def plausible_models(fits: Sequence[Fit], gain_spread: float) -> list[Model]:
    """`gain_spread` is the share by which the gain was seen to vary, either way."""
    counts = np.round(weights_of(fits) * DRAWS).astype(int)
    return [
        model
        for fit, count in zip(fits, counts, strict=True)
        if count
        for model in draw(fit, count, gain_spread)
    ]


def draw(fit: Fit, count: int, gain_spread: float = 0.0) -> list[Model]:
    """Propose lags and dead times by Laplace's approximation, then resample them by their true likelihood."""
    rng = np.random.default_rng(0)  # the same log always gives the same result
    freedom = max(len(fit.record.pv) - len(fit.sensitivities), 1)
    variance = fit.squares / freedom + fit.noise.floor
    trials, log_proposal = _propose(fit, variance, max(12, count), rng)
    misfit = np.array([trial.squares for trial in trials]) - fit.squares
    log_weights = (
        -freedom / 2 * np.log1p(misfit.clip(min=0) / (freedom * variance * _WIDENING**2)) - log_proposal
    )
    # Plants have many small lags, so of two dead times that fit alike the longer is the likelier.
    log_weights += np.log([trial.dynamics.delay + 2 * trial.dynamics.c + 1 for trial in trials])
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))  # Ionides' truncation
    picks = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + 0.5) / count)

    record, shown = fit.record, 1 + fit.structure.has_zero
    spreads = {k: _linear_spread(trials[k])[:shown] for k in set(picks.tolist())}
    scatter = _WIDENING * np.sqrt(variance * freedom / rng.chisquare(freedom, count))
    gains = np.exp(_STRUCTURAL_DOUBT * rng.standard_normal(count)) * (
        1 + gain_spread * rng.uniform(-1, 1, count)
    )
    steps = record.step * np.exp(_STRUCTURAL_DOUBT * rng.standard_normal(count))
    models = []
    for k, size, gain, step in zip(picks.tolist(), scatter, gains, steps.tolist(), strict=True):
        linear = trials[k].solution[0][:shown] + size * spreads[k] @ rng.standard_normal(spreads[k].shape[1])
        rate, rate_lead = (*(linear * gain * record.pv_scale / record.op_scale).tolist(), 0.0)[:2]
        models.append(fit.structure.model(rate or 1e-30, rate_lead, trials[k].dynamics, step))
    return models


def _propose(fit: Fit, variance: float, count: int, rng: np.random.Generator) -> tuple[list[Fit], np.ndarray]:
    """Trial fits from a Student distribution about the best one, and its log density at each."""
    white = fit.noise.whiten(fit.sensitivities)
    information = white @ white.T / variance
    # The approximation is local. Where the data says nothing, keep the trials within its reach.
    quick, size = fit.dynamics.quickness + 1, len(fit.nonlinear)
    for k, (name, value) in enumerate(fit.nonlinear):
        reaches = {
            "a": 0.5 * value + 2 / len(fit.record.op),
            "delay": 0.3 * max(quick, value),
            "c": 0.2 * quick,
        }
        information[k, k] += reaches.get(name, 0.5 * (fit.dynamics.b + quick)) ** -2
    root = _inverse_root(information)[:size]
    values, vectors = np.linalg.eigh(root @ root.T)
    steps = rng.standard_normal((8 * count, size)) / np.sqrt(rng.chisquare(_TAILS, (8 * count, 1)) / _TAILS)
    steps = np.vstack([np.zeros(size), np.stack([steps, -steps], axis=1).reshape(-1, size)])
    points = fit.point + _WIDENING * steps @ (vectors * np.sqrt(values.clip(min=0))).T
    unsigned = [name != "time" for name, _ in fit.nonlinear]
    allowed = np.flatnonzero((points[:, unsigned] >= 0).all(axis=1))[:count]
    log_density = -(_TAILS + size) / 2 * np.log1p(np.sum(steps[allowed] ** 2, axis=1) / _TAILS)
    return [fit.moved_to(point) for point in points[allowed].tolist()], log_density


def _linear_spread(fit: Fit) -> np.ndarray:
    return _inverse_root(fit.gram[:, :-1])


def _inverse_root(information: np.ndarray) -> np.ndarray:
    """R with R·Rᵀ the inverse, also where the matrix is all but singular."""
    scale = 1 / np.sqrt(information.diagonal() + 1e-300)
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    return scale[:, None] * vectors / np.sqrt(values.clip(min=1e-11))


def interval(values: Sequence[float] | np.ndarray, estimate: float) -> tuple[float, float]:
    """The central 95 %, widened to hold the estimate."""
    low, high = np.quantile(values, [0.025, 0.975], method="inverted_cdf")
    return min(float(low), estimate), max(float(high), estimate)


def parameter_intervals(
    model: Model, plausible: Sequence[Model], own: Sequence[Model]
) -> dict[str, tuple[float, float]]:
    """Gain and dead time over all comparable models; the rest over the model's `own` structure."""
    peers = [other for other in plausible if other.integrators == model.integrators] or list(own)
    found = {
        "gain": interval([other.gain for other in peers], model.gain),
        "dead_time": interval([other.dead_time for other in plausible], model.dead_time),
    }
    if model.integrators == 0 and len(peers) < 0.95 * len(plausible):  # it may well integrate
        found["gain"] = (found["gain"][0], math.inf) if model.gain > 0 else (-math.inf, found["gain"][1])
    for name, value in model.parameters.items():
        values = [v for other in own if (v := other.parameters[name]) is not None]
        if model.kind == "fopdt":  # a second lag would take its share from this one
            values = [_first_lag(other) for other in peers]
        if value and values:
            found[name] = interval(values, value)
    return found


def _first_lag(model: Model) -> float:
    named = model.parameters.get("lag_1") or model.parameters.get("time_constant")
    return named or float(1 / abs(model.poles).min())


def ultimate_points(models: Sequence[Model], near: float) -> tuple[np.ndarray, np.ndarray]:
    """Ku and Pu of many fitted models at once; infinite and zero where there is none."""
    top = np.array([(0.0, *m.numerator)[-2:] for m in models]).T
    bottom = list(np.array([(0.0, 0.0, 0.0, *m.denominator)[-5:] for m in models]).T)
    delay = np.array([m.dead_time for m in models])

    def phase(w: np.ndarray) -> np.ndarray:
        return np.arctan(w * top[0] / top[1]) - np.angle(horner(bottom, 1j * w)) % math.tau - w * delay

    low, high = np.full(len(models), 1e-6 / near), np.full(len(models), 1e3 / near)
    exists = phase(high) < -np.pi
    for _ in range(22):
        w = np.sqrt(low * high)
        beyond = phase(w) < -np.pi
        low, high = np.where(beyond, low, w), np.where(beyond, w, high)
    size = abs(horner(bottom, 1j * w)) / np.hypot(w * top[0], top[1])
    return np.where(exists, size, np.inf) * np.sign(top[1]), np.where(exists, math.tau / w, 0)
