"""How far a loop has come on the way from a test to verified settings, and the one thing to do next."""

from sqlalchemy.orm import Session

from service.analyses.expectation import applied_setting
from service.schemas.verifications import Action, LoopProgress, Stage
from storage.documents import LoopVerification
from storage.history import has_analyses, usable_analyses
from storage.tables.records import Analysis, Loop, Setting
from storage.verifications import find_verification
from tuning.models import Controller

_VERIFY = "Step the setpoint in automatic, and verify the settings on that log."
_AFTER_A_FAILURE: dict[str, Action] = {
    "settings_differ": "correct",
    "process_changed": "retune",
    "inconclusive": "verify",
}


def progress_of(session: Session, loop: Loop) -> LoopProgress:
    analysis = next(iter(usable_analyses(session, loop, 1)), None)
    if analysis is None and has_analyses(session, loop):
        return _at("tested", "test", "No test supports advice yet. Its warnings say what a better one needs.")
    if analysis is None:
        return _at("untested", "test", "Step the loop, and upload the log of that test.")
    setting = applied_setting(session, loop)
    record = find_verification(session, loop.verification["id"]) if loop.verification else None
    if loop.verification and record:
        has_newer_advice = analysis.id != record.analysis_id and analysis.created_at > record.created_at
        if not (has_newer_advice and _advises_a_change(analysis)):
            return _after(loop.verification, analysis, setting, is_superseded=has_newer_advice)
    elif setting and _follows(setting, analysis):
        return _at("applied", "verify", _VERIFY)
    if not _advises_a_change(analysis) and (change := analysis.result.get("change")):
        return _at("advised", None, change["summary"])
    return _at("advised", "apply", "Type the advice into the controller, and record it as applied.")


def _after(
    found: LoopVerification, analysis: Analysis, setting: Setting | None, *, is_superseded: bool
) -> LoopProgress:
    """It `is_superseded` by a later test which finds that the present settings will do."""
    if found["verdict"] == "process_changed" and is_superseded:
        return _at("advised", None, "The process has changed, but the present settings still suit it.")
    if action := _AFTER_A_FAILURE.get(found["verdict"]):
        cause = found["slip"]["message"] if found["slip"] else found["summary"]
        return _at("applied", action, f"{cause} {found['next_step']}")
    if setting is None or not (is_superseded or _follows(setting, analysis)):
        return _at("verified", "apply", "The advice is at work, but not on record. Record it as applied.")
    step = analysis.result.get("first_step")
    if step and Controller.from_dict(step) == Controller.from_dict(setting.controller):
        return _at("verified", "apply", "The first step does what was predicted. Apply the full settings.")
    return _at("verified", None, "The settings do what was predicted. Nothing more is needed.")


def _follows(setting: Setting, analysis: Analysis) -> bool:
    return setting.analysis_id == analysis.id or setting.applied_at > analysis.tested_at


def _advises_a_change(analysis: Analysis) -> bool:
    change = analysis.result.get("change")
    return not change or change["verdict"] == "retune"


def _at(stage: Stage, action: Action | None, message: str) -> LoopProgress:
    return {"stage": stage, "action": action, "message": message}
