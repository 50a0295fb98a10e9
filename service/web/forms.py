"""Read a page's form or query."""

from typing import Any

from flask import request


def posted() -> dict[str, Any]:
    return {name: value.strip() for name, value in request.form.items() if name != "csrf_token"}


def asked() -> dict[str, Any]:
    return {name: value.strip() for name, value in request.args.items() if value.strip()}
