"""A Trend as a CSV log that reads back the same."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tuning.logs.trend import Trend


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
