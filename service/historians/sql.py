"""Historians that keep their samples in one SQL table."""

from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from pydantic import Field, model_validator

from service.historians.clocks import Clock, EpochClock, timestamp_clock
from service.historians.databases import DatabaseSource, as_value, reflected
from service.historians.qualities import IS_GOOD, QualityScheme
from service.historians.source import (
    MOST_FOUND,
    FoundTag,
    Matches,
    Reading,
    Window,
    first_of,
    misconfigured,
    unknown_tag,
)
from tuning.logs.options import ZoneName

_PER_SECOND = {"epoch_s": 1, "epoch_ms": 1000}
_MOST_DIGITS = 18  # what a 64-bit integer is sure to hold


class SqlSource(DatabaseSource):
    """A narrow table has a `tag_column`. Without one it is wide, and a tag is a column's name."""

    kind: Literal["sql"]
    table: str = Field(description="A table or view, or schema.table.")
    time_column: str = "time"
    time_format: Literal["timestamp", "epoch_s", "epoch_ms"] = "timestamp"
    timezone: ZoneName | None = Field(
        None, description="Of a timestamp column that has no zone. Default: UTC."
    )
    tag_column: str | None = None
    value_column: str = "value"
    quality_column: str | None = Field(
        None, description="In a wide table, {tag} stands for the tag's column."
    )
    quality: QualityScheme | None = None

    @model_validator(mode="after")
    def _whole_quality(self) -> Self:
        if bool(self.quality_column) != bool(self.quality):
            raise ValueError(
                f"give quality_column and quality together; the schemes are {', '.join(IS_GOOD)}"
            )
        return self

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self.connected(window) as connection:
            table = self._table(connection)
            clock = self._clock(connection, table.c[self.time_column])
            return {tag: self._history(connection, table, clock, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        with self.connected(window) as connection:
            table = self._table(connection)
            if not self.tag_column:
                names = [column.name for column in table.c if column.name != self.time_column]
                return first_of([FoundTag(name) for name in names if text.casefold() in name.casefold()])
            # Distinct first, so that the index on the tag can be skipped along.
            tag = sa.select(table.c[self.tag_column]).distinct().subquery().c[0]
            query = sa.select(tag).where(_as_text(tag).icontains(text, autoescape=True)).order_by(tag)
            return first_of([FoundTag(str(name)) for name in connection.scalars(query.limit(MOST_FOUND + 1))])

    def _table(self, connection: sa.Connection) -> sa.Table:
        narrow = (self.tag_column, self.value_column) if self.tag_column else ()
        return reflected(connection, self.table, self.time_column, *narrow)

    def _clock(self, connection: sa.Connection, column: sa.Column) -> Clock:
        if self.time_format in _PER_SECOND:
            return EpochClock(column, per_second=_PER_SECOND[self.time_format])
        return timestamp_clock(connection, column, ZoneInfo(self.timezone or "UTC"))

    def _history(
        self, connection: sa.Connection, table: sa.Table, clock: Clock, tag: str, window: Window
    ) -> list[Reading]:
        if self.tag_column:
            value, of_tag = table.c[self.value_column], _is_tag(table.c[self.tag_column], tag)
        elif tag in table.c:
            # In a wide table NULL only says that this tag was not stored at that time.
            value, of_tag = table.c[tag], table.c[tag].is_not(None)
        else:
            raise unknown_tag(tag)
        query = sa.select(clock.column, value, *self._flags(table, tag)).where(of_tag)
        rows = self.rows_of(connection, query, clock.order, clock.between, window)
        if not rows and self.tag_column and connection.execute(query.limit(1)).first() is None:
            raise unknown_tag(tag)
        window.on_tag()
        return [Reading(clock.instant(row[0]), self._good_value(*row[1:])) for row in rows]

    def _flags(self, table: sa.Table, tag: str) -> list[sa.Column]:
        name = (self.quality_column or "").replace("{tag}", tag)
        if name and name not in table.c:
            raise misconfigured(f"The table {self.table!r} has no quality column {name!r}.")
        return [table.c[name]] if name else []

    def _good_value(self, value: Any, *flags: Any) -> float | str | None:
        is_good = all(flag is not None and IS_GOOD[self.quality or ""](flag) for flag in flags)
        return as_value(value) if is_good else None


def _is_tag(column: sa.Column, tag: str) -> sa.ColumnElement[bool]:
    """The tag takes the column's type: casting the column would defeat its index."""
    if isinstance(column.type, sa.Integer | sa.Numeric):
        digits = tag.removeprefix("-")
        if not digits.isdecimal() or len(digits) > _MOST_DIGITS:
            raise unknown_tag(tag)
        return column == sa.literal(int(tag), sa.BigInteger)
    return _as_text(column) == tag


def _as_text(column: sa.ColumnElement[Any]) -> sa.ColumnElement[str]:
    return column if isinstance(column.type, sa.String) else sa.cast(column, sa.String)
