"""Deterministic disturbances in a log. Each such effect adds columns to the regression."""

from dataclasses import dataclass, replace

import numpy as np

from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.parameters import Values
from tuning.identify.fit.record import Record
from tuning.identify.fit.structures import FIRST_ORDER, Structure

# Further modes than these die away within the first few readings.
_MOST_FREE_MODES = 3


@dataclass(frozen=True)
class Effect:
    """`label` tells effects of one name apart, and `period` is in grid steps.

    unsettled    PV was still moving when its `segment` began
    drift        a steady ramp through its `segment`
    upset        a load step that passes through the process, at a fitted time
    oscillation  a cycle from outside, with that `period`
    input        the measured disturbance called `label`, through dynamics of its own `structure`
    """

    name: str
    segment: int = 0
    period: float = 0.0
    label: str = ""
    structure: Structure = FIRST_ORDER

    @property
    def free(self) -> tuple[str, ...]:
        """What is fitted besides its size."""
        names = {"upset": ("time",), "input": self.structure.free}.get(self.name, ())
        return tuple(f"{name}:{self.label}" for name in names)

    def own(self, values: Values) -> dict[str, float]:
        """Those parameters, by their plain names."""
        own = {name.partition(":")[0]: values[name] for name in self.free}
        if "b" in own and 4 * own["a"] * own["b"] > 1:
            # A path that rang could take almost any shape, and so hide the faults of the others.
            own["b"] = 1 / (4 * own["a"])
        return own

    def columns(self, record: Record, dynamics: Dynamics, values: Values) -> list[np.ndarray]:
        def through(process: Dynamics, signal: np.ndarray) -> np.ndarray:
            return record.at_readings(record.in_each_segment(process.response, signal))

        match self.name:
            case "unsettled":
                start = record.unit_step(record.edges[self.segment])
                modes = min(len(dynamics.poles), _MOST_FREE_MODES)
                return [through(dynamics.differentiated(k), start) for k in range(modes)]
            case "drift":
                return [record.elapsed * record.membership[self.segment]]
            case "upset":
                return [through(replace(dynamics, delay=0.0), record.unit_step(self.own(values)["time"]))]
            case "oscillation":
                return [wave(2 * np.pi * record.position / self.period) for wave in (np.sin, np.cos)]
        return [through(self.structure.dynamics(self.own(values)), record.inputs[self.label][0])]
