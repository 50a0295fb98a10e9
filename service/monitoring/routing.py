"""Which loop and signal each pushed feed belongs to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from service.historians.feeds import Feed, Tags, are_in_conflict, as_number, parse_source_tag
from service.runtime.fields import check_tag
from storage.loops import composed, find_loops, pushed_tags

ROLES = ("pv", "op", "sp", "mode")
_UNNAMED = "No loop's source tags name it."
Routes = dict[str, dict[str, list[Feed]]]  # by loop, then by role


@dataclass(frozen=True)
class _Claim:
    loop: str
    role: str
    tags: Tags


class _Claims:
    """The source tags of the loops that have no source, or that one."""

    def __init__(self, session: Session, source: str | None) -> None:
        self._by_name: dict[str, list[_Claim]] = defaultdict(list)
        for loop, by_role in pushed_tags(session, source).items():
            for role, text in by_role.items():
                if text:
                    name, tags = parse_source_tag(text)
                    self._by_name[name].append(_Claim(loop, role, tags))

    def on(self, feed: Feed) -> list[_Claim]:
        return [claim for claim in self._named(feed) if claim.tags <= feed.tags]

    def is_of_a_claimed_kind(self, feed: Feed) -> bool:
        """Some loop takes this field from this device, or from one that its tags tell from it."""
        keys = dict(feed.tags).keys()
        return any(dict(claim.tags).keys() <= keys for claim in self._named(feed))

    def _named(self, feed: Feed) -> list[_Claim]:
        return [claim for name in feed.names for claim in self._by_name.get(name.casefold(), ())]


def route(session: Session, feeds: Sequence[Feed], source: str | None) -> tuple[Routes, dict[Feed, str]]:
    """Where the feeds go; and those that go nowhere, with the reason."""
    claims, reasons = _Claims(session, source), dict.fromkeys(feeds, _UNNAMED)
    own_tags = _own_tags(feeds, reasons)
    stored = find_loops(session, set(own_tags.values()))
    devices = {feed.measurement for feed in feeds if claims.is_of_a_claimed_kind(feed)}
    routes: Routes = defaultdict(lambda: defaultdict(list))
    spelling: dict[str, str] = {}
    for feed in feeds:
        targets = {(claim.loop, claim.role) for claim in claims.on(feed)}
        if (tag := own_tags.get(feed)) in stored:
            targets.add((stored[tag].tag, feed.field.lower()))
        elif tag and (_names_its_loop(feed) or feed.measurement not in devices):
            targets.add((spelling.setdefault(composed(tag).casefold(), tag), feed.field.lower()))
        for loop, role in targets:
            routes[loop][role].append(feed)
    new_loops = set(spelling.values())
    for loop, by_role in list(routes.items()):
        if fault := _fault(loop, by_role, is_new=loop in new_loops):
            reasons |= {feed: fault for of_role in routes.pop(loop).values() for feed in of_role}
    routed = {feed for by_role in routes.values() for of_role in by_role.values() for feed in of_role}
    return routes, {feed: reason for feed, reason in reasons.items() if feed not in routed}


def _own_tags(feeds: Sequence[Feed], reasons: dict[Feed, str]) -> dict[Feed, str]:
    """The loop that a field named pv, op, sp or mode gives itself to. An unusable tag becomes a reason."""
    tags = {}
    for feed in feeds:
        if feed.field.lower() in ROLES:
            try:
                tags[feed] = check_tag(dict(feed.tags).get("loop", feed.measurement))
            except ValueError as error:
                reasons[feed] = f"It names no loop: {error}."
    return tags


def _fault(loop: str, by_role: Mapping[str, Sequence[Feed]], *, is_new: bool) -> str | None:
    for role, feeds in by_role.items():
        if are_in_conflict([feed for feed in feeds if not _names_its_loop(feed)]):
            return f"Several devices at once would be the {role.upper()} of {loop}. Tell them apart by a tag."
    if is_new and not any(_is_a_signal(feed, role) for role, feeds in by_role.items() for feed in feeds):
        return _UNNAMED
    return None


def _is_a_signal(feed: Feed, role: str) -> bool:
    """Many things have a mode, or an op in words, and are no loop."""
    has_numbers = any(as_number(value) is not None for value in feed.values.values())
    return _names_its_loop(feed) or (role != "mode" and has_numbers)


def _names_its_loop(feed: Feed) -> bool:
    return "loop" in dict(feed.tags)
