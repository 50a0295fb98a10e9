"""A batch of line protocol as feeds: one field of one device each, with its values over time."""

import math
import re
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from service.historians.qualities import IS_GOOD
from tuning.logs.formats.line_protocol import Value, parse_lines, parse_series

NANOSECONDS = {
    "ns": 1,
    "n": 1,
    "us": 10**3,
    "u": 10**3,
    "ms": 10**6,
    "s": 10**9,
    "m": 60 * 10**9,
    "h": 3600 * 10**9,
}
LATEST = 2**63 - 1
Tags = frozenset[tuple[str, str]]

_QUALITY = "quality"
_UNNAMED_FIELD = "value"  # Node-RED's and MQTT's, where the measurement is the name
# Telegraf spells out an OPC UA status, then gives its code: "The operation succeeded. StatusGood (0x0)".
_STATUS_CODE = re.compile(r"\((0x[0-9A-Fa-f]+)\)")
_SEPARATOR = re.compile(r"(?<!\\),")


@dataclass(frozen=True, eq=False)
class Feed:
    """`values` are by nanosecond, and None where the quality was not good."""

    measurement: str
    tags: Tags
    field: str
    values: dict[int, Value | None]

    @property
    def names(self) -> list[str]:
        """What a source tag may call it, the most exact first."""
        names = [f"{self.measurement}.{self.field}", self.field]
        return [self.measurement, *names] if self.field.lower() == _UNNAMED_FIELD else names

    @property
    def source_tag(self) -> str:
        """The text that picks this feed and no other."""
        parts = self.names[0], *(f"{key}={value}" for key, value in sorted(self.tags))
        return ",".join(part.replace(",", r"\,") for part in parts)


@lru_cache(maxsize=50_000)
def parse_source_tag(text: str) -> tuple[str, Tags]:
    """NAME or NAME,tag=value,... with the name in lower case. A value may hold =, as node ids do."""
    name, *pairs = (re.sub(r"\\([, =])", r"\1", part.strip()) for part in _SEPARATOR.split(text))
    return name.casefold(), frozenset(pair.partition("=")[::2] for pair in pairs)


def feeds_in(text: str, precision: str, scheme: str, faults: list[str]) -> list[Feed]:
    """`scheme` is that of qualities that are numbers. `faults` is told of each line that is passed over."""
    arrived, scale = time.time_ns(), NANOSECONDS[precision]
    by_series: dict[tuple[str, str], dict[int, Value | None]] = defaultdict(dict)
    for series, fields, given in parse_lines(text, faults):
        moment = arrived if given is None else given * scale
        if abs(moment) > LATEST:
            faults.append(f"the time {given} is out of range, so check the precision")
            continue
        quality = fields.pop("Quality", fields.pop(_QUALITY, None))
        is_good = quality is None or is_good_quality(quality, scheme)
        for name, value in fields.items():
            by_series[series, name][moment] = value if is_good else None
    feeds: dict[tuple[str, Tags, str], dict[int, Value | None]] = defaultdict(dict)
    for (series, name), values in by_series.items():
        measurement, tags = parse_series(series) or ("", {})
        # A quality may come as a tag, and then tells no device from another.
        is_good = all(
            is_good_quality(value, scheme) for key, value in tags.items() if key.lower() == _QUALITY
        )
        device = frozenset((key, value) for key, value in tags.items() if key.lower() != _QUALITY)
        feeds[measurement, device, name] |= values if is_good else dict.fromkeys(values)
    return [Feed(*key, values) for key, values in feeds.items()]


def are_in_conflict(feeds: Sequence[Feed]) -> bool:
    """Whether they come from several devices at once, and not from one whose tags changed on the way."""
    if len(feeds) < 2:
        return False
    points = [(moment, feed, value) for feed in feeds for moment, value in feed.values.items()]
    steps = list(pairwise(sorted(points, key=lambda point: point[0])))
    if any(a[0] == b[0] and a[2] != b[2] for a, b in steps):
        return True
    turns = sum(a[1] is not b[1] and a[0] != b[0] for a, b in steps)
    return turns > max(len(feeds), len(steps) / 2)


def as_number(value: Value | None) -> float | None:
    """Also from text, as MQTT payloads often are."""
    try:
        return number if value is not None and math.isfinite(number := float(value)) else None
    except ValueError:
        return None


@lru_cache(maxsize=1000, typed=True)
def is_good_quality(quality: Value, scheme: str) -> bool:
    if isinstance(quality, bool):
        return quality
    if scheme != "text" and (code := as_number(quality)) is not None:
        return IS_GOOD[scheme](code)
    status = _STATUS_CODE.search(str(quality))
    return IS_GOOD["opc_ua"](int(status[1], 16)) if status else IS_GOOD["text"](quality)
