"""Find the columns that tell time, and read them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.clocks.stamps import DAY, Stamps, parse_stamps
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.names import SECONDS_IN, TIME_UNIT_WORDS, time_unit_in, words
from tuning.logs.roles.vocabulary import INDEX_WORDS, TIME_WORDS, role_of
from tuning.logs.tables.table import Column, Table

_SPREADSHEET_DAYS_TO_1970 = 25569
_EPOCH_SECONDS = (6e8, 4.2e9)  # 1989 to 2103
# Windows counts 100 ns from 1601 (FILETIME), and .NET from the year 1: the seconds from each to 1970.
_TICKS_A_SECOND, _TICK_EPOCHS = 1e7, (11_644_473_600, 62_135_596_800)
_MATLAB_DAYS_TO_1970 = 719_529
_MOSTLY = 0.9
_NOT_A_CLOCK = {"delta", "dt", "dead", "cycle", "interval", "period", "constant", "residence", "zone"}


@dataclass(frozen=True)
class TimeSource:
    """One column, perhaps with its date and its parts of a second in columns of their own."""

    main: Column
    date: Column | None = None
    fraction: Column | None = None
    parts_in_a_second: float = 1000.0

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.date, self.main, self.fraction) if column]

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)

    def fractions(self) -> np.ndarray | float:
        return np.nan_to_num(self.fraction.numbers.values) / self.parts_in_a_second if self.fraction else 0.0

    def cells(self) -> pd.Series:
        if self.date is None:
            return self.main.cells
        if self.main.kind == "number":
            return pd.Series(self.date.numbers.values + self.main.numbers.values)
        day = self.date.cells.ffill().astype(str).str.strip().str.replace(r"[ T]00:00:00$", "", regex=True)
        return (day + " " + self.main.cells.astype(str).str.strip()).where(self.main.cells.notna())


def find_time_sources(table: Table, journal: Journal) -> list[TimeSource]:
    """Everything that could be the time, from left to right."""
    columns = table.columns
    timed = [column for column in columns if column.kind == "stamp" or _counts_time(column)]
    dates = [column for column in columns if _is_date_only(column)]
    sources, used = [], set()
    for column in timed:
        if column in dates:
            continue
        date = min(dates, key=lambda day: abs(day.position + 0.1 - column.position), default=None)
        source = TimeSource(column, date if date and _is_time_of_day(column, date) else None)
        source = _with_fraction(source, columns)
        if column not in used:
            sources.append(source)
        used |= set(source.columns)
    sources += [TimeSource(date) for date in dates if date not in used]
    if sources:
        return sources
    steady = [column for column in columns[:2] if _could_be_time(column)]
    if unnamed := [column for column in steady if not is_index(column)] or [
        c for c in steady if not _headed(table)
    ]:
        journal.note(
            "time_guessed", f"{unnamed[0].name!r} rises steadily and was taken as the time; see --time."
        )
    return [_with_fraction(TimeSource(column), columns) for column in unnamed[:1]]


def _with_fraction(source: TimeSource, columns: list[Column]) -> TimeSource:
    """The next column holds parts of a second if it says so, or if it puts whole epoch seconds in order."""
    if source.main.position >= len(columns):
        return source
    following = columns[source.main.position]
    if source.main.kind == "stamp":
        return replace(source, fraction=following) if _is_milliseconds(following) else source
    if following.kind != "number" or not _is_whole_epoch(source.main) or role_of(following.heading).role:
        return source
    ticks, parts = np.diff(source.main.numbers.values), following.numbers.values
    within, across = np.diff(parts)[ticks == 0], np.diff(parts)[ticks > 0]
    if not len(within) or np.mean(within > 0) < _MOSTLY or np.mean(across < 0) < 0.5 or np.nanmin(parts) < 0:
        return source
    scale = next((scale for scale in (1.0, 1e3, 1e6, 1e9) if np.nanmax(parts) < scale), None)
    return replace(source, fraction=following, parts_in_a_second=scale) if scale else source


def _is_whole_epoch(column: Column) -> bool:
    values = column.numbers.values[np.isfinite(column.numbers.values)][:5000]
    is_recent = np.all((values > _EPOCH_SECONDS[0]) & (values < _EPOCH_SECONDS[1]))
    return bool(len(values) and is_recent and not np.any(values % 1) and np.ptp(values))


def best_time_source(sources: list[TimeSource]) -> TimeSource:
    """Of several clocks for the same rows, the one that tells them apart, then one that needs no guess."""

    def score(source: TimeSource) -> tuple[bool, bool, bool, bool]:
        main = source.main
        head = pd.concat([column.cells.iloc[:2000] for column in source.columns], axis=1)
        distinct = not _is_date_only(main) and head.duplicated().mean() < 0.2
        explicit = main.kind == "stamp" or _declared_unit(main) is not None
        return (
            _is_wincc_days(main),
            distinct and explicit,
            main.kind == "stamp" and not _is_date_only(main),
            not is_index(main),
        )

    return max(sources, key=score)


def read_time(sources: list[TimeSource], options: ReadOptions, journal: Journal) -> Stamps:
    """The sources end to end, so that all are read one way and share an origin."""
    main = sources[0].main
    if main.kind == "number":
        parts = [(s.cells().to_numpy() if s.date else s.main.numbers.values) + s.fractions() for s in sources]
        return _from_numbers(np.concatenate(parts), main, options, journal)
    cells = sources[0].cells() if len(sources) == 1 else pd.concat([source.cells() for source in sources])
    stamps = parse_stamps(cells, f"{main.heading} {main.declared_unit}", options, journal)
    journal.facts["time_unit"] = "stamps"
    if all(source.fraction for source in sources):
        return replace(stamps, seconds=stamps.seconds + np.hstack([s.fractions() for s in sources]))
    return stamps


def is_index(column: Column) -> bool:
    """A row counter, by its name or, where it has none that means anything, by its steps of one."""
    if column.kind != "number" or role_of(column.heading).role:
        return False
    if column.words and all(word in INDEX_WORDS or word.isdigit() for word in column.words):
        return _rising_share(column) > 0.9
    steps = _steps(column)
    return len(steps) > 2 and bool(np.mean(abs(steps) == 1) > 0.95) and _declared_unit(column) is None


def _from_numbers(values: np.ndarray, column: Column, options: ReadOptions, journal: Journal) -> Stamps:
    known = values[np.isfinite(values)]
    if not len(known):
        return Stamps(values, wall_clock=False)
    typical = float(np.median(known[:: max(1, len(known) // 1000)]))
    unit = options.time_unit or _declared_unit(column)
    if _is_wincc_days(column) and not options.time_unit:
        values, typical, unit = values / 1e6, typical / 1e6, "d"
    since_1970 = (typical / _TICKS_A_SECOND - epoch for epoch in _TICK_EPOCHS)
    if not options.time_unit and (instant := next(filter(_is_recent, since_1970), None)):
        journal.note(
            "time_unit_assumed", "Time was read as Windows ticks of 100 ns. If not, set --time-unit."
        )
        values, typical, unit = (values - typical) / _TICKS_A_SECOND + instant, instant, "s"
    is_datenum = _is_recent((typical - _MATLAB_DAYS_TO_1970) * DAY)
    if unit is None and is_datenum and _steps_like_days(known, column):
        shift = _MATLAB_DAYS_TO_1970 - _SPREADSHEET_DAYS_TO_1970
        values, typical = values - shift, typical - shift
    known = values[np.isfinite(values)]
    if unit is None and 1.97e13 < typical < 2.1e13:
        journal.facts["time_unit"] = "stamps"
        instants = pd.to_datetime(
            pd.Series(values).map("{:.0f}".format), format="%Y%m%d%H%M%S", errors="coerce"
        )
        return parse_stamps(instants, "", options, journal)
    epoch_unit = next((u for u in ("s", "ms", "us", "ns") if _is_recent(typical * SECONDS_IN[u])), None)
    day_number = _SPREADSHEET_DAYS_TO_1970 < typical < 80_000
    if unit is None and day_number and _steps_like_days(known, column):
        journal.note("time_unit_assumed", "Time was read as day numbers. If it is not, set --time-unit.")
        unit = "d"
    if unit is None and epoch_unit:
        journal.note(
            "time_unit_assumed", f"Time was read as {epoch_unit} since 1970. If it is not, set --time-unit."
        )
    elif unit is None:
        journal.note(
            "time_unit_assumed", f"{column.name!r} names no unit, so seconds were assumed; see --time-unit."
        )
    unit = unit or epoch_unit or "s"
    journal.facts["time_unit"] = unit
    if unit == "d" and day_number:
        first = np.floor(known.min())
        return Stamps(_snapped((values - first) * DAY), (first - _SPREADSHEET_DAYS_TO_1970) * DAY, dated=True)
    origin, seconds = known.min() * SECONDS_IN[unit], (values - known.min()) * SECONDS_IN[unit]
    if unit == epoch_unit:
        return Stamps(np.round(seconds, 6), origin, dated=True, offset=0.0)
    return Stamps(seconds, origin, wall_clock=False)


def _is_recent(since_1970: float) -> bool:
    return _EPOCH_SECONDS[0] < since_1970 < _EPOCH_SECONDS[1]


def _snapped(seconds: np.ndarray) -> np.ndarray:
    """Day numbers hold a whole second only roughly."""
    whole = np.round(seconds)
    return (
        whole
        if np.nanmax(abs(seconds - whole)) < 0.05 and np.nanmax(whole) > np.nanmin(whole)
        else np.round(seconds, 3)
    )


def _steps_like_days(values: np.ndarray, column: Column) -> bool:
    """Seconds since midnight span the same numbers, but come in round steps and far larger ones."""
    distinct = np.unique(values[:2000])
    if len(distinct) < 2:
        return False
    step = float(np.median(np.diff(distinct)))
    round_seconds = np.allclose(distinct * 1000, np.round(distinct * 1000), rtol=0, atol=1e-4)
    whole_minutes = abs(step * 1440 - round(step * 1440)) < 0.01 and step < 0.05
    return "date" in column.words or (not round_seconds and (step < 0.002 or whole_minutes))


def _declared_unit(column: Column) -> str | None:
    return time_unit_in(column.numbers.unit or "") or time_unit_in(f"{column.heading} {column.declared_unit}")


def _is_wincc_days(column: Column) -> bool:
    """WinCC's `Time_ms` holds no milliseconds, but a day number times a million."""
    if column.heading.lower() != "time_ms" or column.kind != "number":
        return False
    return bool(3.2e10 < np.nanmedian(column.numbers.values[:1000]) < 7.3e10)


def _counts_time(column: Column) -> bool:
    said = set(words(column.heading))
    if column.kind != "number" or _NOT_A_CLOCK & said or not _steps(column).any():
        return False
    if TIME_WORDS & said:
        plain = all(word in TIME_WORDS or word in TIME_UNIT_WORDS for word in column.words)
        return (plain and column.heading != "Ts") or _rising_share(column) > 0.9
    if column.words[:1] in (["t"], ["x"]) or said <= set(TIME_UNIT_WORDS):
        # T is as often a temperature, and h a level.
        declared = _declared_unit(column) if column.words[:1] in (["t"], ["x"]) else len("".join(said)) > 1
        trusted = bool(declared) or column.heading == "t"
        return _rising_share(column) > 0.9 and (trusted or (said == {"t"} and _could_be_time(column)))
    return column.declared_unit in TIME_UNIT_WORDS and _rising_share(column) > 0.9


def _steps(column: Column) -> np.ndarray:
    values = column.numbers.values
    return np.diff(values[np.isfinite(values)][:5000])


def _rising_share(column: Column) -> float:
    """The share of changes that go the usual way, which is down where the newest row is first."""
    steps = _steps(column)
    up, down = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    return max(up, down) / max(1, up + down)


def _could_be_time(column: Column) -> bool:
    if column.kind != "number" or role_of(column.heading).role or _rising_share(column) < 0.999:
        return False
    if _is_whole_epoch(column):
        return True
    steps = abs(_steps(column))
    return len(steps) > 2 and np.percentile(steps, 90) < 3.5 * np.percentile(steps, 10)


def _headed(table: Table) -> bool:
    return any(column.heading for column in table.columns)


def _is_date_only(column: Column) -> bool:
    if column.kind == "number":
        values = column.numbers.values[:100]
        return column.words == ["date"] and bool(
            np.all((values % 1 == 0) & (values > 25569) & (values < 80_000))
        )
    clock = re.compile(r"\d:\d\d|[T _]\d\d?\.?\d\d\.?\d\d$")
    timed = sum(bool(clock.search(re.sub(r"[ T]00:00:00$", "", cell))) for cell in column.probe)
    return column.kind == "stamp" and timed <= len(column.probe) // 10


def _is_time_of_day(column: Column, date: Column) -> bool:
    if column.kind == "number":
        return date.kind == "number" and bool(np.nanmax(column.numbers.values) < 1)
    clocks = sum(bool(re.match(r"\s*\d\d?:\d\d", cell)) for cell in column.probe)
    return date.kind == "stamp" and clocks > len(column.probe) / 2


def _is_milliseconds(column: Column) -> bool:
    named = len(column.words) == 1 and TIME_UNIT_WORDS.get(column.words[0]) == "ms"
    return named and column.kind == "number" and bool(np.nanmax(column.numbers.values) < 1000)


def unknown_time(table: Table) -> LoopwrightError:
    counters = [column.name for column in table.columns if is_index(column)]
    aside = f" ({counters[0]!r} only counts rows)" if counters else ""
    return LoopwrightError(
        "time_unknown",
        f"The log has no time column{aside}. Give the seconds between rows with --sample-time, "
        "or name the column with --time.",
        candidates=[column.name for column in table.columns],
    )
