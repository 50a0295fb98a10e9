"""Sign-ins, proposals that await approval, and the audit trail."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from storage.tables.base import Base, Document, now
from tuning.results.evaluation import ControllerFields, Settings


class SignIn(Base):
    """What a browser's cookie stands for. It ends with its token."""

    __tablename__ = "sign_ins"

    id: Mapped[int] = mapped_column(primary_key=True)
    sha256: Mapped[str] = mapped_column(unique=True)
    token_id: Mapped[int] = mapped_column(ForeignKey("tokens.id"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class Proposal(Base):
    """Settings that `who` wants to apply. `setting_id` is their record, once they are."""

    __tablename__ = "proposals"

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"), index=True)
    analysis_id: Mapped[int | None] = mapped_column(ForeignKey("analyses.id"))
    setting_id: Mapped[int | None] = mapped_column(ForeignKey("settings.id"))
    controller: Mapped[ControllerFields] = mapped_column(Document)
    faceplate: Mapped[Settings | None] = mapped_column(Document)
    who: Mapped[str]
    note: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    approved_by: Mapped[str | None]
    approved_at: Mapped[datetime | None]


class AuditEntry(Base):
    """Only ever added. `record_id` is that of the loop, test or other record that the `action` names."""

    __tablename__ = "audit_entries"

    id: Mapped[int] = mapped_column(primary_key=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    who: Mapped[str | None]
    action: Mapped[str]
    record_id: Mapped[int]
    loop: Mapped[str | None] = mapped_column(index=True)
    before: Mapped[dict[str, Any] | None]
    after: Mapped[dict[str, Any]]
