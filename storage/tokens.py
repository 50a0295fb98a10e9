"""Queries on access tokens, and on the sign-ins made with them."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from storage.tables.operations import Token
from storage.tables.people import SignIn


def all_tokens(session: Session) -> list[Token]:
    return list(session.scalars(select(Token).order_by(Token.name)))


def any_token(session: Session) -> bool:
    return session.scalar(select(Token.id).limit(1)) is not None


def find_token(session: Session, **by: str) -> Token | None:
    return session.scalar(select(Token).filter_by(**by))


def find_sign_in(session: Session, sha256: str) -> SignIn | None:
    return session.scalar(select(SignIn).filter_by(sha256=sha256, revoked_at=None))


def sign_ins_of(session: Session, token: Token) -> list[SignIn]:
    return list(session.scalars(select(SignIn).filter_by(token_id=token.id, revoked_at=None)))
