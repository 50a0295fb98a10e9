"""Several stored tests of one loop as one log, to be fitted together."""

from dataclasses import replace
from typing import Any, NamedTuple

from service.analyses.results import require_analysis
from service.runtime.workspace import Workspace
from tuning.errors import LoopwrightError
from tuning.identify.prepare.leaving_out import as_fitted
from tuning.logs.cleaning.joining import end_to_end
from tuning.logs.reader import read_log
from tuning.logs.trend import as_csv
from tuning.options import TuneOptions

_MOST_TESTS = 12
# What the newest test was tuned for carries over; how each was read and cut is in the joint log itself.
_CARRIED_OVER = ("mode", "purpose", "preset", "pv_span", "op_span", "scan_time", "max_ms", "max_jitter")


class JointLog(NamedTuple):
    tag: str
    name: str
    text: str
    options: dict[str, Any]


def joint_log(workspace: Workspace, analysis_ids: list[int]) -> JointLog:
    with workspace.database.reading() as session:
        analyses = [require_analysis(session, key) for key in dict.fromkeys(analysis_ids[: _MOST_TESTS + 1])]
        analyses.sort(key=lambda analysis: (analysis.tested_at, analysis.id))
        if not 2 <= len(analyses) <= _MOST_TESTS or len({analysis.loop_id for analysis in analyses}) > 1:
            raise LoopwrightError("invalid_option", f"Tick from 2 to {_MOST_TESTS} tests of one loop.")
        tests = [(analysis.log.content, analysis.options) for analysis in analyses]
        tag = analyses[0].loop.tag
    text, reading = workspace.compute(_joined, tests)
    carried = {name: value for name, value in analyses[-1].options.items() if name in _CARRIED_OVER}
    name = f"tests {' + '.join(str(analysis.id) for analysis in analyses)}.csv"
    return JointLog(tag, name, text, carried | reading)


def _joined(tests: list[tuple[bytes, dict[str, Any]]]) -> tuple[str, dict[str, Any]]:
    """The log, and the options that read it."""
    parsed = [(content, TuneOptions.parse(options)) for content, options in tests]
    trends = [as_fitted(read_log(content, options), options) for content, options in parsed]
    whole, joints = end_to_end(trends)
    # A signal that only some tests have would seem to hold its last value through the others.
    sp = whole.sp if all(trend.sp is not None for trend in trends) else None
    auto = whole.auto if all(trend.auto is not None for trend in trends) else None
    columns = whole.reading["columns"]
    names = {"PV": f"PV: {columns['pv']}", "OP": f"OP: {columns['op']}"}
    text = as_csv(replace(whole, sp=sp, auto=auto, start=None), names).decode()
    breaks = [float(whole.time[row - 1 : row + 1].mean()) for row in joints]
    return text, {"pv": names["PV"], "op": names["OP"], "breaks": breaks}
