"""Use cases on loops."""

from typing import Any

from service.errors import NotFound
from storage.database import Database
from storage.loops import find_loop, loops_after
from storage.tables.records import Loop
from tuning.errors import LoopwrightError
from tuning.plain import plain

MAX_TAG_LENGTH = 120


def checked_tag(tag: str) -> str:
    tag = tag.strip()
    if not 0 < len(tag) <= MAX_TAG_LENGTH or not tag.isprintable():
        raise LoopwrightError("invalid_tag", f"A loop's tag needs 1 to {MAX_TAG_LENGTH} printable characters.")
    return tag


def get_loop(database: Database, tag: str) -> dict[str, Any]:
    with database.reading() as session:
        if loop := find_loop(session, checked_tag(tag)):
            return _describe(loop)
    raise NotFound("loop_not_found", f"There is no loop {tag!r}. Upload a test to create it.")


def list_loops(database: Database, after: str, limit: int) -> dict[str, Any]:
    with database.reading() as session:
        loops = [_describe(loop) for loop in loops_after(session, after, limit + 1)]
    return {"items": loops[:limit], "next": loops[limit - 1]["tag"] if len(loops) > limit else None}


def _describe(loop: Loop) -> dict[str, Any]:
    return plain({"tag": loop.tag, "created_at": loop.created_at})
