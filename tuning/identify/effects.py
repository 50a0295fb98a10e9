"""What else a log may hold besides the linear response to OP. Each effect adds columns to the regression."""

from dataclasses import dataclass

import numpy as np

from tuning.identify.record import Record
from tuning.identify.simulate import free_shapes, held_response, lagged_twice, step_shape
from tuning.identify.structures import Dynamics


@dataclass(frozen=True, eq=False)
class Effect:
    """`time` is when it shows in PV, in grid steps; `signal` is a further input on the grid.

    unsettled  PV was still moving when the log began
    drift      a steady ramp
    upset      a load step that passes through the process
    shift      a jump in PV itself
    oscillation   a cycle from outside, with `time` as its period
    direction, level   the gain differs between up and down, or along the OP's range
    """

    name: str
    time: float = 0.0
    signal: np.ndarray | None = None

    @property
    def has_free_time(self) -> bool:
        return self.name == "upset"

    def columns(self, record: Record, dynamics: Dynamics) -> list[np.ndarray]:
        a, b, _, c = dynamics
        time = record.position
        if self.signal is not None:
            return [record.at_readings(held_response(self.signal, *dynamics))]
        if self.name == "upset" and c:
            return [record.at_readings(lagged_twice(step_shape(np.arange(len(record.op)) - self.time, a, b), c))]
        if self.name == "upset":
            return [step_shape(time - self.time, a, b)]
        if self.name == "oscillation":
            return [wave(2 * np.pi * time / self.time) for wave in (np.sin, np.cos)]
        if self.name == "unsettled":
            return free_shapes(time, a, b) + ([np.exp(-time / c)] if c else [])
        return [time if self.name == "drift" else (time >= self.time) * 1.0]
