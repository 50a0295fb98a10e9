"""The job for a unit: logs -> a matrix of models -> settings for every loop -> result."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tuning.analysis import VERSION, Outcome, fitted_signals
from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.logs.journal import warnings_in
from tuning.logs.sources import LogSource, each_log, in_hand
from tuning.options import TuneOptions
from tuning.phrases import listed
from tuning.plain import plain
from tuning.recommend.advice import no_advice
from tuning.recommend.retuning.change import change_from
from tuning.results.analysis import Drawing, LogAnalysis
from tuning.results.unit import UnitAnalysis, UnitLoop
from tuning.unit.cascade import advise_cascade, identify_master, identify_slave, slave_options
from tuning.unit.identification import Row, identify_row, read_row
from tuning.unit.interacting import advise_interacting
from tuning.unit.options import UnitOptions
from tuning.unit.separating_test import moved_alike, separating_test

# It is told the share of the work that is done.
Progress = Callable[[float], None]


class UnitOutcome(NamedTuple):
    """`singles` has each loop's part in the shape of a single loop's result, for that loop's history."""

    result: UnitAnalysis
    singles: list[Outcome]


def analyse_unit(
    logs: LogSource | Sequence[LogSource], options: UnitOptions, progress: Progress = lambda share: None
) -> UnitOutcome:
    held, size = [in_hand(log) for log in each_log(logs)], len(options.pvs)
    loops, is_cascade = [options.of_loop(k) for k in range(size)], _is_cascade(options)
    for loop in loops:
        loop.faceplate()  # refuse missing spans before the work
    rows = _cascade_rows(held, loops) if is_cascade else []
    for k in range(len(rows), size):
        progress(k / (size + 1))
        rows.append(identify_row(*read_row(held, loops, k), loops, k))
    progress(size / (size + 1))
    result = _without_advice(rows, is_cascade)
    with computable():
        if cause := (None if is_cascade else moved_alike(rows)) or _without_models(rows):
            result["warnings"].append(cause.to_dict())
        elif is_cascade:
            advise_cascade(result, *rows)
        else:
            advise_interacting(result, rows, options.priorities)
        singles = [_as_single(result, loop, row) for loop, row in zip(result["loops"], rows, strict=True)]
    if not (result["proposed"] or result["better_pairing"]):
        result["plan"] = separating_test(rows[:1] if is_cascade else rows)
    if options.curves:
        for part, single in zip(result["loops"], singles, strict=True):
            part["trend"] = single.drawing
    return UnitOutcome(plain(result), singles)


def _is_cascade(options: UnitOptions) -> bool:
    """An OP that is another loop's setpoint makes one, whether or not that was said."""
    masters = [k for k, op in enumerate(options.ops) if op in (options.sps or ())]
    if masters and (masters != [0] or len(options.ops) > 2):
        message = (
            f"{options.ops[masters[0]]!r} is both an OP and a setpoint. For a cascade name two loops, "
            "the master first. Among interacting loops, leave the slave out."
        )
        raise LoopwrightError("invalid_option", message)
    return options.cascade or bool(masters)


def _cascade_rows(logs: Sequence[LogSource], loops: Sequence[TuneOptions]) -> list[Row]:
    master, slave = loops[0], slave_options(loops[1])
    if slave.sp == "none":
        slave = slave.model_copy(update={"sp": master.op})
    (outer, outer_joints), (inner, joints) = read_row(logs, [master], 0), read_row(logs, [slave], 0)
    return [identify_master(outer, inner, outer_joints, master), identify_slave(inner, joints, slave)]


def _without_models(rows: Sequence[Row]) -> Caution | None:
    names = [repr(row.options.pv) for row in rows if not row.models]
    message = f"The logs give no model of {listed(names)}, so no loop gets advice. Follow the plan."
    return Caution("matrix_unknown", message) if names else None


def _without_advice(rows: Sequence[Row], is_cascade: bool) -> UnitAnalysis:
    return {
        "version": VERSION,
        "structure": "cascade" if is_cascade else "interacting",
        "loops": list(map(_loop, rows)),
        "matrix": None,
        "rga": None,
        "proposed": None,
        "present": None,
        "responses": [],
        "entry_order": None,
        "better_pairing": None,
        "decouplers": None,
        "plan": None,
        "warnings": [],
    }


def _loop(row: Row) -> UnitLoop:
    reading, found = row.trend.reading, row.found
    return {
        "pv": reading["columns"]["pv"] or str(row.options.pv),
        "op": reading["columns"]["op"] or str(row.options.op),
        "reading": reading,
        "test": found.test,
        "fit": found.fit,
        "model": None,
        "basis": None,
        "present": None,
        "recommended": None,
        "warnings": notices([*warnings_in(reading), *found.warnings]),
    }


def _as_single(unit: UnitAnalysis, loop: UnitLoop, row: Row) -> Outcome:
    present, best, basis = loop["present"], loop["recommended"], loop["basis"]
    result: LogAnalysis = {
        "version": VERSION,
        "reading": loop["reading"],
        **row.found.to_dict(),
        **no_advice(),
        "model": loop["model"],
        "basis": basis,
        "present": present,
        "recommended": best,
        "change": change_from(present, best, row.options, basis) if present and best and basis else None,
        "warnings": unit["warnings"] + loop["warnings"],
        "running": None,
        "disturbances": [],
    }
    drawing: Drawing = {**fitted_signals(row.trend, row.found, row.options)}
    return Outcome(plain(result), plain(drawing))
