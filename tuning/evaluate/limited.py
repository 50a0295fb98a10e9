"""Step responses of a scanning controller whose OP has limits, with anti-windup."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from tuning.evaluate.response import Response
from tuning.models import Controller, Model

_STEPS = 3000


@dataclass(frozen=True)
class Limits:
    """How far OP can go down (negative) and up from where it starts."""

    down: float
    up: float
    anti_windup: bool = True


def limited_response(
    model: Model,
    controller: Controller,
    linear: Response,
    limits: Limits,
    scan_time: float,
    load: tuple[Model, float],
) -> Response:
    """`linear`, run again within `limits`. `load` is the load's model and the size of its step."""
    horizon = 3 * linear.settled_at + 6 * model.time_scale
    step = max(min(horizon / _STEPS, linear.time[1] * 2), horizon / (4 * _STEPS))
    per_scan = max(1, round(scan_time / step))
    step = scan_time / per_scan if scan_time > step else step
    time = np.arange(0, horizon, step)
    upset = load[1] * _open_loop_step(load[0], time)
    a, b, c, d, _ = signal.cont2discrete(signal.tf2ss(model.numerator, model.denominator), step)
    whole, part = divmod(model.dead_time / step, 1)
    lag, scan = int(whole) + 1, step * per_scan

    kc, ti, td = controller.kc, controller.ti or math.inf, controller.td or 0.0
    setpoint, smoothing = linear.target, td / controller.n
    state, pv, op = np.zeros(len(a)), np.zeros(len(time)), np.zeros(len(time) + lag)
    integral = filtered = arrived = out = 0.0
    for k in range(len(time)):
        pv[k] = measured = float(c[0] @ state + d[0, 0] * arrived + upset[k])
        if k % per_scan == 0:
            watched = setpoint * (controller.derivative_on == "error") - measured
            slope = (watched - filtered) / (smoothing + scan)
            filtered += slope * scan
            gathered = kc * (setpoint - measured) * scan / ti
            wanted = (
                kc * (controller.setpoint_weight * setpoint - measured + td * slope) + integral + gathered / 2
            )
            out = min(max(wanted, limits.down), limits.up)
            if not (limits.anti_windup and (wanted - out) * gathered > 0):
                integral += gathered
        op[k + lag] = out
        arrived = part * op[k] + (1 - part) * op[k + 1]
        state = a @ state + b[:, 0] * arrived
    pinned = out in (limits.down, limits.up)
    return Response(time, pv, op[lag:], linear.target, float(pv[-1]) if pinned else linear.final)


def _open_loop_step(model: Model, time: np.ndarray) -> np.ndarray:
    undelayed = signal.step((model.numerator, model.denominator), T=time)[1]
    return np.interp(time - model.dead_time, time, undelayed, left=0)
