"""A first look at each column or tag of a log, for picking PV, OP and time by eye."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.display.thinning import peak_rows
from tuning.logs.formats.container import unpack
from tuning.logs.formats.delimited import read_delimited
from tuning.logs.formats.workbook import read_sheets
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.reader import table_in
from tuning.logs.tables.shapes import find_shape
from tuning.logs.tables.signals import Signal, extract_signals
from tuning.logs.tables.table import Column, Table

_FIRST_ROWS, _BUCKETS, _MOST_COLUMNS = 4, 60, 60


class ColumnPreview(NamedTuple):
    """`key` picks it as an option. `points` are its readings, with both axes scaled from 0 to 1."""

    name: str
    key: str
    cells: list[str]
    points: list[tuple[float, float]]
    extremes: tuple[float, float] | None


def preview_columns(content: bytes, options: ReadOptions) -> list[ColumnPreview]:
    """The tags of a log that has a row for each reading; else its columns, even where it cannot be read."""
    table, journal = _table_in(content, options), Journal()
    shown: list[Column] | list[Signal] = [column for column in table.columns if column.kind != "blank"]
    with suppress(LoopwrightError):
        shape = find_shape(table, options, journal)
        if shape.tag or len(shape.clocks) > 1:
            shown = extract_signals(table, shape, options, journal)[0]
    names = [item.name for item in shown]
    return [_preview_of(item, names.count(item.name) == 1) for item in shown[:_MOST_COLUMNS]]


def _table_in(content: bytes, options: ReadOptions) -> Table:
    """Of a workbook, the longest sheet."""
    content, is_workbook = unpack(content)
    if not is_workbook:
        return table_in(content, options, Journal())
    text = max((text for _, text in read_sheets(content, options.sheet)), key=len, default=b"")
    return read_delimited(text, options, Journal(), "\t")


def _preview_of(item: Column | Signal, has_own_name: bool) -> ColumnPreview:
    cells = item.cells if isinstance(item, Column) else item.column.cells.iloc[item.rows[:_FIRST_ROWS]]
    first = ["" if pd.isna(cell) else str(cell) for cell in cells.iloc[:_FIRST_ROWS].tolist()]
    key, values = item.name if has_own_name else str(item.position), np.array([])
    if isinstance(item, Signal) or item.kind == "number":
        with suppress(LoopwrightError):
            values = item.numbers.values[np.isfinite(item.numbers.values)]
    if len(values) < 2:
        return ColumnPreview(item.name, key, first, [], None)
    rows, low, high = peak_rows([values], len(values), _BUCKETS), float(values.min()), float(values.max())
    heights = (values[rows] - low) / (high - low) if high > low else np.full(len(rows), 0.5)
    points = list(zip((rows / rows[-1]).tolist(), heights.tolist(), strict=True))
    return ColumnPreview(item.name, key, first, points, (low, high))
