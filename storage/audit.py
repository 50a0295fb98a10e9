"""The audit trail, and the limit to a person's areas.

Both hang on the flush of a writing session, so that no use case can forget them. An entry is stored with the
change that it describes, or not at all.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import insert, inspect, select
from sqlalchemy.orm import Session

from storage.actor import current_actor, require_area
from storage.tables.base import Base, now
from storage.tables.monitoring import Assessment
from storage.tables.operations import Token
from storage.tables.people import AuditEntry, Proposal, SignIn
from storage.tables.records import Analysis, Loop, Setting, UnitRecord, VerificationRecord
from tuning.plain import stamp

_ADDED_LOOPS = "added_loops"  # in a session's info: the ids of those that it made

# What people set. The other columns follow from these, or from a loop's history.
_AUDITED: dict[type[Base], tuple[str, tuple[str, ...]]] = {
    Loop: (
        "loop",
        (
            *("description", "area", "kind", "purpose", "preset", "scan_time", "source", "source_tags"),
            *(
                "pv_low",
                "pv_high",
                "pv_unit",
                "op_low",
                "op_high",
                "op_unit",
                "master",
                "neighbours",
                "archived",
            ),
        ),
    ),
    Analysis: ("test", ("origin", "log_id", "options", "note", "withdrawn")),
    Setting: ("settings", ("controller", "analysis_id", "applied_at", "note")),
    VerificationRecord: ("verification", ("origin", "log_id", "analysis_id", "note")),
    UnitRecord: ("unit", ("origin", "options", "note")),
    Proposal: ("proposal", ("controller", "analysis_id", "note", "approved_by", "setting_id")),
    Token: ("token", ("name", "can_write", "is_administrator", "created_at", "revoked_at")),
    SignIn: ("sign-in", ("token_id", "revoked_at")),
}


class _Change(NamedTuple):
    before: dict[str, Any] | None
    after: dict[str, Any]


def note_new_loops(session: Session, tags: dict[int, str]) -> None:
    """They are inserted in bulk, which no flush sees."""
    session.info.setdefault(_ADDED_LOOPS, set()).update(tags)
    _store(
        session,
        [_entry("loop added", key, tag, _Change(None, {"tag": tag}), None) for key, tag in tags.items()],
    )


def check_new_loops(session: Session) -> None:
    """Last of all, as a new loop gets its area after it is added."""
    if current_actor().areas is not None:
        for key in session.info.get(_ADDED_LOOPS, ()):
            _checked_loop(session, session.get_one(Loop, key))


def after_flush(session: Session, _context: object) -> None:
    with session.no_autoflush:
        _store(session, list(_entries(session)))


def _entries(session: Session) -> Iterator[dict[str, Any]]:
    new = session.new
    for record in (*new, *session.dirty):
        if isinstance(record, Assessment):
            _checked_loop(session, record)
        if type(record) not in _AUDITED:
            continue
        subject, columns = _AUDITED[type(record)]
        change = _addition(session, record, columns) if record in new else _edit(record, columns)
        if change.after:
            loop = _checked_loop(session, record)
            action = f"{subject} {_verb(record in new, change)}"
            yield _entry(
                action, record.id, loop.tag if loop else None, change, _signed_by(record, record in new)
            )


def _addition(session: Session, record: Base, columns: tuple[str, ...]) -> _Change:
    after = {name: _plain(value) for name in columns if (value := getattr(record, name)) not in (None, False)}
    if isinstance(record, Analysis):
        after |= {"file": record.log.filename, "sha256": record.log.sha256}
    if not isinstance(record, Setting):
        return _Change(None, after)
    earlier = select(Setting.controller).where(Setting.loop_id == record.loop_id, Setting.id != record.id)
    earlier = earlier.where(Setting.applied_at <= record.applied_at)
    former = session.scalar(earlier.order_by(Setting.applied_at.desc(), Setting.id.desc()).limit(1))
    return _Change({"controller": former} if former else None, after)


def _edit(record: Base, columns: tuple[str, ...]) -> _Change:
    histories = {name: inspect(record).attrs[name].history for name in columns}
    changed = {name: history for name, history in histories.items() if history.added}
    before = {name: _plain(next(iter(history.deleted), None)) for name, history in changed.items()}
    return _Change(before, {name: _plain(next(iter(history.added))) for name, history in changed.items()})


def _verb(is_new: bool, change: _Change) -> str:
    if is_new:
        return "recorded"
    if "withdrawn" in change.after:
        return "withdrawn" if change.after["withdrawn"] else "restored"
    verbs = {"revoked_at": "revoked", "approved_by": "approved", "setting_id": "applied"}
    return next((verb for name, verb in verbs.items() if change.after.get(name)), "changed")


def _checked_loop(session: Session, record: Base) -> Loop | None:
    """A loop that changes its area must be the actor's in both."""
    if isinstance(record, Loop):
        is_new = record.id in session.info.get(_ADDED_LOOPS, ())
        for area in [record.area, *(() if is_new else inspect(record).attrs.area.history.deleted)]:
            require_area(record.tag, area)
        return record
    loop = session.get(Loop, key) if (key := getattr(record, "loop_id", None)) else None
    if loop:
        require_area(loop.tag, loop.area)
    return loop


def _signed_by(record: Base, is_new: bool) -> str | None:
    """The name that was typed in, which serves where nobody is signed in."""
    if is_new:
        return getattr(record, "who", None)
    withdrawals = getattr(record, "withdrawals", None)
    return withdrawals[-1]["who"] if withdrawals else getattr(record, "approved_by", None)


def _entry(action: str, key: int, loop: str | None, change: _Change, signed_by: str | None) -> dict[str, Any]:
    who = current_actor().name or signed_by
    return {
        "created_at": now(),
        "who": who,
        "action": action,
        "record_id": key,
        "loop": loop,
        **change._asdict(),
    }


def _plain(value: Any) -> Any:
    return stamp(value) if isinstance(value, datetime) else value


def _store(session: Session, entries: list[dict[str, Any]]) -> None:
    if entries:
        session.connection().execute(insert(AuditEntry), entries)
