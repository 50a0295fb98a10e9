"""Follow test plans on simulated processes that differ from the rough model they were made for.

The process has a second lag that the rough model lacks. Its gain, lag and dead time are each off by up to a
factor of 1.5, and its PV has white noise and a drift. The simulation shares no code with the plan.
"""

import sys
from collections import Counter

import numpy as np

import tuning
from benchmarks.measure import Targets
from tests.following import followed

PLANS, RUNS = 24, 5


def main(seed: int) -> None:
    rng, targets = np.random.default_rng(seed), Targets()
    for kind in ("bumps", "relay", "setpoint"):
        counts: Counter[str] = Counter()
        for number in range(PLANS):
            lag, integrates = 10 ** rng.uniform(0.5, 3), number % 4 == 3
            gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-0.5, 0.5)
            dead_time = lag * 10 ** rng.uniform(-1.3, 0.3)
            rough = {
                "gain": gain / (3 * lag if integrates else 1),
                "lags": [lag],
                "dead_time": dead_time,
                "integrating": integrates,
            }
            limit = abs(gain) * rng.uniform(4, 15)
            noise, rest = limit / 10 ** rng.uniform(1.5, 2.5), rng.uniform(25, 75)
            try:
                plan = tuning.plan_test(rough, limit, noise=noise, op_rest=rest, kind=kind)
            except tuning.LoopwrightError:
                counts["declined"] += 1
                continue
            counts["doubted"] += plan["grade"] != "good"
            for _ in range(RUNS):
                log = followed(plan, rough, noise, rest, rng)
                fit = tuning.tune(log, rules=["simc"])["fit"]
                counts.update(
                    runs=1,
                    good=int(bool(fit) and fit["grade"] == "good"),
                    passed=int(abs(log["PV"] - 50).max() > limit),
                )
        print(kind, dict(counts))
        targets.at_least(f"{kind}: share graded good", counts["good"] / counts["runs"], 0.9)
        targets.at_most(f"{kind}: runs past the PV limit", counts["passed"], 0)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
