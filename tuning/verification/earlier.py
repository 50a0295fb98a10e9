"""What verification takes from an earlier result. That may come from a file, so it is checked."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from tuning.errors import LoopwrightError
from tuning.logs.formats.container import read_bytes
from tuning.models import Controller, Model
from tuning.models.specs import ControllerSpec, ModelSpec

ResultSource = Mapping[str, Any] | str | os.PathLike[str]

# The interval of a model that has none, such as a typed-in one; and the widest that is taken.
_USUAL_FACTOR, _WIDEST_FACTOR = 1.1, 3.0
_REMEDY = "Give the JSON that tuning one log gave."


@dataclass(frozen=True)
class EarlierResult:
    """`gain_factors` and `dead_times` are the ends of the model's intervals.

    `gain_field` is the number that was to be typed for the gain, and `former` the settings before that.
    """

    model: Model
    gain_factors: tuple[float, float]
    dead_times: tuple[float, float]
    advised: Controller
    first_step: Controller | None
    former: Controller | None
    gain_field: float
    op_span: float | None
    noise: float | None = None

    @property
    def corners(self) -> list[Model]:
        ends = product(self.gain_factors, self.dead_times)
        return [self.model.scaled(gain).delayed(delay - self.model.dead_time) for gain, delay in ends]


def earlier_result(source: ResultSource) -> EarlierResult:
    """From a result, or from the path of a file that holds its JSON."""
    if isinstance(source, str | os.PathLike):
        return earlier_result_in(read_bytes(source))
    return _checked(source)


def earlier_result_in(text: str | bytes) -> EarlierResult:
    try:
        result = json.loads(text)
    except (RecursionError, ValueError):
        raise LoopwrightError("invalid_result", f"The result is not JSON. {_REMEDY}") from None
    return _checked(result)


def _checked(result: Any) -> EarlierResult:
    if isinstance(result, Mapping) and result.get("recommended", {}) is None:
        message = "That result recommends no settings, so it cannot be used here. Tune a better test."
        raise LoopwrightError("no_recommendation", message)
    try:
        return _parsed(result)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise LoopwrightError("invalid_result", f"That is not a result of tuning. {_REMEDY}") from None


def _parsed(result: Mapping[str, Any]) -> EarlierResult:
    model, advice = ModelSpec.parse(result["model"]).build(), result["recommended"]
    intervals, advised = result["model"].get("intervals") or {}, _controller(advice)
    span, noise = map((result.get("basis") or {}).get, ("op_span", "noise"))
    return EarlierResult(
        model,
        _factors(intervals.get("gain"), model.gain),
        _dead_times(intervals.get("dead_time"), model.dead_time),
        advised,
        _controller(result["first_step"]) if result.get("first_step") else None,
        _controller(result["present"]) if result.get("present") else None,
        abs(float(advice["settings"]["fields"][0]["value"] if advice.get("settings") else advised.kc)) or 1.0,
        float(span) if span else None,
        float(noise) if noise else None,
    )


def _controller(tuning: Mapping[str, Any]) -> Controller:
    return ControllerSpec.parse(tuning).build()


def _factors(ends: list[float | None] | None, estimate: float) -> tuple[float, float]:
    """An unbounded end says that the process may integrate, which a loop hardly feels."""
    if not ends or None in ends:
        return 1 / _USUAL_FACTOR, _USUAL_FACTOR
    low, high = np.sort(np.array(ends, float) / estimate).clip(1 / _WIDEST_FACTOR, _WIDEST_FACTOR).tolist()
    return low, high


def _dead_times(ends: list[float] | None, estimate: float) -> tuple[float, float]:
    low, high = ends or (estimate / _USUAL_FACTOR, estimate * _USUAL_FACTOR)
    if not 0 <= low <= high < math.inf:
        raise ValueError("no interval")
    return low, high
