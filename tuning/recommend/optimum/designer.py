"""Settings that keep every limit, on the model and its uncertainty set, as they will be typed."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np

from tuning.controllers.algorithm import Terms
from tuning.controllers.rounding import nearest_allowed, significant
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.goal import Cap, Cost, Goal
from tuning.recommend.optimum.robustness import keeps_ms, response_sets_of, with_neighbours
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import PURPOSES, DesignOptions
from tuning.rules.subject import NEGLIGIBLE

TOLERATED_OVERSHOOT = 0.05
_ASSUMED_SHARE_OF_LAGS = 0.05
_ASSUMED_SECONDS = 1.0
# The search keeps the limits on the uncertainty set to half a percent; rounding may add a little.
_UNCERTAINTY_TOLERANCE = 0.007
# A filter is one more thing to set up, so it must leave less than this share of the error.
_WORTH_A_FILTER = 0.98
_MOST_WARM_STARTS = 16
# Of the limit on jitter. Independent noises add as squares, so a slave with this share leaves as much again.
_SLAVE_SHARE = math.sqrt(0.5)
# Where the slave leaves no room, its master may add this much, which raises the jitter by 4 %.
_LEAST_MASTER_SHARE = 0.3


def with_least_delay(model: Model, resolution: float, derivative: bool) -> Model:
    """The model with at least the dead time that could hide in it; without any, the best gain is infinite."""
    lag_order = len(model.denominator) - len(model.numerator)
    self_limiting = lag_order >= 2 + derivative or bool((model.zeros.real > 0).any())
    if resolution or model.dead_time > NEGLIGIBLE * model.time_scale or (self_limiting and model.time_scale):
        # Small lags beyond the second bound the gain as a dead time does.
        minor_lags = np.sort(1 / abs(model.poles[model.poles != 0]))[: max(lag_order - 2, 0)].sum()
        return model.delayed(max(0.0, resolution - model.dead_time - minor_lags))
    return model.delayed(_ASSUMED_SHARE_OF_LAGS * model.time_scale or _ASSUMED_SECONDS)


def goal_of(evaluator: Evaluator) -> Goal:
    options, algorithm, caps = evaluator.options, evaluator.algorithm, {}
    if options.max_noise_gain:
        caps["noise_gain"] = Cap(evaluator.noise_gain, options.max_noise_gain)
    if limit := options.jitter_limit:
        caps |= _jitter_caps(evaluator, limit * _SLAVE_SHARE if options.in_cascade else limit)
    return Goal(
        options.mode,
        options.ms_limit,
        options.criterion,
        options.aimed_at,
        evaluator.scan_time,
        algorithm,
        Terms(1.0, n=algorithm.n, derivative_on="pv", pv_filter=options.stated_filter),
        caps,
        PURPOSES[options.purpose].max_overshoot,
        designs_filter=options.pv_filter == "auto",
    )


def _jitter_caps(evaluator: Evaluator, limit: float) -> dict[str, Cap]:
    """A master gets what its slave leaves of the valve's limit. Its own OP is a number, and does not wear."""
    if valve := evaluator.valve_jitter:
        left = math.sqrt(max(limit**2 - valve.own**2, (_LEAST_MASTER_SHARE * limit) ** 2))
        return {"valve_jitter": Cap(valve.added, left)}
    return {"jitter": Cap(evaluator.jitter, limit)} if evaluator.jitter else {}


class Designer:
    """`model` is the evaluator's, with all the dead time that the data leaves room for."""

    def __init__(self, evaluator: Evaluator, uncertainty: UncertaintySet, goal: Goal | None = None) -> None:
        self.evaluator, self.uncertainty, self.goal = evaluator, uncertainty, goal or goal_of(evaluator)
        model = with_least_delay(
            evaluator.model, max(evaluator.basis["sample_time"], evaluator.scan_time), "D" in self.goal.mode
        )
        self.model = model.delayed(max(0.0, uncertainty.least_dead_time - model.dead_time))
        self.response_sets = response_sets_of(self.model, uncertainty, self.goal)
        if neighbours := evaluator.options.neighbours:
            self.response_sets.append(with_neighbours(self.model, neighbours, self.goal))

    def but(self, **changes: Any) -> Self:
        """With those changes to the goal."""
        return type(self)(self.evaluator, self.uncertainty, replace(self.goal, **changes))

    def best(self, best_pi: Controller | None = None) -> Controller | None:
        """Not yet rounded. `best_pi` is a PI for a PID to beat."""
        found = optimum(
            self.model, self.goal, self.response_sets, self.evaluator.load_model, best_pi, self._warm_start
        )
        if not (self.goal.designs_filter and found and found.pv_filter):
            return found
        plain = self.but(designs_filter=False).best(best_pi)
        if plain and self.cost_ratio(found, plain) > _WORTH_A_FILTER:
            return plain
        return replace(found, pv_filter=significant(found.pv_filter))

    def typed(self, controller: Controller) -> Controller | None:
        """With a setpoint weight, and in the controller's digits. None if those cannot keep the limits."""
        return nearest_allowed(self.evaluator.faceplate, self.weighted(controller), self.allows)

    def weighted(self, controller: Controller) -> Controller:
        """With a setpoint weight, where the controller takes one and the search has not chosen it."""
        # A slave that held back from its setpoint would only delay its master.
        takes_weight = controller.ti and self.goal.algorithm.weight_can_be_set
        takes_weight = takes_weight and not self.evaluator.options.in_cascade
        if takes_weight and (self.goal.aim == "load" or self.goal.max_overshoot is not None):
            return replace(controller, setpoint_weight=self._setpoint_weight(controller))
        return controller

    def allows(self, controller: Controller) -> bool:
        return (
            keeps_ms(self.model, controller, self.goal.max_ms)
            and self.goal.gain_excess(controller) <= 1
            and all(group.allows(controller, _UNCERTAINTY_TOLERANCE) for group in self.response_sets)
            and keeps_ms(self.evaluator.model, controller, self.goal.max_ms)
        )

    def worst_ms(self, controller: Controller) -> float | None:
        return max((group.worst_ms(controller) for group in self.response_sets), default=None)

    def cost_ratio(self, controller: Controller, reference: Controller) -> float:
        cost = Cost(self.evaluator.simulator, self.goal, reference)
        return cost(controller) / cost(reference)

    def overshoots(self, controller: Controller) -> bool:
        """By clearly more than the goal allows."""
        if self.goal.max_overshoot is None:
            return False
        cost = Cost(self.evaluator.simulator, self.goal, controller)
        return cost.with_overshoot(controller)[1] > 2 * self.goal.max_overshoot

    def _warm_start(self) -> Controller | None:
        """The optimum at the purpose's own limit on Ms, where another was asked for."""
        options, goal = self.evaluator.options, self.goal
        if goal.max_ms == (usual := PURPOSES[options.purpose].max_ms):
            return None
        asked = options.model_dump_json(include=set(DesignOptions.model_fields) - {"max_ms"})
        limits = tuple((name, cap.limit) for name, cap in goal.caps.items())
        key, known = (self.model, asked, goal.mode, goal.designs_filter, limits), self.uncertainty.warm_starts
        if key not in known:
            if len(known) >= _MOST_WARM_STARTS:
                known.clear()
            designer = self.but(max_ms=usual)
            best_pi = designer.but(mode="PI").best() if goal.mode == "PID" else None
            load_model = self.evaluator.load_model
            known[key] = optimum(self.model, designer.goal, designer.response_sets, load_model, best_pi)
        return known.get(key)

    def _setpoint_weight(self, controller: Controller) -> float:
        """The largest weight with little overshoot. The response is linear in it, so two runs give all."""
        none, full = (
            self.evaluator.simulator.responses(
                OpenLoop(self.evaluator.model, replace(controller, setpoint_weight=b))
            )[0]
            for b in (0, 1)
        )
        weights = np.linspace(1, 0, 21)
        gap = np.interp(none.time, full.time, full.pv) - none.pv
        overshoots = (none.pv + weights[:, None] * gap).max(axis=1) - 1
        tolerated = self.goal.max_overshoot or TOLERATED_OVERSHOOT
        return round(
            float(weights[np.argmax(overshoots <= max(tolerated, overshoots.min() + tolerated / 5))]), 2
        )
