"""What the historians that live in an SQL database share: a connection that only reads, and its queries."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from importlib.util import find_spec
from math import ceil
from pathlib import Path
from typing import Annotated, Any

import sqlalchemy as sa
from pydantic import AfterValidator, Field

from service.historians.source import Source, Window, misconfigured, secret, without_password

Rows = list[Any]
Between = Callable[[datetime, datetime], sa.ColumnElement[bool]]
MYSQL = ("mysql", "mariadb")
# Most tags changed within the hour, and without an index on the tag each reach reads all rows in it.
_REACHES = (timedelta(hours=1), timedelta(days=1), timedelta(days=30))
_ROWS_AT_A_TIME = 20_000


class DatabaseSource(Source):
    url: Annotated[str, AfterValidator(without_password)] = Field(description="An SQLAlchemy URL.")
    password_env: str | None = None
    look_back_days: float = Field(
        400, gt=0, le=7300, description="How far before a window to look for the value that held."
    )

    @contextmanager
    def connected(self, window: Window) -> Iterator[sa.Connection]:
        url = sa.make_url(self.url)
        url = url.set(password=secret(self.password_env)) if self.password_env else url
        url, arguments = _read_only(url, window.seconds_left())
        with sa.create_engine(url, connect_args=arguments, poolclass=sa.NullPool).connect() as connection:
            yield connection

    def periods_before(self, start: datetime) -> Iterator[tuple[datetime, datetime]]:
        """Ever longer and earlier, back to the limit."""
        limit, end = timedelta(days=self.look_back_days), start
        for reach in (*(reach for reach in _REACHES if reach < limit), limit):
            yield start - reach, end
            end = start - reach

    def rows_of(
        self, connection: sa.Connection, query: sa.Select, stamp: Any, between: Between, window: Window
    ) -> Rows:
        """The last row before the window, then those in it."""
        rows: Rows = []
        for period in self.periods_before(window.start):
            if rows := last_row(connection, query.where(between(*period)), stamp):
                break
        return rows + all_rows(connection, query.where(between(window.start, window.end)), stamp, window)


def last_row(connection: sa.Connection, query: sa.Select, stamp: Any) -> Rows:
    return list(connection.execute(query.order_by(stamp.desc()).limit(1)))


def all_rows(connection: sa.Connection, query: sa.Select, stamp: Any, window: Window) -> Rows:
    rows: Rows = []
    in_order = query.order_by(stamp).execution_options(yield_per=_ROWS_AT_A_TIME)
    with connection.execute(in_order) as result:
        for part in result.partitions():
            window.admit(len(part))
            rows += part
    return rows


def reflected(connection: sa.Connection, name: str, *needed: str | None) -> sa.Table:
    """The table or schema.table, which must have those columns."""
    schema, _, own_name = name.rpartition(".")
    try:
        table = sa.Table(
            own_name, sa.MetaData(), schema=schema or None, autoload_with=connection, resolve_fks=False
        )
    except sa.exc.NoSuchTableError:
        raise misconfigured(f"The historian's database has no table {name!r}.") from None
    if missing := [column for column in needed if column and column not in table.c]:
        columns = ", ".join(table.c.keys()[:20])
        raise misconfigured(f"The table {name!r} has no column {missing[0]!r}. It has: {columns}.")
    return table


def as_value(stored: Any) -> float | str | None:
    if stored is None:
        return None
    return float(stored) if isinstance(stored, int | float | Decimal) else str(stored)


def _read_only(url: sa.URL, seconds: float) -> tuple[sa.URL, dict[str, Any]]:
    """The address and the driver's arguments. The driver's time limits end just after ours."""
    backend, limit = url.get_backend_name(), ceil(seconds) + 1
    if backend == "postgresql":
        settings = f"-c statement_timeout={1000 * limit} -c default_transaction_read_only=on -c timezone=UTC"
        own = url.query.get("options", "")
        url = url.set(drivername="postgresql+psycopg")
        return url, {"connect_timeout": limit, "options": f"{own} {settings}"}
    if url.drivername in MYSQL:
        url = url if find_spec("MySQLdb") else url.set(drivername=f"{backend}+pymysql")
        read_only = "SET SESSION TRANSACTION READ ONLY"
        return url, {"connect_timeout": limit, "read_timeout": limit, "init_command": read_only}
    if backend == "sqlite" and "uri" not in url.query:
        path = Path(url.database or "").resolve()
        if not path.is_file():
            raise misconfigured(f"There is no database file {url.database!r}.")
        return url.set(database=path.as_uri()).update_query_dict({"mode": "ro", "uri": "true"}), {}
    return url, {}
