"""Plan a plant test: the shortest that should earn a good grade, within what PV and OP allow.

The method is our own: each candidate is simulated, then fitted and graded like any log, so that a plan is
held to the same standard as its result.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Generic

import numpy as np
from pydantic import Field

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.evaluate.stability import is_stable
from tuning.models import Controller, Model
from tuning.models.specs import AnyModel, Coefficient, ControllerSpec, ModelSpec
from tuning.multiloop.common import Given, StructureOptions
from tuning.phrases import duration, number, rounded_down
from tuning.plain import plain
from tuning.recommend.optimum.designer import with_least_delay
from tuning.recommend.options import Positive, Range
from tuning.results.process import Grade
from tuning.results.studies import Plan, PlanKind
from tuning.schema import Schema
from tuning.studies.plan_signals import Excitation, RelayExcitation, relay_excitations, stepped_excitations
from tuning.studies.plan_simulation import LEAST_SIGNAL_TO_NOISE, NOISE_PEAK, SimulatedPlant, Sized

# Samples in the time that the process takes to respond: usually, at least, and at most in simulation.
_USUAL_SAMPLES, _LEAST_SAMPLES, _MOST_SAMPLES = 40, 6, 200
_SAMPLES_IN_DEAD_TIME = 4
# A fit is about twice as unsure as the bound says, as it must also find the model's kind, and any drift.
_MOST_SPREAD = 0.5
# After a test fails, the next to try is so much sharper or clearer.
_WORTH_TRYING, _MOST_TRIED = 1.2, 8
# In the time that the process takes to respond: that of a loop under test, and of a whole setpoint test.
_SLOWEST_LOOP, _LONGEST_TEST = 10, 80
_GENTLE_MS = 1.6  # on the strongest process that is allowed for


class PlanRequest(Schema, Generic[Given]):
    model: Given = Field(description="A rough model, or an earlier test of any grade.")
    max_pv_move: Positive = Field(description="How far PV may move from rest, either way.")
    noise: Positive | None = Field(None, description="PV's RMS noise. Default: the earlier test's.")
    op_rest: Coefficient | None = Field(None, description="OP at rest. Default: amid the earlier test.")
    op_limits: Range = Field([0.0, 100.0], description="low,high.")
    kind: PlanKind = Field("bumps", description="Bumps in manual, a relay, or setpoint steps in automatic.")
    controller: ControllerSpec | None = Field(None, description="For setpoint steps. Default: a gentle PI.")
    sample_time: Positive | None = Field(None, description="If the logger's is fixed.")
    roughness: float = Field(
        1.5, ge=1, le=3, description="By what factor gain, lags and dead time may be off."
    )


def plan_test(model: AnyModel, max_pv_move: float, **options: Any) -> Plan:
    """Plan the shortest test that should earn a good grade.

    Args:
        model: A rough model; or the result of an earlier test, which also gives the noise and OP at rest.
        max_pv_move: How far PV may move from rest, either way.
        **options: `noise`, `op_rest` and `op_limits`; `kind`, one of bumps, relay and setpoint, the last
            with any `controller`; the logger's `sample_time`; and the model's `roughness`, 1.5 by default.

    Example:
        >>> plan = plan_test("2 exp(-5s)/(30s+1)", max_pv_move=8, noise=0.1, op_rest=40)
        >>> plan["grade"], plan["largest_pv_move"] <= 8
        ('good', True)
    """
    request = PlanRequest[ModelSpec].parse(_from_test(model) | {"max_pv_move": max_pv_move} | options)
    with computable():
        plant = _plant_for(request)
        candidates = sorted(map(plant.sized, _excitations(request, plant)), key=lambda one: one.seconds)
    chosen, grade = _shortest_good(candidates, plant)
    return plain(_described(chosen, grade, request, plant))


def _from_test(given: Any) -> dict[str, Any]:
    if not (isinstance(given, Mapping) and "model" in given):
        return {"model": given}
    if not given["model"]:
        raise LoopwrightError(
            "no_model", "That test showed no process. Give a rough gain, lag and dead time."
        )
    fit = given.get("fit")
    known = {"noise": fit["noise"] or fit["rmse"], "op_rest": sum(fit["op_range"]) / 2} if fit else {}
    # Its noise was seen at its own rate of logging, so that is kept if it will do.
    if 0 < given.get("sample_time", 0) < Model.from_dict(given["model"]).time_scale / (2 * _LEAST_SAMPLES):
        known["sample_time"] = given["sample_time"]
    return {"model": given["model"], **known}


def _plant_for(request: PlanRequest[ModelSpec]) -> SimulatedPlant:
    model, (low, high) = request.model.build(), request.op_limits
    if request.noise is None or request.op_rest is None:
        missing = [name for name in ("noise", "op_rest") if getattr(request, name) is None]
        raise LoopwrightError("invalid_option", "Give PV's noise, and OP at rest.", inputs=missing)
    if not low <= request.op_rest <= high:
        raise LoopwrightError("invalid_option", "OP at rest must lie within its limits.", inputs=["op_rest"])
    if not model.time_scale or model.integrators < 0:
        raise LoopwrightError("invalid_model", "Give the model a steady gain, and a rough lag or dead time.")
    if request.kind != "setpoint" and (model.unstable_poles or model.integrators > 1):
        raise LoopwrightError("runs_away", "This process runs away by itself. Plan setpoint steps instead.")
    room = request.op_rest - low, high - request.op_rest
    step = _sample_time(model, request.roughness, request.sample_time)
    return SimulatedPlant(model, request.roughness, request.noise, request.max_pv_move, room, step)


def _sample_time(model: Model, roughness: float, given: float | None) -> float:
    finest, slowest = model.time_scale / _MOST_SAMPLES, model.time_scale / roughness / _LEAST_SAMPLES
    if given and given > slowest:
        message = (
            f"That is too slow for this process. Log every {duration(rounded_down(slowest, 1))} or faster."
        )
        raise LoopwrightError("sampled_slowly", message, inputs=["sample_time"])
    if given:
        return given * math.ceil(finest / given)
    wanted = min(model.time_scale / _USUAL_SAMPLES, max(model.dead_time / _SAMPLES_IN_DEAD_TIME, 2 * finest))
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(size * decade for size in (1, 2, 5) if size * decade <= wanted * (1 + 1e-9))


def _excitations(request: PlanRequest[ModelSpec], plant: SimulatedPlant) -> list[list[Excitation]]:
    model, step = plant.model, plant.step
    if request.kind == "relay":
        return list(relay_excitations(model, model.time_scale, step))
    if request.kind == "bumps":
        return list(stepped_excitations(model, model.time_scale, step, None))
    controller = request.controller.build() if request.controller else _gentle(plant)
    allowed_for = [*plant.strongest, plant.variant(-1, 1, 1)]
    if not all(is_stable(other.delayed(step / 2), controller) for other in allowed_for):
        message = "On a model this rough those settings may be unstable. Lower their gain."
        raise LoopwrightError("runs_away", message, inputs=["controller"])
    # The time in which the loop answers, rather than the process.
    answer = Excitation(0.0, (1.0,), (40 * model.time_scale,), controller).run(model, step).pv
    response_time = step * int(np.argmax(answer >= 0.8 * answer[-1]))
    if response_time > _SLOWEST_LOOP * model.time_scale:
        message = "Under those settings the loop is too slow to show the process. Plan bumps in manual."
        raise LoopwrightError("loop_too_slow", message, inputs=["controller"])
    excitations = stepped_excitations(model, max(response_time, model.time_scale / 2), step, controller)
    return [variants for variants in excitations if variants[0].longest <= _LONGEST_TEST * model.time_scale]


def _gentle(plant: SimulatedPlant) -> Controller:
    """With little enough gain that noise and a step leave OP room."""
    tightest = with_least_delay(plant.variant(1, -1, 1), plant.model.time_scale / 10, derivative=False)
    found = StructureOptions(max_ms=_GENTLE_MS).tuned(tightest.delayed(plant.step / 2), "the rough model")
    return replace(
        found, kc=math.copysign(rounded_down(abs(found.kc)), found.kc), ti=float(f"{found.ti:.2g}")
    )


def _shortest_good(candidates: list[Sized], plant: SimulatedPlant) -> tuple[Sized, Grade]:
    """Or else the best that was tried."""
    clear = [one for one in candidates if one.signal_to_noise >= LEAST_SIGNAL_TO_NOISE]
    if not clear:
        raise _too_faint(max(candidates, key=lambda one: one.signal_to_noise), plant)
    sharpest = min(one.spread for one in clear)
    failed: list[tuple[Sized, Grade]] = []
    for one in (one for one in clear if one.spread <= max(_MOST_SPREAD, sharpest)):
        if len(failed) < _MOST_TRIED and all(_outdoes(one, old) for old, _ in failed):
            if (grade := plant.grade(one.excitation)) == "good":
                return one, grade
            failed.append((one, grade))
    return max(failed, key=lambda tried: (tried[1] == "fair", -tried[0].spread))


def _outdoes(one: Sized, other: Sized) -> bool:
    return max(other.spread / one.spread, one.signal_to_noise / other.signal_to_noise) > _WORTH_TRYING


def _too_faint(best: Sized, plant: SimulatedPlant) -> LoopwrightError:
    if best.is_held_by_op:
        message = "OP has too little room to lift PV clear of its noise. Test further from OP's limits."
        return LoopwrightError("no_room", message, inputs=["op_rest", "op_limits"])
    margin, enough = NOISE_PEAK * plant.noise, ""
    if best.signal_to_noise:
        needed = margin + 1.1 * (plant.max_pv_move - margin) * LEAST_SIGNAL_TO_NOISE / best.signal_to_noise
        enough = f" (about {number(needed, 2)} would do)"
    message = f"That move is lost in the noise. Allow a larger one{enough}, or average the readings."
    return LoopwrightError("limit_too_tight", message, inputs=["max_pv_move"])


def _described(chosen: Sized, grade: Grade, request: PlanRequest[ModelSpec], plant: SimulatedPlant) -> Plan:
    excitation, rest = chosen.excitation, request.op_rest or 0.0
    run = excitation.run(plant.model, plant.step)
    time = (plant.step * np.arange(len(run.pv))).round(12)
    values = run.asked if excitation.controller else (rest + run.asked).round(12)
    rows = [0, *(np.flatnonzero(np.diff(run.asked)) + 1)]
    message = f"Even the best test was only {grade} in simulation. Allow PV to move further, or log faster."
    return {
        "kind": request.kind,
        "summary": _in_words(excitation, request),
        "steps": [{"time": time[k], "value": values[k], "pv": run.pv[k]} for k in rows],
        "duration": time[-1],
        "sample_time": request.sample_time or plant.step,
        "hysteresis": excitation.hysteresis if isinstance(excitation, RelayExcitation) else None,
        "controller": excitation.controller.to_dict() if excitation.controller else None,
        "grade": grade,
        "largest_pv_move": chosen.largest_move,
        "max_pv_move": request.max_pv_move,
        "expected": {"time": time.tolist(), "pv": run.pv.tolist(), "op": (rest + run.op).tolist()},
        "warnings": notices([] if grade == "good" else [Caution("may_not_be_good", message)]),
    }


def _in_words(excitation: Excitation, request: PlanRequest[ModelSpec]) -> str:
    guard = f"Stop if PV moves more than {number(request.max_pv_move)}."
    if excitation.controller:
        terms = excitation.controller
        derivative = f", Td {duration(terms.td)}" if terms.td else ""
        settings = f"Kc {number(terms.kc)}, Ti {duration(terms.ti)}{derivative}"
        return f"In automatic with {settings}, let PV settle. Log, and change SP as listed. {guard}"
    start = f"In manual, let PV settle with OP at {number(request.op_rest, 6)}. Log PV and OP"
    if not isinstance(excitation, RelayExcitation):
        return f"{start}, and set OP as listed. {guard}"
    rule = f"switch whenever PV passes {number(excitation.hysteresis)} beyond its value at rest"
    end = f"After {len(excitation.levels) - 1} switches, the next pass ends the test."
    return f"{start}. Make the first step, and then {rule}. {end} {guard}"
