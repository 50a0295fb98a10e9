"""The design basis: the noise, spans and step sizes that the log shows, unless the user has stated them."""

import math
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from tuning.controllers.presets import PRESETS
from tuning.evaluate.jitter import Wander
from tuning.identify.description import Identification
from tuning.logs.roles.vocabulary import measures_level, measures_temperature
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.recommend.options import DesignOptions, LoopKind
from tuning.results.advice import Basis
from tuning.rules import RuleUndefined, Subject

# An OP in a narrower range is taken to be a fraction or volts, as too small a span errs on the quiet side.
_FRACTION, _VOLTS, _PERCENT, _BYTE = 1.0, 10.0, 100.0, 255.0
_SPAN_OF_UNIT = {"%": _PERCENT, "percent": _PERCENT, "pct": _PERCENT, "ma": 16.0}
# Of PV's range: a smaller change of setpoint is a ramp's step, or a remote setpoint's noise.
_REAL_STEP = 0.1

# Of OP's span: the least upset to plan for, however quiet the log.
_LEAST_UPSET = 0.1
# The load is averaged over so many parts of the log.
_PARTS = 8
# Of the way to the nearer end of PV's range. The rest is for a second upset, and for the alarms.
_USABLE_ROOM = 0.5
# Of full power: a warm-up aims no higher than this can hold.
_MOST_POWER = 0.8


def bare_basis(sample_time: float = 0.0) -> Basis:
    return {
        "sample_time": sample_time,
        "noise": None,
        "op_span": None,
        "pv_step": None,
        "op_step": None,
        "flow_upset": None,
        "level_deviation": None,
        "cold_pv": None,
        "working_pv": None,
        "inferred": [],
    }


def stated_span(options: DesignOptions) -> float | None:
    limits = options.op_limits
    return options.op_span or (limits[1] - limits[0] if limits else None)


def as_stated(basis: Basis, options: DesignOptions) -> Basis:
    """The options' own steps of 1 serve only where the log has shown none."""
    given = options.model_fields_set
    stated = {
        "noise": options.noise,
        "op_span": stated_span(options),
        "flow_upset": options.flow_upset,
        "level_deviation": options.level_deviation,
        "pv_step": abs(options.setpoint_step) if "setpoint_step" in given or not basis["pv_step"] else None,
        "op_step": abs(options.load_step) if "load_step" in given or not basis["op_step"] else None,
    }
    stated = {name: value for name, value in stated.items() if value}
    inferred = [name for name in basis["inferred"] if name not in stated]
    return cast(Basis, {**basis, **stated, "inferred": inferred})


@dataclass(frozen=True)
class LogFacts:
    """What a log shows of its loop, whatever is asked of the design. `kind` is what PV seems to measure."""

    sample_time: float
    noise: float
    op_range: tuple[float, float]
    pv_range: tuple[float, float]
    op_span: float
    pv_span: float
    usual_pv: float
    pv_step: float
    load_swing: float
    cold_pv: float
    working_pv: float
    kind: LoopKind
    wander: Wander | None = None


def facts_of(trend: Trend, found: Identification) -> LogFacts:
    assert found.model
    model, op = found.model, trend.op[np.isfinite(trend.op)]
    op = op if found.fit is None else np.append(op, found.fit["op_range"])
    low, high = map(float, found.fit["pv_range"] if found.fit else (np.nanmin(trend.pv), np.nanmax(trend.pv)))
    cold, working = _warm_up_range(trend, model, [low, high])
    return LogFacts(
        sample_time=found.sample_time,
        noise=float(found.noise),
        op_range=(float(op.min()), float(op.max())),
        pv_range=(low, high),
        op_span=_op_span(op, _unit_of(trend, "op")),
        pv_span=_PERCENT if _SPAN_OF_UNIT.get(_unit_of(trend, "pv")) == _PERCENT else 0.0,
        usual_pv=float(np.nanmedian(trend.pv)),
        pv_step=_pv_step(trend, model, high - low),
        load_swing=_load_swing(trend, model),
        cold_pv=cold,
        working_pv=working,
        kind=_kind_shown(trend, model, float(op.min())),
        wander=found.wander,
    )


def basis_of(facts: LogFacts, model: Model, options: DesignOptions) -> Basis:
    basis = bare_basis(facts.sample_time)
    basis["noise"] = facts.noise
    basis["op_span"] = facts.op_span
    if options.slave_model and facts.wander:
        basis["wander"], basis["wander_time"] = facts.wander
    basis["pv_step"] = facts.pv_step
    basis["op_step"] = facts.op_range[1] - facts.op_range[0]
    span, kind = stated_span(options) or facts.op_span, _kind_stated(options) or facts.kind
    if kind == "level":
        basis["flow_upset"] = min(max(_LEAST_UPSET * span, facts.load_swing), span)
        basis["level_deviation"] = _level_room(facts, options) or facts.pv_range[1] - facts.pv_range[0]
    is_heater = options.loop_kind == "temperature" or starts_from_cold(facts.op_range[0], options)
    if kind == "temperature" and is_heater and model.gain > 0 and not model.unstable_poles:
        reachable = math.inf if model.integrators else facts.cold_pv + _MOST_POWER * model.gain * span
        if (working := min(facts.working_pv, reachable)) > facts.cold_pv:
            basis["cold_pv"], basis["working_pv"] = facts.cold_pv, working
    basis["inferred"] = [
        name for name, value in basis.items() if isinstance(value, float) and name != "sample_time"
    ]
    return basis


def starts_from_cold(least_op: float, options: DesignOptions) -> bool:
    """A test of a jacket or an exchanger at its working level says nothing of such a start."""
    return least_op == 0 or (PRESETS[options.preset].heats and least_op > 0)


def _unit_of(trend: Trend, signal: Literal["pv", "op"]) -> str:
    return (trend.reading["units"][signal] or "").casefold()


def _op_span(op: np.ndarray, unit: str) -> float:
    """The usual range that holds the log's OP; from zero, or either side of it."""
    largest = float(abs(op).max())
    if unit in _SPAN_OF_UNIT:
        reach = _SPAN_OF_UNIT[unit]
    elif _FRACTION < largest < _VOLTS:
        reach = _VOLTS
    else:
        reach = next((usual for usual in (_FRACTION, _PERCENT, _BYTE) if largest <= usual), largest)
    # Many systems let OP go a few percent below zero, to shut a valve tight.
    return 2 * reach if op.min() < -0.1 * largest else reach


def _pv_step(trend: Trend, model: Model, pv_range: float) -> float:
    """The largest step of the setpoint; or else what the largest step of OP did to PV."""
    if trend.sp is not None and (step := _largest_step(trend.sp)) > _REAL_STEP * pv_range:
        return step
    if model.integrators:
        return pv_range
    caused = abs(model.gain) * _largest_step(trend.op)
    return caused if _REAL_STEP * pv_range < caused < pv_range else pv_range


def _largest_step(values: np.ndarray) -> float:
    return float(abs(np.diff(values[np.isfinite(values)])).max(initial=0))


def _kind_stated(options: DesignOptions) -> LoopKind | None:
    if options.purpose == "average_level":
        return "level"
    return options.loop_kind or ("temperature" if PRESETS[options.preset].heats else None)


def _kind_shown(trend: Trend, model: Model, least_op: float) -> LoopKind:
    name = trend.reading["columns"]["pv"] or ""
    if measures_temperature(name, _unit_of(trend, "pv")):
        return "temperature"
    if measures_level(name) or model.integrators == 1:
        return "level"
    # Whatever is tested from no power at all will also be started from there.
    return "temperature" if least_op == 0 else "other"


def _load_swing(trend: Trend, model: Model) -> float:
    """The range of the load, in OP units: what PV's movement needed, less what OP gave."""
    rows = np.flatnonzero(np.isfinite(trend.pv) & np.isfinite(trend.op))
    try:
        rate = Subject(model).rate
    except RuleUndefined:
        return 0.0
    loads = []
    for part in np.array_split(rows, min(_PARTS, len(rows) // 2)):
        time, pv = trend.time[part] - trend.time[part[0]], trend.pv[part]
        held = 0.0 if model.integrators else pv.mean() / model.gain
        given = np.interp(trend.time[part] - model.dead_time, trend.time[rows], trend.op[rows]).mean()
        loads.append((pv[-1] - pv[0]) / time[-1] / rate + held - given)
    return float(np.ptp(loads))


def _level_room(facts: LogFacts, options: DesignOptions) -> float:
    """0 where PV's range is not known. One that holds the log is taken to start at zero."""
    span, usual = options.pv_span or facts.pv_span, facts.usual_pv
    return _USABLE_ROOM * (min(usual, span - usual) if 0 < usual < span else span / 2)


def _warm_up_range(trend: Trend, model: Model, pv_range: list[float]) -> tuple[float, float]:
    """Cold is where the log began with no power, or else where the model would settle with none."""
    rows = np.flatnonzero(np.isfinite(trend.pv) & np.isfinite(trend.op))
    time, pv, op = trend.time[rows], trend.pv[rows], trend.op[rows]
    cold = pv_range[0]
    if not model.integrators:
        # Over the whole log, lag·(change in PV) + ∫(PV − cold) = gain·∫OP.
        stored = model.time_scale * (pv[-1] - pv[0])
        settled = (stored + np.trapezoid(pv - model.gain * op, time)) / (time[-1] - time[0])
        began_cold = pv[0] - cold < _REAL_STEP * (pv_range[1] - cold) and op[0] in (0, op.max())
        cold = cold if began_cold and op.min() in (0, op.max()) else min(cold, settled)
    has_setpoint = trend.sp is not None and np.isfinite(trend.sp).any()
    working = float(np.nanmax(trend.sp)) if trend.sp is not None and has_setpoint else -np.inf
    if not cold < working <= pv_range[1] * 1.1:
        working = float(np.quantile(pv, 0.9))
    return float(cold), float(working)
