"""Named access tokens. Only their hashes are kept; they are random enough to need no salt."""

import hashlib
import secrets

from service.runtime.errors import Conflict, NotFound
from service.runtime.workspace import Workspace
from service.schemas.operations import TokenRecord
from storage.tables.base import now
from storage.tables.operations import Token
from storage.tokens import all_tokens, any_token, find_token
from tuning.errors import LoopwrightError
from tuning.plain import stamp


def create_token(workspace: Workspace, name: str, *, can_write: bool) -> str:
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
        token.sha256, token.can_write = _hashed(value), can_write
        token.created_at, token.revoked_at = now(), None
        session.add(token)
    return value


def list_tokens(workspace: Workspace) -> list[TokenRecord]:
    with workspace.database.reading() as session:
        return [_describe(token) for token in all_tokens(session)]


def revoke_token(workspace: Workspace, name: str) -> None:
    with workspace.database.writing() as session:
        if not (token := find_token(session, name=name)):
            raise NotFound("token_not_found", f"There is no token {name!r}. See `loopwright token list`.")
        token.revoked_at = token.revoked_at or now()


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
        "created_at": stamp(token.created_at),
        "revoked_at": stamp(token.revoked_at),
    }


def _hashed(value: str) -> str:
    return hashlib.sha256(value.encode(errors="replace")).hexdigest()
