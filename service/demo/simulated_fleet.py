"""Simulated routine data of loops with known faults, for the demo, the tests and the benchmarks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from service.demo.simulation import coloured_noise, in_auto, simulate, steps
from tuning.evaluate.margins import stable_gain_range
from tuning.logs.trend import Trend
from tuning.models import Controller, Model, fopdt, integrating, two_lags
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.search import optimum

VERDICT_OF = {
    "none": "healthy",
    "busy": "healthy",
    "aggressive": "oscillating",
    "outside cycle": "oscillating",
    "sluggish": "sluggish",
    "sticking valve": "stiction",
    "erratic valve": "stiction",
    "backlash": "stiction",
    "saturation": "saturated",
    "frozen sensor": "sensor",
}
# These have a noisier sensor, load steps and setpoint changes. A busy loop has no fault besides.
IN_A_BUSY_PLANT = ("busy", "erratic valve", "backlash")


@dataclass(frozen=True)
class SimulatedLoop:
    plant: Model
    controller: Controller
    step: float
    fault: str
    outside_period: float

    def run(self, rng: np.random.Generator, rows: int = 5000, planted: str | None = None) -> Trend:
        """`planted` puts a `bump` in manual or a `setpoint` step at 40 % of the run."""
        plant, step = self.plant, self.step
        time_scale = plant.time_scale / step * (3 if plant.integrators else 1)
        reach = abs(plant.gain) * (time_scale * step if plant.integrators else 1)
        noise = reach * (
            rng.uniform(0.01, 0.05) * rng.standard_normal(rows)
            + 0.03 * coloured_noise(rows, 10 * time_scale, rng)
        )
        load = rng.uniform(0.25, 0.6) * coloured_noise(rows, rng.uniform(8, 30) * time_scale, rng)
        sticking: dict[str, Any] = {}
        moves = {0.4: 6 * reach} if planted == "setpoint" else {}
        if self.fault == "outside cycle":
            noise += (
                reach
                * rng.uniform(0.4, 1.5)
                * np.sin(2 * np.pi * step * np.arange(rows) / self.outside_period)
            )
        elif self.fault == "saturation":
            load += 54 * np.minimum(np.arange(rows) / rows / rng.uniform(0.1, 0.4), 1) * -1.05
        elif self.fault == "sticking valve":
            band = rng.uniform(1, 4)
            sticking, load = {"stiction": band, "friction": band * rng.choice([0, 0.3, 0.5])}, load + 2
        elif self.fault in IN_A_BUSY_PLANT:
            moves = {at: reach * rng.uniform(-1.5, 1.5) for at in rng.uniform(0.05, 0.95, rng.integers(0, 5))}
            load += steps(
                rows, {at: rng.uniform(-1.5, 1.5) for at in rng.uniform(0.05, 0.95, rng.integers(0, 4))}
            )
            noise += reach * rng.uniform(0, 0.15) * rng.standard_normal(rows)
            sticking = _worn_valve(self.fault, rows, rng)
        test = int(0.4 * rows) + (time_scale * np.array([0, 3, 8, 13])).astype(int)
        sp = steps(rows, moves)
        bumps = np.full(rows, np.nan)
        if planted == "bump":
            bumps[test[0] : test[3]] = np.repeat([0, 6, 0], np.diff(test))[: rows - test[0]]
        law = in_auto(self.controller, step, sp, bumps)
        if self.fault != "frozen sensor":
            trend = simulate(plant, step, law, noise, load=load, sp=sp, **sticking)
            return replace(trend, auto=np.isnan(bumps) * 1.0)
        freezes, last = int(rng.uniform(0.3, 0.8) * rows), [0.0]

        def blinded(row: int, pv: float) -> float:
            last[0] = pv if row <= freezes else last[0]
            return law(row, last[0])

        trend = simulate(plant, step, blinded, noise, load=load, sp=sp)
        return replace(trend, pv=trend.pv[np.minimum(np.arange(rows), freezes)], auto=np.ones(rows))


def _worn_valve(fault: str, rows: int, rng: np.random.Generator) -> dict[str, Any]:
    """Its friction differs from one breakaway to the next, and it may jump any part of the way."""
    if fault == "busy":
        return {}
    half_band, grip = rng.uniform(0.6, 2), np.exp(0.2 * coloured_noise(rows, 50, rng))
    if fault == "backlash":
        return {"stiction": half_band, "friction": half_band}
    return {"stiction": half_band, "friction": half_band * rng.uniform(0, 0.8), "grip": grip}


def draw_loop(fault: str, rng: np.random.Generator) -> SimulatedLoop:
    """A flow, temperature or level loop, well tuned unless that is its fault."""
    step, gain = float(rng.choice([1, 2, 5, 10])), rng.choice([1, 1, -1]) * rng.uniform(0.5, 2.5)
    lag = step * 10 ** rng.uniform(0.6, 1.5)
    delay = max(1.5 * step, lag * rng.uniform(0.1, 0.8))
    plants = [
        fopdt(gain, lag, delay),
        two_lags(gain, lag, lag / 3, delay),
        integrating(gain / lag / 8, delay),
    ]
    plant = plants[
        rng.choice(3, p=[0.5, 0.5, 0] if fault in ("sluggish", "saturation") else [0.45, 0.35, 0.2])
    ]
    sampled = plant.delayed(step / 2)
    controller = optimum(sampled, Goal("PI", rng.uniform(1.35, 1.7)))
    assert controller
    if fault == "aggressive":
        edge = max(stable_gain_range(sampled, controller) or (), key=abs)
        controller = replace(controller, kc=edge * rng.uniform(0.85, 0.97))
    elif fault == "sluggish":
        controller = Controller(controller.kc / rng.uniform(5, 12), (controller.ti or 0) * rng.uniform(1, 2))
    return SimulatedLoop(
        plant,
        controller,
        step,
        fault,
        rng.uniform(3, 10) * plant.time_scale * (2 if plant.integrators else 1),
    )
