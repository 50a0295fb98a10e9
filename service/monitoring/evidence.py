"""Stored assessments with their pictures."""

from typing import NamedTuple

from service.loops.records import require_loop
from service.monitoring.assessments import dated
from service.runtime.errors import NotFound
from service.runtime.workspace import Workspace
from service.schemas.monitoring import DatedReport
from storage.history import assessments_of, find_assessment
from storage.tables.monitoring import Assessment
from tuning.results.health import Pictures
from tuning.results.reading import Units


class Evidence(NamedTuple):
    """Release 0.1 kept no pictures."""

    tag: str
    report: DatedReport
    pictures: Pictures | None
    units: Units


def get_evidence(workspace: Workspace, assessment_id: int) -> Evidence:
    with workspace.database.reading() as session:
        if assessment := find_assessment(session, assessment_id):
            return _evidence(assessment)
    raise NotFound("assessment_not_found", f"There is no assessment {assessment_id}. Check the loop's page.")


def latest_evidence(workspace: Workspace, tags: list[str]) -> list[Evidence]:
    """That behind each loop's verdict, for those that have one."""
    found: list[Assessment | None] = []
    with workspace.database.reading() as session:
        for loop in (require_loop(session, tag) for tag in tags):
            if loop.health and "assessment_id" in loop.health:
                found.append(find_assessment(session, loop.health["assessment_id"]))
            else:
                found += assessments_of(session, loop, 0, 1)
        return [_evidence(assessment) for assessment in found if assessment]


def _evidence(assessment: Assessment) -> Evidence:
    loop = assessment.loop
    return Evidence(loop.tag, dated(assessment), assessment.pictures, Units(pv=loop.pv_unit, op=loop.op_unit))
