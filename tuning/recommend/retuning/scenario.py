"""Tunings side by side as an operator would see them: in the loop's units, with its noise and OP's limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tuning.evaluate.limited import unstable_response
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import Response
from tuning.evaluate.stability import OpenLoop
from tuning.evaluate.stepping import Limits
from tuning.models import Controller
from tuning.recommend.evaluator import Evaluator
from tuning.results.evaluation import Evaluation, StepFigures

# Of OP's room: a larger step than this takes would show the limit and not the tuning.
_USABLE_ROOM = 0.7
# A slow tuning may lengthen the charts by this factor at most, lest it squeeze the first into the corner.
_LONGEST = 3.0
_POINTS, _LEAD_IN = 360, 0.06
_MILLIAMPS = (4.0, 20.0)


class Ranges(NamedTuple):
    """What a test covered."""

    pv: Sequence[float]
    op: Sequence[float]


class Trace(NamedTuple):
    """`figures` are of the response without noise; None if it is unstable."""

    pv: np.ndarray
    op: np.ndarray
    figures: StepFigures | None


class Step(NamedTuple):
    size: float
    time: np.ndarray
    traces: dict[str, Trace]


@dataclass(frozen=True)
class Scenario:
    """Both steps start from `pv` and `op`. Without a log, PV is not absolute but a change from 0."""

    is_absolute: bool
    pv: float
    op: float
    op_limits: tuple[float, float] | None
    noise: float
    setpoint: Step
    load: Step


def range_holding(span: float, seen: Sequence[float]) -> tuple[float, float]:
    """The likeliest range of that span: from zero, 4 to 20, or either side of zero, if it holds the log."""
    low, high = seen
    leeway = 0.1 * span  # signals may pass their range a little
    starts = [_MILLIAMPS[0]] if span == _MILLIAMPS[1] - _MILLIAMPS[0] else []
    for start in (*starts, 0.0, -span / 2):
        if start - leeway <= low and high <= start + span + leeway:
            return start, start + span
    return math.floor(low), math.floor(low) + span


def scenario_of(evaluator: Evaluator, tunings: Mapping[str, Evaluation], ranges: Ranges | None) -> Scenario:
    """The first tuning sets the length of the charts."""
    options, basis, model = evaluator.options, evaluator.basis, evaluator.model
    limits = _op_limits(evaluator, ranges)
    pv, op = (sum(ranges.pv) / 2, sum(ranges.op) / 2) if ranges else (0.0, 0.0)
    if limits and not (ranges and limits[0] < op < limits[1]):
        op = sum(limits) / 2
    op = op if options.op_start is None else options.op_start
    down, up = (limits[0] - op, limits[1] - op) if limits else (-math.inf, math.inf)
    reach = (
        math.inf if model.integrators else _USABLE_ROOM * abs(model.gain) * (up if model.gain > 0 else -down)
    )
    rise = min(basis["pv_step"] or 1.0, reach or math.inf)
    load = min(basis["flow_upset"] or basis["op_step"] or 1.0, -_USABLE_ROOM * down or math.inf)
    given = options.model_fields_set
    rise = options.setpoint_step if "setpoint_step" in given else _rounded(rise)
    load = options.load_step if "load_step" in given else _rounded(load)
    stage = _Stage(evaluator, tunings, pv, op, Limits(down, up, evaluator.algorithm.anti_windup))
    return Scenario(
        bool(ranges), pv, op, limits, basis["noise"] or 0.0, stage.step(rise, 0.0), stage.step(0.0, load)
    )


def _op_limits(evaluator: Evaluator, ranges: Ranges | None) -> tuple[float, float] | None:
    if limits := evaluator.options.op_limits:
        return limits[0], limits[1]
    span = evaluator.basis["op_span"]
    return range_holding(span, ranges.op if ranges else (0, 0)) if span else None


def _rounded(size: float) -> float:
    return float(f"{size:.2g}")


class _Stage:
    def __init__(
        self, evaluator: Evaluator, tunings: Mapping[str, Evaluation], pv: float, op: float, limits: Limits
    ) -> None:
        self._evaluator, self._tunings, self._pv, self._op, self._limits = evaluator, tunings, pv, op, limits
        self._loops = {
            name: OpenLoop(evaluator.model, evaluator.algorithm.running(Controller.from_dict(tuning)))
            for name, tuning in tunings.items()
        }
        self._linear = {
            name: evaluator.simulator.responses(loop) for name, loop in self._loops.items() if loop.stable
        }

    def step(self, rise: float, load: float) -> Step:
        evaluator, limits, responses = self._evaluator, self._limits, {}
        for name, (setpoint, upset) in self._linear.items():
            linear = setpoint.scaled(rise) if rise else upset.scaled(load)
            responses[name] = evaluator.within_limits(self._loops[name], linear, limits.down, limits.up, load)
        lengths = [response.settled_at for response in responses.values()] or [4 * evaluator.model.time_scale]
        seconds = 1.15 * min(max(lengths), _LONGEST * lengths[0]) or 1.0
        for name in self._loops.keys() - responses.keys():
            source = evaluator.load_model or evaluator.model, load
            responses[name] = unstable_response(self._loops[name], rise, limits, source, seconds)
        lead_in = np.linspace(-_LEAD_IN * seconds, -1e-9 * seconds, round(_LEAD_IN * _POINTS))
        time = np.append(lead_in, np.linspace(0, seconds, _POINTS))
        return Step(
            rise or load, time, {name: self._trace(name, responses[name], time) for name in self._loops}
        )

    def _trace(self, name: str, response: Response, time: np.ndarray) -> Trace:
        """Noise is added to the response: on PV as measured, and on OP at the size of the tuning's jitter."""
        tuning, basis, limits = self._tunings[name], self._evaluator.basis, self._limits
        after = None if tuning["stable"] else math.nan
        pv, op = (np.interp(time, response.time, x, left=0, right=after) for x in (response.pv, response.op))
        white = np.random.default_rng(0).standard_normal(len(time))
        jitter = math.copysign((tuning.get("jitter") or 0.0) * (basis["op_span"] or 0.0), tuning["kc"])
        is_free = (op > limits.down) & (op < limits.up)
        op = np.where(is_free, op - jitter * white, op).clip(limits.down, limits.up)
        figures = measure(response) if tuning["stable"] else None
        return Trace(self._pv + pv + (basis["noise"] or 0.0) * white, self._op + op, figures)
