"""Tune four published columns from simulated tests, against their BLT settings at equal robustness.

Each gets a limit on Ms as high as the highest that its BLT settings have. The error is the summed IAE after a
load at each OP, on the true plant. The models and settings are Luyben's (1986) as they are widely quoted,
with minutes taken as seconds; `tuning.interaction` gives the same BLT settings within 1 %. The argument is
a seed.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

import tuning
from benchmarks.measure import Targets

# A gain, its lags, a dead time, and a lead.
Element = tuple[float, tuple[float, ...], float, float]
Plant = list[list[Element]]
Settings = list[tuple[float, float]]

ROWS_A_HOLD = 500
NOISE = 0.005  # of each loop's own response to its step


def lag(gain: float, time_constant: float, dead_time: float) -> Element:
    return gain, (time_constant,), dead_time, 0.0


COLUMNS: dict[str, tuple[Plant, Settings]] = {
    "Wood-Berry": (
        [[lag(12.8, 16.7, 1), lag(-18.9, 21, 3)], [lag(6.6, 10.9, 7), lag(-19.4, 14.4, 3)]],
        [(0.375, 8.29), (-0.075, 23.6)],
    ),
    "Vinante-Luyben": (
        [[lag(-2.2, 7, 1), lag(1.3, 7, 0.3)], [lag(-2.8, 9.5, 1.8), lag(4.3, 9.2, 0.35)]],
        [(-1.07, 7.1), (1.97, 2.58)],
    ),
    "Wardle-Wood": (
        [[lag(0.126, 60, 6), (-0.101, (48, 45), 12, 0)], [lag(0.094, 38, 8), lag(-0.12, 35, 8)]],
        [(27.4, 41.4), (-13.3, 52.9)],
    ),
    "Ogunnaike-Ray": (
        [
            [lag(0.66, 6.7, 2.6), lag(-0.61, 8.64, 3.5), lag(-0.0049, 9.06, 1)],
            [lag(1.11, 3.25, 6.5), lag(-2.36, 5, 3), lag(-0.01, 7.09, 1.2)],
            [lag(-34.68, 8.15, 9.2), lag(46.2, 10.9, 9.4), (0.87, (3.89, 18.8), 1, 11.61)],
        ],
        [(1.51, 16.4), (-0.295, 18.0), (2.63, 6.61)],
    ),
}


def response(plant: Plant, s: np.ndarray) -> np.ndarray:
    def of(gain: float, lags: tuple[float, ...], delay: float, lead: float) -> np.ndarray:
        return gain * (lead * s + 1) * np.exp(-delay * s) / np.prod([one * s + 1 for one in lags], axis=0)

    return np.moveaxis([[of(*element) for element in row] for row in plant], -1, 0)


def figures(plant: Plant, settings: Settings) -> tuple[float, float]:
    """The highest Ms, and the error. An unstable unit shows as an error that is out of all proportion."""
    span, bins = 400 * max(row[k][1][-1] for k, row in enumerate(plant)), 2**18
    s = 1j * np.maximum(2 * np.pi * np.arange(bins // 2 + 1) / span, 1e-9)
    (kc, ti), process = np.transpose(settings), response(plant, s)
    sensitivity = np.linalg.inv(np.eye(len(plant)) + process * (kc * (1 + 1 / (ti * s[:, None])))[:, None, :])
    errors = abs(np.fft.irfft(sensitivity @ process / s[:, None, None], axis=0)).sum(axis=(0, 2))
    own = [abs(row[k][0]) for k, row in enumerate(plant)]
    return float(abs(np.diagonal(sensitivity, axis1=1, axis2=2)).max()), float((errors / own).sum())


def logged(plant: Plant, seed: int) -> dict[str, np.ndarray]:
    """Each OP in turn goes up, down and back, so far as to move the first PV alike."""
    size, rng = len(plant), np.random.default_rng(seed)
    step = round(3 * max(sum(lags) + delay for row in plant for _, lags, delay, _ in row) / ROWS_A_HOLD, 2)
    moves = np.repeat(
        np.vstack([np.zeros(size), np.kron(np.eye(size), [[1], [-1], [0]])]), ROWS_A_HOLD, axis=0
    )
    ops = moves / np.abs([element[0] for element in plant[0]]).clip(min=1e-3)
    clock = step * np.arange(len(ops))
    log = {"time_s": clock}
    for i, row in enumerate(plant):
        pv = np.zeros(len(ops))
        for op, (gain, lags, delay, lead) in zip(ops.T, row, strict=True):
            system = np.trim_zeros([gain * lead, gain], "f"), np.poly(-1 / np.array(lags)) * np.prod(lags)
            pv += np.interp(clock - delay, clock, signal.lsim(system, op, clock, interp=False)[1])
        noise = NOISE * abs(row[i][0]) * ops[:, i].max()
        log |= {f"pv{i}": pv + noise * rng.normal(size=len(pv)), f"op{i}": ops[:, i]}
    return log


def tuned(log: dict[str, np.ndarray], **options: float) -> Settings:
    size = len(log) // 2
    pvs, ops = ([f"{kind}{k}" for k in range(size)] for kind in ("pv", "op"))
    loops = tuning.tune_unit(log, pvs=pvs, ops=ops, op_span=1000, **options)["loops"]
    return [(best["kc"], best["ti"] or np.inf) for loop in loops if (best := loop["recommended"])]


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


def main(seed: int) -> None:
    targets = Targets()
    for name, (plant, published) in COLUMNS.items():
        blt_ms, blt_error = figures(plant, published)
        ms, error = figures(plant, tuned(logged(plant, seed), max_ms=blt_ms))
        print(f"{name}: Ms {ms:.2f} against BLT's {blt_ms:.2f}")
        targets.at_most("  Ms over BLT's", ms / blt_ms, 1.02)
        targets.at_most("  error over BLT's", error / blt_error, 1)
    log = logged(COLUMNS["Wood-Berry"][0], seed)
    alone = sum(
        seconds(partial(tuning.tune, log, pv=f"pv{k}", op=f"op{k}", disturbances=f"op{1 - k}"))
        for k in (0, 1)
    )
    targets.at_most(
        "time of two loops together, over that of each alone", seconds(lambda: tuned(log)) / alone, 3
    )
    rng = np.random.default_rng(seed)
    six = [
        [
            lag(1.5 if i == j else rng.uniform(-0.5, 0.5), rng.uniform(25, 70), rng.uniform(3, 12))
            for j in range(6)
        ]
        for i in range(6)
    ]
    targets.at_most("seconds for six loops", seconds(lambda: tuned(logged(six, seed)), 1), 60)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]))
