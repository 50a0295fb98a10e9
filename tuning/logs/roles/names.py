"""The names of columns and tags: their words and units, and finding the one that a user named."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Protocol, TypeVar

from tuning.errors import LoopwrightError

_ESCAPE_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_A-Za-z]+")
UNIT = re.compile(
    r"(?i)%|percent|pct|[°º].{0,3}|℃|℉|deg ?[cfk]?|[cfk]|[mµuk]?(s|v|a|w|g|m|l|pa|hz"
    r"|bar[ag]?)|secs?|seconds?|mins?"
    r"|minutes?|h|hrs?|hours?|days?|psi[ag]?|rpm|[gl]p[mh]|ph|ppm|cm|ft|in|counts?|hh:mm.*|mm:ss.*|yyyy.*|dd.mm.*"
    r"|[a-z]{1,4}[23²³]?/[a-z]{1,3}[23²³]?|-"
)
_TIME_UNITS = {
    "ns": "ns nanos nanoseconds",
    "us": "us μs usec micros microseconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds millitm",
    "s": "s sec secs second seconds sek sekunden segundos secondes",
    "min": "min mins minute minutes minuten minutos",
    "h": "h hr hrs hour hours std stunden horas heures",
    "d": "d day days",
}
TIME_UNIT_WORDS = {word: unit for unit, spellings in _TIME_UNITS.items() for word in spellings.split()}
SECONDS_IN = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


def tidy(name: object) -> str:
    """Without quotes, odd spaces, invisible marks or a terminal's escape codes."""
    plain = _ESCAPE_CODE.sub("", str(name))
    visible = "".join(c for c in plain if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return " ".join(unicodedata.normalize("NFC", visible).split()).strip("\"'")


def folded(name: str) -> str:
    """For comparing names: no letter case, accents or full-width forms."""
    return _unaccented(name).casefold()


def without_unit(name: str) -> str:
    return _BRACKETS.sub(" ", name).strip() or name


def words(name: str) -> list[str]:
    """`TIC101_SetPoint` -> tic, 101, set, point."""
    return [word.casefold() for word in _WORDS.findall(_unaccented(name))]


def unit_in(name: str) -> str | None:
    inside = [tidy("".join(found)) for found in _BRACKETS.findall(name)]
    return next((text for text in inside if UNIT.fullmatch(text)), None)


def time_unit_in(name: str) -> str | None:
    spelled = words(re.sub(r"(?i)[µμ]s", "us", name))
    return next((TIME_UNIT_WORDS[word] for word in spelled if word in TIME_UNIT_WORDS), None)


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", tidy(text)) if not unicodedata.combining(c))


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def position(self) -> int: ...


Item = TypeVar("Item", bound=Named)


def listing(items: Sequence[Named]) -> str:
    shown = ", ".join(f"{item.position} {item.name!r}" for item in items[:20])
    return f"{shown}, ..." if items[20:] else shown


def look_up(items: Sequence[Item], asked: str, option: str) -> Item:
    """By exact name, then in any letter case, by position, without its unit, and without its path."""
    wanted = folded(asked)
    tests = (
        lambda item: item.name == asked,
        lambda item: folded(item.name) == wanted,
        lambda item: str(item.position) == wanted,
        lambda item: folded(without_unit(item.name)) == wanted,
        lambda item: folded(item.name).removesuffix(" valuey") == wanted.removesuffix(" valuey"),
        lambda item: re.search(rf"[\\/.:\]]{re.escape(wanted)}$", folded(item.name)),
    )
    found = next((matches for test in tests if (matches := list(filter(test, items)))), [])
    if len(found) == 1:
        return found[0]
    problem = (
        f"Several columns are named {asked!r}" if found else f"There is no column or tag {asked!r} with data"
    )
    raise LoopwrightError(
        "column_ambiguous" if found else "column_not_found",
        f"{problem}. Set --{option} to the name or number of one of: {listing(found or items)}.",
        candidates=[item.name for item in found or items],
    )
