"""Written dates and clock times -> seconds."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.names import folded
from tuning.logs.tables.numbers import bare

DAY = 86400.0
_NAME = r"[^\W\d_]{3,10}\.?"
_DATE = (
    rf"\d{{1,4}}(?:[-/.]|\. )\d{{1,2}}(?:[-/.]|\. )\d{{4}}"
    rf"|\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|\d{{4}}年\d+月\d+日"
    rf"|\d{{1,4}}\.?[-/ ]?{_NAME}[-/ ]?\d{{2,4}}|{_NAME} +\d{{1,2}},? +\d{{4}}|\d{{8}}(?=[T _]\d)"
)
STAMP = re.compile(
    rf"(?=.)(?:{_NAME},? (?=\w))??(?P<date>{_DATE})?[-T_, ]{{0,3}}"
    r"(?:(?P<h>\d{1,4})(?::|(?<=[T _]\d\d)\.?|(?<=[T _]\d)\.)(?P<m>\d\d)"
    r"(?:(?::|(?<=[ T_].{4})|(?<=[ T_].{5})\.)(?P<s>\d\d))?"
    r"(?:(?P<mark>[.,;:])(?P<fraction>\d{1,9}))? ?(?P<half>[AaPp]\.? ?[Mm]\.?)?"
    r" ?(?P<zone>Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|[A-Z]{3,4})?)?"
)
_MONTHS = (
    "jan ene gen|feb fev|mar mrz|apr abr avr|may mai mag mei|jun juin giu|jul juil lug|aug ago aou|sep set"
    "|oct okt out ott|nov|dec dez dic"
)
_ZONE_HOURS = {"CET": 1, "CEST": 2, "BST": 1, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5}
_ZONE_HOURS |= {"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "UTC": 0, "GMT": 0, "Z": 0}
ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(?P<zone>Z|[-+]\d\d:?\d\d)?")
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Stamps:
    """Seconds as the wall clock read them, counted from `origin`, which keeps fractions exact.

    `origin` is in seconds since 1970 where `dated`. `offset` is the first stamp's lead on UTC where
    stamps name their zone; they are then in UTC.
    """

    seconds: np.ndarray
    origin: float = 0.0
    dated: bool = False
    offset: float | None = None
    wall_clock: bool = True
    date_certain: bool = True


def is_stamp(text: str) -> bool:
    match = STAMP.fullmatch(text) if len(text) < 60 else None
    if not match or not match["date"]:
        return bool(match and match["h"] and ":" in text)
    # 1.234.567 is a number, and 2111FIC4600 a tag.
    return any(_day_number(match["date"], order) is not None for order in ("dmy", "mdy", "ymd"))


def parse_stamps(cells: pd.Series, hint: str, options: ReadOptions, journal: Journal) -> Stamps:
    """`hint` is the column's heading, which may say mm:ss."""
    if pd.api.types.is_datetime64_any_dtype(cells):
        if cells.dt.tz is None:
            return _from_instants(cells, None)
        lead = pd.Timedelta(cells.min().utcoffset() if cells.notna().any() else 0)
        return _from_instants(cells.dt.tz_convert("UTC"), lead.total_seconds())
    if iso := _parse_iso(cells):
        return iso
    codes, distinct = pd.factorize(cells)
    days: dict[str, int] = {}
    fields = np.fromiter(
        (_fields(bare(str(text)), days) for text in [*distinct.tolist(), ""]), (float, 5), len(distinct) + 1
    )
    day_index, clock, offset, short, fractional = fields[codes].T
    if not days:
        known = np.isfinite(clock)
        in_minutes = short[known].all() and _is_minutes_seconds(
            clock[known], fractional.any(), hint, options, journal
        )
        return Stamps(
            (clock - fractional) / 60 + fractional if in_minutes else clock, wall_clock=not in_minutes
        )
    clock = np.nan_to_num(clock)  # spreadsheets write midnight as the bare date
    zoned = np.isfinite(offset)
    lead = float(offset[zoned][0]) if zoned.any() else None
    clock -= np.where(zoned, offset, lead or 0.0)
    day, certain = _choose_order(list(days), day_index.astype(int), clock, options, journal)
    first = float(np.fmin.reduce(day))
    return Stamps((day - first) * DAY + clock, first * DAY, True, lead, date_certain=certain)


def _parse_iso(cells: pd.Series) -> Stamps | None:
    first = ISO.fullmatch(str(cells.iloc[0]))
    if not first:
        return None
    instants = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce", cache=False)
    missed = cells[instants.isna()].dropna()
    if any(is_stamp(bare(str(text))) for text in missed.head(1000)):
        return None
    return _from_instants(instants, _zone_lead(first["zone"]) if first["zone"] else None)


def _from_instants(instants: pd.Series, offset: float | None) -> Stamps:
    values = instants.dt.tz_localize(None).to_numpy()
    origin = np.fmin.reduce(values).astype("datetime64[D]")
    second = np.timedelta64(1, "s")
    return Stamps((values - origin) / second, float((origin - np.datetime64(0, "s")) / second), True, offset)


def _fields(text: str, days: dict[str, int]) -> tuple[float, float, float, float, float]:
    """Index of the date in `days`, clock seconds, zone lead, whether it has only two fields, fraction."""
    match = STAMP.fullmatch(text) if len(text) < 60 else None
    if not match:
        return -1, np.nan, np.nan, 0, 0
    day, hour, minute, second, mark, digits, half, zone = match.groups()
    index = days.setdefault(day, len(days)) if day else -1
    if hour is None or not (day or ":" in text):
        return index, np.nan, np.nan, 0, 0
    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half[0] in "Pp" else 0)
    least_places = 3 if mark == ";" else 0  # after a semicolon comes a count of milliseconds
    fraction = int(digits) / 10 ** max(len(digits), least_places) if digits else 0.0
    clock = hours * 3600 + int(minute) * 60 + int(second or 0) + fraction
    return index, clock, _zone_lead(zone) if zone else np.nan, second is None and not half, fraction


def _zone_lead(zone: str) -> float:
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return _ZONE_HOURS.get(zone, np.nan) * 3600


def _is_minutes_seconds(
    clock: np.ndarray, fractional: bool, hint: str, options: ReadOptions, journal: Journal
) -> bool:
    """Whether 01:30 is a minute and a half, or an hour and a half."""
    if options.time_unit or not len(clock):
        return options.time_unit == "s"
    if "hh:mm" in hint.lower():
        return False
    if fractional or "mm:ss" in hint.lower() or clock.max() >= DAY:
        return True
    if clock[0] < 3600:
        raise LoopwrightError(
            "time_ambiguous",
            "Times like 00:30 could be minutes:seconds or hours:minutes. "
            "Set --time-unit s for the first, or --time-unit min for the second.",
            candidates=["s", "min"],
        )
    journal.note("time_unit_assumed", "Times were assumed to be hours:minutes. For mm:ss, set --time-unit s.")
    return False


def _day_number(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+|[^\W\d_年月日]+", folded(text))
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not parts[0].isdigit():
        order = "mdy"
    elif not parts[1].isdigit() and order == "mdy":
        order = "dmy"
    named = dict(zip(order, parts, strict=True))
    months = enumerate(_MONTHS.split("|"), 1)
    month = next((k for k, names in months if named["m"].startswith(tuple(names.split()))), named["m"])
    try:
        year = int(named["y"])
        if len(named["y"]) != 4:
            year += 2000 if year < 70 else 1900
        return (date(year, int(month), int(named["d"])) - _EPOCH).days if len(named["y"]) in (2, 4) else None
    except ValueError:
        return None


def _choose_order(
    texts: list[str], index: np.ndarray, clock: np.ndarray, options: ReadOptions, journal: Journal
) -> tuple[np.ndarray, bool]:
    """Each row's day since 1970, and whether the file or an option leaves no doubt about it."""
    orders = [options.date_order] if options.date_order else ["dmy", "mdy", "ymd"]
    readings = {o: np.array([*(_day_number(text, o) for text in texts), None], float)[index] for o in orders}
    valid = {order: np.isfinite(days).sum() for order, days in readings.items()}
    if not max(valid.values()) or max(valid.values()) < 0.98 * np.sum(index >= 0) - 2:
        message = f"Dates such as {texts[-1]!r} do not all read in one order. Check them, or --date-order."
        raise LoopwrightError("time_unreadable", message)
    possible = {order: days for order, days in readings.items() if valid[order] == max(valid.values())}
    spans = {o: np.nanmax(days * DAY + clock) - np.nanmin(days * DAY + clock) for o, days in possible.items()}
    order = min(spans, key=spans.__getitem__)
    best = possible[order]
    alternatives = [o for o, days in possible.items() if not np.array_equal(days, best, equal_nan=True)]
    tied = [o for o in alternatives if spans[o] == spans[order]]
    if len(tied) < len(alternatives) and np.diff(np.unique(best[np.isfinite(best)])).max(initial=0) > 1:
        raise LoopwrightError(
            "date_ambiguous",
            f"Dates such as {texts[0]!r} and {texts[-1]!r} could be day first or month first. "
            f"Set --date-order to {' or '.join([order, *alternatives])}.",
            candidates=[order, *alternatives],
        )
    # Points and month names come with the day first; year first is rare unless it has four digits.
    certain = not ("mdy" in tied and "." not in texts[0])
    if not certain:
        journal.note(
            "date_order_unknown",
            f"{texts[0]!r} could be day first or month first. The fit is the same; "
            "--date-order dates the log.",
        )
    return best, certain
