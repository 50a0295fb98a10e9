"""One error shape for every route."""

from typing import Any

from apiflask import APIFlask, HTTPError
from werkzeug.http import HTTP_STATUS_CODES

from tuning.errors import LoopwrightError
from tuning.schema import invalid_options

_TEXT = {"type": "string"}
_ERROR_SCHEMA = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message"],
            "properties": {"code": _TEXT, "message": _TEXT},
        }
    },
}


def install(app: APIFlask) -> None:
    app.config["VALIDATION_ERROR_SCHEMA"] = app.config["HTTP_ERROR_SCHEMA"] = _ERROR_SCHEMA
    app.register_error_handler(LoopwrightError, _refuse)
    app.error_processor(_reshape)


def _refuse(error: LoopwrightError) -> tuple[dict[str, Any], int]:
    return error.to_dict(), getattr(error, "status", 422)


def _reshape(error: HTTPError) -> tuple[dict[str, Any], int, Any]:
    if error.status_code == 422 and isinstance(error.detail, dict) and error.detail:
        body = invalid_options(next(iter(error.detail.values()))).to_dict()
    else:
        name = HTTP_STATUS_CODES[error.status_code]
        body = LoopwrightError(name.lower().replace(" ", "_"), error.message or name).to_dict()
    return body, error.status_code, error.headers
