"""The static nonlinearities before and after the linear process: a Hammerstein-Wiener model (Ljung, 1999).

OP and PV are in shares of their ranges, and time is in steps. Each element is present where its parameter is.

The shapes are our own choice of what valves, sensors and tanks commonly do, with one or two parameters each.
"""

import math

import numpy as np

from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.parameters import Values
from tuning.models.valve import with_backlash, with_rate_limit, with_stiction

VALVE_FAULTS = ("backlash", "stick", "stroke")
VALVE = ("low_limit", "high_limit", *VALVE_FAULTS, "bend", "kink", "knot")
SPEEDS = ("flow", "outflow", "holdup")
# A smaller bend is a straight line to rounding, and would divide by zero.
_STRAIGHT = 1e-6
# An earlier OP may lie far outside the logged range. Further out than this, the curve runs straight on.
_CURVED_BEYOND = 0.5


def valve_output(op: np.ndarray, values: Values) -> np.ndarray:
    """What the process feels of one segment's OP, as a change from before it."""
    if "low_limit" in values:
        op = op.clip(values["low_limit"], values["high_limit"])
    if "backlash" in values:
        op = with_backlash(op, values["backlash"])
    if "stick" in values:
        op = with_stiction(op, values["stick"])
    if "stroke" in values:
        op = with_rate_limit(op, 1 / values["stroke"])
    effective_op = valve_curve(op, values)
    return effective_op - effective_op[0]


def valve_curve(op: np.ndarray, values: Values) -> np.ndarray:
    """The installed characteristic, which always rises.

    bend: the gain is exp(bend·(op − ½)), as of an equal-percentage or quick-opening valve.
    kink: the gain is exp(−kink/2) below the `knot` and exp(kink/2) above it, as in split range.
    """
    if abs(bend := values.get("bend", 0.0)) > _STRAIGHT:
        within = op.clip(-_CURVED_BEYOND, 1 + _CURVED_BEYOND)
        return np.expm1(bend * (within - 0.5)) / bend + np.exp(bend * (within - 0.5)) * (op - within)
    if "kink" in values:
        beyond, ratio = op - values["knot"], math.exp(values["kink"] / 2)
        return np.where(beyond > 0, beyond * ratio, beyond / ratio)
    return op


def speed_at(level: np.ndarray, values: Values) -> np.ndarray:
    """How much quicker the process is at that level of OP (`flow`) or of PV, as exp(p·(level − ½)).

    With `outflow` its gain falls in step; with `holdup`, as in a conical tank, the gain is left alone.
    """
    return np.exp(sum(values.get(name, 0.0) for name in SPEEDS) * (level - 0.5))


def time_scaled_response(dynamics: Dynamics, held: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """Of a process that is linear on its own clock, of which `speed` passes in each of the log's steps."""
    own_time = np.append(0, np.cumsum(speed))
    ticks = np.arange(int(own_time[-1]) + 2.0)
    area = np.append(0, np.cumsum(held * speed))
    return np.interp(own_time[:-1], ticks[:-1], dynamics.response(np.diff(np.interp(ticks, own_time, area))))


def sensor_curve(values: Values) -> "TitrationCurve | OutflowCurve | None":
    if "outflow" in values:
        return OutflowCurve(values["outflow"])
    return TitrationCurve(values) if "steepness" in values else None


class OutflowCurve:
    """pv = ½ + log(1 + p·x) / p, of the linear process's output x.

    A tank that drains by gravity, or a body that radiates, fills at one rate whatever its level. So where it
    is quicker, its gain is less by as much. This is that gain's curve, and `speed_at` supplies the rest.
    """

    def __init__(self, p: float) -> None:
        self.p = p if abs(p) > _STRAIGHT else _STRAIGHT

    def reading(self, x: np.ndarray) -> np.ndarray:
        return 0.5 + np.log(np.maximum(1 + self.p * x, _STRAIGHT)) / self.p

    def straightened(self, pv: np.ndarray) -> np.ndarray:
        return np.expm1(self.p * (pv - 0.5)) / self.p

    def slope_at(self, pv: np.ndarray) -> np.ndarray:
        return np.exp(-self.p * (pv.clip(-1, 2) - 0.5))


class TitrationCurve:
    """pv = middle + asinh(steepness·unit·x) / steepness, of the linear process's output x.

    That is a titration curve about its `middle`, and a logarithm far from it. `unit` makes the slope 1 in
    the middle of PV's range.
    """

    def __init__(self, values: Values) -> None:
        self.steepness, self.middle = values["steepness"], values["middle"]
        self.unit = math.cosh(self.steepness * (0.5 - self.middle))

    def reading(self, x: np.ndarray) -> np.ndarray:
        return self.middle + np.arcsinh(self.steepness * self.unit * x) / self.steepness

    def straightened(self, pv: np.ndarray) -> np.ndarray:
        return np.sinh(self.steepness * (pv - self.middle)) / (self.steepness * self.unit)

    def slope_at(self, pv: np.ndarray) -> np.ndarray:
        return self.unit / np.cosh(self.steepness * (pv - self.middle))
