"""Who may ask what: loopback only until a token exists, then tokens; never a request from another site."""

import hmac
import ipaddress
import secrets
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, g, request

from service.http.context import INFLUX_1_WRITE, workspace
from service.runtime.errors import Forbidden, Unauthorised
from service.runtime.tokens import tokens_in_use, valid_token

View = TypeVar("View", bound=Callable[..., Any])
TOKEN_COOKIE = "loopwright_token"
_CSRF_COOKIE = "loopwright_csrf"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# plotly.js sets styles inline.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def stores_nothing(view: View) -> View:
    """Lets a read token use a POST route."""
    view.stores_nothing = True  # type: ignore[attr-defined]
    return view


def needs_no_token(view: View) -> View:
    view.needs_no_token = True  # type: ignore[attr-defined]
    return view


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def csrf_token() -> str:
    """For a page's forms. It must come back equal to its cookie, which another site cannot read."""
    return g.setdefault("csrf", request.cookies.get(_CSRF_COOKIE) or secrets.token_urlsafe(24))


def set_cookie(response: Any, name: str, value: str) -> None:
    secure = request.is_secure or request.headers.get("Origin", "").startswith("https:")
    response.set_cookie(name, value, httponly=True, samesite="Lax", secure=secure)


def install(app: Flask) -> None:
    app.before_request(_admit)
    app.after_request(_protect)
    app.jinja_env.globals["csrf_token"] = csrf_token


def _admit() -> None:
    view = current_app.view_functions.get(request.endpoint or "")
    changes = request.method not in _SAFE_METHODS
    if changes and _is_cross_site():
        raise Forbidden("cross_site", "The request came from another site. Use Loopwright's own pages.")
    by_cookie = False
    if not tokens_in_use(workspace()):
        _require_this_machine()
    elif not (request.endpoint == "static" or getattr(view, "needs_no_token", False)):
        by_cookie = _sent_token() is None
        _require_token(writing=changes and not getattr(view, "stores_nothing", False))
    is_page = not request.path.startswith("/api/") and request.path != INFLUX_1_WRITE
    if changes and view and (by_cookie or is_page):
        sent = request.headers.get("X-CSRF-Token") or request.form.get("csrf_token", "")
        if not sent or not hmac.compare_digest(sent.encode(), request.cookies.get(_CSRF_COOKIE, "").encode()):
            raise Forbidden(
                "csrf", "The form has expired or came from elsewhere. Reload the page and try again."
            )


def _is_cross_site() -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("Host")


def _require_this_machine() -> None:
    """The Host check stops a web page that has pointed its own name at 127.0.0.1."""
    try:
        host = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
    except ValueError:
        host = ""
    forwarded = any(name in request.headers for name in ("X-Forwarded-For", "Forwarded", "X-Real-IP"))
    if forwarded or not (is_loopback(request.remote_addr or "") and is_loopback(host)):
        message = (
            "This server has no tokens, so it serves only its own machine. "
            "Run `loopwright token create` there."
        )
        raise Forbidden("loopback_only", message)


def _sent_token() -> str | None:
    """InfluxDB 1's clients may put their password in the query."""
    if (given := request.authorization) is not None:
        return given.token or given.password or ""
    return request.args.get("p") if request.path == INFLUX_1_WRITE else None


def _require_token(*, writing: bool) -> None:
    sent = _sent_token()
    value = request.cookies.get(TOKEN_COOKIE) if sent is None else sent
    if not (token := value and valid_token(workspace(), value)):
        raise Unauthorised(
            "unauthorized", "This needs a valid token. Send it as `Authorization: Bearer TOKEN`."
        )
    g.token_name = token.name
    if writing and not token.can_write:
        raise Forbidden("read_only", f"The token {token.name!r} can only read. Ask for a write token.")


def _protect(response: Response) -> Response:
    response.headers.update(
        {
            "Content-Security-Policy": _POLICY,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "same-origin",
        }
    )
    if "csrf" in g and g.csrf != request.cookies.get(_CSRF_COOKIE):
        set_cookie(response, _CSRF_COOKIE, g.csrf)
    return response
