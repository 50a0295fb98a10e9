"""JSON and JSON Lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.frames import frame_of, frame_of_records
from tuning.logs.formats.query_results import query_result_in
from tuning.logs.journal import Journal

_OPENING = re.compile(rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[')
_INDEX = re.compile(r"-?\d+(\.\d+)?|\d{4}-\d\d-\d\dT[\d:.]+Z?")
_EPOCH_DIGITS = 10
_COMMENTS = re.compile(rb"(?:\s*(?:#|//)[^\n]*)*+")


def read_json(text: bytes, journal: Journal) -> pd.DataFrame | None:
    """None if it is no JSON."""
    if text.startswith(b"```"):  # pasted from a chat or a wiki
        text = text.partition(b"\n")[2].rstrip().removesuffix(b"```")
    comments = _COMMENTS.match(text)
    if not (comments and _OPENING.match(text, comments.end())):
        return None
    text = text[comments.end() :]
    limits.check_cells(text.count(b",") + text.count(b"\n"), limits.OBJECT_COST)
    journal.facts["format"] = "json"
    try:
        return _table_in(_parsed(text, journal), journal)
    except RecursionError:
        raise _malformed("it is nested too deeply") from None


def _parsed(text: bytes, journal: Journal) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        fault = f"it breaks off or is misspelt in line {getattr(error, 'lineno', 1)}"
    lines, records = [line.rstrip(b", \t") for line in text.split(b"\n") if line.strip()], []
    for line in lines:
        try:
            records.append(json.loads(line))
        except ValueError:
            journal.drop("not JSON", 1)
    records = [record for record in records if isinstance(record, dict)]
    if len(records) <= len(lines) / 2:
        raise _malformed(fault)
    return records


def _table_in(found: Any, journal: Journal) -> pd.DataFrame:
    if (answer := query_result_in(found)) is not None:
        return answer
    if isinstance(found, list):
        return _of_rows(found, None)
    if {"schema", "data"} <= found.keys():  # pandas's table form
        found = {"data": found["data"]}
    if (indexed := _of_pandas(found)) is not None:
        return indexed
    lists = {name: value for name, value in _leaves(found) if isinstance(value, list)}
    tables = {name: rows for name, rows in lists.items() if rows and isinstance(rows[0], dict | list)}
    if not tables:
        return frame_of({name: list(map(_cell, values)) for name, values in lists.items()}, journal)
    longest = max(tables, key=lambda name: len(tables[name]))
    if len(tables) > 1:
        journal.note("series_left_out", f"Of the file's {len(tables)} lists, {longest!r} was read.")
    frame = _of_rows(tables[longest], lists.get("columns"))
    return _with_index(frame, lists["index"]) if len(lists.get("index", ())) == len(frame) else frame


def _of_rows(rows: list[Any], headings: list[Any] | None) -> pd.DataFrame:
    if all(isinstance(row, dict) for row in rows):
        return frame_of_records(list(_flat(rows)))
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise _malformed("its rows differ in form")
    if headings is None and all(isinstance(cell, str) for cell in rows[0]):
        headings, rows = rows[0], rows[1:]
    frame = pd.DataFrame([list(map(_cell, row)) for row in rows])
    frame.columns = headings if headings and len(headings) == frame.shape[1] else [""] * frame.shape[1]
    return frame


def _of_pandas(found: dict[str, Any]) -> pd.DataFrame | None:
    """An object for each column with the index as its keys, or the other way about."""
    if not found or not all(isinstance(inner, dict) and inner for inner in found.values()):
        return None
    inner_keys = dict.fromkeys(key for inner in found.values() for key in inner)
    is_by_row = all(map(_INDEX.fullmatch, found)) and len(found) > len(inner_keys)
    if not (is_by_row or all(map(_INDEX.fullmatch, inner_keys))):
        return None
    index, names = (list(found), list(inner_keys)) if is_by_row else (list(inner_keys), list(found))
    limits.check_shape(len(index), len(names))
    limits.check_cells(len(index) * len(names), limits.OBJECT_COST)
    cell = (lambda row, name: found[row].get(name)) if is_by_row else lambda row, name: found[name].get(row)
    frame = pd.DataFrame({name: [_cell(cell(row, name)) for row in index] for name in names})
    return _with_index(frame, index)


def _with_index(frame: pd.DataFrame, index: list[Any]) -> pd.DataFrame:
    """Whole numbers count rows, unless they are as large as seconds since 1970."""
    if all(str(key).isdecimal() and len(str(key)) < _EPOCH_DIGITS for key in index):
        return frame.set_axis([int(key) for key in index])
    frame.insert(0, "time", list(map(_cell, index)), allow_duplicates=True)
    return frame


def _flat(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each name is kept once, however many records have it."""
    names: dict[str, str] = {}
    for row in rows:
        yield {_shared(names, name): _cell(value) for name, value in _leaves(row)}


def _shared(names: dict[str, str], name: str) -> str:
    limits.check_shape(0, len(names))
    return names.setdefault(name, name)


def _leaves(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        limits.check_name(path + name)
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{name}.")
        else:
            yield path + name, value


def _cell(value: Any) -> Any:
    return None if isinstance(value, dict | list) else value


def _malformed(fault: str) -> LoopwrightError:
    message = f"The JSON holds no table ({fault}). Give a list of records, or a list for each signal."
    return LoopwrightError("malformed_table", message)
