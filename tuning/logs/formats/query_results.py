"""Saved answers of Prometheus, InfluxDB and Home Assistant, as tables with a row for each reading."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs import limits
from tuning.logs.formats.line_protocol import parse_lines, parse_series
from tuning.logs.journal import Journal

# The parts of a signal's name, with its own name last; a time; and a value.
Point = tuple[tuple[str, ...], Any, Any]

# A table's header, with whatever delimiter and quotes a spreadsheet has saved it.
_ANNOTATED = re.compile(rb'^(?:"")?([,;\t]) ?"?result"?\1 ?"?table"?\1', re.MULTILINE)
_NO_TAGS = ("", "result", "table", "_start", "_stop", "_time", "_field", "_value")
_HEAD, _LEAST_POINTS = 2**14, 3
# What a thermostat is doing, as an OP that raises the temperature.
HVAC_ACTIONS = {"heating": 1.0, "preheating": 1.0, "cooling": -1.0, "idle": 0.0, "off": 0.0, "fan": 0.0}


def query_result_in(found: Any) -> pd.DataFrame | None:
    """Of parsed JSON. None if it is none of theirs."""
    match found:
        case {"data": {"resultType": "matrix", "result": list(series)}}:
            points = _of_prometheus(series)
        case {"results": [{"series": list()} | {"statement_id": int()}, *_] as results}:
            points = _of_influxdb(results)
        case [{"results": list()}, *_]:  # in chunks, one to a line
            points = _of_influxdb(result for chunk in found for result in chunk["results"])
        case [[{"entity_id": str(), "state": _}, *_], *_]:
            points = _of_home_assistant(found)
        case _:
            return None
    try:
        return _long_table(points)
    except LoopwrightError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        message = "The file begins as a query's result, but parts of that are missing. Save the whole answer."
        raise LoopwrightError("malformed_table", message) from None


def read_annotated_csv(text: bytes, journal: Journal) -> pd.DataFrame | None:
    if not (header := _ANNOTATED.search(text, 0, _HEAD)):
        return None
    limits.check_cells(text.count(header[1]), limits.OBJECT_COST)
    journal.facts["format"] = "annotated_csv"
    try:
        lines = io.StringIO(text.decode(errors="replace"))
        return _long_table(_of_flux(csv.reader(lines, delimiter=header[1].decode(), skipinitialspace=True)))
    except csv.Error:
        raise LoopwrightError(
            "malformed_table", "The file's rows do not form a table. Save it again."
        ) from None


def read_line_protocol(text: bytes, journal: Journal) -> pd.DataFrame | None:
    faults: list[str] = []
    stamped = sum(
        stamp is not None for *_, stamp in parse_lines(text[:_HEAD].decode(errors="replace"), faults)
    )
    if stamped < max(_LEAST_POINTS, len(faults)):
        return None
    limits.check_cells(text.count(b"="), limits.OBJECT_COST)
    journal.facts["format"], faults = "line_protocol", []
    table = _long_table(_of_lines(text.decode(errors="replace"), faults))
    journal.drop("not line protocol", len(faults))
    return table


def _of_prometheus(series: list[Any]) -> Iterator[Point]:
    for one in series:
        labels = dict(one["metric"])
        name = labels.pop("__name__", "")
        parts = (*_values_by_key(labels), name)
        yield from ((parts, time, value) for time, value in one["values"])


def _of_influxdb(results: Iterable[Any]) -> Iterator[Point]:
    for one in (one for result in results for one in result.get("series", ())):
        stem, names = (one.get("name", ""), *_values_by_key(one.get("tags") or {})), one["columns"][1:]
        rows = one.get("values", [])
        # Without GROUP BY, InfluxDB's tags come as columns of text, and tell the devices apart.
        tags = [
            k for k in range(len(names)) if _is_a_tag([row[k + 1] for row in rows], [row[0] for row in rows])
        ]
        for time, *cells in rows:
            device = (*stem, *(cells[k] for k in tags))
            yield from (((*device, name), time, cells[k]) for k, name in enumerate(names) if k not in tags)


def _is_a_tag(cells: list[Any], times: list[Any]) -> bool:
    """A mode is text too, but does not differ within one instant."""
    return all(isinstance(cell, str) for cell in cells) and len(set(zip(times, cells, strict=True))) > len(
        set(times)
    )


def _of_home_assistant(entities: list[Any]) -> Iterator[Point]:
    """In a minimal response only an entity's first state has its name."""
    for states in filter(None, entities):
        entity = states[0]["entity_id"]
        for state in states:
            time = state.get("last_updated") or state["last_changed"]
            yield (entity,), time, state["state"]
            for name, value in (state.get("attributes") or {}).items():
                value = HVAC_ACTIONS.get(value) if name == "hvac_action" else value
                if isinstance(value, int | float):
                    yield (f"{entity}.{name}",), time, value


def _of_flux(rows: Iterable[list[str]]) -> Iterator[Point]:
    """Each table has a header of its own. In one that was pivoted, the columns outside its key are fields."""
    headings, is_key = list[str](), list[str]()
    for row in rows:
        if row[:1] == ["#group"]:
            is_key = row
        elif row[1:3] == ["result", "table"]:
            headings = row
        elif len(row) == len(headings) > 0 and not row[0]:
            cells = dict(zip(headings, row, strict=True))
            keys = {name for name, flag in zip(headings, is_key, strict=False) if flag == "true"}
            others = {name: cell for name, cell in cells.items() if name not in _NO_TAGS}
            fields = {name: cell for name, cell in others.items() if name not in keys and name[0] != "_"}
            fields = {cells.get("_field", "value"): cells["_value"]} if "_value" in cells else fields
            stem = _values_by_key({name: cell for name, cell in others.items() if name not in fields})
            yield from (((*stem, name), cells.get("_time"), value) for name, value in fields.items())


def _of_lines(text: str, faults: list[str]) -> Iterator[Point]:
    for series, fields, stamp in parse_lines(text, faults):
        measurement, tags = parse_series(series) or ("", {})
        yield from (
            ((measurement, *_values_by_key(tags), name), stamp, value) for name, value in fields.items()
        )


def _values_by_key(labels: Mapping[str, Any]) -> list[str]:
    return [str(labels[key]) for key in sorted(labels)]


def _long_table(points: Iterable[Point]) -> pd.DataFrame:
    """A signal is named by those parts that the others do not all have."""
    series: dict[tuple[str, ...], list[tuple[Any, Any]]] = defaultdict(list)
    for parts, time, value in points:
        if value is None or value == "" or isinstance(value, dict | list):
            continue
        if parts not in series:
            limits.check_name(" ".join(parts))
            limits.check_shape(0, len(series) + 1)
        series[parts].append((time, float(value) if isinstance(value, bool) else value))
    if not series:
        raise LoopwrightError("no_data", "The query found no values. Ask for a period that has data.")
    common = set.intersection(*map(set, series))
    rows = []
    for parts, readings in series.items():
        name = ".".join(part for part in parts if part and part not in common) or parts[-1]
        rows += [(name, time, value) for time, value in readings]
    limits.check_shape(len(rows), 3)
    return pd.DataFrame(rows, columns=["tag", "time", "value"])
