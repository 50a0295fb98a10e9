"""The gain and period at which a loop under P control cycles steadily."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tuning.models import Model


class Ultimate(NamedTuple):
    gain: float
    period: float


def ultimate_point(model: Model) -> Ultimate | None:
    """Ku, with the sign of the process gain, and Pu. None where the phase never reaches −180°."""
    roots = np.concatenate([model.zeros, model.poles])
    signs = np.repeat([1.0, -1.0], [len(model.zeros), len(model.poles)])[roots != 0]
    roots = roots[roots != 0]

    def phase_reserve(w: np.ndarray) -> np.ndarray:
        turns = np.angle(1 - 1j * np.multiply.outer(w, 1 / roots)) @ signs
        return np.pi * (1 - model.integrators / 2) + turns - w * model.dead_time

    corners = [*abs(roots), *([1 / model.dead_time] if model.dead_time else [])]
    if not corners:
        return None
    grid = np.geomspace(min(corners) / 100, max(corners) * 100, 400)
    past = int(np.argmax(phase_reserve(grid) < 0))
    if past == 0:
        return None
    w = optimize.brentq(phase_reserve, grid[past - 1], grid[past], xtol=1e-12 * grid[past])
    return Ultimate(math.copysign(1 / abs(model.at(1j * w)), model.gain), 2 * np.pi / w)
