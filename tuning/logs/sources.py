"""Whatever a program hands us as a log, as bytes or as a table."""

import os
from collections.abc import Mapping, Sequence
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.container import read_bytes

LogSource: TypeAlias = (
    str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame | Mapping[Any, Any] | np.ndarray
)

# A log has at most so many signals, and more rows; an array of the opposite shape has a row for each signal.
_MOST_SIGNALS = 8
_KINDS = "a path, bytes, an open file, a DataFrame, a dict of columns or a 2-D array"


def each_log(given: Any) -> list[LogSource]:
    """A list is several logs, unless it is one table of numbers."""
    if isinstance(given, list | tuple) and not _is_table(given):
        return list(given)
    return [given]


def name_of(given: Any) -> str:
    """For a report's title."""
    paths = (
        log if isinstance(log, str | os.PathLike) else getattr(log, "name", None) for log in each_log(given)
    )
    return " + ".join(
        os.path.basename(path) if isinstance(path, str | os.PathLike) else "log" for path in paths
    )


def in_hand(log: Any) -> bytes | pd.DataFrame:
    if isinstance(log, str | os.PathLike):
        return read_bytes(log)
    if isinstance(log, bytes | bytearray | memoryview):
        return bytes(log)
    if isinstance(log, pd.DataFrame):
        return log
    if isinstance(log, Mapping):
        return _of_columns(log)
    if isinstance(log, np.ndarray) or (isinstance(log, list | tuple) and _is_table(log)):
        return _of_array(log)
    if callable(getattr(log, "read", None)):
        return _of_open_file(log)
    raise LoopwrightError("invalid_log", f"A log is {_KINDS}, but this is of type {type(log).__name__}.")


def _is_table(items: Sequence[Any]) -> bool:
    """Whether it is a list of rows, or of columns."""
    first = items[0] if items else None
    if isinstance(first, np.ndarray):
        return first.ndim == 1 and not first.dtype.names
    return isinstance(first, list | tuple | pd.Series)


def _of_columns(columns: Mapping[Any, Any]) -> pd.DataFrame:
    try:
        return pd.DataFrame(dict(columns))
    except (ValueError, TypeError):
        message = "The columns make no table. Give each name a flat list, all of one length."
        raise LoopwrightError("invalid_log", message) from None


def _of_array(given: Any) -> pd.DataFrame:
    """Its columns have no names, so they go by position."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise LoopwrightError("invalid_log", "The arrays differ in length. Cut them to one.") from None
    if array.dtype.names and array.ndim == 1:
        return _of_columns({name: array[name] for name in array.dtype.names})
    if array.ndim != 2 or array.dtype.kind not in "biufOU":
        message = f"The array's shape is {array.shape}. Give real numbers in columns for time, PV and OP."
        raise LoopwrightError("invalid_log", message)
    array = array.T if array.shape[0] <= _MOST_SIGNALS < array.shape[1] else array
    return pd.DataFrame(array, columns=[""] * array.shape[1])


def _of_open_file(file: IO[Any]) -> bytes:
    try:
        content = file.read(limits.MAX_BYTES + 1)
    except (OSError, ValueError, TypeError):
        message = "Cannot read the open file. Open it with mode 'rb', or give its path."
        raise LoopwrightError("file_unreadable", message) from None
    if not isinstance(content, str | bytes):
        raise LoopwrightError(
            "invalid_log", f"A log is {_KINDS}, but this file gives neither text nor bytes."
        )
    return content.encode(errors="replace") if isinstance(content, str) else content
