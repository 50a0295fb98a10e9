"""One loop's signals over time, which every later stage works on, and the same as a CSV log."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Self

import numpy as np
import pandas as pd

from tuning.results.reading import Reading


def unread() -> Reading:
    """The reading of a trend that came from no log."""
    return {
        "columns": {"time": None, "pv": None, "op": None, "sp": None, "auto": None},
        "available": [],
        "units": {"pv": None, "op": None},
        "rows": 0,
        "start": None,
        "duration": 0.0,
        "gaps": {"pv": 0, "op": 0},
        "dropped": [],
        "notes": [],
    }


@dataclass(frozen=True, eq=False)
class Trend:
    """Float arrays of one length.

    `time` is in seconds from the first row and strictly rises; `start` is that row's instant, where known.
    `pv` is NaN where it was not sampled or was bad. `op` and `sp` hold their value from one row to the
    next, and are NaN only where it is unknown. `auto` is 1 in automatic, 0 in manual and NaN if unknown.
    `others` has further signals by name, and `reading` says how the log was read.
    """

    time: np.ndarray
    pv: np.ndarray
    op: np.ndarray
    sp: np.ndarray | None = None
    auto: np.ndarray | None = None
    start: datetime | None = None
    others: Mapping[str, np.ndarray] = field(default_factory=dict)
    reading: Reading = field(default_factory=unread)

    def rows(self, first: int, stop: int) -> Self:
        """The rows from `first` up to `stop`, with time counted from the first of them."""
        part, shift = self.only(slice(first, stop)), float(self.time[first])
        return replace(
            part, time=part.time - shift, start=self.start and self.start + timedelta(seconds=shift)
        )

    def only(self, rows: slice | np.ndarray) -> Self:
        """Those rows, each at the time that it has here."""
        return replace(
            self,
            time=self.time[rows],
            pv=self.pv[rows],
            op=self.op[rows],
            sp=None if self.sp is None else self.sp[rows],
            auto=None if self.auto is None else self.auto[rows],
            others={name: values[rows] for name, values in self.others.items()},
        )


def as_csv(trend: Trend, names: Mapping[str, str] | None = None) -> bytes:
    """`names` replaces headings."""
    clock = {"time_s": trend.time.round(9)}
    if trend.start:
        microseconds = (trend.time * 1e6).round().astype("timedelta64[us]")
        instants = np.datetime64(trend.start.replace(tzinfo=None), "us") + microseconds
        whole = not (instants.astype(np.int64) % 10**6).any()
        clock = {"time": np.datetime_as_string(instants, "s" if whole else "us", "UTC")}
    signals = {"SP": trend.sp, "PV": trend.pv, "OP": trend.op, "auto": trend.auto, **trend.others}
    frame = pd.DataFrame(clock | {name: values for name, values in signals.items() if values is not None})
    for name in {"SP", "OP", "auto"} & set(frame):
        # An empty cell would say that the last value still holds.
        if (is_lost := frame[name].isna() & frame[name].ffill().notna()).any():
            frame[name] = frame[name].astype(object).mask(is_lost, "Bad")
    return frame.rename(columns=names or {}).to_csv(index=False, lineterminator="\n").encode()
