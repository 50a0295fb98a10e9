"""A unit's tuning as a constrained minimum: the coordinates, the cost and the slack in each limit.

Derivatives are exact, by dS/dc_j = −(SG)[:, j]·S[j, :] for loop j's controller c_j.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tuning.models import Controller
from tuning.recommend.optimum.search_space import Space
from tuning.unit.closed_loops import ClosedLoops, controls_at
from tuning.unit.limits import UnitLimits
from tuning.unit.responses import UnitSimulator, summed_iae

# The solver sees the peak of each of so many bands of frequency.
_BANDS = 8
_NUDGE = 1e-6
# Of each limit. The first is left for rounding, and the second is what the solver may miss by.
_MARGIN, TOLERANCE = 0.004, 0.003
# With this much slack, a valve's jitter cannot reach its limit in one of the solver's steps.
_FAR_FROM_ITS_LIMIT = 0.8


class Problem:
    """`alone` has each loop's best settings with the others in manual, and `weights` one for each PV."""

    def __init__(
        self, limits: UnitLimits, simulator: UnitSimulator, alone: Sequence[Controller], weights: np.ndarray
    ) -> None:
        self.limits, self.simulator, self.alone, self.weights = limits, simulator, alone, weights
        self._algorithms = [designer.goal.algorithm for designer in limits.designers]
        self._spaces = []
        for designer, controller in zip(limits.designers, alone, strict=True):
            needs_filter = designer.goal.designs_filter and bool(controller.pv_filter)
            self._spaces.append(Space(designer.model, replace(designer.goal, designs_filter=needs_filter)))
        self.loop_of = np.concatenate([[k] * len(part) for k, part in enumerate(self._parts(alone))])

    def point(self, controllers: Sequence[Controller]) -> np.ndarray:
        return np.concatenate(self._parts(controllers))

    def controllers(self, point: np.ndarray) -> list[Controller]:
        return [self.controller(point, k) for k in range(len(self._spaces))]

    def controller(self, point: np.ndarray, k: int) -> Controller:
        return self._algorithms[k].controller(self._spaces[k].terms(point[self.loop_of == k]))

    def bounds_near(self, point: np.ndarray, reach: float) -> list[tuple[float, float]]:
        parts = (space.bounds_near(point[self.loop_of == k], reach) for k, space in enumerate(self._spaces))
        return [ends for part in parts for ends in part]

    def cost(self, point: np.ndarray) -> float:
        return math.log(self.simulator.load_error(self.controllers(point), self.weights)) + self.penalty(
            point
        )

    def penalty(self, point: np.ndarray) -> float:
        terms = [space.penalty(space.terms(point[self.loop_of == k])) for k, space in enumerate(self._spaces)]
        return sum(terms) / len(terms)

    def _parts(self, controllers: Sequence[Controller]) -> list[np.ndarray]:
        loops = zip(self._spaces, self._algorithms, controllers, strict=True)
        return [space.point(algorithm.terms(controller)) for space, algorithm, controller in loops]


class Trial:
    """One point of the search, on those plants with their limits."""

    def __init__(self, problem: Problem, point: np.ndarray, plants: np.ndarray, max_ms: np.ndarray) -> None:
        self._problem, self.point, self._max_ms = problem, point, max_ms[:, None, :] * (1 - _MARGIN)
        self.controllers = problem.controllers(point)
        self._closed = ClosedLoops(plants, controls_at(self.controllers, problem.limits.s))

    @property
    def is_stable(self) -> bool:
        return bool(self._closed.stable.all())

    @property
    def keeps_limits(self) -> bool:
        return self.is_stable and bool(self.slack.min() > -TOLERANCE)

    @cached_property
    def _responses(self) -> tuple[np.ndarray, np.ndarray]:
        return self._problem.simulator.after_loads(self.controllers)

    @cached_property
    def _iae(self) -> float:
        return summed_iae(*self._responses, self._problem.weights)

    @property
    def cost(self) -> float:
        return math.log(self._iae) + self._problem.penalty(self.point)

    def cost_gradient(self) -> np.ndarray:
        problem, (time, errors) = self._problem, self._responses

        def changes(s: np.ndarray, plant: np.ndarray) -> np.ndarray:
            loads = ClosedLoops(plant, controls_at(self.controllers, s)).after_loads
            to_pvs, from_ops = (
                loads.swapaxes(1, 2)[:, problem.loop_of, :, None],
                loads[:, problem.loop_of, None, :],
            )
            return -to_pvs * from_ops * self._control_gradient(s)[:, :, None, None]

        slopes = np.trapezoid(np.sign(errors) * problem.simulator.steps(changes)[1], time).sum(axis=2)
        penalties = np.array([problem.penalty(point) for point in self._nudged_points]) - problem.penalty(
            self.point
        )
        return slopes @ problem.weights / self._iae + penalties / _NUDGE

    @cached_property
    def _peaks(self) -> np.ndarray:
        """The frequency's index, for each plant, band and loop."""
        size = abs(self._closed.own_sensitivity)
        bands = np.array_split(np.arange(size.shape[1]), _BANDS)
        return np.stack([band[size[:, band].argmax(axis=1)] for band in bands], axis=1)

    @cached_property
    def _at_peaks(self) -> np.ndarray:
        return np.take_along_axis(self._closed.own_sensitivity, self._peaks, axis=1)

    @cached_property
    def _noise_slack(self) -> np.ndarray:
        return self._noise_slack_of(self.controllers)

    @cached_property
    def slack(self) -> np.ndarray:
        """Positive for each limit that is kept."""
        return np.append(1 - abs(self._at_peaks) / self._max_ms, self._noise_slack)

    def slack_gradient(self) -> np.ndarray:
        problem, closed = self._problem, self._closed
        case, _, loop = np.indices(self._peaks.shape)
        sensitivity, plant = closed.sensitivity[case, self._peaks], closed.plant[case, self._peaks]
        at = (*np.indices(self._peaks.shape), loop)
        to_own_pv, from_own_pv = (sensitivity @ plant)[at], sensitivity.swapaxes(-1, -2)[at]
        control = self._control_gradient(problem.limits.s)[self._peaks]
        changes = -(to_own_pv * from_own_pv)[..., problem.loop_of] * control
        direction = self._at_peaks.conj() / abs(self._at_peaks) / self._max_ms
        of_ms = -(direction[..., None] * changes).real.reshape(-1, len(self.point))
        of_noise = np.zeros((len(self.controllers), len(self.point)))
        if self._noise_slack.min() < _FAR_FROM_ITS_LIMIT:
            nudged = [self._noise_slack_of(problem.controllers(point)) for point in self._nudged_points]
            of_noise = (np.array(nudged) - self._noise_slack).T / _NUDGE
        return np.vstack([of_ms, of_noise])

    def _noise_slack_of(self, controllers: Sequence[Controller]) -> np.ndarray:
        return 1 - _MARGIN - self._problem.limits.noise_excesses(controllers)

    @cached_property
    def _nudged_points(self) -> np.ndarray:
        return self.point + _NUDGE * np.eye(len(self.point))

    @cached_property
    def _nudged(self) -> list[Controller]:
        """For each coordinate, the controller that it belongs to."""
        return list(map(self._problem.controller, self._nudged_points, self._problem.loop_of.tolist()))

    def _control_gradient(self, s: np.ndarray) -> np.ndarray:
        unmoved = controls_at(self.controllers, s)[:, self._problem.loop_of]
        return (controls_at(self._nudged, s) - unmoved) / _NUDGE
