"""Test nonlinear processes as people do, and score each advice at every level that the test covered."""

from dataclasses import replace

import numpy as np

from benchmarks.nonlinear_plants import Plant
from service.demo.simulation import OP_START, coloured_noise, in_auto, in_manual, on_relay, steps
from tuning.evaluate.margins import margins
from tuning.evaluate.ultimate import ultimate_point
from tuning.logs.trend import Trend
from tuning.models import Controller
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.search import optimum

TESTS = ("bumps", "no_baseline", "staircase", "setpoints", "ramps", "relay")
ROWS, BUMP = 1200, 5.0


def run_nonlinear_test(plant: Plant, test: str, rng: np.random.Generator) -> tuple[Trend, list[float]]:
    """The log, and the OPs at which advice from it must be safe."""
    model = plant.linearised(OP_START)
    ku, pu = ultimate_point(model)
    settling = 3 * (model.dead_time + 1 / abs(model.poles.real).min())
    hold = min(settling, 10 * pu)
    length = {"staircase": 7 * hold, "relay": 12 * pu, "setpoints": 6 * hold, "ramps": 6 * hold}.get(
        test, 4 * hold
    )
    step = length / ROWS
    swing = BUMP * abs(model.at(1j / hold))
    noise = 0.004 * min(swing, 8 * BUMP / abs(ku)) * rng.standard_normal(ROWS)
    sp = steps(ROWS, {0.1: swing, 0.4: -2 * swing, 0.7: swing})
    if test == "ramps":
        sp = np.convolve(sp, np.ones(ROWS // 10) / (ROWS // 10))[:ROWS]
    best = optimum(model, Goal())
    stairs = steps(ROWS, {0.05: 8, 0.2: 8, 0.35: -16, 0.5: -8, 0.65: -8, 0.8: 16})
    law = {
        "staircase": in_manual(stairs),
        "no_baseline": in_manual(steps(ROWS, {0: BUMP, 0.3: -2 * BUMP, 0.65: BUMP})),
        "bumps": in_manual(steps(ROWS, {0.1: BUMP, 0.35: -2 * BUMP, 0.7: BUMP})),
        "relay": on_relay(2 * BUMP * model.sign, -2 * BUMP * model.sign, 4 * noise.std(), ROWS // 12),
    }.get(test) or in_auto(Controller(best.kc / 2, 2 * best.ti), step, sp)
    trend = plant.run(step, law, noise, 0.02 * BUMP * coloured_noise(ROWS, ROWS / 5, rng))
    if test in ("setpoints", "ramps"):
        trend = replace(trend, sp=sp + plant.sensor(plant.rest(OP_START)))
    reach = 12 if test == "staircase" else BUMP / 2
    return trend, [OP_START - reach, OP_START, OP_START + reach]


def true_ms(plant: Plant, levels: list[float], controller: Controller) -> float:
    return max(margins(plant.linearised(op), controller).ms or np.inf for op in levels)
