"""A process and a controller, one step at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from tuning.models import Controller, Model
from tuning.models.controller import AntiWindup


@dataclass(frozen=True)
class Limits:
    """How far OP can go down (negative) and up from where it starts."""

    down: float = -math.inf
    up: float = math.inf
    anti_windup: AntiWindup = "hold"

    def hold(self, op: np.ndarray) -> bool:
        return bool(self.down <= op.min() and op.max() <= self.up)


def state_space(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A and c of x' = A·x and y = c·x, without the dead time. The held input is the last entry of x."""
    bottom = np.array(model.denominator) / model.denominator[0]
    order = len(bottom) - 1
    top = np.zeros(order + 1)
    top[order + 1 - len(model.numerator) :] = np.array(model.numerator) / model.denominator[0]
    rates = np.zeros((order + 1, order + 1))
    rates[:order, :order] = np.eye(order, k=-1)
    rates[:1] = np.append(-bottom[1:], 1.0 if order else 0.0)
    return rates, np.append(top[1:] - top[0] * bottom[1:], top[0])


def stepper(model: Model, step: float) -> Callable[[float], float]:
    """Takes the input that is held over the next step, and gives the output at its end."""
    rates, output = state_space(model)
    moved, order = linalg.expm(rates * step), len(output) - 1
    moved[order] = output @ moved
    whole, part = divmod(model.dead_time / step, 1)
    under_way = [0.0] * (int(whole) + 1)
    older = -len(under_way) - 1
    state = np.zeros(order + 1)

    def advance(held: float) -> float:
        nonlocal state
        under_way.append(held)
        state[order] = part * under_way[older] + (1 - part) * under_way[older + 1]
        state = moved.dot(state)
        return state.item(order)

    return advance


def control_law(controller: Controller, limits: Limits, scan: float) -> Callable[[float, float], float]:
    """One scan: from PV and SP to OP. The lags and the integral follow the trapezoidal rule."""
    kc, td, down, up = controller.kc, controller.td or 0.0, limits.down, limits.up
    derivative_lag = max(controller.filter_time + scan / 2, scan)
    passed = scan / max((controller.pv_filter or 0.0) + scan / 2, scan)
    gathering = controller.integral_gain * scan
    at_once = (1 + controller.sampled_every / scan) / 2
    weight, watched = controller.setpoint_weight, float(controller.derivative_on == "error")
    holds, clamps = limits.anti_windup == "hold", limits.anti_windup == "clamp"
    integral = lagged = seen = 0.0

    def law(pv: float, setpoint: float) -> float:
        nonlocal integral, lagged, seen
        seen += passed * (pv - seen)
        slope = (watched * setpoint - seen - lagged) / derivative_lag
        lagged += slope * scan
        gathered = gathering * (setpoint - seen)
        wanted = kc * (weight * setpoint - seen + td * slope) + integral + at_once * gathered
        out = up if wanted > up else max(wanted, down)
        if not (holds and (wanted - out) * gathered > 0):
            integral += gathered
        if clamps:
            integral = min(max(integral, down), up)
        return out

    return law
