"""Make a table of what a reader found, within the limits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.journal import Journal
from tuning.logs.roles.names import words
from tuning.logs.roles.vocabulary import TIME_WORDS


def frame_of(columns: Mapping[str, Any], journal: Journal) -> pd.DataFrame:
    """Of those that have the commonest length (on a tie the longest), or a time of their own length."""
    lengths = [len(values) for values in columns.values() if len(values) > 1]
    if not lengths:
        message = "The file holds no series of numbers. Save time, PV and OP as plain arrays, or as CSV."
        raise LoopwrightError("no_data", message)
    rows = max(set(lengths), key=lambda length: (lengths.count(length), length))
    clocks = {name for name, values in columns.items() if len(values) > 1 and TIME_WORDS & set(words(name))}
    timed = {len(columns[name]) for name in clocks}
    kept_lengths = timed if rows in timed else {rows}
    kept = [name for name, values in columns.items() if len(values) in kept_lengths]
    limits.check_shape(max(kept_lengths), len(kept))
    if others := [name for name, values in columns.items() if len(values) not in (0, 1, *kept_lengths)]:
        journal.note("series_left_out", f"{others[:5]} were left out, as the rest have {rows} values.")
    if len(kept_lengths) > 1:  # in a table, signals stand after their time
        kept.sort(key=lambda name: (len(columns[name]), name not in clocks))
    return pd.DataFrame({name: pd.Series(columns[name]) for name in kept})


def frame_of_records(records: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """With a column for every name that any of them has."""
    limits.check_shape(len(records), len({name for record in records for name in record}))
    return pd.DataFrame(records)


def side_by_side(channels: Sequence[tuple[str, Any, Any]], clock: str) -> pd.DataFrame:
    """Names, times and values. Channels whose times differ each stand beside a column of their own."""
    if not channels:
        raise LoopwrightError("no_data", "The file holds no values. Export a period that has data.")
    limits.check_shape(max(len(values) for *_, values in channels), 2 * len(channels))
    is_shared = all(np.array_equal(times, channels[0][1]) for _, times, _ in channels)
    columns = [pd.Series(channels[0][1], name=clock)] if is_shared else []
    for name, times, values in channels:
        columns += [*([] if is_shared else [pd.Series(times, name=clock)]), pd.Series(values, name=name)]
    return pd.concat(columns, axis=1)
