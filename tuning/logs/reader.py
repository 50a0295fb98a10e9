"""Read a log of any form as a Trend."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from tuning.errors import LoopwrightError
from tuning.logs.cleaning import alignment
from tuning.logs.cleaning.window import cut_window
from tuning.logs.formats.arrays import read_arrays
from tuning.logs.formats.container import unpack
from tuning.logs.formats.decoding import to_utf8
from tuning.logs.formats.delimited import read_delimited
from tuning.logs.formats.firmware import read_firmware
from tuning.logs.formats.instruments import as_table
from tuning.logs.formats.labview import read_labview
from tuning.logs.formats.query_results import read_annotated_csv, read_line_protocol
from tuning.logs.formats.records import read_json
from tuning.logs.formats.workbook import read_sheets
from tuning.logs.journal import Journal
from tuning.logs.options import ReadOptions
from tuning.logs.roles.assignment import assign_roles
from tuning.logs.roles.names import look_up, tidy, words
from tuning.logs.sources import LogSource, in_hand
from tuning.logs.tables.shapes import find_shape
from tuning.logs.tables.signals import Signal, extract_signals
from tuning.logs.tables.table import Table, table_of_frame
from tuning.logs.trend import Trend
from tuning.plain import stamp
from tuning.results.reading import Columns, Gaps, Reading, Units


def read_log(
    log: LogSource, options: ReadOptions, others: Sequence[str] = (), option: str = "disturbances"
) -> Trend:
    """`others` names further columns or tags to put in `Trend.others`, as that `option` gave them."""
    given, further = in_hand(log), dict.fromkeys(others, option)
    if isinstance(given, pd.DataFrame):
        return _read_table(table_of_frame(given), options, further, Journal({"format": "dataframe"}))
    content, is_workbook = unpack(given)
    if is_workbook:
        return _read_workbook(content, options, further)
    journal = Journal({"format": "text"})
    return _read_table(table_in(content, options, journal), options, further, journal)


def table_in(content: bytes, options: ReadOptions, journal: Journal) -> Table:
    """Of any file but a workbook."""
    if (frame := read_arrays(content, journal)) is not None:
        return table_of_frame(frame)
    text = to_utf8(content, options.encoding, journal)
    for read in (read_json, read_labview, read_annotated_csv, read_line_protocol, read_firmware):
        if (frame := read(text, journal)) is not None:
            return table_of_frame(frame)
    text, delimiter = as_table(text)
    return read_delimited(text, options, journal, delimiter)


def _read_workbook(content: bytes, options: ReadOptions, others: dict[str, str]) -> Trend:
    trends, failures = {}, []
    for name, text in read_sheets(content, options.sheet):
        journal = Journal({"format": "workbook", "sheet": name})
        try:
            trends[name] = _read_table(read_delimited(text, options, journal, "\t"), options, others, journal)
        except LoopwrightError as error:
            failures.append((text.count(b"\n"), name, error))
    # A small summary table that happens to read must not stand in for a log that does not.
    longest = max((len(trend.time) for trend in trends.values()), default=0)
    if failures and (worst := max(failures, key=lambda failure: failure[0]))[0] > 5 * longest:
        raise LoopwrightError(worst[2].code, f"Sheet {worst[1]!r}: {worst[2]}", **worst[2].details)
    logs = [name for name, trend in trends.items() if len(trend.time) > min(8, longest / 5)]
    if not logs:
        raise LoopwrightError("empty_file", "The workbook is empty. Export the log again.")
    if len(logs) > 1:
        message = f"Several sheets hold a log. Set --sheet to one of: {', '.join(map(tidy, logs))}."
        raise LoopwrightError("sheet_ambiguous", message, candidates=logs)
    return trends[logs[0]]


def _read_table(table: Table, options: ReadOptions, others: dict[str, str], journal: Journal) -> Trend:
    if len(table.columns) < 2:
        raise LoopwrightError(
            "too_few_columns", "The log has only one column. Export PV and OP, with their time."
        )
    if table.unnamed_values and not (options.pv and options.op):
        raise LoopwrightError(
            "malformed_table",
            "The rows hold more values than the header has names, as when "
            "commas are both delimiter and decimal "
            "mark. Export with semicolons, or give --pv and --op by position.",
        )
    if options.rows:
        first, last = options.rows.split("-")
        before, table.rows_before = len(table), max(int(first or 1) - 1, 0)
        table.keep_rows(slice(table.rows_before, int(last) if last else None))
        journal.drop("outside --rows", before - len(table))
    if len(table) < 2:
        raise LoopwrightError("no_data", "The log has fewer than two rows of data. Export a longer period.")
    available = [column.name for column in table.columns if column.kind != "blank"]
    try:
        shape = find_shape(table, options, journal)
        signals, stamps = extract_signals(table, shape, options, journal)
        available = available if shape.tag is None and len(shape.clocks) < 2 else [s.name for s in signals]
        roles = assign_roles(signals, options, journal)
    except LoopwrightError as error:
        error.details.setdefault("available", available)
        raise
    further = {name: look_up(signals, name, option) for name, option in others.items()}
    trend, offset, bad = _align(roles, further, journal)
    first_stamp = stamps.origin + offset
    if stamps.dated and stamps.date_certain and 0 < first_stamp < 2**35:
        trend = replace(trend, start=datetime.fromtimestamp(0, UTC) + timedelta(seconds=first_stamp))
        if stamps.offset is None and not options.timezone:
            journal.facts["zone_assumed"] = "UTC"
    trend = cut_window(trend, first_stamp, stamps, options, journal)
    clock = None if options.sample_time else ", ".join(source.name for source in shape.clocks)
    names = {role: signal.name for role, signal in roles.items()}
    reading: Reading = {
        **journal.facts,
        "gaps": Gaps(
            pv=_count_within(bad["pv"], trend, journal), op=_count_within(bad["op"], trend, journal)
        ),
        "columns": Columns(
            time=clock, pv=names["pv"], op=names["op"], sp=names.get("sp"), auto=names.get("auto")
        ),
        "available": available,
        "units": Units(pv=roles["pv"].numbers.unit, op=roles["op"].numbers.unit),
        "rows": len(trend.time),
        "start": stamp(trend.start),
        "duration": float(trend.time[-1]),
        "dropped": journal.dropped_rows(),
        "notes": journal.notices(),
    }
    return replace(trend, reading=reading)


def _count_within(times: np.ndarray, window: Trend, journal: Journal) -> int:
    since = times - journal.facts.get("window_start", 0.0)
    return int(np.sum((since >= 0) & (since <= window.time[-1])))


def _align(
    roles: dict[str, Signal], others: dict[str, Signal], journal: Journal
) -> tuple[Trend, float, dict[str, np.ndarray]]:
    """The trend, the time of its first row among the signals' stamps, and the times of bad readings in it."""
    series = {role: _samples(signal, role, journal) for role, signal in roles.items()}
    further = {name: _samples(signal, "other", journal) for name, signal in others.items()}
    for role in ("pv", "op"):
        if not np.isfinite(series[role][1]).any():
            message = f"{roles[role].name!r} holds no good reading with a time. Check --{role} and --time."
            raise LoopwrightError("no_data", message)
    bad = {role: stamps[np.isnan(values)] for role, (stamps, values) in series.items()}
    rows_of_pv = alignment.last_at_each_stamp(roles["pv"].time, roles["pv"].time)
    time = alignment.common_time([rows_of_pv, *series.values(), *further.values()])
    if len(time) < 2:
        raise LoopwrightError("time_unknown", "All rows have the same time. Set --time or --sample-time.")
    trend = Trend(
        time - time[0],
        alignment.sampled(series.pop("pv"), time),
        others={name: alignment.held(samples, time) for name, samples in further.items()},
        **{role: alignment.held(samples, time) for role, samples in series.items()},  # type: ignore[arg-type]
    )
    return trend, float(time[0]), {role: stamps - time[0] for role, stamps in bad.items()}


def _samples(signal: Signal, role: str, journal: Journal) -> alignment.Samples:
    time, values = signal.time, signal.numbers.values
    filled = np.isfinite(values) | signal.numbers.bad
    if role == "auto":
        manual_flag = {"man", "manual"} & set(words(signal.name)) and "auto" not in words(signal.name)
        coded = np.isin(signal.readings, (0, 1)).all()
        automatic = 1 - values if manual_flag else values
        values = np.fmax(signal.worded_modes, automatic if coded else np.nan)
    if not filled.all():
        time, values = time[filled], values[filled]
    stamps, last = alignment.last_at_each_stamp(time, values)
    if role == "pv":
        journal.drop("repeated stamp", len(time) - len(stamps))
    if role == "op" and len(stamps) < len(time) and values[0] != last[0] and time[-1] > time[0]:
        # A step logged as two rows at the first stamp: the earlier value is the OP before the test.
        return np.insert(stamps, 0, stamps[0] - np.median(np.diff(stamps))), np.insert(last, 0, values[0])
    return stamps, last
