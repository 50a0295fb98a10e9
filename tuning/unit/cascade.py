"""A master and its slave, from a log in which the slave stayed in cascade.

The slave is an ordinary closed-loop test, whose setpoint the master moved. The outer process is fitted from
the slave's PV, so that it holds whatever the slave's settings are.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuning.errors import LoopwrightError, notices
from tuning.identify.identification import identify
from tuning.identify.options import FitOptions
from tuning.logs.trend import Trend
from tuning.models import Controller, Model
from tuning.models.uncertainty_set import UncertaintySet
from tuning.multiloop.cascade import bandwidth, closed_loop_model, in_series, on_speed_ratio
from tuning.multiloop.common import Network, responses
from tuning.options import TuneOptions
from tuning.recommend.advice import advise
from tuning.recommend.basis import basis_of, facts_of
from tuning.results.advice import Advice
from tuning.results.structures import StepComparison
from tuning.results.unit import UnitAnalysis, UnitFigures, UnitLoop
from tuning.unit.closed_loops import contour, encircles_nothing
from tuning.unit.elements import element, shown_duration, with_intervals
from tuning.unit.entry_order import entry_order
from tuning.unit.identification import SAMPLES, Row

_POINTS_A_DECADE = 200
# It holds to four times the slave's bandwidth, and keeps the master's model to an order that is read back.
_PADE_ORDER = 2
# The correlation of two signals that are one, apart from their units and their sampling.
_FOLLOWS = 0.95


def slave_options(options: TuneOptions) -> TuneOptions:
    """A slave is PI: derivative action would pass its master's every move to the valve."""
    return options.model_copy(update={"in_cascade": True, "mode": "PI"})


def identify_slave(trend: Trend, joints: Sequence[int], options: TuneOptions) -> Row:
    return _row(trend, trend, joints, options)


def identify_master(trend: Trend, slave: Trend, joints: Sequence[int], options: TuneOptions) -> Row:
    """`trend` has the slave's setpoint as its OP."""
    is_read = np.isfinite(slave.pv)
    driving = np.interp(trend.time, slave.time[is_read], slave.pv[is_read])
    return _row(trend, replace(trend, op=driving), joints, options)


def _row(trend: Trend, fitted: Trend, joints: Sequence[int], options: TuneOptions) -> Row:
    found = identify(fitted, FitOptions(), joints)
    if not (found.model and found.supports_advice):
        return Row(options, trend, found)
    plausible = found.uncertainty_set.models or (found.model,)
    samples = [[plausible[turn * len(plausible) // SAMPLES]] for turn in range(SAMPLES)]
    return Row(options, trend, found, [found.model], samples)


def advise_cascade(result: UnitAnalysis, master: Row, slave: Row) -> None:
    """Fills in the result of two loops that both have models."""
    outer, inner = (
        element(row.own, [s[0] for s in row.samples], shown_duration(row.models)) for row in (master, slave)
    )
    result["matrix"] = [[outer], [inner]]
    of_slave = _advice(slave, slave.options, slave.own, slave.found.uncertainty_set)
    result["loops"][1]["warnings"] += of_slave["warnings"]
    if not (tuning := of_slave["recommended"]):
        return
    scale, settings = _setpoint_scale(master.trend, slave.trend), Controller.from_dict(tuning)
    cascade = _Cascade(_held(master).scaled(scale), _held(slave), scale)
    closed = closed_loop_model(cascade.inner, settings, _PADE_ORDER).scaled(scale)
    seen = in_series(closed, master.own)
    uncertainty = master.found.uncertainty_set.with_each(lambda model: in_series(closed, model))
    of_master = _advice(master, _with_slave(master.options, slave.own, of_slave, scale), seen, uncertainty)
    result["loops"][0]["warnings"] += of_master["warnings"]
    if not of_master["recommended"]:
        return
    _fill(result["loops"][0], of_master, seen, uncertainty.models)
    _fill(result["loops"][1], of_slave, slave.own, slave.found.uncertainty_set.models)
    _describe(result, cascade)
    ratio = bandwidth(cascade.inner, settings) / bandwidth(
        seen, Controller.from_dict(of_master["recommended"])
    )
    result["warnings"] += notices(on_speed_ratio(ratio))


def _held(row: Row) -> Model:
    """Holding OP for a scan delays it by half of one."""
    return row.own.delayed((row.options.faceplate(row.found.sample_time).scan_time or 0) / 2)


def _setpoint_scale(master: Trend, slave: Trend) -> float:
    """A master's OP is often in percent, and its slave's setpoint in units of that PV."""
    setpoint = np.interp(master.time, slave.time, slave.pv if slave.sp is None else slave.sp)
    known = np.isfinite(setpoint + master.op)
    if known.sum() < 2 or not np.corrcoef(master.op[known], setpoint[known])[0, 1] > _FOLLOWS:
        message = (
            "The slave's setpoint does not follow the master's OP. Name two loops in cascade, master first."
        )
        raise LoopwrightError("not_in_cascade", message)
    return float(np.std(setpoint[known]) / np.std(master.op[known]))


def _advice(row: Row, options: TuneOptions, model: Model, uncertainty: UncertaintySet) -> Advice:
    basis = basis_of(facts_of(row.trend, row.found), row.own, options)
    return advise(model, options, basis, uncertainty, row.running, "brief")


def _with_slave(options: TuneOptions, model: Model, advice: Advice, scale: float) -> TuneOptions:
    basis = advice["basis"]
    assert basis
    slave = {
        "slave_model": model.to_dict(),
        "slave_controller": advice["recommended"],
        "slave_noise": basis["noise"] or None,
        "slave_op_span": basis["op_span"],
        "slave_scale": scale,
    }
    return TuneOptions.parse(options.given(TuneOptions) | slave)


def _fill(loop: UnitLoop, advice: Advice, model: Model, samples: Sequence[Model]) -> None:
    loop["model"], loop["basis"] = with_intervals(model, samples or [model]), advice["basis"]
    loop["present"], loop["recommended"] = advice["present"], advice["recommended"]


class _Cascade:
    """The exact loops. Settings are the master's and then the slave's, and None is a loop in manual.

    `outer` counts the slave's PV in units of the master's OP, each of which is `scale` of its own.
    """

    def __init__(self, outer: Model, inner: Model, scale: float) -> None:
        self.outer, self.inner, self._scale = outer, inner, scale
        self._s = contour([outer, inner], _POINTS_A_DECADE)

    def _returned(self, settings: Sequence[Controller | None], s: np.ndarray) -> list[np.ndarray]:
        """The return difference of each loop."""
        master, slave = settings
        inner = 1 + self.inner.at(s) * (slave.at(s) if slave else 0)
        followed = self.inner.at(s) * (slave.from_setpoint(s) if slave else 0) / inner
        return [1 + followed * self.outer.at(s) * (master.at(s) if master else 0), inner]

    def ms(self, settings: Sequence[Controller | None]) -> np.ndarray:
        returned = np.array(self._returned(settings, self._s))
        winds_up = settings[0] and not settings[1]
        is_sound = encircles_nothing(returned).all() and not winds_up
        return 1 / abs(returned).min(axis=1) if is_sound else np.full(2, np.inf)

    def after_load(self, settings: Sequence[Controller], at_valve: bool) -> Network | None:
        """The master's PV after a unit load at the valve, or at its own OP. None if unstable."""

        def response(s: np.ndarray) -> np.ndarray:
            outer, inner = self._returned(settings, s)
            return self.outer.at(s) / outer * (self.inner.at(s) / inner / self._scale if at_valve else 1)

        return response if np.isfinite(self.ms(settings)).all() else None


def _describe(result: UnitAnalysis, cascade: _Cascade) -> None:
    master, slave = loops = result["loops"]
    new = [Controller.from_dict(tuning) for loop in loops if (tuning := loop["recommended"])]
    old = [Controller.from_dict(present) for loop in loops if (present := loop["present"])]
    cases = {"Present": old, "Proposed": new} if len(old) == len(new) else {"Proposed": new}
    result["responses"] = [
        responses(
            f"{master['pv']} after a load at {loop['op']}",
            {name: cascade.after_load(settings, loop is slave) for name, settings in cases.items()},
            [cascade.outer, cascade.inner],
        )
        for loop in loops
    ]
    figures = [
        _figures(cascade.ms(settings), result["responses"], k) for k, settings in enumerate(cases.values())
    ]
    result["proposed"], result["present"] = figures[-1], figures[0] if len(figures) > 1 else None
    result["entry_order"] = entry_order(cascade.ms, [loop["pv"] for loop in loops], cases.get("Present"), new)


def _figures(ms: np.ndarray, shown: Sequence[StepComparison], case: int) -> UnitFigures:
    if math.isinf(ms[0]):
        return {"stable": False, "ms": [None, None], "error": None}
    return {
        "stable": True,
        "ms": ms.tolist(),
        "error": sum(step["cases"][case]["iae"] or 0 for step in shown),
    }
