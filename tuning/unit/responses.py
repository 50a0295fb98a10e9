"""A unit's step responses, and the summed error that its tuning minimises."""

from collections.abc import Callable, Sequence

import numpy as np

from tuning.evaluate.response import Grid, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller
from tuning.unit.closed_loops import ClosedLoops, Matrix, controls_at, plants_at

_POINTS = 512
# Of the slowest time scale or Ti. Loops that fight each other leave a tail far slower than either.
_HORIZON = 60


class UnitSimulator:
    """Its grids are fixed by a first set of controllers, so that an error integral varies smoothly."""

    def __init__(self, matrix: Matrix, first: Sequence[Controller]) -> None:
        self._matrix, own = matrix, [model for k, row in enumerate(matrix) if (model := row[k])]
        loops = [OpenLoop(model, controller) for model, controller in zip(own, first, strict=True)]
        self._step = min(Simulator(loop.model, points=_POINTS).step_for(loop) for loop in loops)
        self._horizon = _HORIZON * max(max(loop.model.time_scale, loop.controller.ti or 0) for loop in loops)
        self._simulator, self._plants = Simulator(own[0], points=_POINTS), dict[Grid, np.ndarray]()

    def steps(
        self, transfer: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the step response of each entry of `transfer(s, plant)`, with time as the last axis."""
        shape: list[int] = []

        def spectra(grid: Grid) -> list[np.ndarray]:
            if grid not in self._plants:
                self._plants[grid] = plants_at([self._matrix], grid.s)[0]
            entries = transfer(grid.s, self._plants[grid])
            shape[:] = entries.shape[1:]
            return list(entries.reshape(len(grid.s), -1).T)

        time, signals = self._simulator.invert(spectra, self._step, lambda time, _: time[-1] >= self._horizon)
        return time, signals.reshape(*shape, -1)

    def after_loads(self, controllers: Sequence[Controller]) -> tuple[np.ndarray, np.ndarray]:
        """Each PV, after a unit load at each OP."""
        return self.steps(lambda s, plant: ClosedLoops(plant, controls_at(controllers, s)).after_loads)

    def load_error(self, controllers: Sequence[Controller], weights: np.ndarray) -> float:
        return summed_iae(*self.after_loads(controllers), weights)


def summed_iae(time: np.ndarray, errors: np.ndarray, weights: np.ndarray) -> float:
    """Over every step, with a weight for each PV."""
    return float(weights @ np.trapezoid(abs(errors), time).sum(axis=1))
