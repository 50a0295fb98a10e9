"""Table -> named signals on their own stamps, from wide, long and paired tables alike."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.cleaning.quality import bad_rows, is_quality, mode_values
from tuning.logs.clocks.ordering import in_order, oldest_first
from tuning.logs.clocks.sample_time import note_contradiction, sample_times
from tuning.logs.clocks.stamps import Stamps
from tuning.logs.clocks.time_columns import is_index, read_time
from tuning.logs.clocks.wall_clock import straighten
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.names import tidy
from tuning.logs.tables.numbers import Numbers, to_numbers
from tuning.logs.tables.shapes import ColumnGroup, Shape
from tuning.logs.tables.table import Column, Table


@dataclass(eq=False)
class Signal:
    """One tag. Its cells are read only when asked for, so that a column nobody uses cannot stop the log."""

    name: str
    position: int
    column: Column
    rows: np.ndarray
    time: np.ndarray
    rejected: np.ndarray | None = None
    shared_column: bool = False

    @cached_property
    def numbers(self) -> Numbers:
        if self.shared_column:
            read = to_numbers(self.column.cells.iloc[self.rows], self.name, self.column.decimal_mark)
        else:
            whole = self.column.numbers
            read = Numbers(whole.values[self.rows], whole.bad[self.rows], self.column.unit)
        if self.rejected is None:
            return read
        rejected = self.rejected[self.rows] & (np.isfinite(read.values) | read.bad)
        return replace(read, values=np.where(rejected, np.nan, read.values), bad=read.bad | rejected)

    @cached_property
    def readings(self) -> np.ndarray:
        """The good values."""
        return self.numbers.values[np.isfinite(self.numbers.values)]

    @cached_property
    def worded_modes(self) -> np.ndarray:
        if pd.api.types.is_numeric_dtype(self.column.cells):
            return np.full(len(self.rows), np.nan)
        return mode_values(self.column.cells.iloc[self.rows])


def extract_signals(
    table: Table, shape: Shape, options: ReadOptions, journal: Journal
) -> tuple[list[Signal], Stamps]:
    size = len(table)
    stamps, as_logged = _stamps(shape, table, options, journal)
    groups = [s for group in shape.groups for s in _split_by_tag(group, shape.tag, table)]
    limits.check_shape(0, len(groups))

    series = []
    for group in groups:
        rows = (np.arange(size) if group.rows is None else group.rows) + group.clock * size
        timed = np.isfinite(stamps.seconds[rows])
        if len(shape.clocks) <= 1:
            journal.drop("no readable time", np.sum(~timed))
        series.append(oldest_first(rows[timed], stamps.seconds, journal))
    stamps = straighten(stamps, series, options.timezone, journal)

    @cache
    def rejected_by(flag: Column | None) -> np.ndarray | None:
        return bad_rows(flag, options.good_quality, journal) if flag else None

    signals: list[Signal] = []
    for group, rows in zip(groups, series, strict=True):
        offset = group.clock * size
        rows, time = in_order(
            rows - offset,
            stamps.seconds[offset:],
            group.readings,
            journal,
            dated=stamps.dated,
            rows_before=table.rows_before,
        )
        if options.sample_time:
            time = sample_times(as_logged[rows + offset], options.sample_time, journal)
        for column in group.columns:
            tagged = group.rows is not None
            if tagged and column.cells.iloc[rows].isna().all():
                continue
            position = len(signals) + 1 if tagged else column.position
            rejected = rejected_by(_flag_of(column, group, table))
            signals.append(Signal(group.name_of(column), position, column, rows, time, rejected, tagged))
    if options.sample_time:
        journal.facts["time_unit"] = "sample_time"
        journal.notes = {text: code for text, code in journal.notes.items() if not code.startswith("time_")}
        stamps = Stamps(stamps.seconds, wall_clock=False)
    return signals, stamps


def _stamps(shape: Shape, table: Table, options: ReadOptions, journal: Journal) -> tuple[Stamps, np.ndarray]:
    """The rows' stamps, and what the log's own clock or counter shows in each.

    With --sample-time a time column still says which rows are samples, and in what order.
    """
    if shape.clocks:
        try:
            stamps = read_time(shape.clocks, options, journal)
        except LoopwrightError:
            if not options.sample_time:
                raise
        else:
            if not options.sample_time:
                return stamps, stamps.seconds
            rows = np.flatnonzero(np.isfinite(stamps.seconds))
            note_contradiction(stamps.seconds[rows], options.sample_time, journal)
            counted = np.full(len(stamps.seconds), np.nan)
            counted[oldest_first(rows, stamps.seconds, journal)] = np.arange(len(rows))
            return Stamps(counted, 1.0, wall_clock=False), stamps.seconds
    counted = np.arange(len(table), dtype=float)
    counter = next((column.numbers.values for column in table.columns if is_index(column)), counted)
    copies = max(1, len(shape.clocks))
    return Stamps(np.tile(counted, copies), 1.0, wall_clock=False), np.tile(counter, copies)


def _split_by_tag(group: ColumnGroup, tag: Column | None, table: Table) -> list[ColumnGroup]:
    if tag is None:
        return [group]
    codes, distinct = pd.factorize(tag.cells)
    limits.check_shape(0, len(distinct))
    names = [tidy(f"{cell:g}" if isinstance(cell, float) else cell) for cell in distinct.tolist()]
    merged, names = pd.factorize(pd.Series([table.tag_names.get(name, name) for name in names], dtype=object))
    codes = np.append(merged, -1)[codes]
    order = np.argsort(codes, kind="stable")
    edges = np.searchsorted(codes[order], np.arange(len(names) + 1))
    return [
        replace(group, name=name, rows=order[edges[k] : edges[k + 1]])
        for k, name in enumerate(names)
        if not name.startswith("$RT_") and name != tag.heading  # WinCC's bookkeeping; a repeated header
    ]


def _flag_of(column: Column, group: ColumnGroup, table: Table) -> Column | None:
    """The flag that is named after the column, else the next one that is named after none."""
    general = []
    for flag in group.flags:
        owners = [
            c
            for c in table.columns
            if c.words and not is_quality(c) and c.words == flag.words[: len(c.words)]
        ]
        if column in owners:
            return flag
        if not owners:
            general.append(flag)
    following = [flag for flag in general if flag.position == column.position + 1]
    if following:
        return following[0]
    return general[0] if len(general) == 1 else None
