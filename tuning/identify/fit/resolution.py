"""Fit a log of any length at no finer a resolution than its process needs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tuning.identify.fit.record import Record, make_record
from tuning.identify.fit.search import first_fit
from tuning.identify.fit.structures import SECOND_ORDER

_ENOUGH = 2000
_MOST = 6000
_STEPS_TO_GET_GOING = 6


@dataclass(frozen=True)
class Excerpt:
    """The record of the trend's `rows`."""

    record: Record
    rows: slice


def choose_excerpt(
    time: np.ndarray, op: np.ndarray, pv: np.ndarray, inputs: Mapping[str, np.ndarray]
) -> Excerpt:
    """A long log is averaged in blocks.

    If the process is too quick for that, its liveliest stretch is taken.
    """
    rows, period = slice(0, len(time)), float(np.median(np.diff(time)))
    if np.isfinite(pv).sum() <= _ENOUGH and time[-1] <= 2 * _MOST * period:
        return Excerpt(make_record(time, op, pv, 0.0, inputs), rows)
    block = _odd_multiple(time[-1] / _ENOUGH, period)
    record = make_record(time, op, pv, block * (block > period), inputs)
    for _ in range(4):
        if block <= period or len(record.pv) < 12:
            break
        quickness = first_fit(record, SECOND_ORDER).dynamics.quickness
        if quickness >= _STEPS_TO_GET_GOING:
            break
        block = _odd_multiple(block * max(quickness, 1) / (1.5 * _STEPS_TO_GET_GOING), period, down=True)
        closer = _liveliest(time, op, block * _MOST)
        moved = op[closer] - (op[closer.start - 1] if closer.start else 0)
        if np.isfinite(pv[closer]).sum() < 12 or not moved[:-1].any():
            break
        rows, record = (
            closer,
            make_record(
                time[closer] - time[closer.start],
                moved,
                pv[closer],
                block * (block > period),
                {name: x[closer] for name, x in inputs.items()},
            ),
        )
    return Excerpt(record, rows)


def _odd_multiple(block: float, period: float, *, down: bool = False) -> float:
    """An odd count of rows centres each block on a row."""
    count = max(1, int(block / period) if down else int(np.ceil(block / period)))
    return period * (count - (1 - count % 2) if down else count | 1)


def _liveliest(time: np.ndarray, op: np.ndarray, length: float) -> slice:
    """The stretch with the most OP movement, which starts a little before that movement does."""
    if length >= time[-1]:
        return slice(0, len(time))
    energy = np.concatenate([[0], np.cumsum(np.diff(op, prepend=0) ** 2)])
    starts = np.linspace(0, time[-1] - length, int(20 * time[-1] / length) + 2)
    first, stop = np.searchsorted(time, [starts + 0.05 * length * (starts > 0), starts + 0.7 * length])
    gained = energy[stop] - energy[first]
    start = starts[np.flatnonzero(gained >= 0.999 * gained.max())[-1]]
    return slice(*np.searchsorted(time, [start, start + length]).tolist())
