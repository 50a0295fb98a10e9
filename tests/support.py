"""Helpers that tests share. Nothing here uses the product's numerics."""

import io
import os
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from service.jobs.worker import work

SHARED = Path(__file__).parents[2] / "shared"


def real_log(name, folder="real"):
    path = SHARED / folder / name
    if not path.exists():
        pytest.skip(f"other people's logs (../shared/{folder}) are not beside this checkout")
    return path


def unavailable(reason):
    """A missing service skips a test on a developer's machine, and fails it in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def respond(numerator, denominator, dead_time, time, op):
    """The PV change for a held OP that starts from 0, as a sum of scipy's step responses."""
    fine = np.linspace(0, time[-1] - time[0], 8001)
    step = signal.step((numerator, denominator), T=fine)[1]
    moves = np.diff(op, prepend=0)
    shifted = (
        moves[k] * np.interp(time - time[k] - dead_time, fine, step, left=0) for k in np.flatnonzero(moves)
    )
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


def lags(*times):
    """The polynomial (τ1·s + 1)(τ2·s + 1)..."""
    return tuple(reduce(np.convolve, ([time, 1.0] for time in times), [1.0]))


def brute_force_ms(numerator, denominator, dead_time, kc, ti, td, n=10):
    """Ms on a dense grid, or infinity where Nyquist's criterion finds the loop unstable."""
    s = 1j * np.geomspace(1e-5, 1e4, 60_000) / (dead_time or 1)
    control = kc * (1 + (1 / (ti * s) if ti else 0) + (td or 0) * s / (1 + (td or 0) * s / n))
    returned = 1 + control * np.polyval(numerator, s) / np.polyval(denominator, s) * np.exp(-dead_time * s)
    integrators = bool(ti) + (denominator[-1] == 0)
    turn = np.unwrap(np.angle(returned * s**integrators))[-1] - integrators * np.pi / 2
    return 1 / abs(returned).min() if abs(turn) < np.pi else np.inf


def upload(client, route, content, name="log.csv", headers=None, **fields):
    return client.post(
        f"/api/v1{route}", data={"file": (io.BytesIO(content), name), **fields}, headers=headers
    )


def finished(client, answer):
    """Work off the queue in this process, and return the job that `answer` announced."""
    assert answer.status_code == 202, answer.json
    work(client.application.extensions["workspace"])
    return client.get(answer.headers["Location"]).json


def pushed(client, tag, trend, start):
    """Push a trend's rows, with the first at that instant."""
    signals = {name: values for name in ("pv", "op", "sp") if (values := getattr(trend, name)) is not None}
    lines = [
        f"plant,loop={tag} {','.join(f'{name}={values[row]}' for name, values in signals.items())} "
        f"{round(1000 * (start.timestamp() + time))}"
        for row, time in enumerate(trend.time)
    ]
    assert client.post("/api/v2/write?precision=ms", data="\n".join(lines)).status_code == 204
