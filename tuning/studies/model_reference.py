"""Model-reference tuning: the settings whose setpoint response is nearest to a wanted one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Generic, Self

import numpy as np
from pydantic import Field, model_validator

from tuning.controllers.algorithm import Algorithm
from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.evaluate.jitter import Jitter
from tuning.evaluate.stability import is_stable
from tuning.identify.adjustment import step_response
from tuning.models import Controller, Model
from tuning.models.process import fopdt
from tuning.models.specs import AnyModel, ModelSpec
from tuning.multiloop.common import Given, Network, StructureOptions, evaluated, responses
from tuning.phrases import duration
from tuning.plain import plain
from tuning.recommend.optimum.designer import with_least_delay
from tuning.recommend.optimum.goal import Cap, Goal
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import JitterLimit, Positive
from tuning.results.structures import StepComparison
from tuning.results.studies import Follower, ReferenceDesign
from tuning.studies.adaptation import adaptation_of

MOST_EARLIER = 5
# The share of its step that the reference may make before the process can have begun.
_MOST_TOO_EARLY = 0.5
# In the reference's time. An integrator would follow it best with no reset, and so never undo a load.
_LONGEST_RESET = 4.0
_BINDS, _POOR_MATCH = 0.98, 0.25


class ReferenceRequest(StructureOptions, Generic[Given]):
    model: Given = Field(description="From OP to PV.")
    reference: ModelSpec | None = Field(
        None, description="The wanted response from SP to PV, with a gain of 1."
    )
    response_time: Positive | None = Field(
        None, description="Or: one lag of this, after the process's dead time."
    )
    earlier: list[Given] = Field(
        [], max_length=MOST_EARLIER, description="Earlier tests' models, oldest first."
    )
    noise: Positive | None = Field(None, description="PV's RMS noise. Without it, jitter is not limited.")
    sample_time: Positive | None = Field(None, description="Between the readings that have that noise.")
    op_span: Positive = Field(100.0, description="High less low of OP's range.")
    max_jitter: JitterLimit = Field(0.02, description="In percent of that; below 0.1, as a fraction.")
    gain_drift: float = Field(
        2.0, ge=0.1, le=10, description="By what factor the gain drifts, to try adaptation."
    )
    setpoint_steps: int = Field(12, ge=2, le=40, description="How often SP is stepped while it does.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.reference) == bool(self.response_time):
            raise ValueError("give either a reference or a response time")
        if self.noise and not self.sample_time:
            raise ValueError("with the noise, give the time between its readings")
        return self


def model_reference(model: AnyModel, reference: AnyModel = None, **options: Any) -> ReferenceDesign:
    """Find the settings that follow a wanted response best, and see whether adapting them would pay.

    Args:
        model: From OP to PV.
        reference: The wanted response from SP to PV, with a gain of 1.
        **options: In place of a reference, `response_time`: one lag after the process's dead time.
            `mode` and `max_ms`; `noise`, `sample_time`, `op_span` and `max_jitter`; the models of `earlier`
            tests; and `gain_drift` and `setpoint_steps`, for the simulation of adaptation.

    Example:
        >>> found = model_reference("2/(30s+1)", "1/(10s+1)")["controller"]
        >>> round(found["kc"], 1), round(found["ti"])
        (1.5, 30)
    """
    request = ReferenceRequest[ModelSpec].parse({"model": model, "reference": reference, **options})
    process = request.model.build()
    with computable():
        wanted = _reference_for(request, process)
        _check(wanted, process)
        controller = _following(process, wanted, request)
        follower, jitter = _assessed(controller, process, wanted), _jitter_on(process, request)
        used = {
            "ms": (follower["ms"] or 0) / request.max_ms,
            "jitter": jitter(controller) / request.max_jitter if jitter else 0,
        }
        binding = [name for name, share in used.items() if share > _BINDS]
        models = [spec.build() for spec in request.earlier]
        older = [_following(old, _reference_for(request, old), request) for old in models]
        design: ReferenceDesign = {
            "controller": follower,
            "jitter": jitter(controller) if jitter else None,
            "binding": binding,
            "earlier": [
                {**_assessed(one, process, wanted), "gain": old.gain}
                for one, old in zip(older, models, strict=True)
            ],
            "responses": _responses(
                process,
                wanted,
                {"These settings": controller} | ({"The last test's": older[-1]} if older else {}),
            ),
            "adaptation": adaptation_of(
                process, controller, wanted, request.gain_drift, request.setpoint_steps
            ),
            "warnings": notices(_warnings(follower, binding, request.mode)),
        }
    return plain(design)


def _reference_for(request: ReferenceRequest[ModelSpec], process: Model) -> Model:
    return (
        request.reference.build()
        if request.reference
        else fopdt(1, request.response_time or 0, process.dead_time)
    )


def _check(wanted: Model, process: Model) -> None:
    settles = not wanted.integrators and bool((wanted.poles.real < 0).all())
    if (
        not settles
        or not math.isclose(wanted.gain, 1, rel_tol=1e-3)
        or len(wanted.numerator) == len(wanted.denominator)
    ):
        message = "The reference must settle at the setpoint. Give it a lag and a gain of 1: 1/(20s+1)."
        raise LoopwrightError("invalid_reference", message, inputs=["reference"])
    if (
        process.dead_time
        and step_response(wanted, np.linspace(0, process.dead_time, 200)).max() > _MOST_TOO_EARLY
    ):
        message = (
            f"The reference is half way there within the dead time of {duration(process.dead_time)}, "
            "before any controller can move PV. Give it that dead time too, or a longer lag."
        )
        raise LoopwrightError("reference_too_fast", message, inputs=["reference"])


def _jitter_on(process: Model, request: ReferenceRequest[ModelSpec]) -> Jitter | None:
    if not (request.noise and request.sample_time):
        return None
    return Jitter(process, request.noise, request.op_span, request.sample_time)


def _following(process: Model, wanted: Model, request: ReferenceRequest[ModelSpec]) -> Controller:
    jitter = _jitter_on(process, request)
    caps = {"jitter": Cap(jitter, request.max_jitter)} if jitter else {}
    goal = Goal(request.mode, request.max_ms, aim="setpoint", caps=caps, reference=wanted)
    if process.integrators or process.unstable_poles:  # reset then makes PV overshoot, unless SP is weighted
        goal = replace(
            goal,
            algorithm=Algorithm(weight_can_be_set=True),
            longest_reset=_LONGEST_RESET * wanted.time_scale,
        )
    if found := optimum(with_least_delay(process, wanted.time_scale / 500, request.mode == "PID"), goal):
        return found
    message = f"No {request.mode} settings keep the limits on Ms and jitter on this model. Loosen them."
    raise LoopwrightError("no_robust_tuning", message)


def _from_setpoint(process: Model, controller: Controller) -> Network:
    return lambda s: process.at(s) * controller.from_setpoint(s) / (1 + process.at(s) * controller.at(s))


def _assessed(controller: Controller, process: Model, wanted: Model) -> Follower:
    if not is_stable(process, controller):
        return {**evaluated(process, controller), "mismatch": None}
    closed = _from_setpoint(process, controller)
    cases = {"apart": lambda s: closed(s) - wanted.at(s), "own": wanted.at}
    apart, own = (case["iae"] or 0.0 for case in responses("", cases, [wanted, process])["cases"])
    return {**evaluated(process, controller), "mismatch": apart / own}


def _responses(process: Model, wanted: Model, controllers: dict[str, Controller]) -> list[StepComparison]:
    def after_load(controller: Controller) -> Network:
        return lambda s: process.at(s) / (1 + process.at(s) * controller.at(s))

    stable = {name: one for name, one in controllers.items() if is_stable(process, one)}
    followed = {name: _from_setpoint(process, one) for name, one in stable.items()}
    return [
        responses("After a setpoint step", followed | {"Wanted": wanted.at}, [wanted, process]),
        responses(
            "After a load step", {name: after_load(one) for name, one in stable.items()}, [wanted, process]
        ),
    ]


def _warnings(follower: Follower, binding: list[str], mode: str) -> Iterator[Caution]:
    if (follower["mismatch"] or 0) > _POOR_MATCH:
        limits = " and ".join({"ms": "Ms", "jitter": "jitter"}[name] for name in binding)
        cause = (
            f"The limit on {limits} holds the settings back" if binding else f"{mode} cannot give that shape"
        )
        yield Caution("reference_not_met", f"{cause}, so PV strays from the reference. Ask for a slower one.")
