"""The uncertainty set: the processes that advice must suit, besides the nominal model."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tuning.models.controller import Controller
from tuning.models.process import Model


@dataclass(frozen=True)
class Correction:
    """The frequency response that the data shows by itself: the model's times 1 + Δ, with Δ given at `w`."""

    model: Model
    w: list[float]
    real: list[float]
    imaginary: list[float]

    def __call__(self, w: np.ndarray) -> np.ndarray:
        return self.model.at(1j * w) * self.factor(w)

    def factor(self, w: np.ndarray) -> np.ndarray:
        """It is 1 beyond the band that the test showed."""
        difference = np.array(self.real) + 1j * np.array(self.imaginary)
        return 1 + np.interp(w, self.w, difference, left=0, right=0)


@dataclass(frozen=True)
class UncertaintySet:
    """`models` are equally likely, and `measured` is the second estimate, which assumes no kind of model.

    `least_dead_time` is what may hide at frequencies that the test did not reach, in seconds.
    `levels` are the process at each level that the test covered, where it is known to vary. Only a test
    that `was_sharp`, with a jump in OP, would have excited a resonance.
    """

    models: tuple[Model, ...] = ()
    measured: Correction | None = None
    least_dead_time: float = 0.0
    levels: tuple[Model, ...] = ()
    was_sharp: bool = True

    @cached_property
    def warm_starts(self) -> dict[Hashable, Controller | None]:
        """Where designs keep settings that they would otherwise work out again at each step of a slider."""
        return {}

    def with_each(self, change: Callable[[Model], Model]) -> Self:
        """With that change made to every model in it."""
        measured = self.measured and replace(self.measured, model=change(self.measured.model))
        models, levels = tuple(map(change, self.models)), tuple(map(change, self.levels))
        return replace(self, models=models, measured=measured, levels=levels)
