"""Queries on pushed samples. Times are nanoseconds since 1970."""

import math
from collections.abc import Sequence

from sqlalchemy import Row, delete, func, select
from sqlalchemy.orm import Session

from storage.tables.monitoring import Sample
from storage.tables.records import Loop

FIELDS = ("pv", "op", "sp", "auto")
# A value that came and was unusable. NULL means that none came, and SQLite would store NaN as NULL.
BAD = math.inf


def merge_samples(session: Session, rows: Sequence[tuple]) -> None:
    """Rows of loop id, time and FIELDS. A repeat fills in or replaces the fields that it has."""
    connection = session.connection()
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    merged = ", ".join(f"{field} = coalesce(excluded.{field}, samples.{field})" for field in FIELDS)
    # Straight to the driver: building a dict for each row would cost more than storing it.
    connection.exec_driver_sql(
        f"INSERT INTO samples (loop_id, time_ns, {', '.join(FIELDS)}) VALUES ({', '.join([mark] * 6)}) "
        f"ON CONFLICT (loop_id, time_ns) DO UPDATE SET {merged}",
        list(rows),
    )


def samples_between(session: Session, loop_id: int, start: int, end: int, limit: int) -> Sequence[Row]:
    query = select(Sample.time_ns, *(getattr(Sample, field) for field in FIELDS))
    query = query.where(Sample.loop_id == loop_id, Sample.time_ns.between(start, end))
    return session.connection().execute(query.order_by(Sample.time_ns).limit(limit)).all()


def value_before(session: Session, loop_id: int, field: str, moment: int) -> float | None:
    column = getattr(Sample, field)
    query = select(column).where(Sample.loop_id == loop_id, Sample.time_ns < moment, column.is_not(None))
    return session.scalar(query.order_by(Sample.time_ns.desc()).limit(1))


def latest_time(session: Session, loop_id: int, not_after: int) -> int | None:
    return session.scalar(
        select(func.max(Sample.time_ns)).where(Sample.loop_id == loop_id, Sample.time_ns <= not_after)
    )


def delete_samples_before(session: Session, moment: int) -> None:
    session.execute(delete(Sample).where(Sample.loop_id.in_(select(Loop.id)), Sample.time_ns < moment))
