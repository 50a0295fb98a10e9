"""What a loop is expected to do: which settings are to be verified, and on which model."""

from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from service.loops.applied import ENTERED
from service.runtime.errors import Conflict
from service.runtime.fields import MAX_PAGE
from storage.history import find_analysis, settings_of, usable_analyses
from storage.tables.records import Analysis, Loop, Setting
from tuning.models import Controller
from tuning.verification.earlier import EarlierResult, earlier_result


@dataclass(frozen=True)
class Expectation:
    """Without a setting, it is the analysis's advice, which has not been recorded as applied."""

    analysis_id: int
    setting_id: int | None
    earlier: EarlierResult


def applied_setting(session: Session, loop: Loop) -> Setting | None:
    """The present settings, if they were a change, and not just noted as they were found."""
    newest = settings_of(session, loop, 1)
    return newest[0] if newest and newest[0].note != ENTERED else None


def expectation_of(session: Session, loop: Loop) -> Expectation:
    """The settings that were last applied; or else the newest advice, if none followed the loop's test."""
    setting, newest = applied_setting(session, loop), usable_analyses(session, loop, 1)
    source = find_analysis(session, setting.analysis_id) if setting and setting.analysis_id else None
    analysis = source if source and source.usable and not source.withdrawn else next(iter(newest), None)
    if analysis is None:
        message = f"Loop {loop.tag!r} has no model to predict from. Upload a test of it first."
        raise Conflict("no_model", message)
    if setting and (source or setting.applied_at > analysis.tested_at):
        return Expectation(analysis.id, setting.id, _of_setting(session, loop, analysis, setting))
    return Expectation(analysis.id, None, earlier_result(analysis.result))


def _of_setting(session: Session, loop: Loop, analysis: Analysis, setting: Setting) -> EarlierResult:
    applied = {**setting.controller, "settings": setting.faceplate}
    earlier = earlier_result({**analysis.result, "recommended": applied})
    recorded = (Controller.from_dict(one.controller) for one in settings_of(session, loop, MAX_PAGE))
    former = next((one for one in recorded if not _is_same(one, earlier.advised)), earlier.former)
    is_first_step = earlier.first_step and _is_same(earlier.first_step, earlier.advised)
    return replace(earlier, former=former, first_step=earlier.advised if is_first_step else None)


def _is_same(one: Controller, other: Controller) -> bool:
    return (one.kc, one.ti, one.td) == (other.kc, other.ti, other.td)
