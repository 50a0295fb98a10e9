"""Importance sampling from each model structure's posterior, mixed as in Bayesian model averaging."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from tuning.identify.fit.criterion import criterion
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.inputs import input_model, inputs_of
from tuning.identify.prepare.oscillation import autocorrelation
from tuning.identify.uncertainty.levels import levels_of
from tuning.models import Model

SAMPLES = 240
# No real process is exactly of low order: this much error in gain and in timing stays, however clean the log.
_STRUCTURAL_ERROR = 0.012
_WIDENING = 1.2  # the noise model is itself estimated, from the same log
_TAILS = 6  # degrees of freedom of the proposal, whose tails must be heavier than the posterior's
_TEMPERING = 4.0  # Schwarz's criterion is known to be too sure of the simpler model
# Laplace's approximation is local. Where the data says nothing, trials keep within so many typical moves.
_REACH = 0.45
_RULED_OUT = 1e-3  # the chance of so poor a fit
_USUAL_DAMPING = 0.5  # down to which the gain at resonance hardly exceeds the steady one


def weights_of(fits: Sequence[Fit]) -> np.ndarray:
    """The first was chosen, so none counts for more."""
    criteria = np.array([criterion(fit) for fit in fits])
    weights = np.exp((criteria[0] - criteria).clip(max=0) / _TEMPERING)
    weights *= [_damping_prior(fit, fits[0]) for fit in fits]
    return weights / weights.sum()


def plausible_models(fits: Sequence[Fit], *, starts_up: bool) -> list[list[Model]]:
    """For each fit, its share of the samples. They cover every level at which the test dwelt."""
    counts = np.round(weights_of(fits) * SAMPLES).astype(int).tolist()
    return [sampled(fit, n, starts_up=starts_up) if n else [] for fit, n in zip(fits, counts, strict=True)]


def least_squares_samples(fit: Fit) -> list[Model]:
    """Its residuals are correlated, and so count as fewer readings: one for each integral time scale."""
    correlation = autocorrelation(fit.residual, len(fit.residual), unbiased=False)
    readings_for_one = max(2 * correlation[: np.argmax(correlation <= 0)].sum() - 1, 1)
    return sampled(fit, SAMPLES // 4, _WIDENING * np.sqrt(readings_for_one))


def sampled(fit: Fit, count: int, widening: float = _WIDENING, *, starts_up: bool = False) -> list[Model]:
    """Propose parameters by Laplace's approximation, then resample them by their true likelihood."""
    rng = np.random.default_rng(0)  # the same log always gives the same result
    freedom, variance = _freedom_and_variance(fit, widening)
    trials, log_proposal = _propose(fit, variance, count // 3 + 6, rng)
    misfit = np.array([trial.squares for trial in trials]) - fit.squares
    log_weights = -freedom / 2 * np.log1p(misfit.clip(min=0) / (freedom * variance)) - log_proposal
    # Plants have many small lags, so of two dead times that fit alike the longer is the likelier.
    log_weights += np.log([t.values["delay"] + 2 * t.values.get("minor_lag", 0) + 1 for t in trials])
    log_weights += np.log([_damping_prior(trial, fit) for trial in trials])
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))  # Ionides' truncation
    picks = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + 0.5) / count).tolist()

    errors = {k: np.linalg.norm(_inverse_root(trials[k].gram)[0]) for k in set(picks)}
    levels = {k: levels_of(trials[k], starts_up=starts_up) for k in set(picks)}
    scatter = np.sqrt(variance) * rng.standard_t(freedom, count)
    gains, speeds = np.exp(_STRUCTURAL_ERROR * rng.standard_normal((2, count)))
    models = []
    for turn, k in enumerate(picks):
        band = turn % len(levels[k].gains)
        gain = (1 + scatter[turn] * errors[k] / trials[k].k) * gains[turn] * levels[k].gains[band]
        models.append(trials[k].model(gain, speeds[turn] * levels[k].speeds[band]))
    return models


def sampled_with_inputs(fit: Fit, count: int) -> list[tuple[Model, dict[str, Model]]]:
    """The process together with each further input's model, since their errors are tied in closed loop.

    With so many parameters a few trials would take all the weight. So the proposal's own are kept, without
    those that the log rules out.
    """
    rng, size = np.random.default_rng(0), len(fit.free)
    variance = _freedom_and_variance(fit, _WIDENING)[1]
    trials = _propose(fit, variance, count, rng)[0]
    trials = [trial for trial in trials if trial.squares - fit.squares < variance * chdtri(size, _RULED_OUT)]
    samples = []
    for turn in range(count):
        trial = trials[turn % len(trials)]
        errors = _inverse_root(trial.gram) @ rng.standard_normal(len(trial.linear))
        linear, levels = trial.linear + np.sqrt(variance) * errors, levels_of(trial, starts_up=False)
        gain, speed = np.exp(_STRUCTURAL_ERROR * rng.standard_normal(2))
        band = turn % len(levels.gains)
        own = trial.model(linear[0] / trial.k * gain * levels.gains[band], speed * levels.speeds[band])
        others = {e.label: input_model(trial, e, linear[trial.first_column_of(e)]) for e in inputs_of(trial)}
        samples.append((own, others))
    return samples


def _freedom_and_variance(fit: Fit, widening: float) -> tuple[int, float]:
    freedom = max(len(fit.record.pv) - len(fit.sensitivities), 1)
    return freedom, widening**2 * (fit.squares / freedom + fit.noise.floor_variance)


def _damping_prior(fit: Fit, best: Fit) -> float:
    """Few plants ring. Where the best fit does not, a ringing one that fits as well is the less likely."""
    return min(_least_damping(fit) / min(_least_damping(best), _USUAL_DAMPING), 1) ** 2


def _least_damping(fit: Fit) -> float:
    return max(min((abs(pole.real / pole) for pole in fit.dynamics.poles if pole), default=1.0), 1e-9)


def _propose(fit: Fit, variance: float, count: int, rng: np.random.Generator) -> tuple[list[Fit], np.ndarray]:
    """Trial fits from a Student distribution about the best one, and its log density at each."""
    white, size = fit.noise.whiten(fit.sensitivities), len(fit.free)
    information = white @ white.T / variance
    information[range(size), range(size)] += (_REACH * np.array(fit.typical_moves)) ** -2
    root = _inverse_root(information)[:size]
    values, vectors = np.linalg.eigh(root @ root.T)
    spare = 8 * count  # many fall outside the bounds
    steps = rng.standard_normal((spare, size)) / np.sqrt(rng.chisquare(_TAILS, (spare, 1)) / _TAILS)
    steps = np.vstack([np.zeros(size), np.stack([steps, -steps], axis=1).reshape(-1, size)])
    points = fit.point + steps @ (vectors * np.sqrt(values.clip(min=0))).T
    lowest = np.minimum([fit.bounds(name)[0] for name in fit.free], fit.point)
    allowed = np.flatnonzero((points >= lowest).all(axis=1))[:count]
    log_density = -(_TAILS + size) / 2 * np.log1p(np.sum(steps[allowed] ** 2, axis=1) / _TAILS)
    return [fit.moved_to(point) for point in points[allowed].tolist()], log_density


def _inverse_root(information: np.ndarray) -> np.ndarray:
    """R with R·Rᵀ the inverse, also where the matrix is all but singular."""
    scale = 1 / np.sqrt(information.diagonal() + 1e-300)
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    return scale[:, None] * vectors / np.sqrt(values.clip(min=1e-11))
