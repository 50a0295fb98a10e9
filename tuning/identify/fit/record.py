"""Segments as the fitter takes them: OP on an even grid, and PV wherever it was read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from tuning.identify.prepare.feedback import setpoint_of
from tuning.identify.prepare.prior_knowledge import PriorKnowledge
from tuning.identify.prepare.segment import Segment

# Grid points: enough to place an uneven stamp well, and few enough to be quick.
_LEAST_UNEVEN_GRID, _MAX_GRID = 1000, 12_000
# A stamp within this share of a step from the grid is on it; the rest is the logger's rounding.
_ON_GRID = 0.02
# Spans within this factor of the shortest are one period of the logger.
_ONE_PERIOD = 1.2


@dataclass(frozen=True, eq=False)
class Record:
    """The segments end to end on a grid of `step` seconds, each led in by one step at its earlier OP.

    `edges` are the grid points at which they begin and end, and `position` is each reading's place on the
    grid. `op` and `pv` run from 0 to 1: they are the logged values less their level, over their scale.
    `inputs` has each measured disturbance's changes over their range, and that range.
    """

    segments: tuple[Segment, ...]
    step: float
    edges: tuple[int, ...]
    op: np.ndarray
    op_level: float
    op_scale: float
    position: np.ndarray
    pv: np.ndarray
    pv_level: float
    pv_scale: float
    inputs: Mapping[str, tuple[np.ndarray, float]]
    known: PriorKnowledge

    @cached_property
    def parts(self) -> list[slice]:
        """Each segment's part of the grid."""
        return [slice(*ends) for ends in pairwise(self.edges)]

    @cached_property
    def size(self) -> int:
        """The steps in the longest segment, and so the slowest thing that the record can show."""
        return int(np.diff(self.edges).max())

    @cached_property
    def membership(self) -> np.ndarray:
        """A row for each segment, which is 1 at its readings."""
        owner = np.searchsorted(self.edges, self.position, "right") - 1
        return (owner == np.arange(len(self.parts))[:, None]) * 1.0

    @cached_property
    def elapsed(self) -> np.ndarray:
        """Each reading's steps since its segment began."""
        return self.position - np.array(self.edges[:-1]) @ self.membership

    @cached_property
    def gaps(self) -> np.ndarray:
        """The steps from each reading to the next; infinite into another segment."""
        return np.where(np.diff(self.membership.argmax(axis=0)), np.inf, np.diff(self.position))

    @cached_property
    def moves(self) -> np.ndarray:
        """OP's moves within the segments, less what rounding onto the grid leaves."""
        moves = np.concatenate([np.diff(self.op[part]) for part in self.parts])
        return moves[abs(moves) > 1e-9]

    @cached_property
    def variance(self) -> float:
        """PV's, about the level of each segment."""
        return float(np.var(self.about_levels(self.pv))) or 1.0

    def about_levels(self, values: np.ndarray) -> np.ndarray:
        return values - (self.membership @ values / self.membership.sum(axis=1).clip(min=1)) @ self.membership

    @cached_property
    def pv_on_grid(self) -> np.ndarray:
        return np.interp(np.arange(len(self.op)), self.position, self.pv)

    @cached_property
    def error_on_grid(self) -> np.ndarray:
        """How far PV is from its setpoint, as a share of its range; 0 where no setpoint was logged."""
        errors = []
        for segment, part in zip(self.segments, self.parts, strict=True):
            sp, time = setpoint_of(segment), self.step * np.arange(-1, part.stop - part.start - 1)
            error = np.zeros(len(segment.trend.time)) if sp is None else abs(sp - segment.unbroken_pv)
            errors.append(np.interp(time, segment.trend.time, error))
        return np.concatenate(errors) / self.pv_scale

    @cached_property
    def _rows(self) -> np.ndarray | None:
        """The grid rows of the readings, where they all fall on it."""
        rows = self.position.astype(int)
        return rows if np.array_equal(rows, self.position) else None

    def at_readings(self, on_grid: np.ndarray) -> np.ndarray:
        if self._rows is None:
            return np.interp(self.position, np.arange(len(on_grid)), on_grid)
        return on_grid[self._rows]

    def in_each_segment(self, work: Callable[[np.ndarray], np.ndarray], on_grid: np.ndarray) -> np.ndarray:
        if len(self.parts) == 1:
            return work(on_grid)
        return np.concatenate([work(on_grid[part]) for part in self.parts])

    def filtered(
        self, forward: Sequence[complex], feedback: Sequence[complex], on_grid: np.ndarray
    ) -> np.ndarray:
        """A signal through that recursive filter, at the readings."""
        return self.at_readings(self.in_each_segment(partial(lfilter, forward, feedback), on_grid))

    def unit_step(self, at: float) -> np.ndarray:
        """A signal that steps from 0 to 1 there, for the rest of that segment."""
        end = next((edge for edge in self.edges[1:] if edge > at), self.edges[-1])
        grid = np.arange(len(self.op))
        return (grid + 1 - at).clip(0, 1) * (grid < end)

    def seconds_at(self, position: np.ndarray | float) -> np.ndarray:
        """Grid positions as times in the whole log."""
        owner = (np.searchsorted(self.edges, position, "right") - 1).clip(0, len(self.parts) - 1)
        starts = np.array([segment.start for segment in self.segments])
        return starts[owner] + (position - np.array(self.edges)[owner] - 1) * self.step


def make_record(segments: Sequence[Segment], known: PriorKnowledge, block: float = 0.0) -> Record:
    """With a `block` of seconds, readings are averaged over that."""
    step = block or min(_grid_step(segment.trend.time) for segment in segments)
    ops = [_on_grid(s.trend.time, s.trend.op, s.op_before, step) for s in segments]
    edges = np.cumsum([0, *map(len, ops)])
    readings = [_readings(segment, step, averaged=bool(block)) for segment in segments]
    position = np.concatenate([edge + 1 + at for edge, (at, _) in zip(edges, readings, strict=False)])
    pv = np.concatenate([values for _, values in readings])
    op_level = min(min(s.op_before, s.trend.op.min()) for s in segments)
    op_scale = max(max(s.op_before, s.trend.op.max()) for s in segments) - op_level
    pv_scale = float(np.ptp(pv)) or 1.0
    return Record(
        tuple(segments),
        step,
        tuple(edges.tolist()),
        (np.concatenate(ops) - op_level) / op_scale,
        float(op_level),
        float(op_scale),
        position,
        (pv - pv.min()) / pv_scale,
        float(pv.min()),
        pv_scale,
        _inputs(segments, step),
        known,
    )


def _readings(segment: Segment, step: float, *, averaged: bool) -> tuple[np.ndarray, np.ndarray]:
    read = np.isfinite(segment.trend.pv)
    position, values = segment.trend.time[read] / step, segment.trend.pv[read]
    if averaged:
        block = np.floor(position + 0.5 + 1e-6).astype(int)
        counts = np.bincount(block)
        position, values = (
            np.bincount(block, x)[counts > 0] / counts[counts > 0] for x in (position, values)
        )
    snapped = position.round()
    on_grid = abs(snapped - position).max() < _ON_GRID and np.diff(snapped).all()
    return snapped if on_grid else position, values


def _inputs(segments: Sequence[Segment], step: float) -> dict[str, tuple[np.ndarray, float]]:
    found = {}
    for name in segments[0].inputs:
        changes = [(s.trend.time, s.inputs[name] - s.inputs[name][0]) for s in segments]
        if scale := float(max(np.ptp(values) for _, values in changes)):
            signal = np.concatenate([_on_grid(time, values / scale, 0.0, step) for time, values in changes])
            found[name] = signal, scale
    return found


def _on_grid(time: np.ndarray, values: np.ndarray, before: float, step: float) -> np.ndarray:
    """A held signal's mean over each step, which keeps a move's timing even between two grid points."""
    edges = step * np.arange(int(np.ceil(time[-1] / step - 1e-6)) + 2)
    stamps = np.append(time, edges[-1] + step)
    area = np.concatenate([[0], np.cumsum((values - before) * np.diff(stamps))])
    return before + np.append(0, np.diff(np.interp(edges, stamps, area)) / step)


def _grid_step(time: np.ndarray) -> float:
    """The logger's own period where all stamps are multiples of one; else something finer than the stamps."""
    spans = np.diff(time)
    shortest = float(np.median(spans[spans < _ONE_PERIOD * spans.min()]))
    period = time[-1] / np.round(spans / shortest).sum()
    if abs(time / period - np.round(time / period)).max() < _ON_GRID and time[-1] / period <= _MAX_GRID:
        return period
    wanted = min(float(np.quantile(spans, 0.25)), time[-1] / _LEAST_UNEVEN_GRID)
    return max(wanted, time[-1] / _MAX_GRID)
