"""The ultimate gain and period, at which P control cycles steadily (Ziegler and Nichols, 1942)."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from tuning.models import Model

_UNIT_GRID = np.linspace(0, 1, 200)


class Ultimate(NamedTuple):
    gain: float
    period: float


def ultimate_point(model: Model) -> Ultimate | None:
    """Ku and Pu; None where the phase never falls through −180°.

    With ∠G(jω) = −180° and ω in rad/s, Ku = 1/|G(jω)| with the sign of the process gain, and Pu = 2π/ω.
    """
    corners = [corner for corner in abs(np.concatenate([model.zeros, model.poles])) if corner]
    if model.dead_time:
        corners.append(1 / model.dead_time)
    if not corners:
        return None
    grid = min(corners) / 100 * (1e4 * max(corners) / min(corners)) ** _UNIT_GRID
    beyond = model.phase(grid) < -np.pi
    falls = np.flatnonzero(beyond[1:] & ~beyond[:-1])
    if not len(falls):
        return None
    low, high = grid[falls[0]], grid[falls[0] + 1]
    w = optimize.brentq(lambda w: model.phase(w) + np.pi, low, high, xtol=1e-10 * low)
    with np.errstate(all="ignore"):
        return Ultimate(model.sign / float(abs(model.at(np.complex128(1j * w)))), 2 * np.pi / w)
