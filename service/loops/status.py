"""Keep each loop's status current: its present settings on its newest usable model."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from service.loops.defaults import defaults_of
from storage.documents import LoopStatus, Outline, Summary
from storage.history import usable_analyses
from storage.tables.records import Analysis, Loop
from tuning.models import Controller, Model
from tuning.monitor.verdicts import URGENCY
from tuning.plain import plain, stamp
from tuning.recommend.basis import bare_basis
from tuning.recommend.options import DesignOptions
from tuning.recommend.retuning.measures import assess_settings, measures_of, unassessed
from tuning.results import Notice
from tuning.results.analysis import LogAnalysis
from tuning.results.measures import SettingsAssessment

_SORTABLE = ("ms", "delay_ratio", "loop_gain", "iae_ratio", "retune_gain")
_LIMITS = ("max_ms", "max_jitter", "max_noise_gain", "purpose")


def summarise(result: LogAnalysis) -> Summary:
    model, fit, best = result["model"], result["fit"], result["recommended"]
    basis = result["basis"] or bare_basis()
    summary: Summary = {
        "test_kind": result["test"]["kind"],
        "grade": fit["grade"] if fit else None,
        "model": model,
        "sample_time": result["sample_time"],
        "noise": basis["noise"],
        "op_span": basis["op_span"],
        **measures_of(Model.from_dict(model) if model else None),
        "recommended": {**Controller.from_dict(best).to_dict(), "ms": best["ms"]} if best else None,
        "warning_codes": [warning["code"] for warning in result["warnings"]],
    }
    if own := next((test["model"] for test in result.get("together", ())), None):
        summary["alone"] = measures_of(Model.from_dict(own))
    return plain(summary)


class SettingsAssessor:
    """Assesses a loop's present settings on a test's model, which is slow, and remembers.

    Ask before a transaction, so that the same question within it holds no lock for long.
    """

    def __init__(self) -> None:
        self._known: dict[str, SettingsAssessment] = {}

    def __call__(self, loop: Loop, summary: Summary, options: Mapping[str, Any]) -> SettingsAssessment:
        if not (loop.controller and summary["model"] and summary["recommended"]):
            return unassessed()
        asked = defaults_of(loop) | {name: value for name, value in options.items() if name in _LIMITS}
        question = json.dumps([asked, summary], sort_keys=True)
        if question not in self._known:
            basis = bare_basis(summary["sample_time"])
            basis["noise"], basis["op_span"] = summary.get("noise"), summary.get("op_span")
            model, controller = Model.from_dict(summary["model"]), Controller.from_dict(loop.controller)
            self._known[question] = assess_settings(model, controller, DesignOptions.parse(asked), basis)
        return self._known[question]


def status_on(analysis: Analysis, assessor: SettingsAssessor) -> LoopStatus:
    """The loop's present settings on the model of one of its analyses."""
    status: LoopStatus = {
        "analysis_id": analysis.id,
        "tested_at": stamp(analysis.tested_at),
        **outline_of(analysis.summary),
        **assessor(analysis.loop, analysis.summary, analysis.options),
    }
    return plain(status)


def outline_of(summary: Outline) -> Outline:
    return {
        "grade": summary["grade"],
        "gain": summary["gain"],
        "lag": summary["lag"],
        "dead_time": summary["dead_time"],
        "delay_ratio": summary["delay_ratio"],
        "recommended": summary["recommended"],
    }


def warnings_of(loop: Loop) -> list[Notice]:
    review: list[Notice] = [{"code": "slave_retuned", "message": loop.review}] if loop.review else []
    return review + (loop.status["warnings"] if loop.status else [])


def refresh_status(session: Session, loop: Loop, assessor: SettingsAssessor) -> None:
    newest = usable_analyses(session, loop, 1)
    loop.status = status = status_on(newest[0], assessor) if newest else None
    for name in _SORTABLE:
        setattr(loop, name, status.get(name) if status else None)
    refresh_priority(loop)


def refresh_priority(loop: Loop) -> None:
    """Routine data outranks a model: a fault that it shows is costing something now."""
    known = loop.verdict or loop.retune_gain is not None
    loop.priority = URGENCY.get(loop.verdict or "", 0) + (loop.retune_gain or 0) if known else None
