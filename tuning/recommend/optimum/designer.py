"""Settings that keep every limit, on the model and its doubts, as they will be typed."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from tuning.controllers.algorithm import Terms
from tuning.controllers.rounding import nearest_allowed, significant
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.models.allowance import Allowance
from tuning.recommend.evaluator import Prover
from tuning.recommend.optimum.goal import Cap, Cost, Goal
from tuning.recommend.optimum.robustness import doubts_of, keeps_ms
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import PURPOSES, DesignOptions
from tuning.rules.subject import NEGLIGIBLE

TOLERATED_OVERSHOOT = 0.05
_ASSUMED_SHARE_OF_LAGS = 0.05
_ASSUMED_SECONDS = 1.0
# The search keeps the limits for doubt to half a percent; rounding may add a little.
_DOUBT_TOLERANCE = 0.007
# A filter is one more thing to set up, so it must leave less than this share of the error.
_WORTH_A_FILTER = 0.98
_MOST_PILOTS = 16


def trusted(model: Model, resolution: float, derivative: bool) -> Model:
    """The model with at least the dead time that could hide in it; without any, the best gain is infinite."""
    lag_order = len(model.denominator) - len(model.numerator)
    self_limiting = lag_order >= 2 + derivative or bool((model.zeros.real > 0).any())
    if resolution or model.dead_time > NEGLIGIBLE * model.time_scale or (self_limiting and model.time_scale):
        # Small lags beyond the second bound the gain as a dead time does.
        minor_lags = np.sort(1 / abs(model.poles[model.poles != 0]))[: max(lag_order - 2, 0)].sum()
        return model.delayed(max(0.0, resolution - model.dead_time - minor_lags))
    return model.delayed(_ASSUMED_SHARE_OF_LAGS * model.time_scale or _ASSUMED_SECONDS)


def goal_of(prover: Prover) -> Goal:
    options, algorithm, caps = prover.options, prover.algorithm, {}
    if options.max_noise_gain:
        caps["noise_gain"] = Cap(prover.noise_gain, options.max_noise_gain)
    if prover.jitter and options.jitter_limit:
        caps["jitter"] = Cap(prover.jitter, options.jitter_limit)
    return Goal(
        options.mode,
        options.ms_limit,
        options.criterion,
        options.aimed_at,
        prover.scan_time,
        algorithm,
        Terms(1.0, n=algorithm.n, derivative_on="pv", pv_filter=options.stated_filter),
        caps,
        PURPOSES[options.purpose].max_overshoot,
        designs_filter=options.pv_filter == "auto",
    )


class Designer:
    """`model` is the prover's, with all the dead time that the data leaves room for."""

    def __init__(self, prover: Prover, allowance: Allowance, goal: Goal | None = None) -> None:
        self.prover, self.allowance, self.goal = prover, allowance, goal or goal_of(prover)
        model = trusted(
            prover.model, max(prover.basis["sample_time"], prover.scan_time), "D" in self.goal.mode
        )
        self.model = model.delayed(max(0.0, allowance.least_dead_time - model.dead_time))
        self.doubts = doubts_of(self.model, allowance, self.goal)

    def but(self, **changes: Any) -> Self:
        """With those changes to the goal."""
        return type(self)(self.prover, self.allowance, replace(self.goal, **changes))

    def best(self, rival: Controller | None = None) -> Controller | None:
        """Not yet rounded. `rival` is a PI for a PID to beat."""
        found = optimum(self.model, self.goal, self.doubts, self.prover.load_model, rival, self._pilot)
        if not (self.goal.designs_filter and found and found.pv_filter):
            return found
        plain = self.but(designs_filter=False).best(rival)
        if plain and self.cost_ratio(found, plain) > _WORTH_A_FILTER:
            return plain
        return replace(found, pv_filter=significant(found.pv_filter))

    def typed(self, controller: Controller) -> Controller | None:
        """With a setpoint weight, and in the controller's digits. None if those cannot keep the limits."""
        takes_weight = controller.ti and self.goal.algorithm.weight_can_be_set
        if takes_weight and (self.goal.aim == "load" or self.goal.max_overshoot is not None):
            controller = replace(controller, setpoint_weight=self._taming_weight(controller))
        return nearest_allowed(self.prover.faceplate, controller, self.allows)

    def allows(self, controller: Controller) -> bool:
        return (
            keeps_ms(self.model, controller, self.goal.max_ms)
            and self.goal.gain_excess(controller) <= 1
            and all(group.allows(controller, _DOUBT_TOLERANCE) for group in self.doubts)
            and keeps_ms(self.prover.model, controller, self.goal.max_ms)
        )

    def worst_ms(self, controller: Controller) -> float | None:
        return max((group.worst_ms(controller) for group in self.doubts), default=None)

    def cost_ratio(self, controller: Controller, reference: Controller) -> float:
        cost = Cost(self.prover.simulator, self.goal, reference)
        return cost(controller) / cost(reference)

    def overshoots(self, controller: Controller) -> bool:
        """By clearly more than the goal allows."""
        if self.goal.max_overshoot is None:
            return False
        cost = Cost(self.prover.simulator, self.goal, controller)
        return cost.with_overshoot(controller)[1] > 2 * self.goal.max_overshoot

    def _pilot(self) -> Controller | None:
        """The optimum at the purpose's own limit on Ms, where another was asked for."""
        options, goal = self.prover.options, self.goal
        if goal.max_ms == (usual := PURPOSES[options.purpose].max_ms):
            return None
        asked = options.model_dump_json(include=set(DesignOptions.model_fields) - {"max_ms"})
        limits = tuple((name, cap.limit) for name, cap in goal.caps.items())
        key, known = (self.model, asked, goal.mode, goal.designs_filter, limits), self.allowance.pilots
        if key not in known:
            if len(known) >= _MOST_PILOTS:
                known.clear()
            designer = self.but(max_ms=usual)
            rival = designer.but(mode="PI").best() if goal.mode == "PID" else None
            known[key] = optimum(self.model, designer.goal, designer.doubts, self.prover.load_model, rival)
        return known.get(key)

    def _taming_weight(self, controller: Controller) -> float:
        """The largest weight with little overshoot. The response is linear in it, so two runs give all."""
        none, full = (
            self.prover.simulator.responses(
                OpenLoop(self.prover.model, replace(controller, setpoint_weight=b))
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
