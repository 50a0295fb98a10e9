"""What the structures share: their options, a tuned single loop, and responses of any linear network."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import Field

from tuning.controllers.algorithm import Terms
from tuning.controllers.faceplate import Faceplate
from tuning.errors import LoopwrightError
from tuning.evaluate.curves import response_curve
from tuning.evaluate.margins import margins
from tuning.evaluate.response import Response, Simulator
from tuning.models import Controller, Model
from tuning.recommend.optimum.designer import with_least_delay
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.robustness import ResponseSet
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import DesignOptions, Positive, PresetName
from tuning.results.structures import CaseCurve, ForUse, RobustController, StepComparison
from tuning.schema import Schema

Given = TypeVar("Given")  # how a request gives its models; the service adds stored ones to typed-in ones
Network = Callable[[np.ndarray], np.ndarray]  # s -> transfer function
Curve = tuple[np.ndarray, np.ndarray]  # times, and PV at each


class StructureOptions(Schema):
    mode: Literal["PI", "PID"] = "PI"
    max_ms: float = Field(1.6, ge=1.05, le=5)

    @property
    def goal(self) -> Goal:
        return Goal(self.mode, self.max_ms)

    def as_designed(self, model: Model) -> Model:
        """With the dead time that a scan adds, and at least what could hide in it."""
        scan_time = self.goal.scan_time
        return with_least_delay(model.delayed(scan_time / 2), scan_time, self.mode == "PID")

    def uncertainty_of(self, model: Model, corners: Sequence[Model]) -> list[ResponseSet]:
        others = [self.as_designed(corner) for corner in corners]
        return [ResponseSet.of_models(model, others, 1.0, self.goal.max_plausible_ms)] if others else []

    def tuned(self, model: Model, what: str, corners: Sequence[Model] = ()) -> Controller:
        designed = self.as_designed(model)
        uncertainty = self.uncertainty_of(designed, corners)
        if not model.unstable_poles and (controller := optimum(designed, self.goal, uncertainty)):
            return controller
        message = (
            f"No {self.mode} settings keep Ms within {self.max_ms:g} on {what}, or it is unstable. "
            "Check its model."
        )
        raise LoopwrightError("no_robust_tuning", message)


class FormOptions(StructureOptions):
    preset: PresetName = Field("ideal", description="The controller's form and units.")
    pv_span: Positive | None = Field(None, description="High less low of the PV's range.")
    op_span: Positive | None = Field(None, description="High less low of the OP's range.")
    scan_time: Positive | None = Field(None, description="Seconds between the controller's executions.")

    @property
    def faceplate(self) -> Faceplate:
        form = self.model_dump(include=set(FormOptions.model_fields) - set(StructureOptions.model_fields))
        return DesignOptions(**form).faceplate()

    @property
    def goal(self) -> Goal:
        faceplate = self.faceplate
        return replace(
            super().goal,
            scan_time=faceplate.scan_time or 0.0,
            algorithm=faceplate.algorithm,
            template=Terms(1.0, n=faceplate.algorithm.n),
        )

    def evaluated(self, model: Model, controller: Controller, corners: Sequence[Model]) -> RobustController:
        held = model.delayed(self.goal.scan_time / 2)
        return {
            **controller.to_dict(),
            **margins(held, controller).to_dict(),
            **self.for_use(controller, corners),
        }

    def for_use(self, controller: Controller, corners: Sequence[Model]) -> ForUse:
        peaks = [margins(corner.delayed(self.goal.scan_time / 2), controller).ms for corner in corners]
        try:
            settings = self.faceplate.show(controller)
        except LoopwrightError:  # this controller cannot take them
            settings = None
        return {"worst_ms": max(filter(None, peaks)) if peaks and all(peaks) else None, "settings": settings}


def none_if_zero(model: Any) -> Any:
    """For a path that may have no effect, which no model can express."""
    if isinstance(model, dict):
        return None if model.get("numerator", model.get("gain")) in ([0], "0", 0) else model
    return None if isinstance(model, int | float | str) and model in (0, "0") else model


def evaluated(model: Model, controller: Controller) -> RobustController:
    return {**controller.to_dict(), **margins(model, controller).to_dict()}


def responses(title: str, cases: Mapping[str, Network | None], models: Iterable[Model]) -> StepComparison:
    """Each case's response to a unit step, with its IAE about the value it ends at.

    None marks an unstable case.
    """
    models = list(models)
    slowest = max(model.time_scale for model in models) or 1.0
    quickest = min(
        (model.dead_time or model.time_scale / 10 for model in models if model.time_scale), default=1.0
    )
    simulator, step = Simulator(models[0]), max(quickest / 40, slowest / 20_000)

    noise = 1e-7 * min(1.0, *(abs(model.gain) for model in models))  # what is left of a perfect cancellation

    def settled(time: np.ndarray, signals: np.ndarray) -> bool:
        return bool(
            time[-1] > 10 * slowest
            and np.ptp(signals[0, -simulator.points // 2 :]) <= 1e-3 * np.ptp(signals) + noise
        )

    def simulated(network: Network) -> Curve:
        time, (pv,) = simulator.invert(lambda grid: [network(grid.s)], step, settled)
        return (time, pv) if abs(pv).max() > noise else (np.array([0.0, slowest]), np.zeros(2))

    return responses_of(title, {name: network and simulated(network) for name, network in cases.items()})


def responses_of(title: str, cases: Mapping[str, Curve | None]) -> StepComparison:
    return {"title": title, "cases": [_case(name, curve) for name, curve in cases.items()]}


def _case(name: str, curve: Curve | None) -> CaseCurve:
    if curve is None:
        return {"name": name, "time": None, "pv": None, "iae": None}
    time, pv = curve
    if not pv.any():
        return {"name": name, "time": [0.0, float(time[-1])], "pv": [0.0, 0.0], "iae": 0.0}
    drawn = response_curve(Response(time, pv, pv, 0, pv[-1]))
    iae = float(np.trapezoid(abs(pv - pv[-1]), time))
    return {"name": name, "time": drawn["time"], "pv": drawn["pv"], "iae": iae}


def encircles_nothing(return_difference: np.ndarray, integrators: int) -> bool:
    """Nyquist's criterion, for a loop whose only poles on or right of the axis are that many integrators."""
    phase = np.unwrap(np.angle(return_difference * 1j**integrators))
    return bool(abs(phase[0]) < np.pi / 2 and abs(phase[-1] - integrators * np.pi / 2) < np.pi)


def network_frequencies(models: Iterable[Model]) -> np.ndarray:
    """Points of the imaginary axis, close enough to follow every dead time as far as the gain matters."""
    models = list(models)
    slowest = max(model.time_scale for model in models) or 1.0
    quickest = min(
        (model.dead_time or model.time_scale / 20 for model in models if model.time_scale), default=1.0
    )
    return 1j * np.geomspace(1e-4 / slowest, 100 / quickest, 6000)
