"""How often `health` finds a sticking valve, and blames a free one.

python -m benchmarks.valves [SEED]

Each real valve is scored by weights that were fitted without any of its windows. SEED draws the simulated
loops that are scored; the weights are always fitted on those of seed 1.
"""

import json
import re
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import optimize

from benchmarks.cases import SHARED
from benchmarks.measure import Targets
from benchmarks.valve_loops import draw_valve_loop
from tuning.identify.prepare.valve.finding import ENOUGH, WEIGHTS, Evidence, strongest
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.trend import Trend
from tuning.monitor import valves
from tuning.monitor.health import assess
from tuning.monitor.options import HealthOptions
from tuning.monitor.resampling import on_even_grid
from tuning.monitor.steady import controlled_runs

_FITTED_SEED, _LOOPS = 1, 600
# Half of the 5 % that is promised, as real plants have look-alikes that the simulation lacks.
_FALSE_BLAME = 0.025
_KINDS = list(Evidence._fields)


def _row(valve: str, sticks: bool, trend: Trend) -> dict[str, object]:
    even = on_even_grid(trend)
    found = strongest(valves.examine(even, controlled_runs(even)))
    evidence = found.evidence if found else Evidence()
    verdict = assess(trend, HealthOptions())["verdict"]
    return {"valve": valve, "sticks": sticks, "verdict": verdict, **evidence._asdict()}


def simulated(seed: int, number: int) -> dict[str, object]:
    loop = draw_valve_loop(np.random.default_rng([seed, number]), sticks=bool(number % 2))
    return _row(f"{seed}-{number}", bool(loop.band), loop.trend)


def real(case: dict) -> dict[str, object]:
    valve = re.sub(r"(-\d+-\d+)?\.csv", "", case["file"])  # the rest is the window's date
    return _row(valve, case["stiction"], read_log(SHARED / "routine" / case["file"], ReadOptions()))


def fitted_weights(plant: pd.DataFrame, loops: pd.DataFrame, kinds: list[str]) -> np.ndarray:
    """A logistic regression, in which the real windows together count as much as the simulated loops.

    It is scaled so that `ENOUGH` blames the allowed share of the free valves.
    """
    windows = pd.concat([plant, loops])
    evidence, signs = windows[kinds].to_numpy(float), np.where(windows["sticks"], 1, -1)
    counts = np.repeat([len(loops) / len(plant), 1], [len(plant), len(loops)])

    def deviance(weights: np.ndarray) -> float:
        return float(counts @ np.logaddexp(0, -signs * (weights[0] + evidence @ weights[1:])))

    weights = optimize.minimize(deviance, np.zeros(1 + len(kinds))).x[1:]
    return ENOUGH * weights / np.quantile(evidence[signs < 0] @ weights, 1 - _FALSE_BLAME)


def cross_validated(plant: pd.DataFrame, fitted: pd.DataFrame, kinds: list[str]) -> pd.Series:
    """Whether each real window is blamed."""
    blamed = pd.Series(False, plant.index)
    for valve, windows in plant.groupby("valve"):
        weights = fitted_weights(plant[plant["valve"] != valve], fitted, kinds)
        blamed[windows.index] = windows[kinds].to_numpy(float) @ weights >= ENOUGH
    return blamed


def _counts(windows: pd.DataFrame, blamed: pd.Series) -> str:
    sticks = windows["sticks"]
    return (
        f"finds {blamed[sticks].sum()} of {sticks.sum()}, blames {blamed[~sticks].sum()} of {(~sticks).sum()}"
    )


def main() -> None:
    seed, targets = int(sys.argv[1]) if sys.argv[1:] else 2, Targets()
    cases = json.loads((SHARED / "routine/cases.json").read_text())
    with ProcessPoolExecutor() as pool:
        plant = pd.DataFrame(pool.map(real, [case for case in cases if case["stiction"] is not None]))
        fitted, unseen = (
            pd.DataFrame(pool.map(simulated, [one] * _LOOPS, range(_LOOPS))) for one in (_FITTED_SEED, seed)
        )
    print(
        f"Weights in use {list(WEIGHTS)}, and as fitted now {fitted_weights(plant, fitted, _KINDS).round(1)}"
    )
    for left_out in (None, *_KINDS):
        kinds = [kind for kind in _KINDS if kind != left_out]
        on_unseen = unseen[kinds] @ fitted_weights(plant, fitted, kinds) >= ENOUGH
        print(f"Without {left_out}" if left_out else "With all evidence")
        print("  real windows, cross-validated:", _counts(plant, cross_validated(plant, fitted, kinds)))
        print("  simulated loops:", _counts(unseen, on_unseen))
    blamed = cross_validated(plant, fitted, _KINDS)
    print(
        "Share of each real valve's windows:",
        blamed.groupby([plant["sticks"], plant["valve"]]).mean(),
        sep="\n",
    )
    for name, windows in (("real", plant), ("simulated", unseen)):
        print(f"Verdicts, {name}", pd.crosstab(windows["sticks"], windows["verdict"]).to_string(), sep="\n")
    targets.at_most("share of free real windows blamed", blamed[~plant["sticks"]].mean(), 0.05)
    free = unseen[~unseen["sticks"]]
    targets.at_most("share of free simulated valves blamed", np.mean(free["verdict"] == "stiction"), 0.05)
    targets.finish()


if __name__ == "__main__":
    main()
