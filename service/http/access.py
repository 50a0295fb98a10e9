"""Who may ask what: loopback only until people are told apart, then by role; never from another site."""

import hmac
import ipaddress
import secrets
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, g, request

from service.http.context import caller, is_for_programs, workspace
from service.http.identity import identify
from service.runtime.errors import Forbidden
from service.runtime.roles import Caller, Role
from service.runtime.tokens import tokens_in_use
from service.runtime.workspace import Workspace
from storage.actor import Actor, acting_as, require_area
from storage.loops import find_loop

View = TypeVar("View", bound=Callable[..., Any])
_CSRF_COOKIE = "loopwright_csrf"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# plotly.js sets styles inline.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def stores_nothing(view: View) -> View:
    """Lets a viewer use a POST route."""
    view.stores_nothing = True  # type: ignore[attr-defined]
    return view


def needs_no_token(view: View) -> View:
    view.needs_no_token = True  # type: ignore[attr-defined]
    return view


def for_administrators(view: View) -> View:
    view.for_administrators = True  # type: ignore[attr-defined]
    return view


def tells_people_apart(served: Workspace) -> bool:
    return bool(served.config.sign_in) or tokens_in_use(served)


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def csrf_token() -> str:
    """For a page's forms. It must come back equal to its cookie, which another site cannot read."""
    return g.setdefault("csrf", request.cookies.get(_CSRF_COOKIE) or secrets.token_urlsafe(24))


def cookie_path() -> str:
    """Other applications on the same host are not sent our cookies."""
    return request.script_root or "/"


def set_cookie(response: Any, name: str, value: str) -> None:
    secure = request.is_secure or request.headers.get("Origin", "").startswith("https:")
    response.set_cookie(name, value, httponly=True, samesite="Lax", secure=secure, path=cookie_path())


def install(app: Flask) -> None:
    app.before_request(_admit)
    app.after_request(_protect)
    app.teardown_request(lambda _: g.pop("acting", ExitStack()).close())
    app.jinja_env.globals |= {"csrf_token": csrf_token, "signed_in_name": caller}


def _admit() -> None:
    view = current_app.view_functions.get(request.endpoint or "")
    changes = request.method not in _SAFE_METHODS
    if changes and _is_cross_site():
        raise Forbidden("cross_site", "The request came from another site. Use Loopwright's own pages.")
    proof = None
    if not tells_people_apart(workspace()):
        _require_this_machine()
        g.caller = Caller(None, "administrator")
    elif not (request.endpoint == "static" or getattr(view, "needs_no_token", False)):
        g.caller, proof = identify()
        g.can_sign_out, g.acting = proof == "cookie", ExitStack()
        g.acting.enter_context(acting_as(Actor(g.caller.name, g.caller.areas)))
        _require_role(g.caller, view, changes)
    if changes and view and (proof == "cookie" or not is_for_programs()):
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


def _require_role(asking: Caller, view: object, changes: bool) -> None:
    stores = changes and not getattr(view, "stores_nothing", False)
    needed: Role = "engineer" if stores else "viewer"
    if getattr(view, "for_administrators", False) and not asking.is_at_least("administrator"):
        raise Forbidden("administrators_only", "Only an administrator may do that. Ask one.")
    if not asking.is_at_least(needed):
        raise Forbidden(
            "read_only", f"{asking.name!r} can only read. Ask for an engineer's role, or a write token."
        )
    # The records refuse it in any case, but only after the work has been done.
    if stores and asking.areas and (tag := (request.view_args or {}).get("tag")):
        with workspace().database.reading() as session:
            loop = find_loop(session, tag.strip()) if tag.isprintable() else None
        require_area(tag, loop.area if loop else None)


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
