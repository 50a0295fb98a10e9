"""Carry out a test plan on a simulated process. Nothing here uses the product's numerics."""

import math

import numpy as np

ROUGHNESS = 1.5
# Of the true dead time: it is really a second lag.
HIDDEN_LAG = 0.25
FINE = 4


def followed(plan, rough, noise, op_rest, rng):
    """The log, on a process whose gain, lag and dead time are each off by up to the roughness."""
    figures = rough["gain"], rough["lags"][0], rough["dead_time"]
    gain, lag, delay = figures * ROUGHNESS ** rng.uniform(-1, 1, 3)
    scan, drift = plan["sample_time"], rng.uniform(-1, 1) * noise / plan["duration"]
    step, decide = scan / FINE, _relay(plan, op_rest) if plan["hysteresis"] else _table(plan, op_rest)
    waiting = [0.0] * round((1 - HIDDEN_LAG) * delay / step)
    rows, first, second, level = [], 0.0, 0.0, 0.0
    while True:
        time = len(rows) * scan
        pv = (level if rough.get("integrating") else second) + drift * time + noise * rng.standard_normal()
        if (decided := decide(time, pv)) is None:
            break
        rows.append((time, 50 + pv, *decided))
        for _ in range(FINE):
            waiting.append(decided[0] - op_rest)
            first += (gain * waiting.pop(0) - first) * -math.expm1(-step / (HIDDEN_LAG * delay))
            second += (first - second) * -math.expm1(-step / lag)
            level += second * step
    log = dict(zip(("time_s", "PV", "OP", "SP"), np.array(rows).T, strict=True))
    return {name: column for name, column in log.items() if name != "SP" or plan["controller"]}


def _table(plan, op_rest):
    integral, settings = 0.0, plan["controller"]

    def decide(time, pv):
        nonlocal integral
        if time > plan["duration"] * (1 + 1e-9):
            return None
        value = [step["value"] for step in plan["steps"] if step["time"] <= time * (1 + 1e-9)][-1]
        if not settings:
            return value, 0.0
        integral += (value - pv) * plan["sample_time"] / settings["ti"]
        return min(max(op_rest + settings["kc"] * (value - pv + integral), 0), 100), 50 + value

    return decide


def _relay(plan, op_rest):
    _, *steps = plan["steps"]
    direction, done = math.copysign(1, steps[1]["pv"]), 0

    def decide(time, pv):
        nonlocal done
        if time < steps[0]["time"]:
            return op_rest, 0.0
        done += pv * direction * (-1) ** done > plan["hysteresis"]
        return (steps[done]["value"], 0.0) if done < len(steps) and time < 10 * plan["duration"] else None

    return decide
