"""A second estimate of the frequency response, which assumes no kind of model: an ARX model of high order.

    y(t) = Σ aₖ·Fₖ(q)·y(t − 1) + Σ bₖ·Fₖ(q)·u(t − 1) + a level + e(t)

y is PV and u is OP. It is a linear regression, so it has no local minima, and it is consistent under
feedback (Ljung, System Identification, 1999). The Fₖ are orthonormal filters (Ninness and Gustafsson,
1997) whose time constants run evenly, in logarithm, from a sample to a part of the log.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.signal import lfilter

from tuning.identify.fit.noise import FLOOR
from tuning.identify.fit.record import Record

# Schwarz's criterion picks the count of filters, and the shortest of their time constants in samples.
_ORDERS, _SHORTEST = (5, 9, 15, 24), (0.3, 3.0)
# Of the log: the sum of the time constants. A longer memory would reach where the log shows nothing.
_TOTAL_SHARE = 0.07


@dataclass(frozen=True, eq=False)
class Arx:
    """`weights` are the bₖ and then the aₖ, with the covariance `root`·`root`ᵀ. `step` is in seconds."""

    poles: np.ndarray
    weights: np.ndarray
    root: np.ndarray
    step: float
    scale: float
    criterion: float

    def at(self, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The response at those rad/s, and its standard error as a share of it."""
        poles, back = self.poles[:, None], np.exp(-1j * w * self.step)
        all_pass = (back - poles) / (1 - poles * back)
        filters = back * np.cumprod(all_pass, axis=0) * np.sqrt(1 - poles**2) / (back - poles)
        of_op, of_pv = self.weights.reshape(2, -1) @ filters + 1e-300
        error = np.linalg.norm(self.root.T @ np.vstack([filters / of_op, filters / (1 - of_pv)]), axis=0)
        # A held OP acts half a sample late, which the process itself does not.
        return self.scale * of_op / (1 - of_pv) / np.sqrt(back), error


def arx_of(record: Record, op: np.ndarray, pv: np.ndarray) -> Arx:
    """Both are on the record's grid, and `op` is a change from before each segment."""
    every = max(1, round(float(np.median(record.gaps))))
    inputs = [op, *(signal for signal, _ in record.inputs.values())]
    parts = [_sampled(record, part, pv, inputs, every) for part in record.parts]
    total = max(_TOTAL_SHARE * record.size / every, *_SHORTEST)
    orders = [n for n in _ORDERS if 4 * n * (len(inputs) + 1) < len(record.pv)] or [1]
    banks = [np.exp(-1 / _time_constants(n, shortest, total)) for n in orders for shortest in _SHORTEST]
    found = (
        _regressed(parts, poles, every * record.step, record.pv_scale / record.op_scale) for poles in banks
    )
    return min(found, key=lambda arx: arx.criterion)


def _time_constants(order: int, shortest: float, total: float) -> np.ndarray:
    """In a geometric series of about that sum."""
    series = shortest * np.geomspace(1, 10, 200)[:, None] ** np.arange(order)
    return series[abs(series.sum(axis=1) - total).argmin()]


def _sampled(record: Record, part: slice, pv: np.ndarray, inputs: list[np.ndarray], every: int) -> np.ndarray:
    """Rows of OP, PV, any further inputs, and whether PV was read, with about one sample to each reading."""
    rows, position = np.arange(part.start, part.stop, every), record.position
    op, *others = (np.add.reduceat(x[part], rows - part.start) / every for x in inputs)
    nearest = position[np.interp(rows, position, np.arange(len(position))).round().astype(int)]
    at_rest = pv[rows[1 : 2 + np.argmax(op != 0) // 4]].mean()
    return np.array([op, np.append(0, pv[rows[1:]] - at_rest), *others, abs(nearest - rows) < every])


def _regressed(parts: list[np.ndarray], poles: np.ndarray, step: float, scale: float) -> Arx:
    tables = []
    for k, part in enumerate(parts):
        passed, filtered = part[:-1, :-1], []
        for pole in poles.tolist():
            lagged = lfilter([1], [1, -pole], passed)
            filtered.append(math.sqrt(1 - pole**2) * lagged)
            passed = -pole * lagged
            passed[:, 1:] += lagged[:, :-1]
        levels = np.outer(np.arange(len(parts)) == k, np.ones(passed.shape[1]))
        table = np.vstack([*np.swapaxes(filtered, 0, 1), levels, part[1, 1:]])
        tables.append(table[:, part[-1, 1:] > 0])
    table = np.hstack(tables)
    (size, count), own = table.shape, 2 * len(poles)
    gram = table @ table.T
    # As if every signal had a little noise, so that a noiseless log still has one answer.
    upper = linalg.cholesky(gram + np.diag(1e-12 * gram.diagonal() + count * (FLOOR / 100) ** 2))
    root, squares = linalg.solve_triangular(upper[:-1, :-1], np.eye(size - 1))[:own], upper[-1, -1] ** 2
    sigma = math.sqrt(squares / max(count - size, 1))
    return Arx(
        poles,
        root @ upper[:-1, -1],
        sigma * root,
        step,
        scale,
        math.log(squares / count) + size * math.log(count) / count,
    )
