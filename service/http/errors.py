"""One error shape for every route; pages get theirs as a page."""

import logging
from typing import Any

from apiflask import APIFlask, HTTPError
from flask import redirect, render_template, request, url_for
from werkzeug.http import HTTP_STATUS_CODES

from service.http.context import INFLUX_1_WRITE, is_for_programs, this_page_with
from storage.faults import disk_full, is_disk_full
from tuning.errors import LoopwrightError
from tuning.presenting.labels import worded_error
from tuning.schema import invalid_options

_FROM_A_PAGE = "X-Loopwright-Page"
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}
_REMEDIES = {
    400: "The request's body could not be read. Send valid JSON, or a form where the route takes one.",
    404: "There is no such address. The routes are listed at /api/v1/openapi.json.",
    413: "The upload is too large. Export a shorter window or fewer tags, or gzip the file.",
    500: "Loopwright failed on this request. The server's log has the cause.",
}


def install(app: APIFlask) -> None:
    app.register_error_handler(LoopwrightError, lambda error: _answer(error, getattr(error, "status", 422)))
    app.register_error_handler(OSError, _system_fault)
    app.register_error_handler(
        RecursionError, lambda _: _answer(LoopwrightError("bad_request", _REMEDIES[400]), 400)
    )
    app.error_processor(_reshape)


def _answer(error: LoopwrightError, status: int, headers: Any = None) -> Any:
    headers = _HEADERS.get(status, {}) | dict(headers or {})
    if _FROM_A_PAGE in request.headers:
        # Bad input is routine while someone types, and browsers log every other status as a fault.
        return (
            {"error": {**error.to_dict()["error"], **worded_error(error)._asdict()}},
            200 if status == 422 else status,
            headers,
        )
    if request.path.startswith("/api/v2/"):  # InfluxDB's clients look for these at the top
        return {**error.to_dict(), "code": error.code, "message": error.message}, status, headers
    if request.path == INFLUX_1_WRITE:
        return {"error": error.message, "code": error.code}, status, headers
    if is_for_programs():
        return error.to_dict(), status, headers
    if status == 401:
        return redirect(
            url_for("signing_in.sign_in", then=this_page_with() if request.method == "GET" else None)
        )
    return render_template("error.html", error=worded_error(error)), status, headers


def _system_fault(error: OSError) -> Any:
    """An upload is spooled to disk before it is read."""
    if is_disk_full(error):
        return _answer(disk_full(), 503)
    logging.getLogger(__name__).error("The request failed", exc_info=error)
    return _answer(LoopwrightError("internal_server_error", _REMEDIES[500]), 500)


def _reshape(error: HTTPError) -> Any:
    status, name = error.status_code, HTTP_STATUS_CODES[error.status_code]
    if status == 422 and isinstance(error.detail, dict) and error.detail:
        return _answer(invalid_options(next(iter(error.detail.values()))), status)
    headers = {key: value for key, value in dict(error.headers or {}).items() if key != "Content-Type"}
    return _answer(
        LoopwrightError(name.lower().replace(" ", "_"), _REMEDIES.get(status, f"{name}.")), status, headers
    )
