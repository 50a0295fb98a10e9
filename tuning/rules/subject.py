"""A process, seen in the simple terms that rules are written in."""

import math
from dataclasses import dataclass
from functools import cached_property

from tuning.evaluate.response import Simulator
from tuning.evaluate.ultimate import Ultimate, ultimate_point
from tuning.models import Model
from tuning.models.reduction import Reduced, half_rule

# Below this share of the lags a dead time is rounding error, and dividing by it would give a huge gain.
NEGLIGIBLE = 5e-4


class RuleUndefined(Exception):
    """The rule gives no settings for this process; the message says why."""


@dataclass(frozen=True, eq=False)
class Subject:
    """`resolution` is the shortest time that the log could show. The other fields are the user's choices."""

    model: Model
    resolution: float = 0.0
    lambda_time: float | None = None
    level_deviation: float | None = None
    flow_upset: float | None = None

    @property
    def integrating(self) -> bool:
        return self.model.integrators > 0

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.model, points=1024)

    @cached_property
    def ultimate(self) -> Ultimate | None:
        return ultimate_point(self.model)

    @cached_property
    def simplest(self) -> Reduced:
        """One lag, or an integrator with none."""
        model = self.model
        if model.unstable_poles or model.integrators not in (0, 1):
            raise RuleUndefined("It needs a process that settles or integrates once.")
        if reduced := half_rule(model, 0 if self.integrating else 1):
            return reduced
        # An oscillating process: match its gain and its ultimate point.
        point = self.ultimate
        if self.integrating and point:
            return Reduced(model.gain, (), point.period / 4)
        if point is None or not 1 < point.gain * model.gain < math.inf:
            raise RuleUndefined("No first-order model matches this oscillating process.")
        w = math.tau / point.period
        lag = math.sqrt((point.gain * model.gain) ** 2 - 1) / w
        return Reduced(model.gain, (lag,), (math.pi - math.atan(lag * w)) / w)

    @cached_property
    def second_order(self) -> Reduced | None:
        """Two lags, or an integrator with one, where the process has them."""
        reduced = half_rule(self.model, 1 if self.integrating else 2)
        return reduced if reduced and reduced.lags[-1] > 0 else None

    @property
    def ratio(self) -> float:
        return 0.0 if self.integrating else self.simplest.dead_time / self.lag

    @property
    def lag(self) -> float:
        if self.integrating:
            raise RuleUndefined("It needs a self-regulating process.")
        if not self.simplest.lags[0] > NEGLIGIBLE * self.simplest.dead_time:
            raise RuleUndefined("It needs a process with a lag.")
        return self.simplest.lags[0]

    @property
    def dead_time(self) -> float:
        """For rules that divide by it."""
        if not self.is_visible(self.simplest.dead_time):
            raise RuleUndefined("It divides by the dead time, and this process shows none.")
        return self.simplest.dead_time

    @property
    def rate(self) -> float:
        """The steepest slope of PV after a unit step."""
        return self.simplest.gain / (1.0 if self.integrating else self.lag)

    def first_order(self) -> dict[str, float]:
        """Gain, lag and dead time, by their symbols."""
        return {"K": self.simplest.gain, "τ": self.lag, "θ": self.dead_time}

    def reaction(self) -> dict[str, float]:
        """The same; or of an integrator, its rate and dead time."""
        return {"R": self.rate, "θ": self.dead_time} if self.integrating else self.first_order()

    def over_reaction(self, factor: float) -> str:
        """That factor over R·θ, in those symbols."""
        return f"{factor:g}/(R*θ)" if self.integrating else f"{factor:g}*τ/(K*θ)"

    def cycling_point(self) -> Ultimate:
        point = self.ultimate
        if self.model.unstable_poles:
            raise RuleUndefined("It needs a process that is stable or integrates.")
        if point is None or not self.is_visible(point.period / 4) or not 0 < abs(point.gain) < math.inf:
            raise RuleUndefined("With no dead time to be seen, this process has no ultimate gain.")
        return point

    def is_visible(self, delay: float) -> bool:
        return delay > max(NEGLIGIBLE * self.model.time_scale, self.resolution / 2)

    def closed_loop_time(self, delay: float, multiple: float) -> float:
        """The user's λ, else that multiple of the dead time, or of what stands in where none shows."""
        if self.lambda_time:
            return self.lambda_time
        if not self.is_visible(delay):
            delay = max(self.resolution, self.model.time_scale / 10)
        if not delay:
            raise RuleUndefined("With no dead time or lag it needs a closed-loop time: set --lambda-time.")
        return multiple * delay
