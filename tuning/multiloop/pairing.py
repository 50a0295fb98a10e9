"""Which OP should control which PV, by the relative gain array (Bristol, 1966) and Niederlinski's index."""

from itertools import permutations

import numpy as np

from tuning.errors import Caution, LoopwrightError
from tuning.models import Model

Matrix = list[list[Model | None]]
# A relative gain above this makes control sensitive to small errors in the models.
STRONG_INTERACTION = 5.0
_SINGULAR = 1e6  # relative gains this large are rounding error


def gain_matrix(models: Matrix) -> np.ndarray:
    """An integrating PV counts by its rate, which scales its row but not the relative gains."""
    if len(models) < 2 or any(len(row) != len(models) for row in models):
        shape = f"{len(models)} rows of {' or '.join(map(str, sorted({len(row) for row in models})))}"
        message = (
            f"The matrix has {shape}. It must be square and at least 2 by 2: "
            "a row for each PV, a model for each OP."
        )
        raise LoopwrightError("matrix_not_square", message)
    orders = [max((model.integrators for model in row if model), default=0) for row in models]
    return np.array(
        [
            [m.gain if m and m.integrators == order else 0.0 for m in row]
            for row, order in zip(models, orders, strict=True)
        ]
    )


def relative_gains(gains: np.ndarray) -> np.ndarray:
    """Λ = K ∘ (K⁻¹)ᵀ, which has no unit. Bristol, IEEE Trans. Autom. Control 11 (1966) 133."""
    try:
        array = gains * np.linalg.inv(gains).T
    except np.linalg.LinAlgError:
        array = np.full(gains.shape, np.inf)
    if not abs(array).max() < _SINGULAR:
        message = (
            "The gain matrix is singular: these OPs cannot move the PVs independently. "
            "Drop a loop, or find another OP."
        )
        raise LoopwrightError("matrix_singular", message)
    return array + 0.0


def on_relative_gains(paired: np.ndarray) -> list[Caution]:
    if paired.max() <= STRONG_INTERACTION:
        return []
    message = (
        f"A relative gain of {paired.max():.1f} means that the loops fight. Decouplers will be fragile too."
    )
    return [Caution("strong_interaction", message)]


def niederlinski(gains: np.ndarray, pairing: list[int]) -> float:
    """det K over the product of its diagonal. Niederlinski, Automatica 7 (1971) 691.

    Below zero, the paired loops are unstable under any integral action.
    """
    paired = gains[:, pairing]
    return float(np.linalg.det(paired / np.diag(paired)[:, None]))


def best_pairing(gains: np.ndarray, array: np.ndarray) -> list[int] | None:
    """The OP for each PV: relative gains positive and nearest to 1.

    None if every choice has a negative one.
    """
    rows = np.arange(len(gains))
    sound = [
        list(p)
        for p in permutations(rows.tolist())
        if (array[rows, p] > 0).all() and niederlinski(gains, list(p)) > 0
    ]
    return min(sound, key=lambda pairing: float(abs(np.log(array[rows, pairing])).sum()), default=None)
