"""From the fits and the witness to everything that the process might be."""

import math
from dataclasses import dataclass
from itertools import chain, cycle

import numpy as np

from tuning.identify.prepare.preparation import Prepared
from tuning.identify.uncertainty.agreement import Dissent
from tuning.identify.uncertainty.intervals import Interval, interval, limits_at, parameter_intervals
from tuning.identify.uncertainty.levels import Levels, levels_of
from tuning.identify.uncertainty.rivals import rival_models, unshown_gains
from tuning.identify.uncertainty.samples import DRAWS, plausible_models
from tuning.identify.validate.response import Witness, witness_of
from tuning.identify.validate.selection import Findings
from tuning.models import Model
from tuning.models.allowance import Allowance
from tuning.results.process import UltimateIntervals

# A loop's margins are settled about where the process lags by this much. If the test did not reach so far,
# the lag is taken to set in just beyond what it showed. A jump in OP would also betray any large surprise
# further on, such as a resonance; a smooth test would not, and must reach the ultimate point itself.
_LAG_TO_BE_SHOWN = math.radians(120)
# PI control works at a little less lag than this, and PID at a little more.
_WORKING_LAG = math.radians(150)
_WITNESS_DRAWS = 80
# Of each stretch, weighting or explanation that dissents: enough not to be discarded as unlikely.
_DISSENTING_DRAWS = DRAWS // 20
# A start-up stirs the process far from where it will work. Its gain and pace there may differ by this factor.
_SEEN_IN_PASSING = 1.25


@dataclass(frozen=True, eq=False)
class Doubt:
    """`limit_range` is the 95 % interval of the highest controller gain, over the model's own.

    `unshown_delay` is the further dead time that may hide at frequencies which the test did not reach.
    """

    model: Model
    levels: Levels
    witness: Witness
    allowance: Allowance
    intervals: dict[str, Interval]
    ultimate_intervals: UltimateIntervals
    limit_range: Interval
    dissent: Dissent | None
    unshown_delay: float

    @property
    def looseness(self) -> float:
        """The width of that range, less what the gain's known curve adds. Only its low side is a danger."""
        low, high = self.limit_range
        if low <= 0:
            return math.inf
        spread = math.sqrt(self.levels.ratio)
        return max(0.0, min(high / spread - low * spread, 2 * (1 / (low * spread) - 1)))

    @property
    def gain_looseness(self) -> float:
        low, high = self.intervals["gain"]
        return abs((high - low) / self.model.gain)


def assess(findings: Findings, prepared: Prepared, dissent: Dissent | None) -> Doubt:
    best, shown, starts_up = findings.fits[0], findings.shown.fit, prepared.test.starts_up
    levels, own_levels = (levels_of(fit, starts_up=starts_up) for fit in (shown, best))
    model = levels.middle_model(shown)
    witness = witness_of(best, own_levels.middle_model(best))
    by_fit = plausible_models(findings.fits, starts_up=starts_up)
    factors = unshown_gains(findings, starts_up=starts_up)
    plausible = list(map(Model.scaled, chain(*by_fit), cycle(factors)))
    plausible += list(rival_models(findings, dissent, starts_up=starts_up)) * _DISSENTING_DRAWS
    witnessed = witness.draws(own_levels.models(best), _WITNESS_DRAWS)
    unshown = _unshown_delay(witness, prepared)
    least_dead_time = witness.model.dead_time + unshown if unshown else 0.0
    near = model.dead_time + prepared.sample_time
    ku, pu = limits_at([model, *plausible], math.pi, 0.0, near)
    # A process that runs away starts half a turn behind, so only its ultimate point says anything.
    working_lag = math.pi if model.unstable_poles else _WORKING_LAG
    limits = limits_at([model, *plausible], working_lag, prepared.sample_time, near)[0]
    return Doubt(
        model,
        levels,
        witness,
        Allowance(
            tuple(plausible), witnessed, least_dead_time, _to_cover(findings, levels), _is_sharp(prepared)
        ),
        parameter_intervals(model, plausible, by_fit[0]),
        {"gain_interval": [*interval(ku[1:], ku[0])], "period_interval": [*interval(pu[1:], pu[0])]},
        interval(limits[1:] / limits[0], 1.0) if np.isfinite(limits[0]) else (1.0, math.inf),
        dissent,
        unshown,
    )


def _is_sharp(prepared: Prepared) -> bool:
    return prepared.test.starts_up or any(stretch.has_jumps for stretch in prepared.stretches)


def _unshown_delay(witness: Witness, prepared: Prepared) -> float:
    highest = witness.shown[1]
    lag = -float(witness.model.phase(highest))
    return max(0.0, (_LAG_TO_BE_SHOWN if _is_sharp(prepared) else math.pi) - lag) / highest


def _to_cover(findings: Findings, levels: Levels) -> tuple[Model, ...]:
    """The process at each level, as far as that is known."""
    models = levels.models(findings.shown.fit)
    if other := findings.by_level:
        by_level = levels_of(other, starts_up=True).middle_model(other)
        models += [by_level, by_level.slowed(_SEEN_IN_PASSING)]
        models = [model.scaled(by) for model in models for by in (1 / _SEEN_IN_PASSING, _SEEN_IN_PASSING)]
    return tuple(models) if len(models) > 1 else ()
