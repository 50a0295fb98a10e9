"""The advice for loops that disturb each other."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from tuning.errors import Caution, LoopwrightError, notices
from tuning.models import Controller
from tuning.multiloop.common import responses_of
from tuning.multiloop.pairing import gain_matrix, niederlinski, on_relative_gains, relative_gains
from tuning.phrases import listed
from tuning.recommend import reasons
from tuning.recommend.basis import basis_of, facts_of
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.recommendation import FRAGILE_MS
from tuning.recommend.retuning.present import present_tuning
from tuning.results.advice import AdvisedTuning
from tuning.results.structures import StepComparison
from tuning.results.unit import UnitAnalysis, UnitFigures
from tuning.unit.alternatives import better_decoupled, better_pairing
from tuning.unit.design import UnitDesign, weights_of
from tuning.unit.elements import element, shown_duration, with_intervals
from tuning.unit.entry_order import entry_order
from tuning.unit.identification import Row

# Of a limit: settings this near it are held back by it.
_BINDS = 0.98


def advise_interacting(result: UnitAnalysis, rows: Sequence[Row], priorities: Sequence[float] | None) -> None:
    """Fills in the result of loops that all have models."""
    design = _design_of(rows, priorities)
    result["matrix"] = [
        [
            element(model, [sample[j] for sample in row.samples], shown_duration(row.models))
            for j, model in enumerate(row.models)
        ]
        for row in rows
    ]
    gains = gain_matrix([row.models for row in rows])
    try:
        rga = relative_gains(gains)
    except LoopwrightError as error:
        result["warnings"] += notices([Caution(error.code, error.message)])
        return
    result["rga"] = rga.tolist()
    result["better_pairing"] = better_pairing(design, gains, rga, [loop["op"] for loop in result["loops"]])
    if typed := _typed(result, design, gains):
        _describe_loops(result, rows, design, typed)
        _describe_unit(result, design, typed)
        result["decouplers"] = better_decoupled(design, rga)
    result["warnings"] += notices([*on_relative_gains(np.diag(rga)), *_on_alternatives(result)])


def _design_of(rows: Sequence[Row], priorities: Sequence[float] | None) -> UnitDesign:
    own, designers = [row.own for row in rows], []
    for row in rows:
        basis = basis_of(facts_of(row.trend, row.found), row.own, row.options)
        designers.append(Designer(Evaluator(row.own, row.options, basis), row.found.uncertainty_set))
    samples = list(zip(*(row.samples for row in rows), strict=True))
    return UnitDesign([row.models for row in rows], designers, weights_of(own, priorities), samples)


def _typed(result: UnitAnalysis, design: UnitDesign, gains: np.ndarray) -> list[Controller] | None:
    """Where there are no settings, the result is told why."""
    if design.best:
        with suppress(LoopwrightError):
            if typed := design.typed(design.best):
                return typed
        message = (
            "A controller's fields cannot hold settings within the limits. Check the spans and the presets."
        )
        cause = Caution("beyond_controller", message)
    elif not np.diag(gains).all() or niederlinski(gains, list(range(len(gains)))) <= 0:
        message = "Paired like this, the loops are unstable under any integral action. Pair them otherwise."
        cause = Caution("no_pairing", message)
    else:
        message = (
            "No settings keep every limit on all the models that fit, and with any one loop in manual. "
            "Run a larger test, or pair the loops otherwise."
        )
        cause = Caution("no_robust_tuning", message)
    result["warnings"] += notices([cause])
    return None


def _describe_loops(
    result: UnitAnalysis, rows: Sequence[Row], design: UnitDesign, typed: list[Controller]
) -> None:
    limits = design.limits
    figures = np.transpose([limits.ms(typed), limits.worst_ms(typed), limits.jitter(typed)]).tolist()
    bindings = limits.binding(typed, _BINDS)
    for k, (loop, row, evaluator) in enumerate(
        zip(result["loops"], rows, design.seen_by_each(typed), strict=True)
    ):
        evaluation, (ms, worst_ms, jitter) = evaluator.evaluate(typed[k], in_full=True), figures[k]
        evaluation |= {"ms": ms, "jitter": jitter}
        goal, seen = design.designers[k].goal, evaluator.model.delayed(-evaluator.scan_time / 2)
        reason = (
            f"With {listed(reasons.limits_in_words(goal))} in this loop, these {goal.mode} settings "
            "and the other loops' give the least summed IAE after a load at each OP."
        )
        sentences = [
            reason,
            *reasons.what_binds(bindings[k], ms),
            reasons.effort_in_words(evaluation, evaluator.basis),
        ]
        tuning: AdvisedTuning = {
            "rule": "optimum",
            "title": "Recommended",
            "in_range": True,
            **evaluation,
            "worst_ms": worst_ms,
            "binding": bindings[k],
            "reason": " ".join(sentences),
            "note": None,
        }
        samples = [sample[k].scaled(seen.gain / row.own.gain) for sample in row.samples]
        loop["model"], loop["basis"], loop["recommended"] = (
            with_intervals(seen, samples),
            evaluator.basis,
            tuning,
        )
        loop["present"] = present_tuning(evaluator, row.running)
        loop["warnings"] += notices(reasons.assumptions(design.designers[k], bindings[k]))


def _describe_unit(result: UnitAnalysis, design: UnitDesign, typed: list[Controller]) -> None:
    loops = result["loops"]
    known = [
        designer.goal.algorithm.running(Controller.from_dict(tuning))
        for designer, loop in zip(design.designers, loops, strict=True)
        if (tuning := loop["present"])
    ]
    old = known if len(known) == len(loops) else None
    result["proposed"], result["present"] = _figures(design, typed), _figures(design, old) if old else None
    result["entry_order"] = entry_order(design.limits.ms, [loop["pv"] for loop in loops], old, typed)
    cases: dict[str, list[Controller] | None] = {"Proposed": typed}
    if present := result["present"]:
        cases = {"Present": old if present["stable"] else None, **cases}
        result["warnings"] += notices(_on_present(present))
    result["responses"] = _responses(design, cases, result)


def _figures(design: UnitDesign, controllers: Sequence[Controller]) -> UnitFigures:
    ms = design.limits.ms(controllers).tolist()
    if math.isinf(ms[0]):
        return {"stable": False, "ms": [None] * len(ms), "error": None}
    has_offset = not all(controller.ti for controller in controllers)
    return {
        "stable": True,
        "ms": ms,
        "error": None if has_offset else design.simulator.load_error(controllers, design.weights),
    }


def _responses(
    design: UnitDesign, cases: dict[str, list[Controller] | None], result: UnitAnalysis
) -> list[StepComparison]:
    simulated = {
        name: controllers and design.simulator.after_loads(controllers) for name, controllers in cases.items()
    }
    return [
        responses_of(
            f"{to['pv']} after a load at {of['op']}",
            {name: (found[0], found[1][i, j]) if found else None for name, found in simulated.items()},
        )
        for i, to in enumerate(result["loops"])
        for j, of in enumerate(result["loops"])
    ]


def _on_present(present: UnitFigures) -> list[Caution]:
    highest = max(ms or math.inf for ms in present["ms"])
    if highest <= FRAGILE_MS:
        return []
    state = f"have an Ms of {highest:.2f}" if present["stable"] else "are unstable"
    return [Caution("present_fragile", f"Together, the present settings {state} on these models. Retune.")]


def _on_alternatives(result: UnitAnalysis) -> list[Caution]:
    found = []
    if pairing := result["better_pairing"]:
        pairs = listed(
            [f"{loop['pv']!r} with {op!r}" for loop, op in zip(result["loops"], pairing["ops"], strict=True)]
        )
        gain = f"cut the error by {1 - ratio:.0%}" if (ratio := pairing["error_ratio"]) else "have settings"
        found.append(
            Caution(
                "better_pairing", f"Pairing {pairs} would {gain}. To tune that, list the OPs in that order."
            )
        )
    if decoupled := result["decouplers"]:
        message = (
            f"Decouplers would cut the error by {1 - decoupled['load_ratio']:.0%} after loads, and by "
            f"{1 - decoupled['setpoint_ratio']:.0%} after setpoint steps. "
            "The settings here are for loops without them."
        )
        found.append(Caution("decouplers_help", message))
    return found
