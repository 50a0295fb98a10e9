"""Queries on verifications."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from storage.tables.base import LARGEST_ID
from storage.tables.records import VerificationRecord


def find_verification(session: Session, verification_id: int) -> VerificationRecord | None:
    return session.get(VerificationRecord, verification_id) if verification_id <= LARGEST_ID else None


def verifications_with(session: Session, loop_id: int, **keys: int | None) -> list[VerificationRecord]:
    """Those of a loop that have these values in their columns, newest first."""
    query = select(VerificationRecord).filter_by(loop_id=loop_id, **keys)
    return list(session.scalars(query.order_by(VerificationRecord.id.desc())))
