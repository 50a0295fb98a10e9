"""Assess a loop's routine data, and file the tests that are found in it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, Literal, cast

import numpy as np
from sqlalchemy.orm import Session

from service.analyses.results import Analysed, Submission, analyse_submission, store_analysis
from service.analyses.verifications import store_verification
from service.historians.epoch import from_nanoseconds, in_nanoseconds
from service.loops.defaults import defaults_of
from service.loops.records import checked_tag, require_loop
from service.loops.status import refresh_priority
from service.monitoring.plant_data import Progress, fetch_log
from service.monitoring.verifying import verify_new_data
from service.runtime.fields import Credit, Page
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.monitoring import AssessedScan, DatedReport, EmptyScan
from storage.alerts import add_alert
from storage.history import assessments_of, has_test_within, put_assessment, settings_of, usable_analyses
from storage.loops import find_loop, find_or_add_loop
from storage.samples import latest_time
from storage.tables.base import now
from storage.tables.monitoring import Assessment
from storage.tables.records import Loop, Setting
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.trend import Trend, as_csv
from tuning.monitor import mining
from tuning.monitor.health import assessed
from tuning.monitor.options import HealthOptions
from tuning.monitor.verdicts import MOVE_THE_SETPOINT, TEST_THE_VALVE, URGENCY
from tuning.plain import stamp
from tuning.results.evaluation import ControllerFields
from tuning.results.health import HealthReport

Store = Callable[[Session], AssessedScan | EmptyScan]
_MINING_OVERLAP = timedelta(hours=6)  # a test may straddle two rounds
_LONGEST_ROUND = timedelta(days=7)
_RECENT = 12
# The spread of a steady loop's error varies by less than this factor from day to day.
_REAL_CHANGE = 1.3


def review_log(
    workspace: Workspace, tag: str, content: bytes, options: dict[str, Any], progress: Progress
) -> Store:
    trend = read_log(content, HealthOptions.parse(options))
    return _review(workspace, checked_tag(tag), trend, options, progress)


def review_period(
    workspace: Workspace, tag: str, start: datetime, end: datetime, progress: Progress
) -> Store:
    return review_log(workspace, tag, fetch_log(workspace, tag, start, end)[1], {}, progress)


def review_new_data(workspace: Workspace, tag: str, hours: float, progress: Progress) -> Store:
    with workspace.database.reading() as session:
        loop = require_loop(session, tag)
        pushed = latest_time(session, loop.id, in_nanoseconds(now()))
    last_push = from_nanoseconds(pushed + 999) if pushed else None  # rounded up, so that it is included
    end = last_push if workspace.config.is_pushed(loop.source) else now()
    if end is None or (loop.watched_until and end <= loop.watched_until):
        return lambda session: EmptyScan(loop=tag, verdict=None, found=[])
    since = (
        max(loop.watched_until, end - _LONGEST_ROUND) if loop.watched_until else end - timedelta(hours=hours)
    )
    trend = read_log(fetch_log(workspace, tag, since - _MINING_OVERLAP, end)[1], ReadOptions())
    verified = verify_new_data(workspace, tag, since, end)
    store = _review(workspace, tag, trend, {}, progress, since)

    def store_and_advance(session: Session) -> AssessedScan | EmptyScan:
        outcome = store(session)
        if verified and (made := store_verification(session, verified)[0].loop.verification):
            outcome["verification"] = made
        # Data that said nothing is looked at again in the next round, with more.
        if "indices" in outcome and _says_something(cast(AssessedScan, outcome)):
            require_loop(session, tag).watched_until = end
        return outcome

    return store_and_advance


def loop_health(workspace: Workspace, tag: str, page: Page) -> Listing[DatedReport]:
    with workspace.database.reading() as session:
        found = assessments_of(session, require_loop(session, tag), page.offset, page.limit + 1)
    return page.of([dated(assessment) for assessment in found])


def dated(assessment: Assessment) -> DatedReport:
    return {
        "id": assessment.id,
        "started_at": stamp(assessment.started_at),
        "ended_at": stamp(assessment.ended_at),
        **assessment.report,
    }


def _review(
    workspace: Workspace,
    tag: str,
    trend: Trend,
    given: dict[str, Any],
    progress: Progress,
    since: datetime | None = None,
) -> Store:
    """With `since`, only later data is assessed, and a test under way is left for the next round."""
    with workspace.database.reading() as session:
        loop = find_loop(session, tag)
        applied = settings_of(session, loop, _RECENT) if loop else []
        known, recent = _known_of(session, loop), assessments_of(session, loop, 0, _RECENT) if loop else []
        candidates = [
            candidate
            for candidate in mining.find_candidates(trend)
            if not (since and candidate.end >= trend.time[-2])
            and not _is_filed(session, loop, trend, candidate)
        ]
    start = trend.start or now() - timedelta(seconds=min(trend.time[-1], 1e9))

    def at(row: int) -> datetime:
        return start + timedelta(seconds=min(trend.time[row], 1e9))

    # Cut where the settings changed, so that there is a before and an after.
    changes = [setting.applied_at for setting in applied]
    cuts = [(moment - start).total_seconds() for moment in (*changes, since or start)]
    rows = np.searchsorted(trend.time, [cut for cut in cuts if trend.start and cut >= cuts[-1]])
    edges = sorted({*rows.tolist(), len(trend.time)} if len(rows) else {0, len(trend.time)})
    reports = []
    for first, stop in pairwise(edges):
        if stop - first > 1:
            recorded = _recorded_at(applied, at(first))
            options = HealthOptions.parse(known | {"controller": recorded} | given)
            # Data that is assessed again is no second opinion.
            earlier = [one.report["indices"].get("stiction") for one in recent if one.ended_at <= at(first)]
            found_of = assessed(
                trend.rows(first, stop), options, [index for index in earlier if index and trend.start]
            )
            reports.append((at(first), at(stop - 1), *found_of))
    found: list[Analysed] = []
    for done, candidate in enumerate(chosen := candidates[: mining.MOST_FITTED]):
        progress(0.3 + 0.7 * done / len(chosen))
        part = mining.excerpt(replace(trend, others={}), candidate)
        name = (
            f"found {part.start:%Y-%m-%d %H%M%S} UTC.csv"
            if part.start
            else f"found at {candidate.start:.0f} s.csv"
        )
        test = Submission(tag, name, as_csv(part), {}, Credit(), "found")
        # It must be worth filing by itself, and only then is it fitted with the loop's other tests.
        alone = replace(test, options={"earlier_tests": "none"}) if loop and loop.status else test
        if mining.is_worth_filing((analysed := analyse_submission(workspace, alone)).result):
            found.append(analysed if alone is test else analyse_submission(workspace, test))

    def store(session: Session) -> AssessedScan | EmptyScan:
        loop = find_or_add_loop(session, tag)
        filed = [
            analysis.id for analysis, is_new in (store_analysis(session, one) for one in found) if is_new
        ]
        for started, ended, report, pictures in reports:
            put_assessment(session, loop, started, ended, report, pictures)
        _refresh_health(session, loop)
        if not reports:
            return EmptyScan(loop=loop.tag, verdict="undecided", found=filed)
        newest: AssessedScan = {"loop": loop.tag, **reports[-1][2], "found": filed}
        return newest

    return store


def _is_filed(session: Session, loop: Loop | None, trend: Trend, candidate: mining.Candidate) -> bool:
    if loop is None or trend.start is None:
        return False
    return has_test_within(
        session, loop, *(trend.start + timedelta(seconds=s) for s in (candidate.start, candidate.end))
    )


def _recorded_at(newest_first: Sequence[Setting], moment: datetime) -> ControllerFields | None:
    return next((setting.controller for setting in newest_first if setting.applied_at <= moment), None)


def _known_of(session: Session, loop: Loop | None) -> dict[str, Any]:
    if loop is None:
        return {}
    models = [analysis.summary["model"] for analysis in usable_analyses(session, loop, 1)]
    limits = None if loop.op_low is None else [loop.op_low, loop.op_high]
    return {
        "dead_time": loop.status["dead_time"] if loop.status else None,
        "model": models[0] if models else None,
        "op_limits": limits,
        "pv_span": defaults_of(loop).get("pv_span"),
    }


def _refresh_health(session: Session, loop: Loop) -> None:
    if recent := assessments_of(session, loop, 0, _RECENT):
        decided = [assessment for assessment in recent if _says_something(assessment.report)]
        latest = (decided or recent)[0]
        report, cycle = latest.report, latest.report["indices"].get("oscillation")
        if URGENCY.get(report["verdict"], 0) > URGENCY.get(loop.verdict or "", 0):
            subject = f"{loop.tag} is now judged {report['verdict']}"
            text = f"It was {loop.verdict or 'not assessed'} before. {report['next_step']}"
            add_alert(session, "verdict_worsened", subject, text, f"/assessments/{latest.id}")
        loop.verdict, loop.period = report["verdict"], cycle["period"] if cycle else None
        loop.health = {
            "verdict": report["verdict"],
            "evidence": report["evidence"],
            "next_step": report["next_step"],
            "period": loop.period,
            "trend": _trend_of(decided),
            "assessed_until": stamp(latest.ended_at),
            "assessment_id": latest.id,
            "cause": cycle.get("cause") if cycle else None,
            "distortion": cycle.get("distortion") if cycle else None,
        }
    refresh_priority(loop)


def _says_something(report: HealthReport) -> bool:
    """Data that leaves only the valve in doubt does, and must not leave an older verdict standing."""
    return report["verdict"] != "undecided" or report["next_step"] in (TEST_THE_VALVE, MOVE_THE_SETPOINT)


def _trend_of(newest_first: Sequence[Assessment]) -> Literal["worse", "steady", "better"] | None:
    spreads = [error["std"] for one in newest_first if (error := one.report["indices"].get("error"))]
    if len(spreads) < 2:
        return None
    newest, usual = spreads[0], np.median(spreads[1:])
    if newest > _REAL_CHANGE * usual:
        return "worse"
    return "better" if newest < usual / _REAL_CHANGE else "steady"
