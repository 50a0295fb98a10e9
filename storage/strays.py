"""Queries on the pushed signals that went to no loop."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, delete, func, select
from sqlalchemy.orm import Session

from storage.database import in_parts, upsert_into
from storage.tables.monitoring import Stray

# A tag whose value keeps changing makes a new name each time.
MOST_KEPT = 10_000


def note_strays(session: Session, rows: Sequence[dict[str, Any]]) -> None:
    """In one order, and deleting only rows that are free, so that two batches cannot wait for each other."""
    insert = upsert_into(session, Stray)
    latest = {column: insert.excluded[column] for column in ("value", "reason", "seen_at")}
    noting = insert.on_conflict_do_update(index_elements=["name"], set_=latest)
    session.connection().execute(noting, sorted(rows, key=lambda row: row["name"]))
    if (surplus := (session.scalar(select(func.count(Stray.name))) or 0) - MOST_KEPT) > 0:
        _delete_free(session, select(Stray.name).order_by(Stray.seen_at).limit(surplus))


def known_strays(session: Session, names: list[str]) -> list[str]:
    queries = (select(Stray.name).where(Stray.name.in_(part)) for part in in_parts(names))
    return [name for query in queries for name in session.scalars(query)]


def forget_strays(session: Session, names: list[str]) -> None:
    for part in in_parts(names):
        _delete_free(session, select(Stray.name).where(Stray.name.in_(part)))


def strays_like(session: Session, text: str, offset: int, limit: int) -> list[Stray]:
    """The latest first."""
    query = select(Stray).where(Stray.name.icontains(text, autoescape=True))
    return list(session.scalars(query.order_by(Stray.seen_at.desc(), Stray.name).offset(offset).limit(limit)))


def _delete_free(session: Session, names: Select) -> None:
    session.execute(
        delete(Stray).where(Stray.name.in_(names.with_for_update(skip_locked=True).correlate(None)))
    )
