"""Search a historian's tags, and try a loop's, before they are saved."""

from collections.abc import Sequence
from datetime import timedelta

from pydantic import Field

from service.historians.source import MOST_FOUND, Reading, Source
from service.loops.records import SourceTags
from service.monitoring.pushes import StrayQuery, list_strays
from service.runtime.fields import Label
from service.runtime.workspace import Workspace
from service.schemas.monitoring import TagSearch
from storage.tables.base import now
from tuning.errors import LoopwrightError
from tuning.schema import Schema

_RECENT = timedelta(minutes=10)


class TagQuery(Schema):
    source: Label | None = Field(None, description="Without one, the pushed signals that went to no loop.")
    search: Label = Field("", description="Part of a tag's name.")


def search_tags(workspace: Workspace, query: TagQuery) -> TagSearch:
    if workspace.config.is_pushed(query.source):
        page = list_strays(workspace, StrayQuery(search=query.search, limit=MOST_FOUND))
        found = [(stray["name"], f"Pushed {stray['value']}") for stray in page["items"]]
        return _listed(found, bool(page["next"]))
    return _listed(*_configured(workspace, query.source or "").search(query.search))


def latest_readings(workspace: Workspace, source: str, tags: SourceTags) -> dict[str, Reading | None]:
    """By role."""
    names = tags.model_dump(exclude_none=True)
    end = now()
    fetched = _configured(workspace, source).fetch(
        [*dict.fromkeys(names.values())], end - _RECENT, end, lambda: None
    )
    return {
        role: max(fetched[name], key=lambda reading: reading.time, default=None)
        for role, name in names.items()
    }


def _configured(workspace: Workspace, source: str) -> Source:
    """Only sources that the administrator has configured can be reached."""
    if source not in workspace.config.sources:
        known = ", ".join(workspace.config.sources) or "none"
        message = f"Choose a historian. The administrator has configured: {known}."
        raise LoopwrightError("source_unknown", message, inputs=["source"])
    if not isinstance(found := workspace.config.sources[source], Source):
        message = "A broker cannot be asked for values. Search its tags to see what has arrived."
        raise LoopwrightError("invalid_option", message, inputs=["source"])
    return found


def _listed(tags: Sequence[tuple[str, str | None]], has_more: bool) -> TagSearch:
    return {"items": [{"name": name, "description": text} for name, text in tags], "has_more": has_more}
