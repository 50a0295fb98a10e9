"""Alerts that wait to be sent. Each is stored with the change that caused it, so a restart loses none."""

from datetime import datetime, timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from storage.tables.base import now
from storage.tables.operations import Alert


def add_alert(session: Session, kind: str, subject: str, text: str, path: str) -> None:
    session.add(Alert(kind=kind, subject=subject, text=text, path=path, due_at=now()))


def any_due(session: Session) -> bool:
    return session.scalar(select(Alert.id).where(Alert.due_at <= now()).limit(1)) is not None


def claim_due(session: Session, lease: timedelta) -> Alert | None:
    query = select(Alert).where(Alert.due_at <= now()).order_by(Alert.id).limit(1)
    if alert := session.scalar(query.with_for_update(skip_locked=True)):
        alert.due_at, alert.attempts = now() + lease, alert.attempts + 1
    return alert


def delete_alerts_before(session: Session, moment: datetime) -> None:
    session.execute(delete(Alert).where(Alert.due_at.is_(None), Alert.created_at < moment))
