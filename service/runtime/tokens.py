"""Named access tokens, and browsers' sign-ins. Only hashes are kept; both are too random to need a salt."""

import hashlib
import secrets
from datetime import timedelta

from sqlalchemy.orm import Session

from service.runtime.errors import Conflict, NotFound
from service.runtime.roles import Caller
from service.runtime.workspace import Workspace
from service.schemas.operations import TokenRecord
from storage.actor import Actor, acting_as
from storage.tables.base import now
from storage.tables.operations import Token
from storage.tables.people import SignIn
from storage.tokens import all_tokens, any_token, find_sign_in, find_token, sign_ins_of
from tuning.errors import LoopwrightError
from tuning.plain import stamp

_SIGN_IN_LASTS = timedelta(days=30)


def create_token(workspace: Workspace, name: str, *, can_write: bool, is_administrator: bool = False) -> str:
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise LoopwrightError("invalid_option", "A token's name needs 1 to 100 printable characters.")
    value = f"lw_{secrets.token_urlsafe(32)}"
    with workspace.database.writing() as session:
        token = find_token(session, name=name)
        if token and not token.revoked_at:
            raise Conflict(
                "token_exists", f"There is already a token {name!r}. Revoke it, or choose another name."
            )
        token = token or Token(name=name)
        token.sha256, token.can_write = _hashed(value), can_write or is_administrator
        token.is_administrator = is_administrator
        token.created_at, token.revoked_at = now(), None
        session.add(token)
    return value


def list_tokens(workspace: Workspace) -> list[TokenRecord]:
    with workspace.database.reading() as session:
        return [_describe(token) for token in all_tokens(session)]


def revoke_token(workspace: Workspace, name: str) -> None:
    with workspace.database.writing() as session:
        token = _signed_out(session, name)
        token.revoked_at = token.revoked_at or now()


def end_sign_ins(workspace: Workspace, name: str) -> None:
    """Of every browser that signed in with that token, which itself stays valid."""
    with workspace.database.writing() as session:
        _signed_out(session, name)


def _signed_out(session: Session, name: str) -> Token:
    if not (token := find_token(session, name=name)):
        raise NotFound("token_not_found", f"There is no token {name!r}. See `loopwright token list`.")
    for sign_in in sign_ins_of(session, token):
        sign_in.revoked_at = now()
    return token


def begin_sign_in(workspace: Workspace, token: Token) -> str:
    """The value for a browser's cookie."""
    value = secrets.token_urlsafe(32)
    with acting_as(Actor(token.name)), workspace.database.writing() as session:
        session.add(SignIn(sha256=_hashed(value), token_id=token.id))
    return value


def end_sign_in(workspace: Workspace, value: str) -> None:
    if token := signed_in_token(workspace, value):
        with acting_as(Actor(token.name)), workspace.database.writing() as session:
            if sign_in := find_sign_in(session, _hashed(value)):
                sign_in.revoked_at = now()


def signed_in_token(workspace: Workspace, value: str) -> Token | None:
    with workspace.database.reading() as session:
        sign_in = find_sign_in(session, _hashed(value))
        is_fresh = sign_in and now() - sign_in.created_at < _SIGN_IN_LASTS
        token = session.get(Token, sign_in.token_id) if sign_in and is_fresh else None
    return None if token is None or token.revoked_at else token


def caller_of(token: Token) -> Caller:
    if token.is_administrator:
        return Caller(token.name, "administrator")
    return Caller(token.name, "engineer" if token.can_write else "viewer")


def tokens_in_use(workspace: Workspace) -> bool:
    """Revoked ones count, so that revoking the last does not open the server."""
    with workspace.database.reading() as session:
        return any_token(session)


def valid_token(workspace: Workspace, value: str) -> Token | None:
    with workspace.database.reading() as session:
        token = find_token(session, sha256=_hashed(value))
    return None if token is None or token.revoked_at else token


def _describe(token: Token) -> TokenRecord:
    return {
        "name": token.name,
        "can_write": token.can_write,
        "role": caller_of(token).role,
        "created_at": stamp(token.created_at),
        "revoked_at": stamp(token.revoked_at),
    }


def _hashed(value: str) -> str:
    return hashlib.sha256(value.encode(errors="replace")).hexdigest()
