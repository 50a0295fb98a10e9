"""The OpenAPI document, arranged for reading."""

from collections.abc import Iterator
from typing import Any, NamedTuple

# A piece of text, and the name of the schema that it links to, if any.
Piece = tuple[str, str | None]


class Member(NamedTuple):
    name: str
    kind: list[Piece]
    is_required: bool
    description: str


class Route(NamedTuple):
    title: str
    description: str
    query: list[Member]
    bodies: dict[str, list[Piece]]
    answers: dict[str, list[Piece]]


def routes_in(spec: Any) -> Iterator[Route]:
    for path, operations in sorted(spec["paths"].items()):
        for method, operation in operations.items():
            query = [
                _member(given["name"], {**given, **given["schema"]}, given.get("required", False))
                for given in operation.get("parameters", ())
                if given["in"] == "query"
            ]
            bodies = operation.get("requestBody", {}).get("content", {})
            answers = {
                f"{status} {content_type}": _kind(content.get("schema", {}))
                for status, answer in operation["responses"].items()
                for content_type, content in (answer["content"] or {"": {}}).items()
            }
            text = f"{operation.get('summary', '')} {operation.get('description', '')}"
            yield Route(
                f"{method.upper()} {path}",
                text,
                query,
                {k: _kind(v["schema"]) for k, v in bodies.items()},
                answers,
            )


def schemas_in(spec: Any) -> Iterator[tuple[str, str, list[Member]]]:
    """Each schema's name, description and members."""
    for name, schema in sorted(spec["components"]["schemas"].items()):
        required = schema.get("required", ())
        members = [
            _member(key, value, key in required) for key, value in schema.get("properties", {}).items()
        ]
        yield name, schema.get("description", ""), members


def _member(name: str, schema: Any, is_required: bool) -> Member:
    default = "" if schema.get("default") is None else f" Default: {schema['default']}."
    return Member(name, _kind(schema), is_required, schema.get("description", "") + default)


def _kind(schema: Any) -> list[Piece]:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return [(name.rpartition(".")[2], name)]
    if alternatives := schema.get("anyOf"):
        return [piece for one in alternatives for piece in ((" or ", None), *_kind(one))][1:]
    if schema.get("items"):
        return [("list of ", None), *_kind(schema["items"])]
    return [(" | ".join(map(str, schema.get("enum", ()))) or schema.get("type", ""), None)]
