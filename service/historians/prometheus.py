"""Prometheus. Samples are read raw, as range vectors.

A range query would be limited to 11,000 points, and would fill each gap with the last value for five minutes.
"""

import json
import math
import re
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from service.historians.source import FoundTag, Matches, Reading, SourceError, Window, first_of, unknown_tag
from service.historians.web_queries import WebSource, json_from, one_signal

if TYPE_CHECKING:
    import httpx

_MATCHER = r'\s*[a-zA-Z_]\w*\s*(?:=|!=|=~|!~)\s*"(?:[^"\\\n]|\\.)*"\s*'
_SELECTOR = re.compile(rf"[a-zA-Z_:][\w:]*(?:\{{(?:{_MATCHER}(?:,{_MATCHER})*)?\}})?", re.ASCII)
# Of one request: far within the server's limit on samples, even at ten a second.
_SPAN = timedelta(hours=6)
_MOST_LABELS_SEARCHED = 50


class PrometheusSource(WebSource):
    """A tag is a metric with any labels, such as flow{loop="FIC101"}."""

    kind: Literal["prometheus"]
    look_back_minutes: float = Field(
        5, gt=0, le=1440, description="How far before a window a held value is sought."
    )

    def read(self, tags: list[str], window: Window) -> dict[str, list[Reading]]:
        with self.client("Bearer") as client:
            return {tag: self._history(client, tag, window) for tag in tags}

    def find(self, text: str, window: Window) -> Matches:
        """In the metric's name or in any label's value."""
        pattern = json.dumps(f"(?i).*{re.escape(text)}.*" if text else ".+", ensure_ascii=False)
        with self.client("Bearer") as client:
            labels = [label for label in _data(client, "labels", {}, window) if label.isidentifier()]
            matchers = [f"{{{label}=~{pattern}}}" for label in labels[:_MOST_LABELS_SEARCHED]]
            series = _data(client, "series", {"match[]": matchers}, window) if matchers else []
        return first_of([FoundTag(name) for name in sorted(map(_spelt, series))])

    def _history(self, client: "httpx.Client", tag: str, window: Window) -> list[Reading]:
        if not _SELECTOR.fullmatch(tag.strip()):
            message = f'{tag!r} is no metric. Give its name and any labels, such as flow{{loop="FIC101"}}.'
            raise SourceError("tag_unknown", message)
        series: dict[str, dict[float, str]] = defaultdict(dict)
        first = window.start - timedelta(minutes=self.look_back_minutes)
        while first < window.end:
            last = min(first + _SPAN, window.end)
            # The ranges overlap a little, as versions differ on whether one holds its start.
            query = {
                "query": f"{tag}[{math.ceil((last - first).total_seconds()) + 1}s]",
                "time": last.timestamp(),
            }
            for one in _data(client, "query", query, window)["result"]:
                window.admit(len(one["values"]))
                series[_spelt(one["metric"])].update(one["values"])
            first = last
        if not series and not _data(client, "series", {"match[]": tag}, window):
            raise unknown_tag(tag)
        window.on_tag()
        readings = one_signal(
            tag, {name: [_reading(*row) for row in rows.items()] for name, rows in series.items()}
        )
        held = [reading for reading in readings if reading.time < window.start][-1:]
        return held + [reading for reading in readings if window.start <= reading.time < window.end]


def _data(client: "httpx.Client", route: str, query: dict[str, Any], window: Window) -> Any:
    return json_from(client, "Prometheus", f"api/v1/{route}", query, window)["data"]


def _spelt(labels: dict[str, str]) -> str:
    pairs = [
        f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in labels.items() if key != "__name__"
    ]
    return labels.get("__name__", "") + (f"{{{','.join(pairs)}}}" if pairs else "")


def _reading(seconds: float, written: str) -> Reading:
    value = float(written)
    return Reading(datetime.fromtimestamp(seconds, UTC), value if math.isfinite(value) else None)
