"""Simulate the logs of the tutorial's heat exchanger: a step test, a relay test, and one after tuning."""

from pathlib import Path

import numpy as np

from service.demo.simulation import (
    OP_START,
    PV_START,
    ControlLaw,
    in_auto,
    in_manual,
    on_relay,
    simulate,
    steps,
)
from tuning.models import Controller, two_lags

EXAMPLES = Path(__file__).parents[1] / "examples"
EXCHANGER = two_lags(1.5, 60, 8, 14)
ROWS, NOISE = 480, 0.04


def write(name: str, law: ControlLaw, seed: int, sp: np.ndarray | None = None) -> None:
    trend = simulate(EXCHANGER, 1.0, law, NOISE * np.random.default_rng(seed).standard_normal(ROWS))
    columns = {
        "Time (s)": trend.time,
        "Outlet temperature (degC)": 70 + trend.pv - PV_START,
        "Steam valve (%)": 40 + trend.op - OP_START,
        **({} if sp is None else {"Setpoint (degC)": 70 + sp}),
    }
    heading = "# Simulated data: a heat exchanger\n" + ",".join(columns)
    np.savetxt(
        EXAMPLES / name, np.transpose([*columns.values()]).round(2), "%g", ",", header=heading, comments=""
    )


if __name__ == "__main__":
    write("step-test.csv", in_manual(steps(ROWS, {0.125: 10})), seed=1)
    write("relay-test.csv", on_relay(5, -5, 0.15, 60), seed=2)
    setpoint = steps(ROWS, {0.1: 3, 0.55: -3})
    write("after-tuning.csv", in_auto(Controller(0.905, 48.28), 1.0, setpoint), seed=3, sp=setpoint)
