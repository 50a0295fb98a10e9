"""Read a page's form or query."""

import json
from typing import Any

from flask import request

from service.http.context import credit
from service.loops.applied import AppliedSettings
from tuning.errors import LoopwrightError
from tuning.schema import Schema


def posted() -> dict[str, Any]:
    return {name: value.strip() for name, value in request.form.items() if name != "csrf_token"}


def posted_settings() -> AppliedSettings:
    """With the faceplate's fields if any was typed in, and in the name of whoever is signed in."""
    form = posted()
    typed = [form.pop(f"field_{k}", "") for k in range(3)]
    settings = AppliedSettings.parse(form | ({"present": typed} if any(typed) else {}))
    return settings.model_copy(update={"who": credit(settings).who})


def asked() -> dict[str, Any]:
    return {name: value.strip() for name, value in request.args.items() if value.strip()}


def posted_object(name: str) -> dict[str, Any]:
    """A field that holds JSON, beside a file."""
    try:
        found = json.loads(request.form.get(name) or "{}")
    except ValueError:
        found = None
    if not isinstance(found, dict):
        raise LoopwrightError("invalid_option", "The page sent something unreadable. Reload it.")
    return found


def only(schema: type[Schema], options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in schema.model_fields}


def numbers_asked(name: str) -> list[int]:
    return [number for number in request.args.getlist(name, type=int) if number > 0]
