"""Store what plants push to us, and show what of it went to no loop."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from service.historians.feeds import Feed, as_number, feeds_in
from service.monitoring.routing import ROLES, route
from service.runtime.fields import Label, Page
from service.runtime.workspace import Workspace
from service.schemas import Listing
from service.schemas.monitoring import StraySignal
from storage.actor import require_every_area
from storage.loops import lock_loops
from storage.samples import BAD, merge_samples
from storage.source_states import PUSHED, note_success
from storage.strays import MOST_KEPT, forget_strays, known_strays, note_strays, strays_like
from storage.tables.base import now
from tuning.logs.cleaning.quality import mode_value
from tuning.logs.formats.line_protocol import Malformed, Value
from tuning.plain import stamp

_FAULTS_SHOWN = 3
_LONGEST_TEXT = 400  # characters; in UTF-8 that still fits a PostgreSQL index


class StrayQuery(Page):
    search: Label = ""


def write_samples(workspace: Workspace, text: str, precision: str) -> None:
    """The good lines are stored, and the rest reported as InfluxDB 1 reports a partial write."""
    require_every_area("push samples")
    faults: list[str] = []
    feeds = feeds_in(text, precision, workspace.config.push_quality, faults)
    store_feeds(workspace, feeds)
    workspace.samples["malformed"] += len(faults)
    if faults:
        outcome = "partial write: " if feeds else ""
        raise Malformed("invalid", f"{outcome}{'; '.join(faults[:_FAULTS_SHOWN])} dropped={len(faults)}")


def store_feeds(workspace: Workspace, feeds: Sequence[Feed], source: str | None = None) -> None:
    """A feed that fits no loop costs the rest nothing. `source` is the subscription that they came by."""
    with workspace.database.reading() as session:
        routes, strays = route(session, feeds, source)
        placed = known_strays(session, [_storable(feed.source_tag) for feed in feeds if feed not in strays])
    rows = {tag: _rows(by_role) for tag, by_role in routes.items()}
    noted = list({row["name"]: row for row in islice(_stray_rows(strays), MOST_KEPT)}.values())
    with workspace.database.writing() as session:
        loops, _ = lock_loops(session, rows)
        if samples := [(loops[tag].id, moment, *row) for tag in rows for moment, row in rows[tag].items()]:
            merge_samples(session, samples)
        if noted:
            note_strays(session, noted)
        forget_strays(session, placed)
        if feeds:
            note_success(session, source or PUSHED)
    unmatched = sum(len(feed.values) for feed in strays)
    workspace.samples["unmatched"] += unmatched
    workspace.samples["taken"] += sum(len(feed.values) for feed in feeds) - unmatched


def list_strays(workspace: Workspace, query: StrayQuery) -> Listing[StraySignal]:
    """The latest first. A signal leaves the list when it is next stored."""
    with workspace.database.reading() as session:
        strays = strays_like(session, query.search, query.offset, query.limit + 1)
    return query.of(
        [
            StraySignal(name=one.name, value=one.value, reason=one.reason, seen_at=stamp(one.seen_at))
            for one in strays
        ]
    )


def _rows(by_role: Mapping[str, Sequence[Feed]]) -> dict[int, list[float | None]]:
    rows: dict[int, list[float | None]] = defaultdict(lambda: [None] * len(ROLES))
    for role, feeds in by_role.items():
        slot, stored = ROLES.index(role), _mode if role == "mode" else _number
        for feed in feeds:
            for moment, value in feed.values.items():
                rows[moment][slot] = stored(value)
    return rows


def _number(value: Value | None) -> float:
    number = value if type(value) is float else as_number(value)
    return BAD if number is None else number


def _mode(value: Value | None) -> float:
    """1 in automatic and 0 in manual."""
    number = as_number(value)
    mode = mode_value(value.strip()) if isinstance(value, str) and number is None else number
    return BAD if mode not in (0, 1) else float(mode)


def _stray_rows(strays: Mapping[Feed, str]) -> Iterator[dict[str, Any]]:
    seen_at = now()
    for feed, reason in strays.items():
        value = feed.values[max(feed.values)]
        said = "bad quality" if value is None else f"{value:.10g}" if type(value) is float else str(value)
        name, said = (_storable(text) for text in (feed.source_tag, said))
        yield {"name": name, "value": said, "reason": reason, "seen_at": seen_at}


def _storable(text: str) -> str:
    return "".join(sign if sign.isprintable() else "?" for sign in text[:_LONGEST_TEXT])
