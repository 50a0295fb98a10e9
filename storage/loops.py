"""Queries on loops."""

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from storage.tables.records import Loop


def find_loop(session: Session, tag: str) -> Loop | None:
    return session.scalar(select(Loop).where(Loop.tag_key == tag.casefold()))


def find_or_add_loop(session: Session, tag: str) -> Loop:
    if loop := find_loop(session, tag):
        return loop
    try:
        with session.begin_nested():
            session.add(Loop(tag=tag, tag_key=tag.casefold()))
    except IntegrityError:
        pass  # another transaction added it meanwhile
    return session.scalars(select(Loop).where(Loop.tag_key == tag.casefold())).one()


def loops_after(session: Session, tag: str, limit: int) -> list[Loop]:
    query = select(Loop).where(Loop.tag_key > tag.casefold()).order_by(Loop.tag_key).limit(limit)
    return list(session.scalars(query))
