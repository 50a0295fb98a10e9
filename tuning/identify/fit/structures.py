"""The kinds of model that are fitted.

All are cases of k·(1 + lead·s) / ((b·s² + s + a)(c·s + 1)²) · exp(−delay·s).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tuning.models import Model, fopdt, integrating, sopdt

FASTEST = 5.0  # of `a`: a lag under a fifth of a step cannot be told from none


# In steps. Less is the optimiser stopping short of zero, and would give a huge but finite ultimate gain.
_LEAST_DELAY = 0.01


class Dynamics(NamedTuple):
    """In grid steps. 1/a is the sum of two lags, b their product over their sum, and c a further pair's
    lag.
    """

    a: float
    b: float
    delay: float
    c: float = 0.0

    @property
    def quickness(self) -> float:
        """The time in which the response gets under way."""
        return self.delay + 2 * self.c + min(self.b, math.sqrt(self.b / self.a) if self.a else math.inf)


@dataclass(frozen=True)
class Structure:
    """`free` names the dynamics that are fitted; the others are zero."""

    kind: str
    title: str
    free: tuple[str, ...]
    has_zero: bool = False

    def model(self, k: float, k_lead: float, dynamics: Dynamics, step: float) -> Model:
        """`k` is in PV units per OP unit per step, and `k_lead` is k times the lead."""
        a, b, delay, c = dynamics
        delay = delay if delay > _LEAST_DELAY else 0.0
        if self.kind == "integrating":
            return integrating(k / step, delay * step, b * step)
        a = max(a, 1e-9)
        if self.kind == "fopdt":
            return fopdt(k / a, step / a, delay * step)
        b = max(b, 1e-4)
        if self.kind == "transfer_function":
            lag = [c * step, 1.0]
            return Model(
                (k / a,),
                tuple(np.convolve([b / a * step**2, step / a, 1], np.convolve(lag, lag))),
                delay * step,
            )
        return sopdt(k / a, step * math.sqrt(b / a), 0.5 / math.sqrt(a * b), delay * step, step * k_lead / k)


FIRST_ORDER = Structure("fopdt", "first order", ("a", "delay"))
SECOND_ORDER = Structure("sopdt", "second order", ("a", "b", "delay"))
WITH_ZERO = Structure("sopdt", "second order with a zero", ("a", "b", "delay"), has_zero=True)
INTEGRATOR = Structure("integrating", "integrating", ("delay",))
LAGGED_INTEGRATOR = Structure("integrating", "integrating with a lag", ("b", "delay"))
# A cycle shows little but one frequency. On a process of many lags, second order then misjudges all the
# slower ones.
FOURTH_ORDER = Structure("transfer_function", "fourth order", ("a", "b", "delay", "c"))
STRUCTURES = (FIRST_ORDER, SECOND_ORDER, WITH_ZERO, INTEGRATOR, LAGGED_INTEGRATOR)
