"""What a unit's settings must keep to: each loop's Ms on many plants, and each valve's jitter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tuning.models import Controller, Model
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.unit.closed_loops import ClosedLoops, Matrix, contour, controls_at, in_manual, plants_at

Reason = Literal["ms", "doubt", "manual"]

_POINTS_A_DECADE = 50
# Of the plausible plants: so many may break a limit, as for a single loop.
_DISCARDED = 0.02
# On a plausible plant with a loop in manual, the rest need only be clear of instability.
_BARELY_STABLE_MS = 4.0
# What rounding may add to the limits other than the one that the user set.
_ROUNDING = 0.007


@dataclass(frozen=True, eq=False)
class Cases:
    """Stacked plants, the limit on each loop's Ms on all of them, and what holds a design back at it."""

    plants: np.ndarray
    max_ms: np.ndarray
    reason: Reason
    discarded: int = 0

    def excesses(self, control: np.ndarray) -> np.ndarray:
        """Each loop's Ms over its limit, on each plant. Those that are discarded count as zero."""
        excess = ClosedLoops(self.plants, control).ms / self.max_ms
        np.put_along_axis(excess, np.argsort(-excess, axis=0)[: self.discarded], 0.0, axis=0)
        return excess


class UnitLimits:
    """`matrix` has each OP held for its scan. `samples` are equally likely matrices, without that."""

    def __init__(self, matrix: Matrix, designers: Sequence[Designer], samples: Sequence[Matrix] = ()) -> None:
        self.designers, size = designers, len(matrix)
        nyquist = np.pi / np.array([designer.evaluator.reading_period for designer in designers])
        self.s = s = contour([designer.model for designer in designers], _POINTS_A_DECADE, nyquist.max())
        self.nominal = plants_at([matrix], s)[0]
        goals = [designer.goal for designer in designers]
        plausible = np.array([goal.max_plausible_ms for goal in goals])
        cautious = self._with_own({k: designer.model for k, designer in enumerate(designers)})
        levels = [self._with_own({k: level}) for k in range(size) for level in self._levels_of(k)]
        self.cases = [
            Cases(np.array([self.nominal, cautious, *levels]), np.array([g.max_ms for g in goals]), "ms"),
            Cases(
                np.array([in_manual(cautious, k) for k in range(size)]),
                plausible.clip(min=FRAGILE_MS),
                "manual",
            ),
        ]
        self.first_cases = [(0, 0), (0, 1), *((1, k) for k in range(size))]  # each is a group and a row of it
        if samples:
            held = np.exp(-np.outer(s, [goal.scan_time / 2 for goal in goals]))[:, None, :]
            plants, discarded = plants_at(samples, s) * held, int(_DISCARDED * len(samples))
            self.cases += [
                Cases(plants, plausible, "doubt", discarded),
                Cases(self._as_measured()[None], np.array([g.max_measured_ms for g in goals]), "doubt"),
                *(
                    Cases(in_manual(plants, k), plausible.clip(min=_BARELY_STABLE_MS), "manual", discarded)
                    for k in range(size)
                ),
            ]
        # White noise in a PV's readings spreads evenly up to their Nyquist frequency.
        shares = np.gradient(s.imag)[:, None] * (s.imag[:, None] <= nyquist)
        noise = np.array([designer.evaluator.basis["noise"] or 0.0 for designer in designers])
        self._noise_spectra = shares / shares.sum(axis=0) * noise**2

    def excesses(self, controllers: Sequence[Controller]) -> list[np.ndarray]:
        control = controls_at(controllers, self.s)
        return [cases.excesses(control) for cases in self.cases]

    def allows(self, controllers: Sequence[Controller]) -> bool:
        control = controls_at(controllers, self.s)
        return self.noise_excesses(controllers).max() <= 1 and all(
            cases.excesses(control).max() <= 1 + _ROUNDING * (cases.reason != "ms") for cases in self.cases
        )

    def binding(self, controllers: Sequence[Controller], near: float) -> list[list[str]]:
        """For each loop, the limits that it is that near to."""
        excesses = [excess.max(axis=0) for excess in self.excesses(controllers)]
        found = []
        for k, noise in enumerate(self.noise_excesses(controllers)):
            on_ms = [
                cases.reason for cases, excess in zip(self.cases, excesses, strict=True) if excess[k] > near
            ]
            found.append([*(self.designers[k].goal.caps if noise > near else ()), *on_ms[:1]])
        return found

    def ms(self, controllers: Sequence[Controller | None]) -> np.ndarray:
        return ClosedLoops(self.nominal, controls_at(controllers, self.s)).ms

    def worst_ms(self, controllers: Sequence[Controller]) -> np.ndarray:
        """With all the loops closed."""
        control = controls_at(controllers, self.s)
        closed = [cases for cases in self.cases if cases.reason != "manual"]
        return np.max([cases.excesses(control).max(axis=0) * cases.max_ms for cases in closed], axis=0)

    def jitter(self, controllers: Sequence[Controller]) -> np.ndarray:
        """Of each valve, from the noise of every PV: the single loop's, scaled by how |CS|² grows."""
        closed = ClosedLoops(self.nominal, controls_at(controllers, self.s))
        passed = abs(closed.control[:, :, None] * closed.sensitivity) ** 2
        together = (passed * self._noise_spectra[:, None, :]).sum(axis=(0, 2))
        own = np.diagonal(self.nominal, axis1=1, axis2=2)
        alone = (abs(closed.control / (1 + own * closed.control)) ** 2 * self._noise_spectra).sum(axis=0)
        jitters = [designer.evaluator.jitter for designer in self.designers]
        single = [jitter(one) if jitter else 0.0 for jitter, one in zip(jitters, controllers, strict=True)]
        return single * np.sqrt(together / alone.clip(min=1e-300))

    def noise_excesses(self, controllers: Sequence[Controller]) -> np.ndarray:
        """Each loop's jitter or noise gain over its limit; zero where it has none."""
        excesses = np.zeros(len(controllers))
        for k, jitter in enumerate(self.jitter(controllers)):
            for name, cap in self.designers[k].goal.caps.items():
                excesses[k] = (jitter if name == "jitter" else cap.measure(controllers[k])) / cap.limit
        return excesses

    def _levels_of(self, k: int) -> list[Model]:
        designer = self.designers[k]
        return [level.delayed(designer.goal.scan_time / 2) for level in designer.uncertainty.levels]

    def _with_own(self, own: dict[int, Model]) -> np.ndarray:
        plant = self.nominal.copy()
        for k, model in own.items():
            plant[:, k, k] = model.at(self.s)
        return plant

    def _as_measured(self) -> np.ndarray:
        plant = self.nominal.copy()
        for k, designer in enumerate(self.designers):
            if measured := designer.uncertainty.measured:
                held = measured.model.delayed(designer.goal.scan_time / 2)
                plant[:, k, k] = held.at(self.s) * measured.factor(self.s.imag)
        return plant
