"""Loops, or analyses, side by side."""

from typing import cast

from sqlalchemy.orm import Session

from service.analyses.results import require_analysis
from service.loops.defaults import shown_on
from service.loops.records import LoopQuery, name_of, require_loop
from service.loops.status import SettingsAssessor, status_on
from service.runtime.fields import MAX_PAGE
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.analyses import ComparisonRow
from storage.documents import LoopStatus
from storage.loops import select_loops
from storage.tables.records import Loop
from tuning.errors import LoopwrightError
from tuning.recommend.retuning.measures import measures_of, unassessed

_MOST_DIGITS = 11


def compare(
    workspace: Workspace, query: LoopQuery, tags: list[str], analysis_ids: list[str], *, whole: bool = False
) -> Listing[ComparisonRow]:
    """The named analyses, else the named loops, else those that `query` picks. `whole` ignores the page."""
    are_numbers = all(text.isdecimal() and len(text) <= _MOST_DIGITS for text in analysis_ids)
    if len(tags) + len(analysis_ids) > MAX_PAGE or not are_numbers:
        message = f"Name at most {MAX_PAGE} loops by tag, or analyses by number."
        raise LoopwrightError("invalid_option", message)
    with workspace.database.reading() as session:
        if analysis_ids:
            analyses = [require_analysis(session, int(text)) for text in analysis_ids]
            wanted = select_loops(session, query.filter([one.loop.tag for one in analyses]))
            assessor = SettingsAssessor()
            rows = [_row(one.loop, status_on(one, assessor)) for one in analyses if one.loop in wanted]
            return {"items": rows, "next": None}
        if tags or whole:
            loops = _named(session, query, tags) if tags else select_loops(session, query.filter())
            return {"items": [_row(loop, loop.status) for loop in loops], "next": None}
        loops = select_loops(session, query.filter(), query.offset, query.limit + 1)
    return query.of([_row(loop, loop.status) for loop in loops])


def _named(session: Session, query: LoopQuery, tags: list[str]) -> list[Loop]:
    """In the order of their naming, unless the query gives one."""
    named = [require_loop(session, tag) for tag in tags]
    loops = select_loops(session, query.filter([loop.tag for loop in named]))
    return loops if "sort" in query.model_fields_set else sorted(loops, key=named.index)


def _row(loop: Loop, status: LoopStatus | None) -> ComparisonRow:
    untested: ComparisonRow = {
        **name_of(loop),
        "analysis_id": None,
        "tested_at": None,
        "grade": None,
        **measures_of(None),
        **unassessed(),
        "recommended": None,
        "present": loop.controller,
        "verdict": loop.verdict,
        "priority": loop.priority,
        "health": loop.health,
        "present_settings": shown_on(loop, loop.controller),
        "recommended_settings": shown_on(loop, status["recommended"] if status else None),
        "verification": loop.verification,
    }
    return cast(ComparisonRow, {**untested, **(status or {})})
