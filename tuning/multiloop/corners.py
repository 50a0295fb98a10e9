"""The worst processes that a model's intervals allow, for a design that has no other uncertainty set."""

import math

from tuning.models import Model
from tuning.models.specs import ModelSpec
from tuning.schema import Schema

# What a process may differ by on its next test, and the most that is allowed for.
_LEAST_FACTOR, _MOST_FACTOR = 1.1, 3.0

Ends = tuple[float | None, float | None]


class _Intervals(Schema):
    """Of a result's model. An end that is null is unbounded."""

    gain: Ends | None = None
    time_constant: Ends | None = None
    dead_time: tuple[float, float] | None = None


def _intervals_of(spec: ModelSpec) -> _Intervals:
    given = (spec.model_extra or {}).get("intervals")
    known = {name: given.get(name) for name in _Intervals.model_fields} if isinstance(given, dict) else {}
    return _Intervals.parse(known)


def _spread(ends: Ends | None, estimate: float | None) -> float:
    """The larger end over the estimate."""
    if not (ends and estimate):
        return 1.0
    return max(math.inf if end is None else abs(end / estimate) for end in ends)


def gain_factor(spec: ModelSpec) -> float:
    """By which the steady gain may be off; 1 for a model without intervals."""
    return min(_spread(_intervals_of(spec).gain, spec.build().gain), _MOST_FACTOR)


def corners_of(spec: ModelSpec) -> list[Model]:
    """With the longest dead time, and the gain at either end.

    A loop feels the gain over the lag. Where both are unsure, as after a short test, they err together.
    """
    intervals, model = _intervals_of(spec), spec.build()
    if not intervals.gain:
        return []
    lag = (spec.model_extra or {}).get("time_constant")
    lag_factor = _spread(intervals.time_constant, lag if isinstance(lag, float) else None)
    factor = max(gain_factor(spec) / lag_factor, _LEAST_FACTOR)
    late = model.delayed(max(0.0, max(intervals.dead_time or [0.0]) - model.dead_time))
    return [late.scaled(factor), late.scaled(1 / factor)]
