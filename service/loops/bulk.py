"""Store thousands of loops in one short transaction, by working out every change beforehand."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from service.loops.records import NewLoop, apply_changes
from service.loops.status import SettingsAssessor
from service.runtime.workspace import Workspace
from service.schemas.loops import ImportCounts
from storage.loops import composed, find_loops, lock_loops
from storage.tables.records import Loop, Setting
from tuning.errors import LoopwrightError

_COLUMNS = Loop.__mapper__.columns.keys()
_ONE_LIST = threading.Lock()  # two at once would spoil each other's plans


@dataclass(frozen=True)
class _Plan:
    """What a line does to a loop that still has the columns `before`, or is new where those are None."""

    line: int
    new: NewLoop
    before: dict[str, Any] | None
    changed: dict[str, Any]
    setting: Setting | None


def store_list(workspace: Workspace, by_line: Mapping[int, NewLoop], who: str | None) -> ImportCounts:
    with _ONE_LIST:
        assessor = SettingsAssessor()
        return _store(workspace, list(_plans(workspace, by_line, who, assessor)), who, assessor)


def _store(
    workspace: Workspace, plans: list[_Plan], who: str | None, assessor: SettingsAssessor
) -> ImportCounts:
    with workspace.database.writing() as session:
        loops, added = lock_loops(session, [plan.new.tag for plan in plans])
        for plan in plans:
            loop = loops[plan.new.tag]
            if plan.before != (None if loop.id in added else _columns_of(loop)):  # someone came between
                with at_line(plan.line):
                    apply_changes(workspace, session, loop, plan.new, who, assessor)
                continue
            for name, value in plan.changed.items():
                setattr(loop, name, value)
            if plan.setting:
                plan.setting.loop_id = loop.id
                session.add(plan.setting)
    return ImportCounts(created=len(added), updated=len(plans) - len(added))


@contextmanager
def at_line(line: int) -> Iterator[None]:
    try:
        yield
    except LoopwrightError as error:
        raise LoopwrightError(error.code, f"Line {line}: {error} Nothing was imported.", line=line) from None


def _plans(
    workspace: Workspace, by_line: Mapping[int, NewLoop], who: str | None, assessor: SettingsAssessor
) -> Iterator[_Plan]:
    seen: set[str] = set()
    with workspace.database.reading() as session:
        stored = find_loops(session, [new.tag for new in by_line.values()])
        for line, new in by_line.items():
            loop = stored.get(new.tag) or Loop(tag=composed(new.tag))
            before = _columns_of(loop)
            with at_line(line):
                if loop.tag.casefold() in seen:
                    raise LoopwrightError("duplicate_tag", f"{new.tag!r} is in the list twice. Keep one row.")
                seen.add(loop.tag.casefold())
                setting = apply_changes(workspace, session, loop, new, who, assessor)
            changed = {name: value for name, value in _columns_of(loop).items() if value != before[name]}
            yield _Plan(line, new, before if new.tag in stored else None, changed, setting)


def _columns_of(loop: Loop) -> dict[str, Any]:
    return {name: getattr(loop, name) for name in _COLUMNS}
