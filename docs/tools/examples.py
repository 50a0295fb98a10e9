"""Simulate the tutorial's two logs: a step test and a relay test of one heat exchanger."""

from pathlib import Path

import numpy as np

from service.demo.simulation import ControlLaw, in_manual, on_relay, simulate, steps
from tuning.models import two_lags

EXAMPLES = Path(__file__).parents[1] / "examples"
EXCHANGER = two_lags(1.5, 60, 8, 14)
ROWS, NOISE = 480, 0.04


def write(name: str, law: ControlLaw, seed: int) -> None:
    trend = simulate(EXCHANGER, 1.0, law, NOISE * np.random.default_rng(seed).standard_normal(ROWS))
    pv, op = 70 + trend.pv - trend.pv[:40].mean().round(), 40 + trend.op - trend.op[0]
    heading = "# Simulated data: a heat exchanger\nTime (s),Outlet temperature (degC),Steam valve (%)"
    rows = np.column_stack([trend.time, pv, op])
    np.savetxt(EXAMPLES / name, rows, ("%d", "%.2f", "%g"), ",", header=heading, comments="")


if __name__ == "__main__":
    write("step-test.csv", in_manual(steps(ROWS, {0.125: 10})), seed=1)
    write("relay-test.csv", on_relay(5, -5, 0.15, 60), seed=2)
