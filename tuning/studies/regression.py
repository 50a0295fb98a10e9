"""Linear least squares, with errors that allow for residuals that are autocorrelated."""

from typing import NamedTuple

import numpy as np

_MOST_CORRELATION = 0.999


class Regression(NamedTuple):
    """`errors` are the weights' standard ones, and `leverage` is each row's share in its own fitted value."""

    weights: np.ndarray
    errors: np.ndarray
    residual: np.ndarray
    leverage: np.ndarray


def regress(columns: np.ndarray, values: np.ndarray) -> Regression:
    inverse = _inverse(columns)
    residual = values - columns @ (weights := inverse @ values)
    return Regression(weights, _errors(inverse, residual), residual, np.einsum("ij,ji->i", columns, inverse))


def errors_of(columns: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """The standard errors that the weights of those columns would have."""
    return _errors(_inverse(columns), residual)


def _inverse(columns: np.ndarray) -> np.ndarray:
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes == 0] = 1
    return np.linalg.pinv(columns / sizes) / sizes[:, None]


def _errors(inverse: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Residuals with a correlation ρ between neighbours hold only (1 − ρ)/(1 + ρ) as much evidence."""
    spread = residual @ residual + 1e-300
    correlation = np.clip(residual[1:] @ residual[:-1] / spread, 0, _MOST_CORRELATION)
    variance = spread / max(len(residual) - len(inverse), 1) * (1 + correlation) / (1 - correlation)
    return np.sqrt(variance) * np.linalg.norm(inverse, axis=1)
