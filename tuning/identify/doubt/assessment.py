"""From the fits and the witness to everything that the process might be."""

import math
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from tuning.identify.doubt.agreement import Dissent, dissent_within
from tuning.identify.doubt.draws import DRAWS, plausible_models
from tuning.identify.doubt.intervals import Interval, interval, limits_at, parameter_intervals
from tuning.identify.doubt.levels import Gains, gains_of
from tuning.identify.fit.search import Findings
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.witness.response import Witness, witness_of
from tuning.models import Model
from tuning.models.allowance import Allowance

# A loop's margins are settled about where the process lags by this much. If the test did not reach so far,
# the lag is taken to set in just beyond what it showed.
_LAG_TO_BE_SHOWN = math.radians(120)
# PI control works at a little less lag than this, and PID at a little more.
_WORKING_LAG = math.radians(150)
_WITNESS_DRAWS = 60
# A start-up stirs the process far from where it will work. The gain there may differ by this factor.
_SEEN_IN_PASSING = 1.25


@dataclass(frozen=True, eq=False)
class Doubt:
    """`limit_range` is the 95 % interval of the highest controller gain, over the model's own.

    `unshown_delay` is the further dead time that may hide at frequencies which the test did not reach.
    """

    model: Model
    gains: Gains
    witness: Witness
    allowance: Allowance
    intervals: dict[str, Interval]
    ultimate_intervals: dict[str, Interval]
    limit_range: Interval
    dissent: Dissent | None
    unshown_delay: float

    @property
    def looseness(self) -> float:
        """The width of that range, less what the gain's known curve adds. Only its low side is a danger."""
        low, high = self.limit_range
        if low <= 0:
            return math.inf
        spread = math.sqrt(self.gains.ratio)
        return max(0.0, min(high / spread - low * spread, 2 * (1 / (low * spread) - 1)))

    @property
    def gain_looseness(self) -> float:
        low, high = self.intervals["gain"]
        return abs((high - low) / self.model.gain)


def assess(findings: Findings, prepared: Prepared) -> Doubt:
    best, starts_up = findings.fits[0], prepared.test.starts_up
    gains, own_gains = (gains_of(fit, starts_up=starts_up) for fit in (findings.shown.fit, best))
    model = findings.shown.fit.model(gains.middle)
    witness, dissent = witness_of(best, best.model(own_gains.middle)), dissent_within(best)
    by_fit = plausible_models(findings.fits, starts_up=starts_up)
    plausible = [drawn for models in by_fit for drawn in models]
    if gains.ratio > own_gains.ratio:  # a curve that only the eye insists on
        plausible = list(map(Model.scaled, plausible, cycle((gains.factors / gains.middle).tolist())))
    factors = gains.factors / gains.middle
    if starts_up and prepared.test.kind == "closed_loop":
        factors = np.outer(factors, (1 / _SEEN_IN_PASSING, _SEEN_IN_PASSING)).ravel()
    if dissent:
        plausible += dissent.models * (DRAWS // 20)

    def witnessed(w: np.ndarray) -> np.ndarray:
        factors = np.resize(own_gains.factors / own_gains.middle, _WITNESS_DRAWS)
        return witness.model.at(1j * w) * witness.draws(w, _WITNESS_DRAWS) * factors[:, None]

    highest = witness.shown[1]
    lag = -float(witness.model.phase(highest) + np.angle(witness.ratio(np.array([highest]))[0][0]))
    unshown = max(0.0, _LAG_TO_BE_SHOWN - lag) / highest
    least_dead_time = witness.model.dead_time + unshown if unshown else 0.0
    near = model.dead_time + prepared.sample_time
    ku, pu = limits_at([model, *plausible], math.pi, 0.0, near)
    # A process that runs away starts half a turn behind, so only its ultimate point says anything.
    working_lag = math.pi if model.unstable_poles else _WORKING_LAG
    limits = limits_at([model, *plausible], working_lag, prepared.sample_time, near)[0]
    return Doubt(
        model,
        gains,
        witness,
        Allowance(tuple(plausible), witnessed, least_dead_time, tuple(factors)),
        parameter_intervals(model, plausible, by_fit[0]),
        {"gain_interval": interval(ku[1:], ku[0]), "period_interval": interval(pu[1:], pu[0])},
        interval(limits[1:] / limits[0], 1.0) if np.isfinite(limits[0]) else (1.0, math.inf),
        dissent,
        unshown,
    )
