"""Find in the source each code that a warning or an error can carry, with its message."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
VARIES = "…"
_PACKAGES = ("tuning", "storage", "service")
_WARNING_CALLS = {"Caution", "note", "refusal"}


class Use(NamedTuple):
    """`message` has an ellipsis for each part that varies."""

    code: str
    message: str
    is_error: bool


def uses_of_codes() -> list[Use]:
    paths = sorted(path for package in _PACKAGES for path in (ROOT / package).rglob("*.py"))
    modules = [ast.parse(path.read_text(encoding="utf-8")) for path in paths]
    errors = {"LoopwrightError"} | {
        node.name
        for module in modules
        for node in module.body
        if isinstance(node, ast.ClassDef) and "LoopwrightError" in map(ast.unparse, node.bases)
    }
    return [use for module in modules for use in _uses_in(module, errors)]


def _uses_in(module: ast.Module, errors: set[str]) -> Iterator[Use]:
    assignments = [node for node in ast.walk(module) if isinstance(node, ast.Assign)]
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and node.args:
            called = ast.unparse(node.func).rpartition(".")[2]
            if called in errors | _WARNING_CALLS:
                message = _text_of(node.args[1], assignments) if node.args[1:] else VARIES
                yield from (Use(code, message, called in errors) for code in _codes_in(node.args[0]))
        elif isinstance(node, ast.Dict) and node.keys and ast.unparse(node.keys[0] or node) == "'code'":
            yield from (Use(code, VARIES, False) for code in _codes_in(node.values[0]))


def _codes_in(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return _codes_in(node.body) + _codes_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def _text_of(node: ast.expr, assignments: list[ast.Assign]) -> str:
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=parts):
            text = "".join(_text_of(part, assignments) for part in parts)
            return re.sub(f"{VARIES}( ?{VARIES})+", VARIES, text)
        case ast.FormattedValue(value=inner):
            return _text_of(inner, assignments)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _text_of(left, assignments) + _text_of(right, assignments)
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=key)):
            tables = [a.value for a in assignments if ast.unparse(a.targets[0]) == name]
            if name.isupper() and tables:
                return str(ast.literal_eval(tables[0])[key])
        case ast.Name(id=name):
            earlier = [a for a in assignments if a.lineno < node.lineno and ast.unparse(a.targets[0]) == name]
            if earlier:
                return _text_of(max(earlier, key=lambda a: a.lineno).value, assignments)
    return VARIES
