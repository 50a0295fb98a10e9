"""Describe each route's answers in the OpenAPI document, from the type that its view returns."""

import re
from collections.abc import Callable, Iterator, Mapping
from http import HTTPStatus
from typing import Any, TypeVar, get_args, get_type_hints

from apiflask import APIFlask
from flask import Response
from pydantic import TypeAdapter

from tuning.results import Failure

View = TypeVar("View", bound=Callable[..., Any])

_JSON = "application/json"
# An answer's schema may share its name with a request's.
_PREFIX = "Answer."
_ANY_ERROR = {"4XX": "The request cannot be used", "5XX": "The server is busy, or failed"}


def statuses(types: Mapping[int, object]) -> Callable[[View], View]:
    """For a view whose answers are not just 200 with its return type. None stands for no body."""
    return _marking("statuses", types)


def files(*content_types: str) -> Callable[[View], View]:
    """For a view that can answer with a file."""
    return _marking("files", content_types)


def failing_with(declared_type: object) -> Callable[[View], View]:
    """For a view whose errors keep to another product's schema."""
    return _marking("failure", declared_type)


def install(app: APIFlask) -> None:
    app.config["OPENAPI_VERSION"] = "3.1.0"  # its schemas are JSON Schema, as pydantic's are
    app.spec_processor(lambda spec: _with_answers(app, spec))


def _marking(name: str, value: object) -> Callable[[View], View]:
    def mark(view: View) -> View:
        setattr(view, name, value)
        return view

    return mark


def _with_answers(app: APIFlask, spec: Any) -> Any:
    operations = [(operation, view, _types_of(view)) for operation, view in _operations(app, spec)]
    types: dict[Any, None] = dict.fromkeys(
        declared_type
        for _, view, by in operations
        for declared_type in (_failure_of(view), *by.values())
        if declared_type
    )
    schemas, shared = TypeAdapter.json_schemas(
        [(declared_type, "serialization", TypeAdapter(declared_type)) for declared_type in types],
        ref_template=f"#/components/schemas/{_PREFIX}{{model}}",
    )
    spec["components"]["schemas"] |= {_PREFIX + name: schema for name, schema in shared["$defs"].items()}

    def content(declared_type: object) -> dict[str, object]:
        return {_JSON: {"schema": schemas[declared_type, "serialization"]}} if declared_type else {}

    for operation, view, by_status in operations:
        downloads: dict[str, object] = {kind: {} for kind in getattr(view, "files", ())}
        answers = {
            str(status): {
                "description": HTTPStatus(status).phrase,
                "content": content(declared_type) | downloads,
            }
            for status, declared_type in by_status.items()
        }
        errors = {
            code: {"description": text, "content": content(_failure_of(view))}
            for code, text in _ANY_ERROR.items()
        }
        operation["responses"] = answers | errors
    return spec


def _operations(app: APIFlask, spec: Any) -> Iterator[tuple[dict[str, Any], Callable[..., Any]]]:
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule)
        for method, operation in spec["paths"].get(path, {}).items():
            if method.upper() in (rule.methods or ()):
                yield operation, app.view_functions[rule.endpoint]


def _failure_of(view: Callable[..., Any]) -> object:
    return getattr(view, "failure", Failure)


def _types_of(view: Callable[..., Any]) -> Mapping[int, object]:
    if declared := getattr(view, "statuses", None):
        return declared
    returned = get_type_hints(view)["return"]
    if returned is Response:
        return {200: None}
    if Response in get_args(returned):
        (returned,) = set(get_args(returned)) - {Response}
    return {200: returned}
