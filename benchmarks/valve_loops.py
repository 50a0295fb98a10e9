"""Simulated routine data for scoring the test for stiction. Times are in scans of the controller.

The valves are not all of the kind that the test fits. The free ones get the known look-alikes: cycles from
other loops, tuning that rings, steps of load or setpoint, a curved valve and a coarse sensor.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import signal

from service.demo.simulation import OP_START, PV_START, coloured_noise, in_auto, simulate, steps
from tuning.evaluate.margins import stable_gain_range
from tuning.logs.trend import Trend
from tuning.models import Controller, Model, fopdt, integrating, two_lags

PROCESSES = ("flow", "flow", "temperature", "level")
FAULTS = ("slip-jump", "jumps to OP", "creeps", "backlash")
LOOK_ALIKES = (
    "none",
    "load steps",
    "outside sine",
    "outside square",
    "rings",
    "coarse sensor",
    "cascade",
    "setpoint steps",
)


class ValveLoop(NamedTuple):
    """`band` is how far OP must travel on turning round before the valve moves."""

    process: str
    condition: str
    band: float
    trend: Trend


def draw_valve_loop(rng: np.random.Generator, *, sticks: bool) -> ValveLoop:
    """A valve that sticks is drawn again until its band is a fifth of OP's swing, so that it matters."""
    process, condition = str(rng.choice(PROCESSES)), str(rng.choice(FAULTS if sticks else LOOK_ALIKES))
    while True:
        band = rng.uniform(0.5, 4) * sticks
        trend = _run(rng, process, condition, band)
        low, high = np.quantile(trend.op, [0.02, 0.98])
        if low > 0 and high < 100 and (not sticks or band < high - low < 5 * band):
            return ValveLoop(process, condition, band, trend)


def _run(rng: np.random.Generator, process: str, condition: str, band: float) -> Trend:
    plant, controller = _process_and_controller(rng, process, rings=condition == "rings")
    assert controller.ti
    response_time = max(controller.ti / 2, 4 * plant.dead_time)
    reach = abs(plant.gain) * (response_time / 4 if plant.integrators else 1)
    scans_a_row = max(1, round(response_time / 10 ** rng.uniform(0.3, 1.5)))
    scans = scans_a_row * int(rng.choice([750, 750, 1000, 1500, 3000]))

    period = response_time * rng.uniform(4, 20)
    phase = np.cumsum(1 + 0.15 * coloured_noise(scans, period, rng)) * math.tau / period
    load = rng.uniform(0.1, 0.8) * coloured_noise(scans, response_time * 10 ** rng.uniform(0, 1.7), rng)
    sp = reach * _random_steps(rng, scans, int(rng.choice([0, 0, 2, 4])))
    if condition == "load steps":
        load = load / 3 + _random_steps(rng, scans, int(rng.integers(3, 15)))
    elif condition == "setpoint steps":
        sp = reach * rng.uniform(1, 4) * _random_steps(rng, scans, int(rng.integers(2, 6)))
    elif condition == "outside sine":
        load += rng.uniform(1, 3) * np.sin(phase)
    elif condition == "outside square":
        load += rng.uniform(0.7, 2) * signal.square(phase, rng.uniform(0.3, 0.7))
    if condition == "cascade" or (band and rng.random() < 0.3):
        sp = reach * rng.uniform(0.5, 2) * rng.choice([np.sin(phase), coloured_noise(scans, period, rng)])

    noise = reach * 10 ** rng.uniform(-2, -0.7) * coloured_noise(scans, rng.uniform(0.1, 3), rng)
    resolution = reach * (rng.uniform(0.15, 0.6) if condition == "coarse sensor" else 1e-4)
    law, valve = in_auto(controller, 1, sp), _valve(rng, condition, band, scans)
    curvature, logged = rng.choice([0, 0.04]), []

    def through_the_valve(scan: int, pv: float) -> float:
        reading = resolution * round(pv / resolution)
        logged.append((reading, op := law(scan, reading)))
        position = valve(scan, op)
        return math.expm1(curvature * position) / curvature if curvature else position

    simulate(plant, 1, through_the_valve, noise, load=load)
    pv, op = np.array(logged)[::scans_a_row].T
    trend = Trend(
        np.arange(0.0, scans, scans_a_row), PV_START + pv, OP_START + op, PV_START + sp[::scans_a_row]
    )
    return trend if rng.random() < 0.7 else replace(trend, sp=None)


def _process_and_controller(
    rng: np.random.Generator, process: str, *, rings: bool
) -> tuple[Model, Controller]:
    """Skogestad's SIMC rule, detuned as plants often are."""
    gain = rng.choice([1, -1]) * rng.uniform(0.5, 2.5)
    if process == "flow":
        lag, delay = rng.uniform(2, 8), rng.uniform(1, 4)
        plant, slope = fopdt(gain, lag, delay), gain / lag
    elif process == "temperature":
        lag, second, dead_time = rng.uniform(15, 50), rng.uniform(2, 10), rng.uniform(1, 6)
        plant, slope, delay = two_lags(gain, lag, second, dead_time), gain / lag, dead_time + second / 2
    else:
        lag, delay, slope = math.inf, rng.uniform(2, 6), gain / 50
        plant = integrating(slope, delay)
    closed_loop = delay * 10 ** rng.uniform(0.4, 1.3 if process == "flow" else 0.9)
    controller = Controller(1 / (slope * closed_loop), min(lag, 4 * closed_loop) * rng.uniform(0.5, 1.3))
    if rings:
        edge = max(stable_gain_range(plant.delayed(0.5), controller) or (), key=abs)
        controller = replace(controller, kc=edge * rng.uniform(0.8, 0.98))
    return plant, controller


def _random_steps(rng: np.random.Generator, scans: int, count: int) -> np.ndarray:
    return steps(scans, dict(zip(rng.uniform(0.05, 0.95, count), rng.uniform(-2, 2, count), strict=True)))


def _valve(rng: np.random.Generator, fault: str, band: float, scans: int) -> Callable[[int, float], float]:
    """Position from OP. Friction varies as it goes, and a valve that creeps follows a slow actuator."""
    slip = {"slip-jump": rng.uniform(0.05, 0.4), "jumps to OP": 0.5, "creeps": rng.uniform(0, 0.2)}.get(
        fault, 0
    )
    bands = (band * np.exp(rng.uniform(0, 0.25) * coloured_noise(scans, 100, rng))).tolist()
    actuator_speed = 1 / rng.uniform(2, 8) if fault == "creeps" else 1.0
    stem = position = 0.0

    def position_at(scan: int, op: float) -> float:
        nonlocal stem, position
        if abs(op - stem) >= bands[scan] * (0.5 + slip):
            stem = op - math.copysign(bands[scan] * (0.5 - slip), op - stem)
        position += actuator_speed * (stem - position)
        return position

    return position_at
