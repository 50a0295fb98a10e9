"""The ways in which a table keeps time: how to select a period of it, and how to read a stamp."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import sqlalchemy as sa

from service.historians.databases import MYSQL
from service.historians.source import misconfigured

_LARGEST_OFFSET = timedelta(days=1)


@dataclass(frozen=True)
class Clock:
    """Timestamps with no zone of their own, in `zone`; or with one, where that is None."""

    column: sa.ColumnElement[Any]
    zone: tzinfo | None = None

    @property
    def order(self) -> sa.ColumnElement[Any]:
        return self.column

    def between(self, start: datetime, end: datetime) -> sa.ColumnElement[bool]:
        return (self.column >= self.stored(start)) & (self.column < self.stored(end))

    def stored(self, moment: datetime) -> Any:
        return moment.astimezone(self.zone).replace(tzinfo=None) if self.zone else moment

    def instant(self, stored: Any) -> datetime:
        moment = _parsed(stored)
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone or UTC)).astimezone(UTC)


@dataclass(frozen=True)
class EpochClock(Clock):
    """Counts since 1970."""

    per_second: int = 1

    def stored(self, moment: datetime) -> float:
        count = moment.timestamp() * self.per_second
        return round(count) if isinstance(self.column.type, sa.Integer) else count

    def instant(self, stored: Any) -> datetime:
        return datetime.fromtimestamp(float(stored) / self.per_second, UTC)


class TextClock(Clock):
    """SQLite's ISO text. As text it sorts only by day, since a T or a space may follow, and an offset."""

    @property
    def order(self) -> sa.ColumnElement[Any]:
        return sa.func.julianday(self.column)

    def between(self, start: datetime, end: datetime) -> sa.ColumnElement[bool]:
        first_day, last_day = (start - _LARGEST_OFFSET).date(), (end + 2 * _LARGEST_OFFSET).date()
        by_index = self.column.between(first_day.isoformat(), last_day.isoformat())
        since, until = (sa.func.julianday(self.stored(moment).isoformat()) for moment in (start, end))
        return by_index & (self.order >= since) & (self.order < until)


def timestamp_clock(connection: sa.Connection, column: sa.Column, zone: tzinfo) -> Clock:
    """`zone` is that of stamps that name none."""
    if connection.dialect.name == "sqlite":
        text = sa.type_coerce(column, sa.String)
        example = connection.scalar(sa.select(text).where(text.is_not(None)).limit(1))
        return TextClock(text, None if example and _parsed(example).tzinfo else zone)
    if connection.dialect.name in MYSQL and isinstance(column.type, sa.TIMESTAMP):
        # These are instants, which the server shows in the connection's zone.
        connection.exec_driver_sql("SET time_zone = '+00:00'")
        return Clock(column, UTC)
    # SQLAlchemy does not mark SQL Server's type as one with a zone.
    has_zone = getattr(column.type, "timezone", False) or type(column.type).__name__ == "DATETIMEOFFSET"
    return Clock(column, None if has_zone else zone)


def _parsed(stored: Any) -> datetime:
    try:
        return stored if isinstance(stored, datetime) else datetime.fromisoformat(stored)
    except (TypeError, ValueError):
        fault = f"The time column holds {stored!r}, which is no ISO time. Counts need a time_format."
        raise misconfigured(fault) from None
