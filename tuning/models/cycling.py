"""Models from a cycling test under P control, which shows one closed-loop pole and no more."""

import cmath
import math

from scipy import optimize

from tuning.errors import LoopwrightError
from tuning.models.process import Model, fopdt, integrating

ASSUMED = (
    "A cycling test shows the process at one frequency, so the figures assume {shape} with dead time. "
    "A step test would tune it more closely."
)
_RATIOS = (0.1, 0.3, 1.0, 3.0)


def models_of_cycle(
    gain: float, period: float, decay: float, process_gain: float | None
) -> tuple[Model, list[Model]]:
    """The model to design on, and others that would cycle just the same.

    Without the process gain that is an integrator with dead time, which asks for the most careful reset.
    """
    pole = complex(math.log(decay), math.tau) / period

    def with_ratio(ratio: float) -> Model:
        def lag_left(delay: float) -> float:
            return math.pi - delay * pole.imag - cmath.phase(delay / ratio * pole + 1)

        delay = optimize.brentq(lag_left, 0, period / 2)
        return fopdt(abs((delay / ratio * pole + 1) * cmath.exp(delay * pole)) / gain, delay / ratio, delay)

    if process_gain is None:
        delay = (math.pi - cmath.phase(pole)) / pole.imag
        return integrating(abs(pole * cmath.exp(delay * pole)) / gain, delay), [
            with_ratio(r) for r in _RATIOS
        ]

    def excess(log_ratio: float) -> float:
        return with_ratio(math.exp(log_ratio)).gain / process_gain - 1

    if not excess(-12) > 0 > excess(3):
        raise LoopwrightError(
            "invalid_model",
            f"No lag with dead time and a gain of {process_gain:g} cycles so "
            f"at a controller gain of {gain:g}. "
            "Check that both have the same sign and units, or leave the process gain out.",
        )
    return with_ratio(math.exp(optimize.brentq(excess, -12, 3))), []
