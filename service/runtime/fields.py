"""Kinds of field that several requests share."""

import re
from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AliasChoices, Field

from service.schemas import Item, Listing
from tuning.schema import Schema

MAX_PAGE = 200
_MAX_TAG_LENGTH = 120
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_ROUTE_WORDS = {"tests", "settings", "history", "trend", "health", "pull", "scan", "edit"}


def check_tag(tag: str) -> str:
    tag = tag.strip()
    if not 0 < len(tag) <= _MAX_TAG_LENGTH or not tag.isprintable():
        raise ValueError(f"a tag needs 1 to {_MAX_TAG_LENGTH} printable characters")
    parts = tag.split("/")
    if {"", ".", ".."} & set(parts) or (len(parts) > 1 and parts[-1].lower() in _ROUTE_WORDS):
        raise ValueError("this tag could not be part of an address; change its slashes or dots")
    return tag


def _storable(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("text cannot hold control characters, other than tabs and line ends")
    return text.strip()


def in_utc(moment: datetime) -> datetime:
    if not 1970 <= moment.year <= 2200:
        raise ValueError("the year must be from 1970 to 2200")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


Tag = Annotated[str, AfterValidator(check_tag)]
Label = Annotated[str, Field(max_length=200), AfterValidator(_storable)]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]
Moment = Annotated[datetime, AfterValidator(in_utc)]


class Credit(Schema):
    who: Label | None = Field(
        None,
        validation_alias=AliasChoices("who", "by"),
        description="Who did it; a token's name takes its place.",
    )
    note: Text | None = Field(
        None, validation_alias=AliasChoices("note", "why", "reason"), description="Why."
    )


class Page(Schema):
    offset: int = Field(0, ge=0, le=10**9)
    limit: Annotated[int, AfterValidator(lambda size: min(size, MAX_PAGE))] = Field(
        50, ge=1, description=f"At most {MAX_PAGE} are given."
    )

    def of(self, items: list[Item]) -> Listing[Item]:
        """From up to `limit` + 1 items. `next` is the offset of the page that follows."""
        has_more = len(items) > self.limit
        return {"items": items[: self.limit], "next": str(self.offset + self.limit) if has_more else None}
