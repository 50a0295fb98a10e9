"""Simple models that stand in for a full one, by Skogestad's half rule (J. Process Control 13, 2003)."""

from typing import NamedTuple

import numpy as np

from tuning.models.process import Model

# Repeated real roots come out of the root finder slightly complex.
_NEARLY_REAL = 0.1


class Reduced(NamedTuple):
    """gain · exp(−dead_time·s) over its lags, and over s where the model integrates."""

    gain: float
    lags: tuple[float, ...]
    dead_time: float


def half_rule(model: Model, kept: int) -> Reduced | None:
    """Keep that many lags. None where a slow pole or zero oscillates, which the rule cannot express.

    Half of the largest lag left out goes to the smallest one kept. Its other half, the smaller lags and any
    inverse-response times add to the dead time. Skogestad, J. Process Control 13 (2003) 291.
    """
    poles, zeros = model.poles[model.poles != 0], model.zeros[model.zeros != 0]
    slowest = poles[np.argsort(abs(poles))][:kept]
    if any(abs(root.imag) > _NEARLY_REAL * abs(root) for root in (*slowest, *zeros[zeros.real < 0])):
        return None
    lags = sorted(((-1 / poles).real).tolist(), reverse=True)
    leads = sorted((-1 / zeros[zeros.real < 0]).real.tolist(), reverse=True)
    known_delay = model.dead_time + float((1 / zeros[zeros.real >= 0]).real.sum())

    delay = known_delay
    for _ in range(8 if leads else 1):  # how a lead cancels depends on the dead time that results
        gain, left = _cancel_leads(model.gain, lags, leads, delay)
        left += [0.0] * (kept + 1)
        delay = known_delay + left[kept] / 2 + sum(left[kept + 1 :])
    if kept == 0:
        return Reduced(gain, (), delay + left[0] / 2)
    return Reduced(gain, (*left[: kept - 1], left[kept - 1] + left[kept] / 2), delay)


def _cancel_leads(
    gain: float, lags: list[float], leads: list[float], delay: float
) -> tuple[float, list[float]]:
    left = list(lags)
    for lead in leads:
        if not left:
            break
        above, below = [lag for lag in left if lag >= lead], [lag for lag in left if lag < lead]
        near_below = below and (not above or lead / below[0] < min(above[-1] / lead, 1.5))
        lag = below[0] if near_below else above[-1]
        left.remove(lag)
        if lead >= lag:
            gain *= max(1.0, lead / max(lag, delay))
        elif lead >= 5 * delay:
            gain *= lead / lag
        else:
            effective_lag = min(lag, 5 * delay)
            gain *= effective_lag / lag
            left = sorted([*left, effective_lag - lead], reverse=True)
    return gain, left
