"""Gain scheduling: settings for each operating range, and the one fixed tuning that is safe in all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Generic, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tuning.errors import LoopwrightError, computable
from tuning.evaluate.margins import margins
from tuning.models import Controller, Model
from tuning.models.specs import Coefficient, ModelSpec
from tuning.multiloop.common import FormOptions, Given, Network, responses
from tuning.multiloop.corners import corners_of
from tuning.plain import plain
from tuning.recommend.optimum.robustness import ResponseSet, keeps_ms
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import Range
from tuning.results.structures import CheckedController, ScheduleDesign, ScheduleRow, StepComparison
from tuning.schema import Schema


class Point(Schema, Generic[Given]):
    model: Given
    at: Coefficient | None = Field(None, description="The operating point. A stored analysis knows its own.")
    range: Range | None = Field(
        None, description="Or low,high: where the model holds, as for one side of a split range."
    )

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        if self.at is not None and self.range:
            raise ValueError("give at or range, not both")
        return self

    @property
    def middle(self) -> float:
        if self.at is None and not self.range:
            raise LoopwrightError(
                "invalid_option", "Give each typed-in model its operating point (at) or its range."
            )
        return sum(self.range) / 2 if self.range else self.at or 0.0


class ScheduleRequest(FormOptions, Generic[Given]):
    points: list[Point[Given]] = Field(min_length=2, max_length=12)
    by: Literal["op", "pv"] = Field("op", description="The signal that the operating points are values of.")


def schedule(points: Sequence[Mapping[str, Any]], **options: Any) -> ScheduleDesign:
    """Tune for each operating range, and compare with the one fixed tuning that is safe in all.

    Args:
        points: Each is `{"model": ..., "at": value}`, or has a `range` of low and high in place of `at`.
        **options: `by`, op or pv, of which the points are values; `mode`, PI or PID; `max_ms`; and
            the controller's `preset`, `pv_span`, `op_span` and `scan_time`.

    Example:
        >>> low, high = {"model": "exp(-2s)/(10s+1)", "at": 20}, {"model": "3 exp(-2s)/(10s+1)", "at": 80}
        >>> first, second = schedule([low, high])["table"]
        >>> first["high"], round(first["kc"] / second["kc"], 1)
        (50.0, 3.0)
    """
    request = ScheduleRequest[ModelSpec].parse({"points": points, **options})
    ordered = sorted(request.points, key=lambda point: point.middle)
    edges, models = _edges(ordered), [point.model.build() for point in ordered]
    if len({model.sign for model in models}) > 1:
        message = (
            "The gains differ in sign, so the models' stable ranges of Kc do not overlap. "
            "Check each test's OP."
        )
        raise LoopwrightError("no_overlap", message)
    with computable():
        corners = [corners_of(point.model) for point in ordered]
        own = [
            request.tuned(model, f"the model at {point.middle:g}", its_corners)
            for model, point, its_corners in zip(models, ordered, corners, strict=True)
        ]
        every_corner = [corner for its_corners in corners for corner in its_corners]
        fixed = _safe_for_all(models, every_corner, own, request)
        rows, shown = list[ScheduleRow](), list[StepComparison]()
        stretches = zip(ordered, pairwise(edges), models, own, corners, strict=True)
        for point, (low, high), model, controller, its_corners in stretches:
            cases = {
                "One fixed tuning": _after_load(model, fixed),
                "Scheduled": _after_load(model, controller),
            }
            shown.append(
                responses(f"After a load step at {request.by.upper()} {point.middle:g}", cases, [model])
            )
            iae_fixed, iae_own = (curve["iae"] or 0.0 for curve in shown[-1]["cases"])
            row: ScheduleRow = {
                "at": point.middle,
                "low": low,
                "high": high,
                "gain": model.gain,
                **request.evaluated(model, controller, its_corners),
                "fixed_ms": margins(model, fixed).ms,
                "fixed_iae_ratio": iae_fixed / iae_own,
            }
            rows.append(row)
    worst_ms = max(row["fixed_ms"] or 0.0 for row in rows)
    safe: CheckedController = {
        **fixed.to_dict(),
        "stable": True,
        "ms": worst_ms,
        **request.for_use(fixed, every_corner),
    }
    return plain(ScheduleDesign(by=request.by, table=rows, fixed=safe, responses=shown, warnings=[]))


def _edges(points: list[Point[ModelSpec]]) -> list[float | None]:
    """Where each row hands over to the next; None at an open end."""
    edges: list[float | None] = [points[0].range[0] if points[0].range else None]
    for lower, upper in pairwise(points):
        if lower.middle == upper.middle:
            raise LoopwrightError(
                "invalid_option", f"Two models are both at {lower.middle:g}. Keep one of them."
            )
        top = lower.range[1] if lower.range else lower.middle
        bottom = upper.range[0] if upper.range else upper.middle
        if lower.range and upper.range and top < bottom:
            message = (
                f"The ranges do not overlap or meet: no model covers {top:g} to {bottom:g}. "
                "Test there, or widen one."
            )
            raise LoopwrightError("no_overlap", message)
        edges.append(float(np.clip((top + bottom) / 2, lower.middle, upper.middle)))
    return [*edges, points[-1].range[1] if points[-1].range else None]


def _safe_for_all(
    models: list[Model], corners: list[Model], own: list[Controller], request: FormOptions
) -> Controller:
    """The strongest integral action found that keeps every model within the limit on Ms."""
    goal, designs = request.goal, [request.as_designed(model) for model in models]
    found_for_all = (
        optimum(
            model,
            goal,
            [
                ResponseSet.of_models(model, designs, 1.0, goal.max_ms),
                *request.uncertainty_of(model, corners),
            ],
        )
        for model in designs
    )
    limits = [*((model, goal.max_ms) for model in models), *((one, goal.max_plausible_ms) for one in corners)]
    candidates = [*own, *filter(None, found_for_all)]
    safe = []
    for candidate in candidates:
        eased = (replace(candidate, kc=candidate.kc / by) for by in (1, 1.003, 1.01, 1.03, 1.1, 1.3))
        within = (c for c in eased if all(keeps_ms(model, c, limit) for model, limit in limits))
        if found := next(within, None):
            safe.append(found)
    if not safe:
        message = (
            f"The models' safe settings do not overlap: none keeps Ms within {request.max_ms:g} on all. "
            "Raise max_ms."
        )
        raise LoopwrightError("no_overlap", message)
    return max(safe, key=lambda controller: abs(controller.kc) / (controller.ti or np.inf))


def _after_load(model: Model, controller: Controller) -> Network:
    return lambda s: model.at(s) / (1 + model.at(s) * controller.at(s))
