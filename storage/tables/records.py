"""Loops, the logs of their tests, and the analyses of those logs."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from storage.tables.base import Base, now


class Loop(Base):
    __tablename__ = "loops"

    id: Mapped[int] = mapped_column(primary_key=True)
    tag: Mapped[str]
    tag_key: Mapped[str] = mapped_column(unique=True)  # the tag, case-folded
    created_at: Mapped[datetime] = mapped_column(default=now)


class Log(Base):
    __tablename__ = "logs"

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"), index=True)
    filename: Mapped[str]
    content: Mapped[bytes] = mapped_column(deferred=True)
    created_at: Mapped[datetime] = mapped_column(default=now)

    loop: Mapped[Loop] = relationship()


class Analysis(Base):
    __tablename__ = "analyses"

    id: Mapped[int] = mapped_column(primary_key=True)
    log_id: Mapped[int] = mapped_column(ForeignKey("logs.id"), index=True)
    options: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any]]
    version: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)

    log: Mapped[Log] = relationship()
