"""Read a delimited log with a header."""

import csv
import io
import os
import re
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.options import ReadOptions
from tuning.logs.trend import Trend

LogSource: TypeAlias = str | os.PathLike[str] | bytes | pd.DataFrame

_NAMES = {
    "time": {"t", "time", "timestamp", "seconds"},
    "pv": {"pv", "y", "measurement", "temperature"},
    "op": {"op", "u", "co", "out", "valve", "heater", "pwm"},
    "sp": {"sp", "sv", "setpoint"},
}
_SECONDS = {"ms": 1e-3, "min": 60.0, "h": 3600.0}


def read_log(log: LogSource, options: ReadOptions) -> Trend:
    table = (
        log if isinstance(log, pd.DataFrame) else _parse(log if isinstance(log, bytes) else read_bytes(log))
    )
    table = table.rename(columns=lambda name: str(name).strip())
    if table.shape[1] < 2:
        raise LoopwrightError("too_few_columns", "The log has one column. It needs both PV and OP.")
    chosen = {role: _find(list(table.columns), role, getattr(options, role)) for role in _NAMES}
    for role in ("pv", "op"):
        if chosen[role] is None:
            raise LoopwrightError(
                "column_unknown", f"Cannot tell the {role.upper()} among {list(table.columns)}. Set --{role}."
            )
    numbers = {r: pd.to_numeric(table[c], errors="coerce").astype(float) for r, c in chosen.items() if c}
    if options.sample_time:
        time = np.arange(len(table)) * options.sample_time
    elif chosen["time"]:
        unit = next((_SECONDS[word] for word in _words(chosen["time"]) if word in _SECONDS), 1.0)
        time = numbers["time"].to_numpy() * unit
    else:
        raise LoopwrightError("time_unknown", "The log has no time column. Set --time or --sample-time.")
    timed = np.flatnonzero(np.isfinite(time))
    rows = timed[np.unique(time[timed], return_index=True)[1]]
    if len(rows) < 2:
        raise LoopwrightError("no_data", "The log has no rows with a time. Check --time.")
    return Trend(
        time=time[rows] - time[rows[0]],
        pv=numbers["pv"].to_numpy()[rows],
        op=numbers["op"].iloc[rows].ffill().to_numpy(),
        sp=numbers["sp"].iloc[rows].ffill().to_numpy() if "sp" in numbers else None,
        reading={"columns": chosen, "rows": len(rows)},
    )


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise LoopwrightError(
            "file_unreadable", f"Cannot open {path}: {error.strerror}. Check the path."
        ) from None


def _parse(content: bytes) -> pd.DataFrame:
    if not content.strip():
        raise LoopwrightError("empty_file", "The file is empty. Export the log again.")
    if b"\0" in content:
        raise LoopwrightError("binary_file", "The file is not text. Export the log as CSV.")
    text = re.sub(r"[\r\n]+", "\n", content.decode("utf-8-sig", errors="replace")).lstrip("\n")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        return pd.read_csv(io.StringIO(text), sep=delimiter, index_col=False)
    except (ValueError, csv.Error) as error:
        raise LoopwrightError(
            "malformed_table", f"The file is not a table ({error}). Export it as CSV."
        ) from None


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", name.lower())


def _find(columns: list[str], role: str, asked: str | None) -> str | None:
    if asked is None:
        matches = [name for name in columns if _NAMES[role] & set(_words(name))]
        matches = [name for name in matches if name.lower() in _NAMES[role]] or matches
        return matches[0] if len(matches) == 1 else None
    by_name = {name.lower(): name for name in columns}
    by_position = {str(k): name for k, name in enumerate(columns, 1)}
    if found := by_name.get(asked.lower()) or by_position.get(asked):
        return found
    raise LoopwrightError(
        "column_not_found", f"There is no column {asked!r}. Set --{role} to one of {columns}."
    )
