"""What advice must allow for, besides the model itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuning.models.process import Model


@dataclass(frozen=True)
class Allowance:
    """`models` are equally likely, and so are the frequency responses that `witnessed` gives, a row each.

    `least_dead_time` is what may hide at frequencies that the test did not reach, in seconds.
    `gain_factors` are the model's gain at each level that the test covered, over its own.
    """

    models: tuple[Model, ...] = ()
    witnessed: Callable[[np.ndarray], np.ndarray] | None = None
    least_dead_time: float = 0.0
    gain_factors: tuple[float, ...] = (1.0,)
