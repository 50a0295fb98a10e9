"""What the workbench works on: a stored analysis, or a log or model of which nothing is stored yet."""

from dataclasses import dataclass, field
from typing import Any

from service.analyses.earlier_tests import as_tests, earlier_analyses
from service.analyses.results import analyse_packed, describe_analysis, require_analysis
from service.loops.applied import describe_setting
from service.loops.defaults import defaults_of, with_defaults
from service.loops.surroundings import defaults_among_others, on_untested_neighbours
from service.runtime.workspace import Workspace
from service.schemas.loops import SettingRecord
from storage.history import settings_from, settings_of
from storage.loops import find_loop
from storage.tables.records import Loop
from tuning.analysis import VERSION
from tuning.options import TuneOptions
from tuning.presenting.wording import AnyAdvice
from tuning.recommend.options import SurroundingOptions
from tuning.recommend.typed_in import DesignRequest, answer, design_inputs_of, with_fitting_rules
from tuning.results.analysis import Drawing
from tuning.results.reading import Units

# The loop's defaults that decided the advice itself, and not only how it is shown.
_AS_DESIGNED = ("scan_time", "purpose", "loop_kind", *SurroundingOptions.model_fields)
_PRESENT = ("present", "controller")


@dataclass(frozen=True)
class Source:
    """A log. If it is a stored one, `analysis_id` is an analysis of it."""

    name: str
    content: bytes
    tag: str | None = None
    analysis_id: int | None = None


@dataclass(frozen=True)
class Draft:
    """`given` are the user's options, and `defaults` the loop's. `design_inputs` are packed."""

    name: str
    result: AnyAdvice
    given: dict[str, Any]
    design_inputs: str | None
    units: Units
    defaults: dict[str, Any] = field(default_factory=dict)
    drawing: Drawing | None = None
    tag: str | None = None
    analysis_id: int | None = None
    applied: list[SettingRecord] = field(default_factory=list)

    @property
    def options(self) -> dict[str, Any]:
        return with_defaults(self.given, self.defaults)


def stored_source(workspace: Workspace, analysis_id: int) -> Source:
    with workspace.database.reading() as session:
        analysis = require_analysis(session, analysis_id)
        return Source(analysis.log.filename, analysis.log.content, analysis.loop.tag, analysis.id)


def draft_of_log(workspace: Workspace, source: Source, given: dict[str, Any]) -> Draft:
    with workspace.database.reading() as session:
        loop = find_loop(session, source.tag.strip()) if source.tag and source.tag.isprintable() else None
        defaults, untested = defaults_among_others(session, loop), on_untested_neighbours(session, loop)
        options = TuneOptions.parse(with_defaults(given, defaults))
        earlier = as_tests(earlier_analyses(session, loop, source.content, options), workspace.config)
    result, drawing, design_inputs = workspace.compute(analyse_packed, source.content, options, earlier)
    result["warnings"] += untested
    units = _units(loop, result["reading"]["units"])
    return Draft(
        source.name, result, given, design_inputs, units, defaults, drawing, source.tag, source.analysis_id
    )


def draft_of_model(workspace: Workspace, given: dict[str, Any]) -> Draft:
    request = DesignRequest.parse(given)
    result, units = workspace.compute(answer, request), Units(pv=None, op=None)
    design_inputs = design_inputs_of(request)
    options = with_fitting_rules(request, design_inputs).given(DesignRequest)
    return Draft("Typed-in model", result, options, design_inputs.packed(), units)


def stored_draft(workspace: Workspace, analysis_id: int, *, as_of_today: bool) -> Draft:
    """As of today, with the loop's form and present settings as they are now; else those of its time."""
    with workspace.database.reading() as session:
        analysis = require_analysis(session, analysis_id)
        loop, given, defaults = analysis.loop, analysis.options, analysis.defaults
        if as_of_today:
            then = {name: value for name, value in defaults.items() if name in _AS_DESIGNED}
            defaults = {
                name: value for name, value in defaults_of(loop).items() if name not in _AS_DESIGNED
            } | then
            if any(setting.created_at > analysis.created_at for setting in settings_of(session, loop, 1)):
                given = {name: value for name, value in given.items() if name not in _PRESENT}
        return Draft(
            name=analysis.log.filename,
            result=describe_analysis(analysis),
            given=given,
            design_inputs=analysis.design_inputs if analysis.version == VERSION else None,
            units=_units(loop, analysis.result["reading"]["units"]),
            defaults=defaults,
            drawing=analysis.trend,
            tag=loop.tag,
            analysis_id=analysis.id,
            applied=[describe_setting(setting) for setting in settings_from(session, analysis)],
        )


def _units(loop: Loop | None, logged: Units) -> Units:
    return Units(pv=loop.pv_unit or logged["pv"], op=loop.op_unit or logged["op"]) if loop else logged
