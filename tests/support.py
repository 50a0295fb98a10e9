"""Helpers that tests share. Nothing here uses the product's numerics."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

SHARED = Path(__file__).parents[2] / "shared"


def real_log(name):
    path = SHARED / "real" / name
    if not path.exists():
        pytest.skip("other people's logs (../shared/real) are not beside this checkout")
    return path


def unavailable(reason):
    """A missing service skips a test on a developer's machine, and fails it in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def respond(numerator, denominator, dead_time, time, op):
    """The PV change for a held OP that starts from 0, as a sum of scipy's step responses."""
    fine = np.linspace(0, time[-1] - time[0], 8001)
    step = signal.step((numerator, denominator), T=fine)[1]
    moves = np.diff(op, prepend=0)
    shifted = (moves[k] * np.interp(time - time[k] - dead_time, fine, step, left=0) for k in np.flatnonzero(moves))
    return sum(shifted, np.zeros(len(time)))


def as_csv(**columns):
    rows = (",".join(f"{value:.10g}" for value in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""]).encode()


def step_log(gain=2.0, lag=15.0, dead_time=3.0, seed=0):
    """A simulated step test of a first-order process, with a little noise."""
    time = np.arange(240) * (lag + dead_time) / 36
    op = 10.0 * (np.arange(240) >= 30)
    pv = respond([gain], [lag, 1], dead_time, time, op)
    noise = 0.02 * abs(gain) * np.random.default_rng(seed).standard_normal(240)
    return as_csv(time_s=time, PV=50 + pv + noise, OP=40 + op)
