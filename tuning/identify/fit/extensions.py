"""The factors that a model may have beyond a core of second order. Times are in grid steps.

A new kind is one `Extension` here, its rows in `parameters`, and its starts in `candidates`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuning.identify.fit.dynamics import Polynomial, rescaled
from tuning.identify.fit.parameters import Values

Fraction = tuple[Polynomial, list[Polynomial]]  # a numerator, and the factors of a denominator
Named = dict[str, float | None]


@dataclass(frozen=True)
class Extension:
    """`around` gives the core's polynomial with this factor on it.

    `named` gives its parameters as a result shows them, from their values and the step in seconds.
    """

    title: str
    free: tuple[str, ...]
    around: Callable[[Polynomial, Values], Fraction]
    named: Callable[[Values, float], Named]


def _recycle(core: Polynomial, values: Values) -> Fraction:
    """1 / (core − share·a·exp(−delay·s)): a share comes round again, smoothed by a lag."""
    # Padé's approximant of exp(−x) of degrees 3 and 6 holds its phase for a full turn, and then fades.
    top = rescaled([-1 / 504, 1 / 24, -1 / 3, 1], values["recycle_delay"])
    bottom = rescaled([1 / 60480, 1 / 2520, 5 / 1008, 5 / 126, 5 / 24, 2 / 3, 1], values["recycle_delay"])
    bottom = np.convolve(bottom, (values["recycle_lag"] ** 2 / 3, values["recycle_lag"], 1.0))
    closed = np.convolve(core, bottom)
    closed[-len(top) :] -= values["recycle_share"] * core[-1] * top
    return bottom.tolist(), [closed.tolist()]


def _oscillator(time: float, damping: float) -> Polynomial:
    return time * time, 2 * damping * time, 1.0


ZERO = Extension(
    "a zero",
    ("lead",),
    lambda core, v: ((v["lead"], 1.0), [core]),
    lambda v, step: {"lead": v["lead"] * step},
)
# They are all but equal; quite equal ones would cost the simulation its precision.
FURTHER_LAGS = Extension(
    "two further lags",
    ("minor_lag",),
    lambda core, v: ((1.0,), [core, (0.95 * v["minor_lag"], 1.0), (1.05 * v["minor_lag"], 1.0)]),
    lambda v, step: {"further_lags": v["minor_lag"] * step},
)
# fast_share + (1 − fast_share) / (slow·s + 1)
SLOW_MODE = Extension(
    "a slow mode",
    ("slow", "fast_share"),
    lambda core, v: ((v["fast_share"] * v["slow"], 1.0), [core, (v["slow"], 1.0)]),
    lambda v, step: {"slow_lag": v["slow"] * step, "slow_share": 1 - v["fast_share"]},
)
RECYCLE = Extension(
    "a recycle",
    ("recycle_delay", "recycle_lag", "recycle_share"),
    _recycle,
    lambda v, step: {
        "recycle_time": (v["recycle_delay"] + v["recycle_lag"]) * step,
        "recycle_share": v["recycle_share"],
    },
)
RESONANCE = Extension(
    "a resonance",
    ("resonance_time", "damping"),
    lambda core, v: ((1.0,), [core, _oscillator(v["resonance_time"], v["damping"])]),
    lambda v, step: {
        "resonance_period": math.tau * v["resonance_time"] * step,
        "resonance_damping": v["damping"],
    },
)
NOTCHED_RESONANCE = Extension(
    "a notched resonance",
    (*RESONANCE.free, "notch", "notch_damping"),
    lambda core, v: (_oscillator(v["notch"], v["notch_damping"]), RESONANCE.around(core, v)[1]),
    RESONANCE.named,
)
