"""When each source last gave data, and last failed to."""

from datetime import datetime
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from storage.database import upsert_into
from storage.tables.base import now
from storage.tables.operations import SourceState

PUSHED = "(pushed)"  # stands for all that is pushed over HTTP


def note_success(session: Session, name: str) -> None:
    _put(session, name, succeeded_at=now(), is_silent=False)


def note_failure(session: Session, name: str) -> None:
    _put(session, name, failed_at=now())


def note_expected(session: Session, name: str) -> None:
    """So that a source which never sends anything is missed too."""
    _put(session, name)


def _put(session: Session, name: str, **values: Any) -> None:
    row = {"name": name, "first_seen_at": now(), "is_silent": False, **values}
    adding = upsert_into(session, SourceState).values(row)
    session.execute(adding.on_conflict_do_update(index_elements=["name"], set_={"name": name, **values}))


def all_states(session: Session) -> list[SourceState]:
    return list(session.scalars(select(SourceState).order_by(SourceState.name)))


def last_heard(state: SourceState) -> datetime:
    return state.succeeded_at or state.first_seen_at


def mark_silent(session: Session, state: SourceState) -> bool:
    """False if another process was first, or the source has answered since that state was read."""
    is_unchanged = SourceState.succeeded_at.is_not_distinct_from(state.succeeded_at), ~SourceState.is_silent
    marking = update(SourceState).where(SourceState.name == state.name, *is_unchanged).values(is_silent=True)
    return session.scalar(marking.returning(SourceState.name)) is not None
