"""Queries on units and cascades."""

from sqlalchemy import select
from sqlalchemy.orm import Session, aliased

from storage.loops import key_of
from storage.tables.base import LARGEST_ID
from storage.tables.records import Analysis, Log, Loop, UnitRecord


def find_unit(session: Session, unit_id: int) -> UnitRecord | None:
    return session.get(UnitRecord, unit_id) if unit_id <= LARGEST_ID else None


def analyses_of_unit(session: Session, unit_id: int) -> list[Analysis]:
    """In the order of its loops."""
    return list(session.scalars(select(Analysis).filter_by(unit_id=unit_id).order_by(Analysis.id)))


def logs_of_unit(session: Session, unit: UnitRecord) -> list[Log]:
    return [session.get_one(Log, key) for key in unit.log_ids]


def newest_shared_unit(session: Session, one: Loop, other: Loop) -> UnitRecord | None:
    """Of those that gave advice for both loops, and that are withdrawn for neither."""
    query = select(UnitRecord).order_by(UnitRecord.id.desc()).limit(1)
    for loop in (one, other):
        part = aliased(Analysis)
        query = query.join(part, part.unit_id == UnitRecord.id)
        query = query.where(part.loop_id == loop.id, part.usable, ~part.withdrawn)
    return session.scalar(query)


def slaves_of(session: Session, loop: Loop) -> list[Loop]:
    return list(session.scalars(select(Loop).where(Loop.master_key == key_of(loop.tag), ~Loop.archived)))
