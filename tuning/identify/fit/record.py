"""A trend as the fitter takes it: OP on an even grid, and PV wherever it was read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

_MAX_GRID = 12_000
_LEAST_UNEVEN_GRID = 1000


@dataclass(frozen=True, eq=False)
class Record:
    """Times count in `step`s from the trend's first row. `op` and `pv` are changes over their scales."""

    step: float
    op: np.ndarray
    position: np.ndarray
    pv: np.ndarray
    op_scale: float
    pv_scale: float
    pv_level: float
    inputs: Mapping[str, tuple[np.ndarray, float]]  # measured disturbances, each like `op` with its scale
    least_white: float = 0.0

    @cached_property
    def _rows(self) -> np.ndarray | slice | None:
        """The grid rows of the readings, where they all fall on it."""
        rows = self.position.round().astype(int)
        if abs(rows - self.position).max() > 1e-6:
            return None
        return slice(None) if len(rows) == len(self.op) else rows

    def at_readings(self, on_grid: np.ndarray) -> np.ndarray:
        if self._rows is None:
            return np.interp(self.position, np.arange(len(on_grid)), on_grid)
        return on_grid[self._rows]

    def without(self, readings: np.ndarray) -> Self:
        return replace(self, position=self.position[~readings], pv=self.pv[~readings])


def make_record(
    time: np.ndarray,
    op: np.ndarray,
    pv: np.ndarray,
    block: float = 0.0,
    inputs: Mapping[str, np.ndarray] | None = None,
) -> Record:
    """`op` is the change from before the log. With a `block` of seconds, readings are averaged over that."""
    known = np.isfinite(pv)
    stamps, values = time[known], pv[known]
    step = block or _grid_step(time)
    if block:
        index = np.floor(stamps / block + 0.5).astype(int)
        counts = np.bincount(index)
        stamps, values = (np.bincount(index, x)[counts > 0] / counts[counts > 0] for x in (stamps, values))
    position = stamps / step
    snapped = position.round()
    op_scale, pv_scale = float(np.ptp(np.append(op, 0))), float(np.ptp(values)) or 1.0
    return Record(
        step,
        held_on_grid(time, op / op_scale, step),
        snapped if abs(snapped - position).max() < 0.02 else position,
        (values - values[0]) / pv_scale,
        op_scale,
        pv_scale,
        float(values[0]),
        {
            name: (held_on_grid(time, (x - x[0]) / np.ptp(x), step), float(np.ptp(x)))
            for name, x in (inputs or {}).items()
            if np.ptp(x)
        },
    )


def held_on_grid(time: np.ndarray, values: np.ndarray, step: float) -> np.ndarray:
    """The mean of a held signal over each step, which keeps a move's timing even between two grid points."""
    edges = step * np.arange(int(np.ceil(time[-1] / step - 1e-6)) + 2)
    stamps = np.append(time, edges[-1] + step)
    area = np.concatenate([[0], np.cumsum(values * np.diff(stamps))])
    return np.diff(np.interp(edges, stamps, area)) / step


def _grid_step(time: np.ndarray) -> float:
    """The logger's own period where all stamps are multiples of one; else something finer than the stamps."""
    spans = np.diff(time)
    shortest = float(np.median(spans[spans < 1.2 * spans.min()]))
    period = time[-1] / np.round(spans / shortest).sum()
    if abs(time / period - np.round(time / period)).max() < 0.02 and time[-1] / period <= _MAX_GRID:
        return period
    wanted = min(float(np.quantile(spans, 0.25)), time[-1] / _LEAST_UNEVEN_GRID)
    return max(wanted, time[-1] / _MAX_GRID)
