"""Build the uncertainty set: parameter samples of each candidate model, and bounds on unmodelled dynamics.

The bounds follow model-error modelling (Ljung, 1999). Adding dead time where the test had no power, and
widening the set after a start-up, are our own: samples of a model say nothing of what the test left out.
"""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.optimiser import optimised, prefiltered, settled
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.uncertainty.intervals import Interval, interval, limits_at, parameter_intervals, widened
from tuning.identify.uncertainty.levels import Levels, levels_of
from tuning.identify.uncertainty.samples import SAMPLES, plausible_models, sampled
from tuning.identify.validate.response import Comparison, compared
from tuning.identify.validate.selection import Selection
from tuning.models import Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.results.process import UltimateIntervals

# A loop's margins are settled about where the process lags by this much. If the test did not reach so far,
# the lag is taken to set in just beyond what it showed. A jump in OP would also betray any large surprise
# further on, such as a resonance; a smooth test would not, and must reach the ultimate point itself.
_LAG_TO_BE_SHOWN = math.radians(120)
# With this much added, a loop has too little gain left beyond the band for any phase there to matter. More
# would only contradict the lag that the test did show within it.
_MOST_UNSHOWN_LAG = math.radians(90)
# PI control works at a little less lag than this, and PID at a little more.
WORKING_LAG = math.radians(150)
# A start-up excites the process far from where it will work. Its gain there may differ by this factor, and
# that share of its second lag may be dead time.
_SEEN_IN_PASSING, _LAG_AS_DELAY = 1.25, 0.12


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`gain_spread` is the width of the 95 % interval of the highest controller gain, as a share of it."""

    model: Model
    levels: Levels
    comparison: Comparison
    uncertainty_set: UncertaintySet
    intervals: dict[str, Interval]
    ultimate_intervals: UltimateIntervals
    gain_spread: float


def assess(selection: Selection, prepared: Prepared, local: list[Model]) -> Uncertainty:
    """`local` are the models of single moves that differ from the whole."""
    shown, best, test, one_move = selection.shown, selection.fits[0], prepared.test, not selection.folds
    levels = levels_of(shown, starts_up=test.starts_up)
    model, covered = levels.mean_model(shown), levels.models(shown)
    by_fit = plausible_models(selection.fits, starts_up=test.starts_up)
    # Enough of each single model that it is not discarded as unlikely.
    plausible = [*chain(*by_fit), *[*local, *_without_rate_limit(shown)] * (SAMPLES // 20)]
    if not (one_move or test.starts_up or levels.edges):
        plausible += _with_a_curve(best)
    if test.starts_up and test.kind == "closed_loop":
        covered = _after_a_start_up(selection.first, covered)
    is_sharp = test.starts_up or any(segment.has_jumps for segment in prepared.segments)
    comparison = compared(model, best)
    # A relay shows its harmonics alone, and under ramps the estimate leans towards the controller's inverse.
    measured = comparison.correction() if is_sharp and test.kind != "relay" else None
    least_dead_time = _least_dead_time(comparison, is_sharp)
    limits = limits_at([model, *plausible], math.pi, 0.0, model.dead_time + prepared.sample_time)
    ku, pu = (widened(interval(x[1:], x[0]), x[0], one_move) for x in limits)
    at_levels = tuple(covered) if len(covered) > 1 else ()
    return Uncertainty(
        model,
        levels,
        comparison,
        UncertaintySet(tuple(plausible), measured, least_dead_time, at_levels, is_sharp),
        parameter_intervals(model, plausible, by_fit[0], one_move),
        {"gain_interval": [*ku], "period_interval": [*pu]},
        _gain_spread([model, *plausible], levels, prepared.sample_time),
    )


def _without_rate_limit(fit: Fit) -> list[Model]:
    """A rate limit can stand in for a real lag, and so flatter the process."""
    if "stroke" not in fit.values:
        return []
    lagging = optimised(fit.without(["stroke"]))
    return levels_of(lagging, starts_up=False).models(lagging)


def _with_a_curve(straight: Fit) -> list[Model]:
    """Few processes are straight, so whatever curve the log cannot rule out is allowed for."""
    return sampled(optimised(straight.with_values(bend=0.01)), SAMPLES // 4)


def _after_a_start_up(first: Fit, models: list[Model]) -> list[Model]:
    """One transient cannot tell a slow mode from a change with the level, so both are covered."""
    fit = settled(prefiltered(first.with_values(outflow=0.0)))
    by_level = levels_of(fit, starts_up=True).mean_model(fit)
    models = [*models, by_level, by_level.delayed(_LAG_AS_DELAY * fit.values["b"] * fit.record.step)]
    return [model.scaled(by) for model in models for by in (1 / _SEEN_IN_PASSING, _SEEN_IN_PASSING)]


def _least_dead_time(comparison: Comparison, is_sharp: bool) -> float:
    """What may hide at frequencies that the test did not reach; 0 if nothing can."""
    highest, model = float(comparison.w[-1]), comparison.model
    unshown = (_LAG_TO_BE_SHOWN if is_sharp else math.pi) + float(model.phase(highest))
    unshown = min(unshown, _MOST_UNSHOWN_LAG)
    return model.dead_time + unshown / highest if unshown > 0 else 0.0


def _gain_spread(models: list[Model], levels: Levels, sample_time: float) -> float:
    """Less what the gain's known curve adds. Only its low side is a danger."""
    # A process that runs away starts half a turn behind, so only its ultimate point says anything.
    lag = math.pi if models[0].unstable_poles else WORKING_LAG
    limits = limits_at(models, lag, sample_time, models[0].dead_time + sample_time)[0]
    low, high = interval(limits[1:] / limits[0], 1.0) if np.isfinite(limits[0]) else (1.0, math.inf)
    spread = math.sqrt(levels.ratio)
    return max(0.0, min(high / spread - low * spread, 2 * (1 / (low * spread) - 1))) if low > 0 else math.inf
