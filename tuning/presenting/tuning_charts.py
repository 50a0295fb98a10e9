"""Charts of tunings side by side: after each step, and by frequency."""

from collections.abc import Mapping
from itertools import cycle
from typing import Literal, TypedDict

import numpy as np

from tuning.evaluate.curves import frequency_curve, pole_curves
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.phrases import number
from tuning.plain import plain
from tuning.presenting.charts import COLOURS, GUIDE, Chart, Series, line, over_time, with_unit
from tuning.presenting.view import View
from tuning.recommend.retuning.scenario import Scenario, Step
from tuning.results.advice import Tuning
from tuning.results.evaluation import FrequencyCurve, PoleCurves
from tuning.results.reading import Units

_ALARM = "#b3261e"
# An unstable loop is drawn until it has gone so many times as far as any stable one.
_FURTHEST = 3.0


class DrawnLoop(TypedDict):
    name: str
    colour: str
    open_loop: FrequencyCurve


class Loops(TypedDict):
    """`poles` are those of the first."""

    loops: list[DrawnLoop]
    poles: PoleCurves


def step_charts(view: View, units: Units) -> list[Chart]:
    """PV and OP after a setpoint step, and then both after a load."""
    if not (scenario := view.scenario):
        return []
    rise, load = number(scenario.setpoint.size), number(scenario.load.size)
    steps = (
        (f"Setpoint step of {rise} {units['pv'] or ''}", scenario.setpoint, scenario.setpoint.size),
        (f"Load worth {load} {units['op'] or 'of OP'}", scenario.load, 0.0),
    )
    charts, change = [], "" if scenario.is_absolute else " change"
    for title, step, target in steps:
        pv = [_setpoint_line(scenario, step, target), *_lines(step, "pv", scenario.pv, view.drawn)]
        op = [*_limit_lines(scenario, step), *_lines(step, "op", scenario.op, view.drawn)]
        charts.append(over_time(title.strip(), with_unit(f"PV{change}", units["pv"]), pv))
        charts.append(
            over_time("", with_unit("OP" if scenario.op_limits else f"OP{change}", units["op"]), op)
        )
    return plain(charts)


def loops_of(view: View) -> Loops | None:
    """For Bode, Nyquist and the root locus."""
    if not (view.drawn and view.result["model"] and view.basis):
        return None
    faceplate = view.options.faceplate(view.basis["sample_time"])
    model = Model.from_dict(view.result["model"]).delayed((faceplate.scan_time or 0.0) / 2)
    loops = [
        OpenLoop(model, faceplate.algorithm.running(Controller.from_dict(t))) for t in view.drawn.values()
    ]
    drawn = [
        DrawnLoop(name=name, colour=colour, open_loop=frequency_curve(loop))
        for (name, colour), loop in zip(_looks(view.drawn).values(), loops, strict=True)
    ]
    return plain(Loops(loops=drawn, poles=pole_curves(loops[0])))


def _looks(tunings: Mapping[str, Tuning]) -> dict[str, tuple[str, str]]:
    """Each one's name and colour. The proposed and the present settings always have the same colours."""
    fixed, further, looks = {"proposed": COLOURS[0], "present": COLOURS[1]}, cycle(COLOURS[2:]), {}
    for role, tuning in tunings.items():
        name, colour = tuning["title"], fixed.get(role) or next(further)
        looks[role] = (name, colour) if tuning["stable"] else (f"{name}: UNSTABLE", _ALARM)
    return looks


def _lines(
    step: Step, signal: Literal["pv", "op"], rest: float, tunings: Mapping[str, Tuning]
) -> list[Series]:
    """The first tuning comes last, so that it lies on top."""
    signals = {role: getattr(trace, signal) for role, trace in step.traces.items()}
    reaches = [abs(values - rest).max() for role, values in signals.items() if tunings[role]["stable"]]
    lines = []
    for role, (name, colour) in reversed(_looks(tunings).items()):
        beyond = np.cumsum(abs(signals[role] - rest) > _FURTHEST * max(reaches, default=np.inf)) > 0
        shown = np.where(beyond, np.nan, signals[role])
        lines.append(line(name, step.time.tolist(), shown.tolist()) | {"colour": colour})
    return lines


def _setpoint_line(scenario: Scenario, step: Step, target: float) -> Series:
    time, levels = [step.time[0], 0.0, 0.0, step.time[-1]], [scenario.pv] * 2 + [scenario.pv + target] * 2
    return line("SP", time, levels, "dashed") | {"colour": GUIDE}


def _limit_lines(scenario: Scenario, step: Step) -> list[Series]:
    """Only those that are reached, since the others would flatten the chart."""
    ops = np.concatenate([trace.op for trace in step.traces.values()])
    reached = [limit for limit in scenario.op_limits or () if np.isclose(ops, limit).any()]
    ends = [step.time[0], step.time[-1]]
    return [line("OP limit", ends, [limit] * 2, "limit") | {"colour": GUIDE} for limit in reached]
