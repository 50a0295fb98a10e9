"""Loops and units, the logs of their tests, the analyses of those, applied settings and verifications."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, Text, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from storage.documents import (
    LoopHealth,
    LoopStatus,
    LoopVerification,
    Summary,
    VerificationSummary,
    Withdrawal,
)
from storage.tables.base import Base, Document, now
from tuning.results.analysis import Drawing, LogAnalysis
from tuning.results.evaluation import ControllerFields, Settings
from tuning.results.unit import UnitAnalysis
from tuning.results.verification import Verification


class Loop(Base):
    __tablename__ = "loops"

    id: Mapped[int] = mapped_column(primary_key=True)
    tag: Mapped[str]
    tag_key: Mapped[str] = mapped_column(unique=True)  # the tag, case-folded
    description: Mapped[str | None]
    area: Mapped[str | None] = mapped_column(index=True)
    kind: Mapped[str | None]
    purpose: Mapped[str | None]
    pv_low: Mapped[float | None]
    pv_high: Mapped[float | None]
    pv_unit: Mapped[str | None]
    op_low: Mapped[float | None]
    op_high: Mapped[float | None]
    op_unit: Mapped[str | None]
    preset: Mapped[str | None]
    scan_time: Mapped[float | None]
    source: Mapped[str | None]
    source_tags: Mapped[dict[str, str | None] | None] = mapped_column(Document)
    controller: Mapped[ControllerFields | None] = mapped_column(Document)
    master: Mapped[str | None]  # the tag of the loop that sets its setpoint
    master_key: Mapped[str | None] = mapped_column(index=True)
    neighbours: Mapped[list[str] | None] = mapped_column(Document)
    review: Mapped[str | None]  # why its settings should be looked at again
    archived: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)

    # How the loop stands, copied here from its history so that a list of thousands is one query.
    status: Mapped[LoopStatus | None] = mapped_column("standing", Document)
    retune_gain: Mapped[float | None] = mapped_column(index=True)
    ms: Mapped[float | None]
    delay_ratio: Mapped[float | None]
    loop_gain: Mapped[float | None]
    iae_ratio: Mapped[float | None]
    health: Mapped[LoopHealth | None] = mapped_column(Document)
    verdict: Mapped[str | None]
    period: Mapped[float | None] = mapped_column(index=True)
    priority: Mapped[float | None] = mapped_column(index=True)
    watched_until: Mapped[datetime | None]
    verification: Mapped[LoopVerification | None] = mapped_column(Document)


class Log(Base):
    __tablename__ = "logs"
    __table_args__ = (UniqueConstraint("loop_id", "sha256"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"))
    filename: Mapped[str]
    sha256: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    content: Mapped[bytes] = mapped_column(deferred=True)


class Analysis(Base):
    """Never changed once stored, but it can be withdrawn and restored.

    `options` are the user's, and `defaults` those that the loop supplied. `design_inputs` spare the release
    that stored them a second fit; no other reads them.
    """

    __tablename__ = "analyses"
    __table_args__ = (UniqueConstraint("log_id", "fingerprint"), Index(None, "loop_id", "tested_at"))

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"))
    log_id: Mapped[int] = mapped_column(ForeignKey("logs.id"))
    fingerprint: Mapped[str]
    origin: Mapped[str]
    who: Mapped[str | None]
    note: Mapped[str | None]
    version: Mapped[str]
    usable: Mapped[bool]
    tested_at: Mapped[datetime]
    tested_until: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    options: Mapped[dict[str, Any]]
    defaults: Mapped[dict[str, Any]]
    summary: Mapped[Summary] = mapped_column(Document)
    result: Mapped[LogAnalysis] = mapped_column(Document, deferred=True)
    trend: Mapped[Drawing] = mapped_column(Document, deferred=True)
    withdrawn: Mapped[bool] = mapped_column(default=False, server_default=false())
    withdrawals: Mapped[list[Withdrawal] | None] = mapped_column(Document)
    design_inputs: Mapped[str | None] = mapped_column("grounds", Text, deferred=True)
    unit_id: Mapped[int | None] = mapped_column(index=True)  # where it is one loop's part of a unit's result

    loop: Mapped[Loop] = relationship()
    log: Mapped[Log] = relationship(lazy="joined")


class Setting(Base):
    __tablename__ = "settings"

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"), index=True)
    analysis_id: Mapped[int | None] = mapped_column(ForeignKey("analyses.id"))
    controller: Mapped[ControllerFields] = mapped_column(Document)
    faceplate: Mapped[Settings | None] = mapped_column(Document)
    who: Mapped[str | None]
    note: Mapped[str | None]
    applied_at: Mapped[datetime]
    created_at: Mapped[datetime] = mapped_column(default=now)


class VerificationRecord(Base):
    """A log against `controller` on an analysis's model. Without a setting, that is its unrecorded advice."""

    __tablename__ = "verifications"

    id: Mapped[int] = mapped_column(primary_key=True)
    loop_id: Mapped[int] = mapped_column(ForeignKey("loops.id"), index=True)
    analysis_id: Mapped[int] = mapped_column(ForeignKey("analyses.id"))
    setting_id: Mapped[int | None] = mapped_column(ForeignKey("settings.id"))
    log_id: Mapped[int] = mapped_column(ForeignKey("logs.id"))
    origin: Mapped[str]
    who: Mapped[str | None]
    note: Mapped[str | None]
    tested_at: Mapped[datetime]
    tested_until: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    options: Mapped[dict[str, Any]]
    controller: Mapped[ControllerFields] = mapped_column(Document)
    summary: Mapped[VerificationSummary] = mapped_column(Document)
    result: Mapped[Verification] = mapped_column(Document, deferred=True)

    loop: Mapped[Loop] = relationship()
    log: Mapped[Log] = relationship(lazy="joined")


class UnitRecord(Base):
    """Loops that were tuned together. Each has an analysis with this `unit_id`, made in the same order."""

    __tablename__ = "units"

    id: Mapped[int] = mapped_column(primary_key=True)
    origin: Mapped[str]
    who: Mapped[str | None]
    note: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    log_ids: Mapped[list[int]] = mapped_column(Document)
    options: Mapped[dict[str, Any]]
    result: Mapped[UnitAnalysis] = mapped_column(Document, deferred=True)
