"""Routine data, and what was concluded from it."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from storage.tables.base import Base, Document, now
from storage.tables.records import Loop
from tuning.results.health import HealthReport, Pictures


class Sample(Base):
    __tablename__ = "samples"
    __table_args__ = ({"sqlite_with_rowid": False},)

    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"), primary_key=True)
    time_ns: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    pv: Mapped[float | None]
    op: Mapped[float | None]
    sp: Mapped[float | None]
    auto: Mapped[float | None]


class Assessment(Base):
    __tablename__ = "assessments"
    __table_args__ = (UniqueConstraint("loop_id", "ended_at", "started_at"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"))
    started_at: Mapped[datetime]
    ended_at: Mapped[datetime]
    report: Mapped[HealthReport] = mapped_column(Document)
    created_at: Mapped[datetime] = mapped_column(default=now)
    pictures: Mapped[Pictures | None] = mapped_column(Document, deferred=True)

    loop: Mapped[Loop] = relationship()


class Stray(Base):
    """A signal that was pushed and went to no loop. `name` is what a loop's source tags would call it."""

    __tablename__ = "strays"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]
    reason: Mapped[str]
    seen_at: Mapped[datetime]
