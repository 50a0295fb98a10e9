"""Settings for interacting loops that keep every limit together, as they will be typed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from tuning.controllers.rounding import nearest_allowed, significant
from tuning.models import Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer
from tuning.unit.closed_loops import Matrix
from tuning.unit.effective import effective_model
from tuning.unit.limits import UnitLimits
from tuning.unit.problem import Problem
from tuning.unit.responses import UnitSimulator
from tuning.unit.search import unit_optimum

# An integrating PV has no gain, so it counts by how far it moves in so many of its own time scales.
_INTEGRATING_FOR = 10


def weights_of(own: Sequence[Model], priorities: Sequence[float] | None) -> np.ndarray:
    """Each PV's error counts in units of its own OP, times its priority."""
    gains = [
        abs(model.gain) * (_INTEGRATING_FOR * model.time_scale or 1) ** model.integrators for model in own
    ]
    return np.array(priorities or 1.0) / gains


class UnitDesign:
    """`designers` are those of the single loops, and `samples` are equally likely matrices."""

    def __init__(
        self,
        matrix: Matrix,
        designers: Sequence[Designer],
        weights: np.ndarray,
        samples: Sequence[Matrix] = (),
    ) -> None:
        self.matrix, self.designers, self.weights = matrix, designers, weights
        scans = [designer.goal.scan_time for designer in designers]
        self.held = [
            [model and model.delayed(scan / 2) for model, scan in zip(row, scans, strict=True)]
            for row in matrix
        ]
        self.limits = UnitLimits(self.held, designers, samples)

    @cached_property
    def alone(self) -> list[Controller]:
        """Each loop's best with the others in manual; empty if any has none."""
        found = [designer.but(is_rough=True).best() for designer in self.designers]
        return [one for one in found if one] if all(found) else []

    @cached_property
    def simulator(self) -> UnitSimulator:
        return UnitSimulator(self.held, self.alone)

    @cached_property
    def best(self) -> list[Controller] | None:
        """Not yet rounded."""
        return (
            unit_optimum(Problem(self.limits, self.simulator, self.alone, self.weights))
            if self.alone
            else None
        )

    @property
    def least_error(self) -> float:
        return self.simulator.load_error(self.best, self.weights) if self.best else math.inf

    def seen_by_each(self, controllers: Sequence[Controller]) -> list[Evaluator]:
        """Each loop's evaluator, on the process that it sees while the others have those settings."""
        return [
            Evaluator(self.effective(controllers, k), designer.evaluator.options, designer.evaluator.basis)
            for k, designer in enumerate(self.designers)
        ]

    def effective(self, controllers: Sequence[Controller], k: int) -> Model:
        own = self.matrix[k][k]
        assert own
        return effective_model(own, self.limits.nominal, self.limits.s, controllers, k)

    def typed(self, controllers: Sequence[Controller]) -> list[Controller] | None:
        """With setpoint weights, and in each controller's digits. None if those cannot keep the limits."""
        typed = list(controllers)
        for k, evaluator in enumerate(self.seen_by_each(controllers)):
            exact = Designer(evaluator, UncertaintySet()).weighted(typed[k])
            exact = replace(exact, pv_filter=exact.pv_filter and significant(exact.pv_filter))
            rounded = nearest_allowed(evaluator.faceplate, exact, partial(self._allows_in_place, typed, k))
            if rounded is None:
                return None
            typed[k] = rounded
        return typed

    def _allows_in_place(self, controllers: Sequence[Controller], k: int, candidate: Controller) -> bool:
        return self.limits.allows([*controllers[:k], candidate, *controllers[k + 1 :]])
