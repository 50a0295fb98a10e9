"""InfluxDB, through the query API of version 1, which the later versions offer too."""

import json
import re
from collections import defaultdict
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from service.historians.epoch import from_nanoseconds, in_nanoseconds
from service.historians.source import MOST_FOUND, FoundTag, Matches, Reading, Window, first_of, unknown_tag
from service.historians.web_queries import WebSource, json_from, one_signal, query_failed
from tuning.logs.formats.line_protocol import parse_series

if TYPE_CHECKING:
    import httpx

_SEPARATOR = re.compile(r"(?<!\\),")
_MOST_SERIES_SEARCHED = 20_000


class InfluxSource(WebSource):
    """A tag is measurement.field, and then ,key=value for each of InfluxDB's tags that it must have."""

    kind: Literal["influxdb"]
    database: str = Field(description="In later versions, the bucket.")
    retention_policy: str | None = None
    page_size: int = Field(10_000, ge=2, le=1_000_000)

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self.client("Token") as client:
            fields = self._fields(client, window)
            return {tag: self._history(client, fields, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        with self.client("Token") as client:
            fields = self._fields(client, window)
            listed = self._series(client, f"SHOW SERIES LIMIT {_MOST_SERIES_SEARCHED}", {}, window)
        found = []
        for measurement, tags in filter(
            None, (parse_series(key) for one in listed for key, *_ in one["values"])
        ):
            names = (_spelt(f"{measurement}.{field}", tags) for field in fields.get(measurement, ()))
            found += [FoundTag(name) for name in names if text.casefold() in name.casefold()]
            if len(found) > MOST_FOUND:
                break
        return first_of(found)

    def _fields(self, client: "httpx.Client", window: Window) -> dict[str, list[str]]:
        """By measurement."""
        listed = self._series(client, "SHOW FIELD KEYS", {}, window)
        return {one["name"]: [field for field, *_ in one["values"]] for one in listed}

    def _history(
        self, client: "httpx.Client", fields: dict[str, list[str]], tag: str, window: Window
    ) -> list[Reading]:
        name, *pairs = (part.replace("\\,", ",").strip() for part in _SEPARATOR.split(tag))
        # Either name may hold dots, so only the server's own list can say where the tag divides.
        known = {
            f"{measurement}.{field}": (measurement, field)
            for measurement in fields
            for field in fields[measurement]
        }
        if not (named := known.get(name) or known.get(f"{name}.value")):
            raise unknown_tag(tag)
        wanted = dict(pair.partition("=")[::2] for pair in pairs)
        values = {f"value{k}": value for k, value in enumerate(wanted.values())}
        conditions = "".join(f" AND {_quoted(key)}::tag = $value{k}" for k, key in enumerate(wanted))

        def selected(first: int, stop: int, order: str, limit: int) -> list[dict[str, Any]]:
            period = f"time >= {first} AND time < {stop}{conditions}"
            query = f"SELECT {_quoted(named[1])} FROM {_quoted(named[0])} WHERE {period} GROUP BY *"
            return self._series(client, f"{query} ORDER BY time {order} LIMIT {limit}", values, window)

        start, end = (in_nanoseconds(moment) for moment in (window.start, window.end))
        earlier = [row for one in selected(0, start, "DESC", 1) for row in one["values"]]
        rows: dict[str, dict[int, Any]] = defaultdict(dict)
        # The server may cut a page short by a limit of its own, so only an empty one is the last.
        while page := selected(start, end, "ASC", self.page_size):
            for one in page:
                window.admit(len(one["values"]))
                rows[_spelt(name, one.get("tags") or {})].update(one["values"])
            start = min(one["values"][-1][0] for one in page) + 1
        if not (earlier or rows):
            raise unknown_tag(tag)
        window.on_tag()
        held = [_reading(*row) for row in sorted(earlier, key=lambda row: row[0])[-1:]]
        return held + one_signal(
            tag, {key: [_reading(*row) for row in one.items()] for key, one in rows.items()}
        )

    def _series(
        self, client: "httpx.Client", query: str, values: dict[str, str], window: Window
    ) -> list[dict[str, Any]]:
        asked = {
            "q": query,
            "db": self.database,
            "rp": self.retention_policy,
            "epoch": "ns",
            "params": json.dumps(values),
        }
        (result,) = json_from(client, "InfluxDB", "query", {k: v for k, v in asked.items() if v}, window)[
            "results"
        ]
        if "error" in result:
            raise query_failed("InfluxDB", result["error"])
        return result.get("series", [])


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _spelt(name: str, tags: dict[str, str]) -> str:
    parts = name, *(f"{key}={value}" for key, value in sorted(tags.items()) if value)
    return ",".join(part.replace(",", "\\,") for part in parts)


def _reading(nanoseconds: int, value: float | str | None) -> Reading:
    moment = from_nanoseconds(nanoseconds)
    return Reading(moment, value if value is None or isinstance(value, str) else float(value))
