"""The web application."""

import logging
import time
from urllib.parse import quote

from apiflask import APIFlask
from flask import Response, g, request
from werkzeug.routing import PathConverter

from service import api, web
from service.http import access, metrics
from service.http.context import caller
from service.http.sub_path import under_prefix
from service.runtime.workspace import Workspace
from tuning.analysis import VERSION
from tuning.logs.limits import MAX_BYTES

MAX_REQUEST_BYTES = MAX_BYTES + 2**20
_requests = logging.getLogger("loopwright.requests")


class _TagConverter(PathConverter):
    """Takes a leading slash too, which routing would drop, so that such a tag is refused."""

    regex = ".+?"
    part_isolating = False


def create_app(workspace: Workspace | None = None) -> APIFlask:
    """Fits run in the request's own thread and no job starts, unless `workspace` is a server's."""
    app = APIFlask(
        web.__name__, title="Loopwright", version=VERSION, docs_path=None, spec_path="/api/v1/openapi.json"
    )
    app.config |= {
        "MAX_CONTENT_LENGTH": MAX_REQUEST_BYTES,
        "SECURITY_SCHEMES": {"token": {"type": "http", "scheme": "bearer"}},
    }
    app.url_map.converters["tag"] = _TagConverter
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.extensions["workspace"] = workspace or Workspace.open()
    app.before_request(_note_the_time)
    app.after_request(_log_request)
    for part in (access, api, web, metrics):
        part.install(app)
    app.wsgi_app = under_prefix(app.wsgi_app)  # type: ignore[assignment]
    return app


def _note_the_time() -> None:
    g.started = time.perf_counter()


def _log_request(response: Response) -> Response:
    """Without the query or headers, where a client might have put a secret."""
    spent = 1000 * (time.perf_counter() - g.started)
    who, path = caller() or "-", quote(request.path)
    _requests.info(
        "%s %s %s %s %d %.0f ms", request.remote_addr, who, request.method, path, response.status_code, spent
    )
    return response
