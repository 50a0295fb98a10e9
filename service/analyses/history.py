"""A loop's history, and how its process has moved."""

from sqlalchemy.orm import Session

from service.analyses.progress import progress_of
from service.analyses.results import provenance_of
from service.analyses.verifications import entry_of
from service.loops.applied import describe_setting
from service.loops.records import require_loop
from service.loops.status import warnings_of
from service.runtime.fields import MAX_PAGE, Page
from service.runtime.workspace import Workspace
from service.schemas.analyses import History, SettingEvent, TestEvent, Tracked, TrackedModel
from storage.history import assessments_around, events, find_analysis, settings_of, usable_analyses
from storage.tables.monitoring import Assessment
from storage.tables.records import Analysis, Loop, Setting
from storage.verifications import verifications_with
from tuning.models import Controller, Model
from tuning.monitor.causes import aftermath
from tuning.monitor.running import controller_of
from tuning.plain import stamp
from tuning.results.health import Aftermath


def loop_history(workspace: Workspace, tag: str, page: Page) -> History:
    with workspace.database.reading() as session:
        loop = require_loop(session, tag)
        items = [_described(session, loop, one) for one in events(session, loop, page.offset, page.limit + 1)]
        models, progress = _models_of(session, loop), progress_of(session, loop)
    return {
        **page.of(items),
        "models": models,
        "change": _change(models),
        "warnings": warnings_of(loop),
        "progress": progress,
    }


def _described(session: Session, loop: Loop, event: Analysis | Setting) -> TestEvent | SettingEvent:
    if isinstance(event, Analysis):
        unrecorded = verifications_with(session, loop.id, analysis_id=event.id, setting_id=None)
        entries = [entry_of(record) for record in unrecorded]
        test: TestEvent = {"type": "test", **provenance_of(event), **event.summary, "verifications": entries}
        return test
    before, after = assessments_around(session, loop, event.applied_at)
    change: SettingEvent = {
        **describe_setting(event),
        "health_before": before.report if before else None,
        "health_after": after.report if after else None,
        "aftermath": _aftermath(session, loop, event, before, after) if before and after else None,
        "verifications": [entry_of(one) for one in verifications_with(session, loop.id, setting_id=event.id)],
    }
    return change


def _aftermath(
    session: Session, loop: Loop, setting: Setting, before: Assessment, after: Assessment
) -> Aftermath | None:
    """On the model that the settings came from, else the loop's. No other change may lie between."""
    others = [other for other in settings_of(session, loop, MAX_PAGE) if other is not setting]
    if any(before.started_at < other.applied_at < after.ended_at for other in others):
        return None
    recorded = (Controller.from_dict(one.controller) for one in others if one.applied_at <= before.started_at)
    old = controller_of(before.report.get("running")) or next(recorded, None)
    source = setting.analysis_id or (loop.status["analysis_id"] if loop.status else None)
    analysis = find_analysis(session, source) if source else None
    model = analysis.summary["model"] if analysis else None
    spectrum = before.pictures["spectrum"] if before.pictures else None
    if not (old and model and spectrum):
        return None
    new = Controller.from_dict(setting.controller)
    return aftermath(Model.from_dict(model), old, new, spectrum, before.report, after.report)


def _models_of(session: Session, loop: Loop) -> list[TrackedModel]:
    """Each test's own, since a joint fit would smooth over a slow change."""
    by_log = {analysis.log_id: analysis for analysis in reversed(usable_analyses(session, loop, MAX_PAGE))}
    return [
        {
            "analysis_id": analysis.id,
            "tested_at": stamp(analysis.tested_at),
            "gain": (own := analysis.summary.get("alone", analysis.summary))["gain"],
            "lag": own["lag"],
            "dead_time": own["dead_time"],
        }
        for analysis in sorted(by_log.values(), key=lambda analysis: (analysis.tested_at, analysis.id))
    ]


def _change(models: list[TrackedModel]) -> Tracked | None:
    if len(models) < 2:
        return None
    first, last = models[0], models[-1]
    only_one_integrates = (first["lag"] is None) != (last["lag"] is None)
    if only_one_integrates:  # their gains differ in kind
        return None
    return {
        "gain": _growth(first["gain"], last["gain"]),
        "lag": _growth(first["lag"], last["lag"]),
        "dead_time": _growth(first["dead_time"], last["dead_time"]),
    }


def _growth(first: float | None, last: float | None) -> float | None:
    return last / first - 1 if first and last else None
