"""Queries on loops."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session

from storage.audit import note_new_loops
from storage.database import in_parts, upsert_into
from storage.documents import LoopHealth
from storage.tables.records import Loop


@dataclass(frozen=True)
class LoopFilter:
    """`sort` names a column, with a minus in front for descending order."""

    tags: Sequence[str] = ()
    search: str | None = None
    area: str | None = None
    kind: str | None = None
    verdict: str | None = None
    archived: bool = False
    sort: str = "tag"


def composed(tag: str) -> str:
    """As a new loop spells it. Macs write ü as u and a mark, which looks the same."""
    return unicodedata.normalize("NFC", tag)


def key_of(tag: str) -> str:
    return composed(tag).casefold()


def _keys(tag: str) -> list[str]:
    """The exact spelling first: format 0001 may hold a loop under either, or one under each."""
    spellings = tag, composed(tag), unicodedata.normalize("NFD", tag)
    return list(dict.fromkeys(spelling.casefold() for spelling in spellings))


def find_loop(session: Session, tag: str, *, lock: bool = False) -> Loop | None:
    """With `lock`, other writers of this loop wait until the transaction ends."""
    loop = find_loops(session, [tag]).get(tag)
    if loop and lock:
        _lock(session, [loop])
    return loop


def find_loops(session: Session, tags: Collection[str]) -> dict[str, Loop]:
    """Those that exist, under the tags as they were given."""
    keys = {tag: _keys(tag) for tag in tags}
    stored = {
        loop.tag_key: loop
        for part in in_parts([key for of_tag in keys.values() for key in of_tag])
        for loop in session.scalars(select(Loop).where(Loop.tag_key.in_(part)))
    }
    return {tag: stored[key] for tag in tags for key in reversed(keys[tag]) if key in stored}


def lock_loops(session: Session, tags: Collection[str]) -> tuple[dict[str, Loop], set[int]]:
    """Each tag's loop, and the ids of those that had to be added.

    Every writer adds loops by key and then locks them by id, so no two can wait for each other.
    """
    loops = find_loops(session, tags)
    missing = [tag for tag in tags if tag not in loops]
    added = _add(session, missing)
    loops |= find_loops(session, missing)
    _lock(session, loops.values())
    return loops, added


def _add(session: Session, tags: Sequence[str]) -> set[int]:
    """Another transaction may have just added some."""
    spelt = {key_of(tag): composed(tag) for tag in reversed(tags)}
    rows = [{"tag": spelt[key], "tag_key": key} for key in sorted(spelt)]
    adding = upsert_into(session, Loop).on_conflict_do_nothing().returning(Loop.id, Loop.tag)
    added = {row.id: row.tag for row in session.connection().execute(adding, rows)} if rows else {}
    note_new_loops(session, added)
    return set(added)


def _lock(session: Session, loops: Iterable[Loop]) -> None:
    """They are read again, as they may have changed while the lock was awaited."""
    if session.get_bind().dialect.name == "sqlite":  # a writer holds the whole database
        return
    for part in in_parts(sorted({loop.id for loop in loops})):
        query = select(Loop).where(Loop.id.in_(part)).order_by(Loop.id).with_for_update(key_share=True)
        session.scalars(query.execution_options(populate_existing=True)).all()


def add_loop(session: Session, tag: str) -> Loop | None:
    """None if it exists."""
    loops, added = lock_loops(session, [tag])
    return loops[tag] if added else None


def find_or_add_loop(session: Session, tag: str) -> Loop:
    return lock_loops(session, [tag])[0][tag]


def pushed_tags(session: Session, source: str | None) -> dict[str, dict[str, str | None]]:
    """The source tags of each loop that has no source, or that one."""
    query = select(Loop.tag, Loop.source_tags).where(Loop.source_tags.is_not(None))
    query = query.where(or_(Loop.source.is_(None), Loop.source == source))
    return {tag: names for tag, names in session.execute(query) if names}


def select_loops(
    session: Session, wanted: LoopFilter, offset: int = 0, limit: int | None = None
) -> list[Loop]:
    query = select(Loop).filter_by(**{n: v for n in ("area", "kind", "verdict") if (v := getattr(wanted, n))})
    if wanted.tags:
        query = query.where(Loop.id.in_([loop.id for loop in find_loops(session, wanted.tags).values()]))
    else:
        query = query.where(Loop.archived == wanted.archived)
    if wanted.search:
        in_tag = (Loop.tag_key.contains(key, autoescape=True) for key in _keys(wanted.search))
        query = query.where(or_(*in_tag, Loop.description.icontains(wanted.search, autoescape=True)))
    name, descending = wanted.sort.lstrip("-"), wanted.sort.startswith("-")
    column = Loop.tag_key if name == "tag" else getattr(Loop, name)
    order = (
        [column.desc().nulls_last(), Loop.id.desc()] if descending else [column.asc().nulls_last(), Loop.id]
    )
    return list(session.scalars(query.order_by(*order).offset(offset).limit(limit)))


def areas(session: Session) -> list[str]:
    return [area for area in session.scalars(select(Loop.area).distinct().order_by(Loop.area)) if area]


def cycling_loops(session: Session) -> list[tuple[str, float]]:
    """Tag and period, shortest first."""
    query = (
        select(Loop.tag, Loop.period).where(Loop.period.is_not(None), ~Loop.archived).order_by(Loop.period)
    )
    return [(tag, period) for tag, period in session.execute(query) if period]


def modelled_tags(session: Session, limit: int) -> list[str]:
    query = select(Loop.tag).where(Loop.status.is_not(None), ~Loop.archived).order_by(Loop.tag_key)
    return list(session.scalars(query.limit(limit)))


def verdict_counts(session: Session) -> list[tuple[str | None, str, int]]:
    """Area, verdict and count, of the loops in use that have a verdict."""
    query = select(Loop.area, Loop.verdict, func.count()).where(Loop.verdict.is_not(None), ~Loop.archived)
    rows = session.execute(query.group_by(Loop.area, Loop.verdict))
    return [(area, verdict, count) for area, verdict, count in rows if verdict]


def health_of(session: Session, tags: Sequence[str]) -> dict[str, LoopHealth]:
    query = select(Loop.tag, Loop.health).where(Loop.tag_key.in_([tag.casefold() for tag in tags]))
    return {tag: health for tag, health in session.execute(query) if health}
