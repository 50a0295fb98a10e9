"""Tell a table's shape: wide, long (tag, time, value), or paired (a time column for each tag)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tuning.errors import LoopwrightError
from tuning.logs.cleaning.quality import is_quality, mode_values
from tuning.logs.clocks.time_columns import (
    TimeSource,
    best_time_source,
    find_time_sources,
    is_index,
    unknown_time,
)
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.names import TIME_UNIT_WORDS, look_up
from tuning.logs.roles.vocabulary import TAG_HEADINGS, TIME_WORDS, VALUE_HEADINGS, role_of
from tuning.logs.tables.table import Column, Table


@dataclass(frozen=True)
class ColumnGroup:
    """Columns that share their stamps: those of `Shape.clocks[clock]`, at `rows` or at every row."""

    columns: list[Column]
    flags: list[Column]
    clock: int = 0
    name: str = ""
    rows: np.ndarray | None = None

    def name_of(self, column: Column) -> str:
        if _is_value(column) or not column.heading or (self.rows is not None and len(self.columns) == 1):
            return self.name or column.name
        return (
            f"{self.name}.{column.heading}"
            if self.rows is not None
            else column.heading.removesuffix(" ValueY")
        )

    def readings(self) -> np.ndarray:
        numeric = [c for c in self.columns if c.kind == "number" and not is_index(c)][:20]
        return np.column_stack([c.numbers.values for c in numeric] or [np.zeros(len(self.columns[0].cells))])


@dataclass(frozen=True)
class Shape:
    clocks: list[TimeSource]
    groups: list[ColumnGroup]
    tag: Column | None = None


def find_shape(table: Table, options: ReadOptions, journal: Journal) -> Shape:
    sources = find_time_sources(table, journal)
    claimed = {options.pv, options.op}
    sources = [
        s for s in sources if s.main.kind == "stamp" or not claimed & {s.main.name, str(s.main.position)}
    ]
    timing = {column for source in sources for column in source.columns}
    if options.time:
        column = look_up(table.columns, options.time, "time")
        if column.kind not in ("number", "stamp"):
            message = f"Column {column.name!r} holds no times or numbers. Set --time to another column."
            raise LoopwrightError("time_unreadable", message)
        journal.notes = {text: code for text, code in journal.notes.items() if code != "time_guessed"}
        sources = [s for s in sources if column in (s.main, s.date)] or [TimeSource(column)]
        timing = {c for c in timing if c.kind == "stamp"} | set(sources[0].columns)
    if not sources and not options.sample_time:
        raise unknown_time(table)

    rest = [column for column in table.columns if column not in timing and column.kind != "blank"]
    flags = [column for column in rest if is_quality(column)]
    data = [column for column in rest if column not in flags]
    if not data:
        raise LoopwrightError("too_few_columns", "The log has time but no signals. Export PV and OP with it.")
    shape = _paired(sources, data, flags)
    if shape is None:
        clocks = [best_time_source(sources)] if sources else []
        shape = _long(clocks, data, flags) or Shape(clocks, [ColumnGroup(data, flags)])
    by_column = "paired" if len(shape.clocks) > 1 else "wide"
    journal.facts["shape"] = "long" if shape.tag else by_column
    return shape


def _paired(sources: list[TimeSource], data: list[Column], flags: list[Column]) -> Shape | None:
    edges = [*(source.main.position for source in sources), np.inf]
    named = _clocks_named_after(data, sources)
    clocks: list[TimeSource] = []
    groups = []
    for source, (left, right) in zip(sources, pairwise(edges), strict=True):
        if own := [c for c in data if (named[c] is source if c in named else left < c.position < right)]:
            own_flags = [flag for flag in flags if left < flag.position < right]
            heading = source.main.heading
            name = "" if set(source.main.words) <= TIME_WORDS else heading.removesuffix(" Time")
            groups.append(ColumnGroup(own, own_flags, len(clocks), name or source.main.description))
            clocks.append(source)
    alike = len({clock.main.kind for clock in clocks}) == 1
    if (
        len(clocks) < 2
        or not alike
        or not all(any(c.kind == "number" for c in s.columns) for s in groups[:2])
    ):
        return None
    return Shape(clocks, groups)


def _clocks_named_after(data: list[Column], sources: list[TimeSource]) -> dict[Column, TimeSource]:
    """As `time_pv` is after `pv`, wherever it stands. A number alone may only count the clocks."""
    stems = [(source, set(source.main.words).difference(TIME_WORDS, TIME_UNIT_WORDS)) for source in sources]
    stems = [(source, stem) for source, stem in stems if not all(map(str.isdigit, stem))]
    fitting = {column: [source for source, stem in stems if stem.issubset(column.words)] for column in data}
    return {column: found[0] for column, found in fitting.items() if len(found) == 1}


def _long(clocks: list[TimeSource], data: list[Column], flags: list[Column]) -> Shape | None:
    values = [column for column in data if _is_value(column)]
    numeric = [column for column in data if column.kind == "number" and not is_index(column)]
    headed = [
        c
        for c in data
        if "".join(c.words) in TAG_HEADINGS and c not in values and (c.kind == "text" or values)
    ]
    worded = [
        c
        for c in data
        if c.kind == "text" and c not in values and np.isnan(mode_values(c.cells.iloc[:50])).any()
    ]
    for tag in [
        *sorted(headed, key=lambda c: c.kind != "text"),
        *(worded if values or len(numeric) == 1 else []),
    ]:
        if not 1 < tag.cells.nunique() <= len(tag.cells) * 0.75:
            continue
        others = [column for column in numeric if column is not tag and column not in values]
        status = [column for column in others if column.words == ["status"]]
        if values:
            others = [column for column in others if role_of(column.heading).role]
        if columns := values[:1] + [column for column in others if column not in status]:
            return Shape(clocks, [ColumnGroup(columns, flags or status)], tag)
    return None


def _is_value(column: Column) -> bool:
    return "".join(word for word in column.words if not word.isdigit()) in VALUE_HEADINGS
