"""Historians that keep their samples in an SQL table."""

from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from pydantic import AfterValidator, Field, model_validator

from service.historians.source import Reading, Source, Window, secret, unknown_tag, without_password
from tuning.logs.options import ZoneName

# The same number means good to one vendor and bad to the next, so the scheme is never guessed.
_IS_GOOD: dict[str, Callable[[Any], bool]] = {
    "opc_da": lambda code: int(code) & 192 == 192,
    "opc_ua": lambda code: int(code) & 0xC0000000 == 0,
    "ignition": lambda code: int(code) == 192,
    "sparkplug": lambda code: int(code) == 192,
    "aveva": lambda code: int(code) == 0,
    "ip21": lambda code: int(code) in (0, 4),
    "phd": lambda code: int(code) == 100,
    "wincc": lambda code: int(code) == 1,
    "text": lambda code: str(code).strip().lower().startswith(("good", "ok")),
}
_PER_SECOND = {"epoch_s": 1, "epoch_ms": 1000}


class SqlSource(Source):
    """A narrow table has a `tag_column`. Without one it is wide, and a tag is a column's name."""

    kind: Literal["sql"]
    url: Annotated[str, AfterValidator(without_password)] = Field(description="An SQLAlchemy URL.")
    password_env: str | None = None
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
    quality: str | None = Field(None, description=f"The scheme: {', '.join(_IS_GOOD)}.")

    @model_validator(mode="after")
    def _known_scheme(self) -> Self:
        if (self.quality_column or self.quality) and not (self.quality_column and self.quality in _IS_GOOD):
            raise ValueError(
                f"give quality_column and quality together; the schemes are {', '.join(_IS_GOOD)}"
            )
        return self

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        url = sa.make_url(self.url)
        url = url.set(password=secret(self.password_env)) if self.password_env else url
        arguments = {}
        if url.get_backend_name() == "postgresql":
            url, left = url.set(drivername="postgresql+psycopg"), window.seconds_left()
            settings = (
                f"-c statement_timeout={int(left * 1000) + 500} -c "
                "default_transaction_read_only=on -c timezone=UTC"
            )
            arguments = {"connect_timeout": int(left) + 2, "options": settings}
        with sa.create_engine(url, connect_args=arguments, poolclass=sa.NullPool).connect() as connection:
            schema, _, name = self.table.rpartition(".")
            table = sa.Table(
                name, sa.MetaData(), schema=schema or None, autoload_with=connection, resolve_fks=False
            )
            return {tag: self._history(connection, table, tag, window) for tag in tags}

    def _history(self, connection: sa.Connection, table: sa.Table, tag: str, window: Window) -> list[Reading]:
        stamp = table.c[self.time_column]
        if not self.tag_column and tag not in table.c:
            raise unknown_tag(tag)
        value = table.c[self.value_column if self.tag_column else tag]
        flags = [table.c[self.quality_column.replace("{tag}", tag)]] if self.quality_column else []
        # In a wide table NULL only says that this tag was not stored at that time.
        of_tag = sa.cast(table.c[self.tag_column], sa.String) if self.tag_column else value
        if self.tag_column and isinstance(table.c[self.tag_column].type, sa.String):
            of_tag = table.c[self.tag_column]
        query = sa.select(stamp, value, *flags).where(
            of_tag == tag if self.tag_column else of_tag.is_not(None)
        )
        start, end = (self._as_stored(moment, stamp) for moment in (window.start, window.end))

        rows = list(connection.execute(query.where(stamp < start).order_by(stamp.desc()).limit(1)))
        within = query.where(stamp >= start, stamp < end).order_by(stamp).execution_options(yield_per=20_000)
        for part in connection.execute(within).partitions():
            window.admit(len(part))
            rows += part
        if not rows and connection.execute(query.limit(1)).first() is None:
            raise unknown_tag(tag)
        window.on_tag()
        return [Reading(self._as_instant(row[0]), self._good_value(*row[1:])) for row in rows]

    def _good_value(self, value: Any, *flags: Any) -> float | str | None:
        if value is None or not all(
            flag is not None and _IS_GOOD[self.quality or ""](flag) for flag in flags
        ):
            return None
        return float(value) if isinstance(value, int | float | Decimal) else str(value)

    def _as_stored(self, moment: datetime, column: sa.Column) -> datetime | float:
        if self.time_format in _PER_SECOND:
            count = moment.timestamp() * _PER_SECOND[self.time_format]
            return round(count) if isinstance(column.type, sa.Integer) else count
        if getattr(column.type, "timezone", False):
            return moment
        return moment.astimezone(ZoneInfo(self.timezone or "UTC")).replace(tzinfo=None)

    def _as_instant(self, stored: Any) -> datetime:
        if self.time_format in _PER_SECOND:
            return datetime.fromtimestamp(float(stored) / _PER_SECOND[self.time_format], UTC)
        moment = datetime.fromisoformat(stored) if isinstance(stored, str) else stored
        return (
            moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.timezone or "UTC"))
        ).astimezone(UTC)
