"""Cells -> numbers: decimal commas, thousands marks and units. Any other text is a gap, never a zero."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.roles.names import SECONDS_IN, TIME_UNIT_WORDS, UNIT

NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d{2,3})*(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)"
    r" ?((?:[%°]|[^\W\d_])[^\s,;|#:]{0,9}(?: [CF])?)?",
    re.UNICODE,
)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTING_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_SWITCHES = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "μ": 1e-6}
_PLACEHOLDERS = (-999.0, -999.25, -9999.0, -99999.0, -32768.0)
_LARGEST = 1e30


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN at blank cells and at `bad` ones, which held something else than a reading."""

    values: np.ndarray
    bad: np.ndarray
    unit: str | None = None


def bare(cell: str) -> str:
    """Without padding, the quoting of spreadsheets, or typographic signs and spaces."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").replace("\u200b", "")
    cell = cell.strip().lstrip("=").strip("\"'").strip()
    if cell[-1:] in (")", "-") and (negative := _ACCOUNTING_NEGATIVE.fullmatch(cell)):
        return f"-{negative[1] or negative[2]}"
    return cell


def decimal_mark(numerals: Iterable[str]) -> str | None:
    """The mark that these numerals prove to be the decimal one; 1,234 proves nothing."""
    votes: Counter[str] = Counter()
    for numeral in numerals:
        marks = [c for c in numeral if c in ".,"]
        if len(marks) > 1 and len(set(marks)) == 1:
            votes["." if marks[0] == "," else ","] += 1
        elif marks and not _COULD_BE_THOUSANDS.fullmatch(numeral):
            votes[marks[-1]] += 1
    return votes.most_common(1)[0][0] if votes else None


def to_numbers(cells: pd.Series, name: str, file_mark: str | None) -> Numbers:
    """`file_mark` is the decimal mark of the file as a whole, where that is known."""
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan)
        return _without_placeholders(values, np.zeros(len(values), bool), None)
    codes, distinct = pd.factorize(cells)
    texts = [bare(str(cell)) for cell in distinct.tolist()]
    found = {k: match for k, text in enumerate(texts) if (match := NUMBER.fullmatch(text))}
    unit, scales = _unit_scales(Counter(match[2] or "" for match in found.values()), name)
    numerals = {k: match[1] for k, match in found.items() if (match[2] or "") in scales}
    mark = decimal_mark(numerals.values()) or _settle_mark(list(numerals.values()), name, file_mark)
    values = np.array([_SWITCHES.get(text.lower(), np.nan) for text in texts] + [np.nan])
    for k, numeral in numerals.items():
        values[k] = _to_float(numeral, mark) * scales[found[k][2] or ""]
    bad = np.isnan(values) & np.array([bool(text) for text in texts] + [False])
    return _without_placeholders(values[codes], bad[codes], unit)


def to_number(cell: str, name: str, file_mark: str | None) -> float:
    """One cell by itself, which must hold a number with no unit."""
    if not file_mark and "," in cell and _COULD_BE_THOUSANDS.fullmatch(bare(cell)):
        message = (
            f"{name}: {cell!r} could have a decimal comma or a thousands mark. Write it without the comma."
        )
        raise LoopwrightError("number_ambiguous", message)
    read = to_numbers(pd.Series([cell]), name, file_mark)
    if read.unit or read.bad[0]:
        raise LoopwrightError("invalid_number", f"{name}: {cell!r} is not a plain number. Correct it.")
    return float(read.values[0])


def _to_float(numeral: str, mark: str) -> float:
    other = "," if mark == "." else "."
    if other in numeral and decimal_mark([numeral]) == other:
        mark, other = other, mark  # a cell typed in by hand
    try:
        return float(re.sub(rf"[ '’{other}]", "", numeral).replace(",", "."))
    except ValueError:
        return np.nan


def _settle_mark(numerals: list[str], name: str, file_mark: str | None) -> str:
    """For a column whose every mark has exactly three digits behind it."""
    marked = [numeral for numeral in numerals if _COULD_BE_THOUSANDS.fullmatch(numeral)]
    if not marked:
        return "."
    used = marked[0][-4]
    whole = [abs(_to_float(n, ".")) for n in numerals if "." not in n and "," not in n]
    least = min(abs(_to_float(numeral.replace(",", "."), ".")) for numeral in marked)
    if file_mark != used and whole and least < 2 and max(whole) >= 500:  # 998 beside 1,002
        return "," if used == "." else "."
    if file_mark or used == ".":
        return file_mark or "."
    raise LoopwrightError(
        "number_ambiguous",
        f"In column {name!r}, {marked[0]} could have a decimal comma or a thousands mark. "
        "Set --decimal comma or --decimal point.",
        candidates=["comma", "point"],
    )


def _unit_scales(counts: Counter[str], name: str) -> tuple[str | None, dict[str, float]]:
    """The column's unit, and the factor into it for each suffix that marks a reading."""
    total = counts.total()
    units = [u for u, n in counts.most_common() if u and (UNIT.fullmatch(u) or n > max(1, total / 3))]
    if not units:
        return None, {"": 1.0}
    if all(unit in TIME_UNIT_WORDS for unit in units):
        seconds = {unit: SECONDS_IN[TIME_UNIT_WORDS[unit]] for unit in units}
        return "s", {"": seconds[units[0]], **seconds}
    base = min(units, key=len)
    if len(units) == 1 and not (base in ("k", "K", "M") and counts[""]):
        return base, {"": 1.0, base: 1.0}
    for stem in (base, base[1:]):  # dashboards rescale each cell: 950 W, then 1.02 kW
        if all(unit.endswith(stem) and unit.removesuffix(stem) in _PREFIXES for unit in units):
            return stem or None, {"": 1.0} | {unit: _PREFIXES[unit.removesuffix(stem)] for unit in units}
    raise LoopwrightError(
        "units_mixed", f"Column {name!r} mixes {' and '.join(units[:4])}. Export it in one unit."
    )


def _without_placeholders(values: np.ndarray, bad: np.ndarray, unit: str | None) -> Numbers:
    false = abs(values) >= _LARGEST
    if (values <= _PLACEHOLDERS[0]).any():
        coded = np.isin(values, _PLACEHOLDERS)
        false |= coded & (values < 2 * np.fmin.reduce(values[~coded & ~false], initial=0.0))
    return Numbers(np.where(false, np.nan, values) if false.any() else values, bad | false, unit)
