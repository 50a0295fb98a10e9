"""Queries on a loop's logs, analyses, settings and assessments."""

import hashlib
from datetime import datetime

from sqlalchemy import literal, select, union_all
from sqlalchemy.orm import Session

from storage.tables.base import LARGEST_ID
from storage.tables.monitoring import Assessment
from storage.tables.records import Analysis, Log, Loop, Setting


def find_or_add_log(session: Session, loop: Loop, filename: str, content: bytes) -> Log:
    digest = hashlib.sha256(content).hexdigest()
    log = session.scalar(select(Log).filter_by(loop_id=loop.id, sha256=digest))
    if log is None:
        session.add(log := Log(loop_id=loop.id, filename=filename, sha256=digest, content=content))
        session.flush()
    return log


def find_analysis(session: Session, analysis_id: int) -> Analysis | None:
    return session.get(Analysis, analysis_id) if analysis_id <= LARGEST_ID else None


def find_twin(session: Session, log: Log, fingerprint: str) -> Analysis | None:
    return session.scalar(select(Analysis).filter_by(log_id=log.id, fingerprint=fingerprint))


def usable_analyses(session: Session, loop: Loop, limit: int) -> list[Analysis]:
    """The latest test first, whenever it was uploaded."""
    query = select(Analysis).where(Analysis.loop_id == loop.id, Analysis.usable)
    return list(session.scalars(query.order_by(Analysis.tested_at.desc(), Analysis.id.desc()).limit(limit)))


def has_test_within(session: Session, loop: Loop, start: datetime, end: datetime) -> bool:
    overlaps = Analysis.tested_at < end, Analysis.tested_until > start
    return (
        session.scalar(
            select(Analysis.id).where(Analysis.loop_id == loop.id, Analysis.usable, *overlaps).limit(1)
        )
        is not None
    )


def settings_of(session: Session, loop: Loop, limit: int) -> list[Setting]:
    query = select(Setting).filter_by(loop_id=loop.id).order_by(Setting.applied_at.desc(), Setting.id.desc())
    return list(session.scalars(query.limit(limit)))


def events(session: Session, loop: Loop, offset: int, limit: int) -> list[Analysis | Setting]:
    """Analyses and settings as they were recorded, newest first."""
    both = union_all(
        select(literal(0).label("source"), Analysis.id, Analysis.created_at).where(
            Analysis.loop_id == loop.id
        ),
        select(literal(1), Setting.id, Setting.created_at).where(Setting.loop_id == loop.id),
    ).subquery()
    order = both.c.created_at.desc(), both.c.id.desc()
    keys = [
        (k, key) for k, key, _ in session.execute(select(both).order_by(*order).offset(offset).limit(limit))
    ]
    found: dict[tuple[int, int], Analysis | Setting] = {}
    found |= {
        (0, a.id): a
        for a in session.scalars(select(Analysis).where(Analysis.id.in_([i for k, i in keys if k == 0])))
    }
    found |= {
        (1, s.id): s
        for s in session.scalars(select(Setting).where(Setting.id.in_([i for k, i in keys if k == 1])))
    }
    return [found[key] for key in keys]


def assessments_of(session: Session, loop: Loop, offset: int, limit: int) -> list[Assessment]:
    query = (
        select(Assessment)
        .filter_by(loop_id=loop.id)
        .order_by(Assessment.ended_at.desc(), Assessment.id.desc())
    )
    return list(session.scalars(query.offset(offset).limit(limit)))


def assessments_around(session: Session, loop: Loop, moment: datetime) -> list[Assessment | None]:
    """The last one wholly before `moment`, and the first wholly after."""
    own = select(Assessment).filter_by(loop_id=loop.id).limit(1)
    before = own.where(Assessment.ended_at <= moment).order_by(Assessment.ended_at.desc())
    after = own.where(Assessment.started_at >= moment).order_by(Assessment.started_at)
    return [session.scalar(before), session.scalar(after)]


def put_assessment(session: Session, loop: Loop, start: datetime, end: datetime, report: dict) -> None:
    """Assessing a stretch again replaces what was concluded of it."""
    key = {"loop_id": loop.id, "started_at": start, "ended_at": end}
    assessment = session.scalar(select(Assessment).filter_by(**key)) or Assessment(**key)
    assessment.report = report
    session.add(assessment)
