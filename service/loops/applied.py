"""Record the settings that were put into a controller."""

from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal, Self

from pydantic import Field, model_validator
from sqlalchemy.orm import Session

from service.loops.defaults import defaults_of, keep_form, shown_on
from service.loops.surroundings import mark_master
from service.runtime.errors import Conflict
from service.runtime.fields import Credit, Moment
from service.schemas.loops import SettingRecord
from storage.history import find_analysis, settings_of
from storage.tables.base import now
from storage.tables.records import Analysis, Loop, Setting
from tuning.controllers.faceplate import Faceplate
from tuning.errors import LoopwrightError
from tuning.models import Controller, Mode
from tuning.models.specs import Coefficient, ControllerTerms
from tuning.plain import plain, stamp
from tuning.recommend.options import DesignOptions, FaceplateFields, Positive, PresetName

ENTERED = "Entered as present settings."
_FORM = ("preset", "pv_span", "op_span", "scan_time")
_CLOCK_SKEW = timedelta(minutes=10)


class AppliedSettings(ControllerTerms, Credit):
    """In ideal form, or as the faceplate shows them, or as an analysis recommended them."""

    kc: Coefficient | None = Field(
        None, description="OP units per PV unit, with the sign of the process gain."
    )
    mode: Mode | None = Field(None, description="If given, it must match the terms.")
    present: FaceplateFields | None = Field(
        None, description="Or: the faceplate's values, 2,30,0 or KP=2,KI=0.1."
    )
    action: Literal["direct", "reverse"] | None = Field(
        None, description="With those, until the loop has a model."
    )
    analysis_id: int | None = Field(
        None, ge=1, description="Where they came from; alone, its recommendation."
    )
    preset: PresetName | None = Field(
        None, description="The form that they were approved in. Default: the analysis's, or else the loop's."
    )
    pv_span: Positive | None = Field(None, description="For that form.")
    op_span: Positive | None = Field(None, description="Likewise.")
    scan_time: Positive | None = Field(None, description="Likewise.")
    applied_at: Moment | None = Field(None, description="Default: now.")

    @model_validator(mode="before")
    @classmethod
    def _from_a_tuning(cls, values: Any) -> Any:
        """A result's tuning will do as it is; its figures are not kept."""
        if isinstance(values, dict) and "rule" in values:
            return {name: value for name, value in values.items() if name in cls.model_fields}
        return values

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.kc == 0 or (self.kc and self.present) or not (self.kc or self.present or self.analysis_id):
            raise ValueError("give a kc other than zero, or present, or analysis_id")
        if not self.kc and (self.ti or self.td):
            raise ValueError("give kc with ti and td")
        if self.applied_at and self.applied_at > now() + _CLOCK_SKEW:
            raise ValueError("applied_at is in the future; times with no zone are taken as UTC")
        return self


def add_settings(
    session: Session, loop: Loop, applied: AppliedSettings, *, unless_present: bool = False
) -> Setting | None:
    """The caller refreshes the loop's status, once it has made all its changes."""
    analysis = None
    if applied.analysis_id:
        analysis = find_analysis(session, applied.analysis_id)
        if analysis is None or analysis.loop_id != loop.id:
            message = f"Loop {loop.tag!r} has no analysis {applied.analysis_id}. Check its history."
            raise LoopwrightError("analysis_not_found", message)
        if analysis.withdrawn:
            raise Conflict(
                "analysis_withdrawn", f"Analysis {analysis.id} is withdrawn. Restore it, or use another."
            )
    options = _form_of(loop, applied, analysis)
    form = DesignOptions.parse(options).faceplate(analysis.summary["sample_time"] if analysis else 0.0)
    controller = _controller(loop, applied, analysis, form)
    if applied.mode not in (None, controller.mode):
        raise LoopwrightError(
            "invalid_settings", f"These terms make a {controller.mode} controller. Correct the mode."
        )
    terms = plain(controller.to_dict())
    if unless_present and loop.controller and terms == Controller.from_dict(loop.controller).to_dict():
        return None
    setting = Setting(
        loop_id=loop.id,
        analysis_id=applied.analysis_id,
        controller=terms,
        faceplate=shown_on(loop, terms, form),
        who=applied.who,
        note=applied.note,
        applied_at=applied.applied_at or now(),
    )
    # An old change, entered late, is not the present one.
    if not any(other.applied_at > setting.applied_at for other in settings_of(session, loop, 1)):
        if applied.note != ENTERED or loop.controller:
            mark_master(session, loop, setting)
        loop.controller, loop.verification, loop.review = terms, None, None
    session.add(setting)
    keep_form(loop, options, analysis.result["fit"] if analysis else None)
    return setting


def describe_setting(setting: Setting) -> SettingRecord:
    return {
        "type": "settings",
        "id": setting.id,
        "analysis_id": setting.analysis_id,
        "who": setting.who,
        "note": setting.note,
        "applied_at": stamp(setting.applied_at),
        "created_at": stamp(setting.created_at),
        **setting.controller,
        "settings": setting.faceplate,
    }


def _form_of(loop: Loop, applied: AppliedSettings, analysis: Analysis | None) -> dict[str, Any]:
    """Values that are typed with no preset are read in the loop's own form, if it has one."""
    options = defaults_of(loop)
    if analysis and not (applied.present and loop.preset):
        options |= analysis.options
    options |= applied.model_dump(include=set(_FORM), exclude_none=True)
    return {name: options[name] for name in _FORM if options.get(name)}


def _controller(
    loop: Loop, applied: AppliedSettings, analysis: Analysis | None, faceplate: Faceplate
) -> Controller:
    if applied.kc:
        return applied.controller(applied.kc)
    if not applied.present:
        if not (recommended := analysis.summary["recommended"] if analysis else None):
            raise LoopwrightError(
                "no_recommendation", "That analysis recommends nothing. Give the settings themselves."
            )
        return Controller.from_dict(recommended)
    sign = {"reverse": 1.0, "direct": -1.0, None: _known_sign(loop)}[applied.action]
    if not sign and not faceplate.preset.takes_sign:
        message = (
            "The loop has no model yet, so give its action: reverse if OP falls when PV rises, else direct."
        )
        raise LoopwrightError("action_needed", message)
    controller = faceplate.read(applied.present, sign or 1.0)
    beside = {"setpoint_weight", "derivative_on", "pv_filter"}
    return replace(controller, **applied.model_dump(include=beside, exclude_none=True))


def _known_sign(loop: Loop) -> float | None:
    """A number with the sign of the process gain."""
    if loop.status and loop.status["gain"]:
        return loop.status["gain"]
    return loop.controller["kc"] if loop.controller else None
