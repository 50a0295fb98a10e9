"""Queries on a loop's logs, analyses, settings and assessments."""

import hashlib
from datetime import datetime

from sqlalchemy import func, literal, select, union_all
from sqlalchemy.orm import Session

from storage.tables.base import LARGEST_ID
from storage.tables.monitoring import Assessment
from storage.tables.records import Analysis, Log, Loop, Setting
from tuning.results.health import HealthReport, Pictures


def find_log(session: Session, loop: Loop, content: bytes) -> Log | None:
    return session.scalar(select(Log).filter_by(loop_id=loop.id, sha256=_digest(content)))


def find_or_add_log(session: Session, loop: Loop, filename: str, content: bytes) -> Log:
    if (log := find_log(session, loop, content)) is None:
        name = "".join(filter(str.isprintable, filename))[-200:] or "log"
        session.add(log := Log(loop_id=loop.id, filename=name, sha256=_digest(content), content=content))
        session.flush()
    return log


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def find_analysis(session: Session, analysis_id: int) -> Analysis | None:
    return session.get(Analysis, analysis_id) if analysis_id <= LARGEST_ID else None


def find_twin(session: Session, log: Log, fingerprint: str) -> Analysis | None:
    return session.scalar(select(Analysis).filter_by(log_id=log.id, fingerprint=fingerprint))


def usable_analyses(session: Session, loop: Loop, limit: int) -> list[Analysis]:
    """The latest test first, whenever it was uploaded."""
    query = select(Analysis).where(Analysis.loop_id == loop.id, Analysis.usable, ~Analysis.withdrawn)
    return list(session.scalars(query.order_by(Analysis.tested_at.desc(), Analysis.id.desc()).limit(limit)))


def has_analyses(session: Session, loop: Loop) -> bool:
    return session.scalar(select(Analysis.id).filter_by(loop_id=loop.id).limit(1)) is not None


def has_test_within(session: Session, loop: Loop, start: datetime, end: datetime) -> bool:
    """A withdrawn one counts, or it would be found and filed again."""
    overlaps = Analysis.tested_at < end, Analysis.tested_until > start
    query = select(Analysis.id).where(Analysis.loop_id == loop.id, Analysis.usable, *overlaps)
    return session.scalar(query.limit(1)) is not None


def settings_of(session: Session, loop: Loop, limit: int) -> list[Setting]:
    query = select(Setting).filter_by(loop_id=loop.id).order_by(Setting.applied_at.desc(), Setting.id.desc())
    return list(session.scalars(query.limit(limit)))


def settings_from(session: Session, analysis: Analysis) -> list[Setting]:
    query = select(Setting).filter_by(loop_id=analysis.loop_id, analysis_id=analysis.id)
    return list(session.scalars(query.order_by(Setting.applied_at)))


def events(session: Session, loop: Loop, offset: int, limit: int) -> list[Analysis | Setting]:
    """Analyses and settings as they were recorded, newest first."""
    tests = select(literal("test").label("kind"), Analysis.id, Analysis.created_at)
    changes = select(literal("settings"), Setting.id, Setting.created_at)
    both = union_all(tests.filter_by(loop_id=loop.id), changes.filter_by(loop_id=loop.id)).subquery()
    page = select(both).order_by(both.c.created_at.desc(), both.c.id.desc()).offset(offset).limit(limit)
    keys = [(kind, key) for kind, key, _ in session.execute(page)]
    found: dict[tuple[str, int], Analysis | Setting] = {}
    for analysis in session.scalars(select(Analysis).where(Analysis.id.in_(_ids(keys, "test")))):
        found["test", analysis.id] = analysis
    for setting in session.scalars(select(Setting).where(Setting.id.in_(_ids(keys, "settings")))):
        found["settings", setting.id] = setting
    return [found[key] for key in keys]


def _ids(keys: list[tuple[str, int]], wanted: str) -> list[int]:
    return [key for kind, key in keys if kind == wanted]


def assessments_of(session: Session, loop: Loop, offset: int, limit: int) -> list[Assessment]:
    query = (
        select(Assessment)
        .filter_by(loop_id=loop.id)
        .order_by(Assessment.ended_at.desc(), Assessment.id.desc())
    )
    return list(session.scalars(query.offset(offset).limit(limit)))


def find_assessment(session: Session, assessment_id: int) -> Assessment | None:
    return session.get(Assessment, assessment_id) if assessment_id <= LARGEST_ID else None


def verdicts_since(session: Session, moment: datetime, area: str | None) -> list[tuple[int, datetime, str]]:
    """The loop, end and verdict of each assessment of a loop in use, oldest first."""
    query = select(Assessment.loop_id, Assessment.ended_at, Assessment.report["verdict"].as_string()).join(
        Loop
    )
    query = query.where(Assessment.ended_at >= moment, ~Loop.archived).order_by(Assessment.ended_at)
    return list(session.execute(query.where(Loop.area == area) if area else query).tuples())


def newest_assessed(session: Session) -> datetime | None:
    return session.scalar(select(func.max(Assessment.ended_at)))


def assessments_around(session: Session, loop: Loop, moment: datetime) -> list[Assessment | None]:
    """The last one wholly before `moment`, and the first wholly after."""
    own = select(Assessment).filter_by(loop_id=loop.id).limit(1)
    before = own.where(Assessment.ended_at <= moment).order_by(Assessment.ended_at.desc())
    after = own.where(Assessment.started_at >= moment).order_by(Assessment.started_at)
    return [session.scalar(before), session.scalar(after)]


def put_assessment(
    session: Session,
    loop: Loop,
    start: datetime,
    end: datetime,
    report: HealthReport,
    pictures: Pictures | None = None,
) -> None:
    """Assessing a period again replaces what was concluded of it."""
    key = {"loop_id": loop.id, "started_at": start, "ended_at": end}
    assessment = session.scalar(select(Assessment).filter_by(**key)) or Assessment(**key)
    assessment.report, assessment.pictures = report, pictures
    session.add(assessment)
