"""Queries on access tokens."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from storage.tables.operations import Token


def all_tokens(session: Session) -> list[Token]:
    return list(session.scalars(select(Token).order_by(Token.name)))


def any_token(session: Session) -> bool:
    return session.scalar(select(Token.id).limit(1)) is not None


def find_token(session: Session, **by: str) -> Token | None:
    return session.scalar(select(Token).filter_by(**by))
