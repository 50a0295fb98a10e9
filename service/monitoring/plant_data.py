"""A loop's data between two times, from its historian or its pushed samples, as a log like any other."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import Field

from service.historians.baseline import is_baseline
from service.historians.epoch import from_nanoseconds
from service.historians.source import Reading, Source, SourceError
from service.loops.records import require_loop
from service.monitoring.samples import stored_samples
from service.runtime.fields import Label, in_utc
from service.runtime.workspace import Workspace
from storage.source_states import note_failure, note_success
from storage.tables.base import now
from tuning.errors import LoopwrightError
from tuning.identify.options import FitOptions
from tuning.logs import limits
from tuning.logs.options import ZoneName
from tuning.logs.trend import Trend, as_csv
from tuning.recommend.options import DesignOptions
from tuning.schema import Schema

Progress = Callable[[float], None]
# The states of a switch, which the reader takes as numbers.
_SWITCHED = {"on", "off", "true", "false", "open", "closed"}


class Period(Schema):
    start: Label = Field(
        description="An ISO date and time, or a clock time such as 08:00 for its latest occurrence."
    )
    end: Label = Field(description="Likewise.")
    timezone: ZoneName | None = Field(None, description="Of times that name no zone. Default: UTC.")

    def instants(self) -> tuple[datetime, datetime]:
        zone = ZoneInfo(self.timezone or "UTC")
        end = _instant(self.end, zone, now())
        start = _instant(self.start, zone, end)
        if start >= end:
            raise LoopwrightError("invalid_option", "The window ends before it starts. Swap start and end.")
        return start, end


class PullOptions(DesignOptions, FitOptions):
    """Fetched data needs no options for reading."""


def fetch_log(
    workspace: Workspace, tag: str, start: datetime, end: datetime, progress: Progress = lambda share: None
) -> tuple[str, bytes]:
    """A file name and its content."""
    with workspace.database.reading() as session:
        loop = require_loop(session, tag)
    name = f"{loop.source or 'pushed'} {start:%Y-%m-%d %H%M%S} to {end:%Y-%m-%d %H%M%S} UTC.csv"
    if workspace.config.is_pushed(loop.source):
        return name, _pushed_log(workspace, tag, start, end)
    if not isinstance(source := workspace.config.sources.get(loop.source or ""), Source):
        raise SourceError(
            "source_unknown", f"The source {loop.source!r} is no longer configured. Choose another."
        )
    tags = {role: name for role, name in (loop.source_tags or {}).items() if name}
    done = iter(range(1, len(tags) + 1))
    with _noting_outcome(workspace, loop.source or ""):
        fetched = source.fetch(
            list(dict.fromkeys(tags.values())), start, end, lambda: progress(0.8 * next(done) / len(tags))
        )
    if not any(reading.time >= start for reading in fetched[tags["pv"]]):
        raise _nothing_between(start, end, f"The historian has no values of {tags['pv']!r}")
    if not fetched[tags["op"]]:
        raise _nothing_between(start, end, f"The historian has no values of {tags['op']!r} before or")
    for role in tags.keys() - {"mode"}:
        _require_numbers(role, tags[role], fetched[tags[role]])
    return name, _long_log({role: fetched[name] for role, name in tags.items()}, start)


@contextmanager
def _noting_outcome(workspace: Workspace, source: str) -> Iterator[None]:
    """A fault of the loop's own, such as a wrong tag, says nothing against the source."""
    try:
        yield
    except SourceError as error:
        if error.code.startswith("source_"):
            with workspace.database.writing() as session:
                note_failure(session, source)
        raise
    with workspace.database.writing() as session:
        note_success(session, source)


def _require_numbers(role: str, tag: str, readings: list[Reading]) -> None:
    cells = [_cell(reading.value) for reading in readings if reading.value is not None]
    if cells and all(isinstance(cell, str) and cell.lower() not in _SWITCHED for cell in cells):
        message = (
            f"The tag {tag!r} holds words, such as {cells[0][:40]!r}, where the {role.upper()} needs "
            "numbers. Give the loop another source tag."
        )
        raise LoopwrightError("tag_not_numeric", message)


def _long_log(readings: dict[str, list[Reading]], start: datetime) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["tag", "time", "value"])
    for role, series in readings.items():
        for moment, value in _from_start(series, start, is_pv=role == "pv"):
            writer.writerow([role.upper(), moment.astimezone(UTC).isoformat(), _cell(value)])
    return text.getvalue().encode(errors="replace")


def _from_start(series: list[Reading], start: datetime, *, is_pv: bool) -> list[Reading]:
    """The last value before the window still holds at its start."""
    held = [Reading(start, reading.value) for reading in series if reading.time < start][-1:]
    inside = [reading for reading in series if reading.time >= start]
    if not held or (inside and inside[0].time == start):
        return inside
    if is_pv:
        seconds = np.array([(reading.time - start).total_seconds() for reading in inside])
        earlier, *values = pd.to_numeric([reading.value for reading in held + inside], errors="coerce")
        return held + inside if is_baseline(earlier, seconds, np.array(values)) else inside
    return held + inside


def _cell(value: float | str | None) -> Any:
    if not isinstance(value, str):
        return "Bad" if value is None else float(value)
    try:
        return float(value)
    except ValueError:
        return "".join(filter(str.isalnum, value)) or "Bad"  # a state's name, which no spreadsheet may run


def _pushed_log(workspace: Workspace, tag: str, start: datetime, end: datetime) -> bytes:
    frame = stored_samples(workspace, tag, start, end, limits.MAX_ROWS + 1, from_start=True)
    limits.check_shape(len(frame), 1)
    if frame["pv"].count() < 2 or not frame["op"].count():
        raise _nothing_between(start, end, "No PV and OP were pushed for the loop")
    stamps = frame.index.to_numpy()
    pv, op = frame["pv"].to_numpy(), frame["op"].to_numpy()
    sp, auto = (frame[name].to_numpy() if frame[name].count() else None for name in ("sp", "auto"))
    first = from_nanoseconds(int(stamps[0]))
    return as_csv(Trend((stamps - stamps[0]) / 1e9, pv, op, sp, auto, first))


def _nothing_between(start: datetime, end: datetime, what: str) -> LoopwrightError:
    span = f"from {start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC"
    return LoopwrightError("window_empty", f"{what} {span}. Check the times and their zone.")


def _instant(text: str, zone: ZoneInfo, not_after: datetime) -> datetime:
    try:
        if ":" in text[:3]:
            day = not_after.astimezone(zone).date()
            clock = time.fromisoformat(f"0{text}" if text[1:2] == ":" else text)
            moment = datetime.combine(day, clock, clock.tzinfo or zone)
            return in_utc(moment if moment <= not_after else moment - timedelta(days=1))
        moment = datetime.fromisoformat(text)
        return in_utc(moment if moment.tzinfo else moment.replace(tzinfo=zone))
    except ValueError:
        message = f"Cannot read {text!r} as a time. Give one like 2026-03-02T08:00 or 08:00."
        raise LoopwrightError("invalid_option", message) from None
