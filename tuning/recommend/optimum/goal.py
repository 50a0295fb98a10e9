"""What an optimum is asked for, and the error integral that it minimises."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from tuning.controllers.algorithm import Algorithm, Terms
from tuning.evaluate.response import Grid, Simulator, final_values
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Mode, Model

# The least error after a setpoint step alone can mean no integral action at all. With a limit on overshoot,
# twice the error after a load therefore counts like a fifth more after a setpoint step.
_LOAD_POWER = 0.25
# Of a reference's own error. The search takes the cost's logarithm, so an exact match must cost something.
_EXACT_ENOUGH = 0.01


class Cap(NamedTuple):
    """A limit on a `measure` that grows with the controller's gain."""

    measure: Callable[[Controller], float]
    limit: float


@dataclass(frozen=True)
class Goal:
    """`template` has the terms that are not optimised. With `designs_filter`, the filter on PV is.

    With a `reference`, the error after a setpoint step is counted from that model's response. A search
    that `is_rough` may end a few percent short of the optimum, and takes half the time.
    """

    mode: Mode = "PI"
    max_ms: float = 1.6
    criterion: str = "iae"
    aim: str = "load"
    scan_time: float = 0.0
    algorithm: Algorithm = field(default_factory=Algorithm)
    template: Terms = field(default_factory=lambda: Terms(1.0))
    caps: dict[str, Cap] = field(default_factory=dict)
    max_overshoot: float | None = None
    designs_filter: bool = False
    reference: Model | None = None
    longest_reset: float = math.inf
    is_rough: bool = False

    @property
    def max_plausible_ms(self) -> float:
        """How far Ms may rise on the other models that the data allows."""
        # Without derivative action, caution costs little performance, so more of it is taken.
        return 1 + (1.35 if "D" in self.mode else 1.25) * (self.max_ms - 1)

    @property
    def max_measured_ms(self) -> float:
        """How far it may rise on the frequency response that the data shows, which is itself noisy."""
        return 1 + 1.5 * (self.max_ms - 1)

    @property
    def limits_noise(self) -> bool:
        return not self.caps.keys().isdisjoint({"jitter", "valve_jitter", "noise_gain"})

    def within_ms_alone(self) -> Self:
        aim = self.aim if self.max_overshoot is None else "load"
        return replace(self, aim=aim, caps={}, max_overshoot=None, designs_filter=False)

    def excesses(self, controller: Controller) -> dict[str, float]:
        """Each capped measure over its limit."""
        return {name: max(cap.measure(controller) / cap.limit, 1e-300) for name, cap in self.caps.items()}

    def gain_excess(self, controller: Controller) -> float:
        return max(self.excesses(controller).values(), default=0.0)


class Cost:
    """The error integral on grids fixed by a first controller, so that it varies smoothly."""

    def __init__(self, simulator: Simulator, goal: Goal, first: Controller) -> None:
        self.simulator, self.goal = simulator, goal
        loop = OpenLoop(simulator.model, first)
        self.step = simulator.step_for(loop)
        slowest = min((w for w, _, _ in loop.crossovers), default=1 / (simulator.model.time_scale or 1))
        self.horizon = max(25 / slowest, 8 * (first.ti or 0))
        follows = goal.aim == "setpoint" or goal.max_overshoot is not None
        if follows or simulator.load_model is not simulator.model:
            self.horizon = max(
                self.horizon, 8 * simulator.model.time_scale, 8 * simulator.load_model.time_scale
            )
        if goal.reference:
            self.horizon = max(self.horizon, 12 * goal.reference.time_scale)

    def __call__(self, controller: Controller) -> float:
        return self.with_overshoot(controller)[0]

    def with_overshoot(self, controller: Controller) -> tuple[float, float]:
        """The overshoot is 0 unless the goal limits it."""
        aim, reference = self.goal.aim, self.goal.reference
        steps = (aim,) if self.goal.max_overshoot is None else ("setpoint", "load")

        def spectra(grid: Grid) -> list[np.ndarray]:
            returned = 1 + grid.process * controller.at(grid.s)
            wanted = reference.at(grid.s) if reference else 1
            return [
                grid.load / returned
                if step == "load"
                else grid.process * controller.from_setpoint(grid.s) / returned - wanted
                for step in steps
            ]

        time, signals = self.simulator.invert(spectra, self.step, lambda time, _: time[-1] >= self.horizon)
        costs = {step: self._integral(time, error) for step, error in zip(steps, signals, strict=True)}
        if self.goal.max_overshoot is None:
            return costs[aim] + (_EXACT_ENOUGH * reference.time_scale if reference else 0), 0.0
        final = 1.0
        if not controller.ti:
            final = final_values(OpenLoop(self.simulator.model, controller), self.simulator.load_model)[0]
        # A step's very first sample is half way up the jump, so it says nothing of overshoot.
        overshoot = float((signals[0, 1:].max() + 1) / final) - 1
        return costs[aim] * (costs["load"] ** _LOAD_POWER if aim == "setpoint" else 1), overshoot

    def _integral(self, time: np.ndarray, error: np.ndarray) -> float:
        weights: dict[str, float | np.ndarray] = {"iae": 1.0, "ise": abs(error), "itae": time}
        weighted = abs(error) * weights[self.goal.criterion]
        return float((weighted[1:] + weighted[:-1]) @ (time[1:] - time[:-1])) / 2
