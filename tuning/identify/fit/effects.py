"""What else a log may hold besides the linear response to OP. Each effect adds columns to the regression."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tuning.identify.fit.record import Record
from tuning.identify.fit.simulate import free_shapes, held_response, lagged_twice, step_shape
from tuning.identify.fit.structures import FASTEST, Dynamics


@dataclass(frozen=True, eq=False)
class Effect:
    """`time` is when it shows in PV, in grid steps; `signal` is a further input on the grid.

    unsettled  PV was still moving when the log began
    drift      a steady ramp
    upset      a load step that passes through the process
    shift      a jump in PV itself
    oscillation   a cycle from outside, with `time` as its period
    input      a measured disturbance, called `label`, with dynamics of its `own`
    direction, level   the gain differs between up and down, or along the OP's range
    """

    name: str
    time: float = 0.0
    signal: np.ndarray | None = None
    own: Dynamics | None = None
    label: str = ""

    @property
    def nonlinear(self) -> dict[str, float]:
        """What is fitted besides its size, by the names of `Dynamics`, or as `time`."""
        if self.own:
            return {"a": self.own.a, "delay": self.own.delay}
        return {"time": self.time} if self.name == "upset" else {}

    def moved_to(self, values: Iterator[float]) -> Self:
        """Takes as many of `values` as it has nonlinear parameters."""
        if self.own:
            return replace(self, own=Dynamics(min(next(values), FASTEST), 0.0, next(values)))
        return replace(self, time=next(values)) if self.nonlinear else self

    def columns(self, record: Record, dynamics: Dynamics) -> list[np.ndarray]:
        a, b, _, c = dynamics
        time = record.position
        if self.signal is not None:
            return [record.at_readings(held_response(self.signal, *(self.own or dynamics)))]
        if self.name == "upset" and c:
            return [
                record.at_readings(lagged_twice(step_shape(np.arange(len(record.op)) - self.time, a, b), c))
            ]
        if self.name == "upset":
            return [step_shape(time - self.time, a, b)]
        if self.name == "oscillation":
            return [wave(2 * np.pi * time / self.time) for wave in (np.sin, np.cos)]
        if self.name == "unsettled":
            return free_shapes(time, a, b) + ([np.exp(-time / c)] if c else [])
        return [time if self.name == "drift" else (time >= self.time) * 1.0]
