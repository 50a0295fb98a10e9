"""What a model may have beyond a core of second order. Times are in grid steps.

A new kind is one `Extension` here, its rows in `parameters`, and a lead in `richer`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuning.identify.fit.dynamics import Polynomial, rescaled
from tuning.identify.fit.parameters import Values

# Padé's approximant of exp(−x) of degrees 3 and 6, which holds its phase for a full turn and then fades.
_PIPE_TOP = np.array([-1 / 504, 1 / 24, -1 / 3, 1])
_PIPE_BOTTOM = np.array([1 / 60480, 1 / 2520, 5 / 1008, 5 / 126, 5 / 24, 2 / 3, 1])

Fraction = tuple[Polynomial, list[Polynomial]]  # a numerator, and the factors of a denominator
Named = dict[str, float | None]


@dataclass(frozen=True)
class Extension:
    """`rarity` is the deviance that it must gain besides Schwarz's penalty, being the less usual thing.

    `named` gives its parameters as a result shows them, from their values and the step in seconds.
    """

    title: str
    free: tuple[str, ...]
    around: Callable[[Polynomial, Values], Fraction]
    rarity: float
    named: Callable[[Values, float], Named]


def _zero(core: Polynomial, values: Values) -> Fraction:
    return (values["lead"], 1.0), [core]


def _further_lags(core: Polynomial, values: Values) -> Fraction:
    """Two lags that are all but equal; quite equal ones would cost the simulation its precision."""
    return (1.0,), [core, (0.95 * values["pair"], 1.0), (1.05 * values["pair"], 1.0)]


def _slow_mode(core: Polynomial, values: Values) -> Fraction:
    """fast_share + (1 − fast_share) / (slow·s + 1)"""
    return (values["fast_share"] * values["slow"], 1.0), [core, (values["slow"], 1.0)]


def _many_modes(core: Polynomial, values: Values) -> Fraction:
    """As heat has, which soaks through layers and into a mass."""
    numerator, (_, slow) = _slow_mode(core, values)
    return numerator, [*_further_lags(core, values)[1], slow]


def _recycle(core: Polynomial, values: Values) -> Fraction:
    """1 / (core − returned·a·exp(−echo·s)): a share comes round again, smeared over `blur` steps."""
    top, bottom = (rescaled(terms, values["echo"]) for terms in (_PIPE_TOP, _PIPE_BOTTOM))
    bottom = np.convolve(bottom, (values["blur"] ** 2 / 3, values["blur"], 1.0))
    closed = np.convolve(core, bottom)
    closed[-len(top) :] -= values["returned"] * core[-1] * top
    return bottom.tolist(), [closed.tolist()]


def _resonance(core: Polynomial, values: Values) -> Fraction:
    return (1.0,), [core, _oscillator(values["ring"], values["damping"])]


def _resonance_and_notch(core: Polynomial, values: Values) -> Fraction:
    return _oscillator(values["notch"], values["notch_damping"]), _resonance(core, values)[1]


def _oscillator(time: float, damping: float) -> Polynomial:
    return time * time, 2 * damping * time, 1.0


def _zero_named(values: Values, step: float) -> Named:
    return {"lead": values["lead"] * step}


def _further_lags_named(values: Values, step: float) -> Named:
    return {"further_lags": values["pair"] * step}


def _slow_mode_named(values: Values, step: float) -> Named:
    return {"slow_lag": values["slow"] * step, "slow_share": 1 - values["fast_share"]}


def _many_modes_named(values: Values, step: float) -> Named:
    return _further_lags_named(values, step) | _slow_mode_named(values, step)


def _recycle_named(values: Values, step: float) -> Named:
    return {"recycle_time": (values["echo"] + values["blur"]) * step, "recycle_share": values["returned"]}


def _resonance_named(values: Values, step: float) -> Named:
    return {"resonance_period": math.tau * values["ring"] * step, "resonance_damping": values["damping"]}


ZERO = Extension("a zero", ("lead",), _zero, 2, _zero_named)
FURTHER_LAGS = Extension("two further lags", ("pair",), _further_lags, 0, _further_lags_named)
SLOW_MODE = Extension("a slow mode", ("slow", "fast_share"), _slow_mode, 2, _slow_mode_named)
MANY_MODES = Extension(
    "two further lags and a slow mode", ("pair", "slow", "fast_share"), _many_modes, 2, _many_modes_named
)
RECYCLE = Extension("a recycle", ("echo", "blur", "returned"), _recycle, 20, _recycle_named)
RESONANCE = Extension("a resonance", ("ring", "damping"), _resonance, 80, _resonance_named)
# A resonance with a notch beside it can mimic any wiggle at all.
NOTCHED_RESONANCE = Extension(
    "a notched resonance",
    ("ring", "damping", "notch", "notch_damping"),
    _resonance_and_notch,
    180,
    _resonance_named,
)
