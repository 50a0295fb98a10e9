"""Measures of a control error in routine operation. Times are in samples.

The minimum-variance index is that of Harris (Can. J. Chem. Eng. 67, 1989). The recovery time is our own, for
loops whose dead time is unknown.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from tuning.identify.prepare.oscillation import (
    CROSSINGS,
    autocorrelation,
    period_and_regularity,
    zero_crossings,
)

HARRIS_ROWS = 500
_ORDER = 25


class Cycle(NamedTuple):
    """`share` is the part of the error's variance that cycles."""

    period: float
    amplitude: float
    share: float
    regularity: float


class Recovery(NamedTuple):
    """How long an error persists, the share of its variance that does, and how drawn out its fading is.

    `drag` is the time to fade to 37 % over the time to fade to 80 %: 4.5 where one slow lag rules, and
    about 2 where the controller acts as soon as the dead time lets it.
    """

    time: float
    share: float
    drag: float


def harris_index(error: np.ndarray, delay: int) -> float:
    """The least variance that any controller could reach over the actual one; `delay` is 1 + ⌊θ/h⌋.

    The least is σ²·Σψ², over the first `delay` terms ψ of the impulse response of the error's autoregression.
    σ² is the variance of its innovations. Harris, Can. J. Chem. Eng. 67 (1989) 856.
    """
    covariance = autocorrelation(error - error.mean(), _ORDER + 1, unbiased=False)
    weights = linalg.solve_toeplitz(covariance[:-1] + 1e-9 * (np.arange(_ORDER) == 0), covariance[1:])
    impulse = signal.lfilter([1], np.append(1, -weights), np.arange(delay) == 0)
    return min(1.0, float((1 - weights @ covariance[1:]) * (impulse @ impulse)))


def regular_cycle(error: np.ndarray) -> Cycle | None:
    """Thornhill, Huang and Zhang's test, on the lobes of the autocorrelation that stand clear of chance."""
    correlation = autocorrelation(signal.detrend(error), len(error) // 2)
    cuts, places = (found[:CROSSINGS] for found in zero_crossings(correlation))
    if len(cuts) < 4:
        return None
    lobes = np.maximum.reduceat(abs(correlation), cuts + 1)[:-1]
    clear = max(3, int(np.argmax(np.append(lobes, 0) < max(0.1, 0.25 * lobes[0]))))
    period, regularity = period_and_regularity(places[: clear + 1])
    chance = 2 * np.sqrt(period / len(error) / 2)
    lasting = lobes[1] > max(0.15, 0.35 * lobes[0], min(chance, 0.6))
    if regularity < 1 or not lasting or period > len(error) / 4:
        return None
    share = float(min(1.0, lobes[0] ** 1.5 / lobes[1] ** 0.5))  # the lobes, traced back to lag zero
    return Cycle(period, float(np.sqrt(2 * share) * error.std()), share, min(regularity, 100.0))


def recovery_of(error: np.ndarray) -> Recovery:
    """About zero, not about the mean: a lasting offset is the slowest recovery of all."""
    correlation = autocorrelation(error, len(error) // 3, unbiased=False)[1:]
    share = float(correlation[:3].mean())
    if share <= 0.02:
        return Recovery(0.0, 0.0, 0.0)
    begun, faded = (int(np.argmax(np.append(correlation, 0) < share * left)) + 1 for left in (0.8, 1 / np.e))
    return Recovery(faded, share, faded / begun)


def controller_at_work(op: np.ndarray, error: np.ndarray) -> tuple[float, float] | None:
    """Kc and Ti, read off how OP answers the error. None if no PI controller explains it."""
    lag = 4  # over several rows, so that rounding and a scan's delay matter little
    total = np.cumsum(error)
    moves = op[lag + 1 :] - op[1:-lag]
    change = error[lag:] - error[:-lag]
    columns = np.column_stack([change[1:], change[:-1], (total[lag:] - total[:-lag])[1:]])
    weights = np.linalg.lstsq(columns.T @ columns, columns.T @ moves)[0]
    kc, reset = float(weights[:2].sum()), float(weights[2])
    if not kc * reset > 0 or np.var(moves - columns @ weights) > 0.3 * np.var(moves):
        return None
    return kc, kc / reset
