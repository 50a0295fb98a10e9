"""Tune simulated tests, then score each recommendation on the true plant.

Regret is the load IAE on the true plant over that of the best settings for it at the same limit on Ms.
"""

import sys
from dataclasses import replace
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.measure import Targets
from benchmarks.nonlinear import TESTS as NONLINEAR_TESTS
from benchmarks.nonlinear import run_nonlinear_test, true_ms
from benchmarks.nonlinear_plants import Plant, nonlinear_plants
from service.demo.simulation import OP_START, coloured_noise, in_auto, in_manual, on_relay, simulate, steps
from tuning.analysis import analyse
from tuning.evaluate.ultimate import ultimate_point
from tuning.logs.trend import Trend
from tuning.models import Controller, Mode, Model, fopdt, integrating, sopdt, two_lags
from tuning.options import TuneOptions
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.search import optimum
from tuning.recommend.options import DesignOptions

TESTS = ("step", "multi_step", "random", "relay", "closed_loop")
FLAWS = ("none", "drift", "upset", "gaps")
ROWS = 600


class Score(NamedTuple):
    ms: float
    regret: float
    holds_ku: bool


def plants(rng: np.random.Generator) -> list[Model]:
    def one(build: object) -> Model:
        return build(
            rng.choice([-1, 1]) * rng.uniform(0.3, 4), 10 ** rng.uniform(0.5, 2.7), rng.uniform(0.6, 1.4)
        )

    return [
        one(lambda k, t, x: fopdt(k, t, 0.4 * x * t)),
        one(lambda k, t, x: two_lags(k, t, 0.3 * t, 3 * x * t)),
        one(lambda k, t, x: two_lags(k, t, 0.25 * x * t, 0.15 * t)),
        one(lambda k, t, x: sopdt(k, t, 0.5 * x, 0.6 * t)),
        one(lambda k, t, x: sopdt(k, t, 1.1, 0.2 * t, lead=-0.7 * x * t)),
        one(
            lambda k, t, x: Model(
                (k,), tuple(reduce(np.convolve, [[t * 0.7**n, 1] for n in range(5)])), 0.2 * x * t
            )
        ),
        one(lambda k, t, x: integrating(k / t / 10, 0.5 * t, x * t)),
    ]


def run_test(plant: Model, test: str, flaw: str, rng: np.random.Generator) -> Trend:
    ku, pu = ultimate_point(plant)
    scale = plant.time_scale * (2 if plant.integrators else 1)
    step = {"step": 7 * scale, "relay": 10 * pu, "closed_loop": 20 * max(scale, pu)}.get(
        test, 14 * scale
    ) / ROWS
    swing = 5 * abs(1 / ku if test == "relay" else plant.gain * (scale if plant.integrators else 1))
    noise = swing * (
        0.01 * rng.standard_normal(ROWS) + 0.03 * coloured_noise(ROWS, ROWS / 2, rng) * (flaw == "drift")
    )
    sp = steps(ROWS, {0.1: swing, 0.55: -swing}) if test == "closed_loop" else None
    law = {
        "step": lambda: in_manual(steps(ROWS, {0.2: 5})),
        "multi_step": lambda: in_manual(steps(ROWS, {0.1: 5, 0.4: -10, 0.7: 5})),
        "random": lambda: in_manual(np.repeat([0, *rng.choice([-5, 5], 29)], ROWS // 30)),
        "relay": lambda: on_relay(5 * plant.sign, -4 * plant.sign, 0.04 * swing, ROWS // 12),
        "closed_loop": lambda: in_auto(
            Controller(0.2 * ku, 2 * pu if plant.integrators else scale), step, sp
        ),
    }[test]()
    trend = simulate(plant, step, law, noise, load=steps(ROWS, {0.78: 1.2 * (flaw == "upset")}), sp=sp)
    if flaw != "gaps":
        return trend
    pv = np.round(trend.pv / (0.02 * swing)) * 0.02 * swing
    pv[rng.choice(ROWS, 4)] += 3 * swing
    pv[rng.choice(ROWS, 30)] = pv[300:315] = np.nan
    return replace(trend, pv=pv)


def score(plant: Model, trend: Trend, mode: Mode) -> Score:
    result = analyse(trend, TuneOptions(mode=mode, rules=[])).result
    if not result["recommended"]:
        return Score(0.0, np.inf, False)
    evaluator = Evaluator(plant, DesignOptions())
    ours, best = (
        evaluator.evaluate(c)
        for c in (Controller.from_dict(result["recommended"]), optimum(plant, Goal(mode)))
    )
    low, high = sorted(abs(end or np.inf) for end in (result["ultimate"] or {}).get("gain_interval", (0, 0)))
    holds = low <= abs(ultimate_point(plant).gain) <= high
    return (
        Score(ours["ms"], ours["load"]["iae"] / best["load"]["iae"], holds)
        if ours["stable"]
        else Score(np.inf, np.inf, holds)
    )


def score_nonlinear(plant: Plant, trend: Trend, levels: list[float]) -> tuple[float, float]:
    """True Ms of the PI advice at its worst level, and its regret at the usual OP; 0 and infinity if none."""
    advice = analyse(trend, TuneOptions(rules=[])).result["recommended"]
    if not advice:
        return 0.0, np.inf
    model, controller = plant.linearised(OP_START), Controller.from_dict(advice)
    ours, best = (Evaluator(model, DesignOptions()).evaluate(c) for c in (controller, optimum(model, Goal())))
    regret = ours["load"]["iae"] / best["load"]["iae"] if ours["stable"] else np.inf
    return true_ms(plant, levels, controller), regret


def judge_nonlinear(rng: np.random.Generator, targets: Targets) -> None:
    cases = list(product(nonlinear_plants(rng), NONLINEAR_TESTS))
    ms, regret = np.array([score_nonlinear(p, *run_nonlinear_test(p, test, rng)) for p, test in cases]).T
    print(f"PI, {len(cases)} simulated logs of nonlinear processes, highest true Ms {ms.max():.2f}")
    # Advice that is safe at every level must be slower at the usual one than the best for that level alone.
    targets.at_most("median regret", np.median(regret), 1.3)
    targets.at_most("logs with true Ms over 2", np.sum(ms > 2), 2)
    targets.at_most("logs with unstable advice", np.sum(np.isinf(ms)), 0)
    targets.at_most("logs declined", np.sum(ms == 0), 3)


def main() -> None:
    rng, targets = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 0), Targets()
    cases = [(plant, run_test(plant, *kind, rng)) for kind in product(TESTS, FLAWS) for plant in plants(rng)]
    for mode, median, tail in (("PI", 1.05, 1.2), ("PID", 1.08, 1.3)):
        ms, regret, holds = np.array([score(*case, mode) for case in cases]).T
        print(f"{mode}, {len(cases)} simulated logs, highest true Ms {ms.max():.2f}")
        targets.at_most("median regret", np.median(regret), median)
        targets.at_most("90th percentile of regret", np.quantile(regret, 0.9, method="nearest"), tail)
        targets.at_most("logs with true Ms over 2", np.sum(ms > 2), 1)
        targets.at_most("logs declined", np.sum(ms == 0), 2)
        targets.at_least("share of Ku intervals that hold", holds.mean(), 0.85)
    judge_nonlinear(rng, targets)
    targets.finish()


if __name__ == "__main__":
    main()
