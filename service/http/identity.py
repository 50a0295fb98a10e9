"""Who is asking: by a token, by a sign-in proxy's headers, or by a browser's sign-in."""

from typing import Literal

from flask import request

from service.http.context import INFLUX_1_WRITE, workspace
from service.runtime.errors import Forbidden, Unauthorised
from service.runtime.roles import Caller
from service.runtime.tokens import caller_of, signed_in_token, valid_token

SIGN_IN_COOKIE = "loopwright_sign_in"
Proof = Literal["token", "proxy", "cookie"]
_LONGEST_NAME = 200


def identify() -> tuple[Caller, Proof]:
    """A proxy may add an Authorization header of its own, so only a valid token goes before its user."""
    sent = _sent_token()
    if sent and (token := valid_token(workspace(), sent)):
        return caller_of(token), "token"
    if caller := _proxy_user():
        return caller, "proxy"
    cookie = request.cookies.get(SIGN_IN_COOKIE) if sent is None else None
    if cookie and (token := signed_in_token(workspace(), cookie)):
        return caller_of(token), "cookie"
    raise Unauthorised("unauthorized", "This needs a valid token. Send it as `Authorization: Bearer TOKEN`.")


def _sent_token() -> str | None:
    """InfluxDB 1's clients may put their password in the query, or after a user's name and a colon."""
    if (given := request.authorization) is not None:
        return (given.token or given.password or "").rpartition(":")[2]
    return request.args.get("p") if request.path == INFLUX_1_WRITE else None


def _proxy_user() -> Caller | None:
    proxy = workspace().config.sign_in
    if not (proxy and proxy.believes(request.remote_addr or "") and (name := _header(proxy.user_header))):
        return None
    groups = [group.strip() for group in _header(proxy.groups_header).split(",")]
    if not (caller := proxy.caller(name[:_LONGEST_NAME], groups)):
        raise Forbidden(
            "no_role", f"You are signed in as {name!r}, but have no role here. Ask an administrator."
        )
    return caller


def _header(name: str) -> str:
    """Proxies send UTF-8, which arrives read as Latin-1."""
    text = request.headers.get(name, "").encode("latin-1", "replace").decode(errors="replace")
    return "".join(filter(str.isprintable, text)).strip()
