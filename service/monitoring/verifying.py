"""Verify a loop by itself, at the first setpoint change after its settings were recorded."""

from dataclasses import replace
from datetime import datetime, timedelta

from service.analyses.expectation import applied_setting, expectation_of
from service.analyses.results import Submission
from service.analyses.verifications import Verified, verify_submission
from service.loops.records import require_loop
from service.monitoring.plant_data import fetch_log
from service.runtime.fields import Credit
from service.runtime.workspace import Workspace
from storage.verifications import verifications_with
from tuning.errors import LoopwrightError
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.trend import as_csv
from tuning.verification.window import first_setpoint_test, longest_window

# After the others, a slip may be mended or a better step made, so watching goes on.
_FINAL_VERDICTS = ("as_predicted", "process_changed")


def verify_new_data(workspace: Workspace, tag: str, since: datetime, end: datetime) -> Verified | None:
    """A step shortly before `since` counts too, as the last round may have come while the loop responded."""
    with workspace.database.reading() as session:
        loop = require_loop(session, tag)
        setting = applied_setting(session, loop)
        if not (setting and loop.status) or (expectation := expectation_of(session, loop)).setting_id is None:
            return None
        made = verifications_with(session, loop.id, setting_id=setting.id)
    if any(record.summary["verdict"] in _FINAL_VERDICTS for record in made):
        return None
    reach = timedelta(seconds=min(longest_window(expectation.earlier), 1e9))
    start = max(setting.applied_at, since - reach, *(one.tested_until or one.created_at for one in made))
    if start >= end:
        return None
    try:
        trend = read_log(fetch_log(workspace, tag, start, end)[1], ReadOptions())
    except LoopwrightError:  # the assessment reads the same source, and reports its faults
        return None
    if (test := first_setpoint_test(expectation.earlier, trend)) is None:
        return None
    name = f"setpoint change {test.start:%Y-%m-%d %H%M%S} UTC.csv"
    submission = Submission(tag, name, as_csv(replace(test, others={})), {}, Credit(), "watch")
    return verify_submission(workspace, submission, expectation)
