"""Jobs, access tokens, alerts, and how each source is doing."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from storage.tables.base import Base, Document, now


class Job(Base):
    """`state` is queued, running, done or failed; a `batch` has no work of its own, only its parts'."""

    __tablename__ = "jobs"

    id: Mapped[int] = mapped_column(primary_key=True)
    batch_id: Mapped[int | None] = mapped_column(ForeignKey("jobs.id"), index=True)
    kind: Mapped[str]
    title: Mapped[str]
    state: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    leased_until: Mapped[datetime | None]
    who: Mapped[str | None]
    areas: Mapped[list[str] | None] = mapped_column(Document)  # to which its asker was limited
    created_at: Mapped[datetime] = mapped_column(default=now)
    finished_at: Mapped[datetime | None]
    request: Mapped[dict[str, Any]]
    outcome: Mapped[dict[str, Any] | None]
    content: Mapped[bytes | None] = mapped_column(deferred=True)


class Token(Base):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    sha256: Mapped[str] = mapped_column(unique=True)
    can_write: Mapped[bool]
    is_administrator: Mapped[bool] = mapped_column(default=False, server_default=false())
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class SourceState(Base):
    __tablename__ = "source_states"

    name: Mapped[str] = mapped_column(primary_key=True)
    first_seen_at: Mapped[datetime] = mapped_column(default=now)
    succeeded_at: Mapped[datetime | None]
    failed_at: Mapped[datetime | None]
    is_silent: Mapped[bool] = mapped_column(default=False)


class Alert(Base):
    """It is tried again at `due_at`, which is None once every target has it. `path` is that of its page."""

    __tablename__ = "alerts"

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    subject: Mapped[str]
    text: Mapped[str]
    path: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    delivered_to: Mapped[list[str]] = mapped_column(Document, default=list)
