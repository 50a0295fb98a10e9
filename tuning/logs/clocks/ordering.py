"""Put a signal's rows in time order, whatever order and resolution their stamps have."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from tuning.errors import LoopwrightError
from tuning.logs.journal import Journal

_OVERLAP_ROWS, _ROWS_AFTER_A_REBOOT, _MOST_LISTED = 5, 3, 20


def oldest_first(rows: np.ndarray, seconds: np.ndarray, journal: Journal) -> np.ndarray:
    steps = np.diff(seconds[rows])
    if np.sum(steps < 0) > 2 * np.sum(steps > 0):
        journal.note("newest_first", "The newest row came first, so the rows were reversed.")
        return rows[::-1]
    return rows


def in_order(
    rows: np.ndarray,
    seconds: np.ndarray,
    readings: Callable[[], np.ndarray],
    journal: Journal,
    *,
    dated: bool,
    rows_before: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows sorted, and their times. `readings` gives a row of values for each row of the table."""
    time = seconds[rows]
    steps = np.diff(time)
    if (steps > 0).all():
        return rows, time
    values = readings()
    if (steps < 0).any():
        if restarts := _restarts(rows, time, values, dated=dated):
            raise _several_runs(rows + rows_before + 1, restarts)
        journal.note("rows_sorted", "Some rows were out of order, and were sorted by time.")
        order = np.argsort(time, kind="stable")
        rows, time = rows[order], time[order]
    repeated = np.diff(time) == 0
    before, after = values[rows[:-1][repeated]], values[rows[1:][repeated]]
    differing = (np.isfinite(before) & np.isfinite(after) & (before != after)).any(axis=1)
    if repeated.sum() > 0.25 * len(time) and differing.mean() > 0.05 and not repeated.all():
        journal.note(
            "stamps_spread", "Many rows share a stamp, so they were spread evenly up to the next one."
        )
        time = _spread(time)
    return rows, time


def _restarts(rows: np.ndarray, time: np.ndarray, values: np.ndarray, *, dated: bool) -> list[int]:
    """Sorting would weave two runs into one. Exports that merely overlap repeat their readings too."""
    back, found = (np.flatnonzero(np.diff(time) < 0) + 1).tolist(), list[int]()
    # A count that goes back to where it began is a reboot, however often and however briefly it then runs.
    reboots = {first for first in back if not dated and time[first] <= time[:2].max()}
    if len(back) > max(2, len(time) / 20):
        back = sorted(reboots)
    for first, stop in pairwise([*back, len(time)]):
        start = found[-1] if found else 0
        earlier, later = time[start:first], time[first:stop]
        least = _ROWS_AFTER_A_REBOOT if first in reboots else _OVERLAP_ROWS
        if np.sum(later <= earlier.max()) < least:
            continue
        if np.sum((earlier >= later[0]) & (earlier <= later[-1])) < least:
            # Dates may be exported out of order, but a count that falls for good has begun again.
            if not dated and np.sum(earlier > later[0]) >= _OVERLAP_ROWS:
                found.append(first)
            continue
        _, old, new = np.intersect1d(earlier, later, return_indices=True)
        before, again = values[rows[start + old]], values[rows[first + new]]
        if not len(old) or not np.array_equal(before, again, equal_nan=True):
            found.append(first)
    return found


def _several_runs(numbers: np.ndarray, restarts: list[int]) -> LoopwrightError:
    """`numbers` are those of the rows in the file."""
    runs = [f"{run.min()}-{run.max()}" for run in sorted(np.split(numbers, restarts), key=np.min)]
    choices = ", ".join(f"--rows {run}" for run in runs[:_MOST_LISTED])
    message = (
        f"Time starts again, as if the file held {len(runs)} runs. Choose one: {choices}. "
        "Or set --timezone if the clocks changed, or --sample-time if it is one run."
    )
    return LoopwrightError("time_restarts", message, candidates=runs)


def _spread(time: np.ndarray) -> np.ndarray:
    stamps, first, counts = np.unique(time, return_index=True, return_counts=True)
    tick = np.median(np.diff(stamps))
    places = counts.astype(float)
    # The log starts and ends part of the way through a tick.
    places[[0, -1]] = np.maximum(
        places[[0, -1]], np.median(counts[1:-1]) if len(counts) > 2 else counts.max()
    )
    rank = np.arange(len(time)) - np.repeat(first, counts).astype(float)
    rank[: counts[0]] += places[0] - counts[0]
    room = np.minimum(tick, np.diff(stamps, append=np.inf))
    return time + rank * np.repeat(room / places, counts)
