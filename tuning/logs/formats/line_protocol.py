"""Parse InfluxDB line protocol."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache

from tuning.errors import LoopwrightError

Value = float | bool | str

_NAME = r"(?:[^,= \n\\]|\\.)+"
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VALUE = rf'-?\d+i|\d+u|{_NUMBER}|"(?:[^"\\]|\\[\s\S])*"|true|True|TRUE|false|False|FALSE|[tTfF]'
_SERIES = re.compile(rf"((?:[^, \\]|\\.)+)((?:,{_NAME}=(?:[^, \\]|\\.)+)*)")
_TAG = re.compile(rf",({_NAME})=((?:[^, \\]|\\.)+)")
_FIELD = re.compile(rf"({_NAME})=({_VALUE})(?:,(?!\Z)|\Z)", re.ASCII)
_PLAIN_FIELDS = re.compile(r"(?:\w++=-?\d{1,30}+(?:\.\d++)?+(?:,(?!\Z)|\Z))++", re.ASCII)
# Series, fields and stamp. A quoted string may hold spaces and line feeds.
_LINE = re.compile(
    r"[ \t\r\n]*+(?:#[^\n]*+|((?:[^ \n\\]++|\\.)++) ++"
    r'((?:[^ \r\n"\\]++|\\.|(?<==)"(?:[^"\\]++|\\[\s\S])*+"|")++)(?: ++(-?\d{1,19}))?[ \t\r]*+)(?:\n|\Z)',
    re.ASCII,
)
_ANY_LINE = re.compile(r"\s*+([^\n]*+)")
_ESCAPE = re.compile(r"\\([, =])")


class Malformed(LoopwrightError):
    status = 400


def parse_lines(text: str, faults: list[str]) -> Iterator[tuple[str, dict[str, Value], int | None]]:
    """Each point's series (for `parse_series`), fields, and stamp if it has one.

    A line that is no line protocol is passed over, and its beginning is added to `faults`.
    """
    position, size = 0, len(text.rstrip())
    while position < size:
        line = _LINE.match(text, position)
        series, fields, stamp = line.groups() if line else (None, None, None)
        values = _fields(fields) if fields else None
        if not line or (series and not (values and parse_series(series))):
            skipped = _ANY_LINE.match(text, position)
            assert skipped
            faults.append(f"unable to parse {skipped[1][:80]!r}")
            position = skipped.end()
            continue
        position = line.end()
        if series and values:
            yield series, values, int(stamp) if stamp else None


@lru_cache(maxsize=10_000)
def parse_series(series: str) -> tuple[str, dict[str, str]] | None:
    """The measurement and its tags."""
    if not (match := _SERIES.fullmatch(series)):
        return None
    return _unescaped(match[1]), {_unescaped(key): _unescaped(value) for key, value in _TAG.findall(match[2])}


def _fields(text: str) -> dict[str, Value] | None:
    if _PLAIN_FIELDS.fullmatch(text):  # nearly every line, and far quicker
        parts = text.replace(",", "=").split("=")
        return dict(zip(parts[::2], map(float, parts[1::2]), strict=True))
    values: dict[str, Value] = {}
    position = 0
    while position < len(text):
        if not (field := _FIELD.match(text, position)):
            return None
        (name, written), position = field.groups(), field.end()
        if written[-1] <= "9" and written[0] != '"':
            values[name] = number = float(written)
            if not math.isfinite(number):
                return None
        elif written[0] == '"':
            values[name] = re.sub(r'\\(["\\])', r"\1", written[1:-1])
        else:
            values[name] = written[0] in "tT" if written[0] in "tTfF" else float(written[:-1])
    return values


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(r"\1", text)
