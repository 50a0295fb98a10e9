"""A log's cells, by column, before any has a meaning."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from tuning.logs import limits
from tuning.logs.formats.layout import kind_of
from tuning.logs.roles.names import tidy, unit_in, without_unit, words
from tuning.logs.tables.numbers import Numbers, to_numbers

_PROBE = 60


@dataclass(eq=False)
class Column:
    position: int
    heading: str
    cells: pd.Series
    declared_unit: str = ""
    description: str = ""
    decimal_mark: str | None = None

    @property
    def name(self) -> str:
        return self.heading or f"column {self.position}"

    @cached_property
    def words(self) -> list[str]:
        return words(without_unit(self.heading))

    @cached_property
    def numbers(self) -> Numbers:
        return to_numbers(self.cells, self.name, self.decimal_mark)

    @property
    def unit(self) -> str | None:
        return self.numbers.unit or unit_in(self.heading) or self.declared_unit or None

    @cached_property
    def probe(self) -> list[str]:
        """Filled cells from all along the column."""
        spread = self.cells.iloc[:: max(1, len(self.cells) // _PROBE)].dropna()
        if len(spread) < _PROBE / 4:
            filled = self.cells.dropna()
            spread = filled.iloc[:: max(1, len(filled) // _PROBE)]
        return [str(cell) for cell in spread.tolist()]

    @cached_property
    def kind(self) -> str:
        """blank, stamp, number or text. A signal that is bad most of the time is still a number."""
        if pd.api.types.is_numeric_dtype(self.cells):
            return "number" if self.probe else "blank"
        kinds = [kind for cell in self.probe if (kind := kind_of(cell)) != "blank"]
        if not kinds:
            return "blank"
        if kinds.count("stamp") > len(kinds) / 2:
            return "stamp"
        switched = {cell.strip().lower() for cell in self.probe} <= {"on", "off", "true", "false"}
        return "number" if switched or kinds.count("number") > len(kinds) / 5 else "text"


@dataclass
class Table:
    """`unnamed_values` marks rows wider than their header, whose names may then be over the wrong cells.

    `rows_before` counts the file's rows of data that come before these.
    """

    columns: list[Column]
    unnamed_values: bool = False
    rows_before: int = 0
    tag_names: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def keep_rows(self, rows: slice | np.ndarray) -> None:
        self.columns = [
            Column(c.position, c.heading, c.cells.iloc[rows], c.declared_unit, c.description, c.decimal_mark)
            for c in self.columns
        ]


def table_of_frame(frame: pd.DataFrame) -> Table:
    limits.check_shape(*frame.shape)
    index = frame.index
    timed = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) or index.dtype.kind == "f"
    named = [(tidy(name), frame.iloc[:, k]) for k, name in enumerate(frame.columns)]
    if index.nlevels == 1 and (timed or index.name):
        named.append((tidy(index.name or "time"), index.to_series()))
    elif index.dtype.kind in "iu" and np.any(np.diff(index) != 1):  # rows were taken out
        named.append(("index", index.to_series()))
    columns = []
    for position, (name, cells) in enumerate(named, 1):
        if pd.api.types.is_timedelta64_dtype(cells):
            columns.append(Column(position, name, cells.dt.total_seconds(), "s"))
        else:
            columns.append(Column(position, name, cells.infer_objects()))
    return Table(columns)
