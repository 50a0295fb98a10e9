"""On whose behalf the records are being changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from tuning.errors import LoopwrightError
from tuning.phrases import listed


class Actor(NamedTuple):
    """`areas` are those whose loops may be changed; None is all of them."""

    name: str | None = None
    areas: tuple[str, ...] | None = None


class OutsideArea(LoopwrightError):
    status = 403


_current: ContextVar[Actor | None] = ContextVar("actor", default=None)


def current_actor() -> Actor:
    return _current.get() or Actor()


@contextmanager
def acting_as(actor: Actor) -> Iterator[None]:
    before = _current.set(actor)
    try:
        yield
    finally:
        _current.reset(before)


def require_area(tag: str, area: str | None) -> None:
    if (areas := current_actor().areas) is not None and area not in areas:
        message = f"You may change only loops in {listed(list(areas))}, so not {tag!r}. Ask an administrator."
        raise OutsideArea("outside_area", message)


def require_every_area(deed: str) -> None:
    if current_actor().areas is not None:
        raise OutsideArea(
            "outside_area", f"Your role is limited to some areas, so you cannot {deed}. Use a token."
        )
