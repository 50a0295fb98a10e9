"""The tables of Ignition's SQL tag historian."""

import re
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa
from pydantic import Field

from service.historians.clocks import EpochClock
from service.historians.databases import DatabaseSource, Rows, all_rows, as_value, last_row, reflected
from service.historians.qualities import IS_GOOD
from service.historians.source import (
    MOST_FOUND,
    FoundTag,
    Matches,
    Reading,
    SourceError,
    Window,
    first_of,
    unknown_tag,
)

_PATH = re.compile(r"(?:\[(?:(?P<gateway>[^\]:]*):)?(?P<provider>[^\]]*)\])?(?P<path>.*)", re.DOTALL)
_VALUES = ("floatvalue", "intvalue", "stringvalue")
_MILLISECONDS = EpochClock(sa.column("t_stamp", sa.BigInteger), per_second=1000)


class IgnitionSource(DatabaseSource):
    """A tag is its path, after [provider] or [gateway:provider] where several have that path."""

    kind: Literal["ignition"]
    table_schema: str | None = Field(None, description="Where the tables are not in the default one.")

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self.connected(window) as connection:
            known = self._tags(connection)
            return {tag: self._history(connection, known, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        with self.connected(window) as connection:
            known = self._tags(connection).c
            columns = known.tagpath, known.gateway, known.provider
            query = sa.select(*columns).where(known.tagpath.icontains(text, autoescape=True)).distinct()
            rows = connection.execute(query.order_by(*columns).limit(MOST_FOUND + 1))
            return first_of([FoundTag(_full_path(row)) for row in rows])

    def _table(self, connection: sa.Connection, name: str) -> sa.Table:
        return reflected(connection, f"{self.table_schema}.{name}" if self.table_schema else name)

    def _tags(self, connection: sa.Connection) -> sa.Subquery:
        """Retired ones too: a tag that was changed or made again has several ids."""
        tag, group, driver = (self._table(connection, f"sqlth_{name}") for name in ("te", "scinfo", "drv"))
        joined = tag.join(group, tag.c.scid == group.c.id).join(driver, group.c.drvid == driver.c.id)
        columns = tag.c.id, tag.c.tagpath, group.c.drvid, driver.c.name.label("gateway"), driver.c.provider
        return sa.select(*columns).select_from(joined).subquery()

    def _history(
        self, connection: sa.Connection, known: sa.Subquery, tag: str, window: Window
    ) -> list[Reading]:
        driver, ids = _identify(connection, known, tag)
        partitions = self._table(connection, "sqlth_partitions")

        def queries(start: datetime, end: datetime) -> list[sa.Select]:
            names = _partitions(connection, partitions, driver, start, end)
            return [self._samples(name, ids).where(_MILLISECONDS.between(start, end)) for name in names]

        rows: Rows = []
        for period in self.periods_before(window.start):
            lasts = [
                row for query in queries(*period) for row in last_row(connection, query, _MILLISECONDS.order)
            ]
            if rows := sorted(lasts, key=lambda row: row.t_stamp)[-1:]:
                break
        for query in queries(window.start, window.end):
            rows += all_rows(connection, query, _MILLISECONDS.order, window)
        window.on_tag()
        return sorted((_reading(*row) for row in rows), key=lambda reading: reading.time)

    def _samples(self, partition: str, ids: list[int]) -> sa.Select:
        columns = "t_stamp", "dataintegrity", *_VALUES
        table = sa.table(partition, *map(sa.column, columns), schema=self.table_schema)
        return sa.select(table).where(sa.column("tagid").in_(ids))


def _identify(connection: sa.Connection, known: sa.Subquery, tag: str) -> tuple[int, list[int]]:
    """The tag's driver, and its ids."""
    parts = _PATH.fullmatch(tag.lower())
    assert parts
    wanted = {"tagpath": parts["path"], "gateway": parts["gateway"], "provider": parts["provider"]}
    matches = (sa.func.lower(known.c[name]) == value for name, value in wanted.items() if value)
    rows = connection.execute(sa.select(known).where(*matches)).all() if parts["path"] else []
    if not rows:
        raise unknown_tag(tag)
    if len({row.drvid for row in rows}) > 1:
        paths = " or ".join(sorted({_full_path(row) for row in rows}))
        raise SourceError("tag_ambiguous", f"Several providers have a tag {tag!r}. Give it as {paths}.")
    return rows[0].drvid, [row.id for row in rows]


def _partitions(
    connection: sa.Connection, partitions: sa.Table, driver: int, start: datetime, end: datetime
) -> list[str]:
    """The tables of raw samples that overlap the period."""
    query = sa.select(partitions).where(
        partitions.c.drvid == driver,
        partitions.c.end_time > _MILLISECONDS.stored(start),
        partitions.c.start_time < _MILLISECONDS.stored(end),
    )
    # One with a block size holds summaries of another.
    return sorted({row["pname"] for row in connection.execute(query).mappings() if not row.get("blocksize")})


def _full_path(row: Any) -> str:
    return f"[{row.gateway}:{row.provider or ''}]{row.tagpath}"


def _reading(stamp: int, quality: int | None, *values: Any) -> Reading:
    value = next((value for value in values if value is not None), None)
    is_good = quality is not None and IS_GOOD["ignition"](quality)
    return Reading(_MILLISECONDS.instant(stamp), as_value(value) if is_good else None)
