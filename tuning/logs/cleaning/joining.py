"""Several logs of one loop, end to end as one trend."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tuning.errors import LoopwrightError
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.results.reading import MEASURED, Gaps, Reading

# Of the longest log: the blank between two, so that a chart shows where one ends.
_BLANK = 0.05


def joined(logs: Sequence[LogSource], read: Callable[[LogSource], Trend]) -> tuple[Trend, list[int]]:
    """The trend, and the rows at which each further log begins."""
    if not logs:
        raise LoopwrightError("no_data", "The list of logs is empty. Give at least one.")
    if len(logs) == 1:
        return read(logs[0]), []
    return end_to_end([_read_named(log, number, read) for number, log in enumerate(logs, 1)])


def end_to_end(trends: list[Trend]) -> tuple[Trend, list[int]]:
    _refuse_mixed_units(trends)
    lengths = np.array([trend.time[-1] for trend in trends])
    offsets = np.append(0, np.cumsum(lengths[:-1] + _BLANK * lengths.max())).tolist()

    def chained(signals: list[np.ndarray | None]) -> np.ndarray:
        pairs = zip(signals, trends, strict=True)
        return np.concatenate([np.full(len(trend.time), np.nan) if x is None else x for x, trend in pairs])

    time = chained([trend.time + offset for trend, offset in zip(trends, offsets, strict=True)])
    signals: dict[str, Any] = {
        role: chained([getattr(trend, role) for trend in trends])
        for role in ("pv", "op", "sp", "auto")
        if any(getattr(trend, role) is not None for trend in trends)
    }
    others = {name: chained([trend.others[name] for trend in trends]) for name in trends[0].others}
    whole = Trend(time, start=trends[0].start, others=others, reading=_reading(trends, offsets), **signals)
    return whole, np.cumsum([len(trend.time) for trend in trends[:-1]]).tolist()


def _read_named(log: LogSource, number: int, read: Callable[[LogSource], Trend]) -> Trend:
    try:
        return read(log)
    except LoopwrightError as error:
        name = f" ({os.fspath(log)})" if isinstance(log, str | os.PathLike) else ""
        raise LoopwrightError(error.code, f"Log {number}{name}: {error}", **error.details) from None


def _refuse_mixed_units(trends: list[Trend]) -> None:
    for role in MEASURED:
        units = {unit.casefold(): unit for trend in trends if (unit := trend.reading["units"][role])}
        if len(units) > 1:
            message = (
                f"The logs give {role.upper()} in {' and '.join(units.values())}. Export them in one unit."
            )
            raise LoopwrightError("units_differ", message)


def _reading(trends: list[Trend], offsets: list[float]) -> Reading:
    """The first log's, with the counts and notes of all, and each one's own under `logs`."""
    readings = [trend.reading for trend in trends]
    gaps = [reading["gaps"] for reading in readings]
    dropped = Counter[str]()
    for drop in (drop for reading in readings for drop in reading["dropped"]):
        dropped[drop["reason"]] += drop["rows"]
    return {
        **readings[0],
        "rows": sum(reading["rows"] for reading in readings),
        "duration": sum(reading["duration"] for reading in readings),
        "gaps": Gaps(pv=sum(gap["pv"] for gap in gaps), op=sum(gap["op"] for gap in gaps)),
        "dropped": [{"reason": reason, "rows": rows} for reason, rows in dropped.items()],
        "notes": list({note["message"]: note for reading in readings for note in reading["notes"]}.values()),
        "logs": [{**reading, "offset": offset} for reading, offset in zip(readings, offsets, strict=True)],
    }
