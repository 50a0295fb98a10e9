"""What an optimum is asked for, and the error integral that it minimises."""

from dataclasses import dataclass

import numpy as np

from tuning.evaluate.response import Grid, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Mode


@dataclass(frozen=True)
class Goal:
    """`template` gives what is not optimised: filter, setpoint weight and where the derivative acts."""

    mode: Mode = "PI"
    max_ms: float = 1.6
    criterion: str = "iae"
    aim: str = "load"
    max_noise_gain: float | None = None
    scan_time: float = 0.0
    series: bool = False
    template: Controller = Controller(1.0)  # noqa: RUF009

    @property
    def max_plausible_ms(self) -> float:
        """How far Ms may rise on the other models that the data allows."""
        # Without derivative action, caution costs little performance, so more of it is taken.
        return 1 + (1.35 if "D" in self.mode else 1.25) * (self.max_ms - 1)

    @property
    def max_witnessed_ms(self) -> float:
        """How far it may rise on the witness, which allows for more and so bounds less tightly."""
        return 1 + 1.5 * (self.max_ms - 1)


class Cost:
    """The error integral on grids fixed by a first controller, so that it varies smoothly."""

    def __init__(self, simulator: Simulator, goal: Goal, first: Controller) -> None:
        self.simulator, self.goal = simulator, goal
        loop = OpenLoop(simulator.model, first)
        self.step = simulator.step_for(loop)
        slowest = min((w for w, _, _ in loop.crossovers), default=1 / (simulator.model.time_scale or 1))
        self.horizon = max(25 / slowest, 8 * (first.ti or 0))
        if goal.aim == "setpoint" or simulator.load_model is not simulator.model:
            self.horizon = max(
                self.horizon, 8 * simulator.model.time_scale, 8 * simulator.load_model.time_scale
            )

    def __call__(self, controller: Controller) -> float:
        def spectrum(grid: Grid) -> list[np.ndarray]:
            control = controller.at(grid.s)
            if self.goal.aim == "load":
                return [grid.load / (1 + grid.process * control)]
            return [
                (1 + grid.process * controller.hidden_from_setpoint(grid.s)) / (1 + grid.process * control)
            ]

        time, (error,) = self.simulator.invert(spectrum, self.step, lambda time, _: time[-1] >= self.horizon)
        weighted = abs(error) * {"iae": 1, "ise": abs(error), "itae": time}[self.goal.criterion]
        return float((weighted[1:] + weighted[:-1]) @ (time[1:] - time[:-1])) / 2
