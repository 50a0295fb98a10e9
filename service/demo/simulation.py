"""Simulated loops, for the demo, the tests and the benchmarks. Shares no numerics with the fitter."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy import signal

from tuning.logs.trend import Trend, as_csv
from tuning.models import Controller, Model

ControlLaw = Callable[[int, float], float]  # (row, PV) -> OP, as changes from the start
PV_START, OP_START = 60.0, 45.0


def steps(count: int, moves: Mapping[float, float]) -> np.ndarray:
    """A signal that moves by so much at each share of its length."""
    return sum((size * (np.arange(count) >= at * count) for at, size in moves.items()), np.zeros(count))


def coloured_noise(count: int, memory: float, rng: np.random.Generator) -> np.ndarray:
    """Slow noise with a standard deviation of 1, and that many rows of memory."""
    keep = math.exp(-1 / memory)
    return signal.lfilter([math.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(count))


def in_manual(op: np.ndarray) -> ControlLaw:
    return lambda row, pv: op[row]


def on_relay(high: float, low: float, hysteresis: float, first_row: int) -> ControlLaw:
    """`high` drives PV up."""
    out = high

    def law(row: int, pv: float) -> float:
        nonlocal out
        if row < first_row:
            return 0.0
        if abs(pv) > hysteresis:
            out = low if pv > 0 else high
        return out

    return law


def in_auto(
    controller: Controller, step: float, sp: np.ndarray, bumps: np.ndarray | None = None
) -> ControlLaw:
    """PI control with OP held within 0 to 100.

    Wherever `bumps` is a number it is in manual, moved by that much.
    """
    out = last_error = parked = 0.0
    reset, targets = step / controller.ti if controller.ti else 0.0, sp.tolist()
    moves = [math.nan] * len(sp) if bumps is None else bumps.tolist()

    def law(row: int, pv: float) -> float:
        nonlocal out, last_error, parked
        error = targets[row] - pv
        if math.isnan(moves[row]):
            out += controller.kc * (error - last_error + reset * error)
            parked = out = min(max(out, -OP_START), 100 - OP_START)
        else:
            out = parked + moves[row]
        last_error = error
        return out

    return law


def simulate(
    plant: Model,
    step: float,
    law: ControlLaw,
    noise: np.ndarray,
    *,
    load: np.ndarray | None = None,
    sp: np.ndarray | None = None,
    stiction: float = 0.0,
    friction: float = 0.0,
    grip: np.ndarray | None = None,
) -> Trend:
    """A trend of the plant under that law, every `step` seconds.

    `noise` adds to PV and `load` to the valve, which moves once OP is `stiction` away, to within `friction`.
    `grip` scales both from row to row.
    """
    in_steps = [np.divide(p, step ** np.arange(len(p))[::-1]) for p in (plant.numerator, plant.denominator)]
    (forward,), feedback, _ = signal.cont2discrete(in_steps, 1.0)
    whole, part = divmod(plant.dead_time / step, 1)
    weights = np.convolve(forward[1:], [1 - part, part]).tolist()
    recursion = (-feedback[1:]).tolist()
    inputs, outputs = deque([0.0] * (int(whole) + len(weights))), deque([0.0] * len(recursion))
    loads = (np.zeros(len(noise)) if load is None else load).tolist()
    grips = (np.ones(len(noise)) if grip is None else grip).tolist()
    pv, op, valve = [], [], 0.0
    for row, error in enumerate(noise.tolist()):
        value = sum(w * inputs[k - len(weights)] for k, w in enumerate(weights))
        value += sum(map(float.__mul__, recursion, outputs))
        outputs.pop()
        outputs.appendleft(value)
        pv.append(value + error)
        op.append(float(law(row, value + error)))
        if abs(op[-1] - valve) > stiction * grips[row]:
            valve = op[-1] - math.copysign(friction * grips[row], op[-1] - valve)
        inputs.pop()
        inputs.appendleft(valve + loads[row])
    return Trend(
        step * np.arange(len(pv)),
        PV_START + np.array(pv),
        OP_START + np.array(op),
        None if sp is None else PV_START + sp,
    )


def simulated_csv(trend: Trend) -> bytes:
    pv, op = trend.pv.round(5), trend.op.round(5)
    return b"# Simulated data\n" + as_csv(replace(trend, pv=pv, op=op))
