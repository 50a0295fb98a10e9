"""The schema of each record that the service gives out. Instants are ISO 8601 text, in UTC."""

from typing import Annotated, Generic, TypeVar

from typing_extensions import TypedDict

from tuning.results import about

Item = TypeVar("Item")


class Paged(TypedDict):
    """Part of something longer."""

    next: Annotated[str | None, about("Where to go on from, as an address in the API; null at the end.")]


class Listing(Paged, Generic[Item]):
    """One page of a list."""

    items: Annotated[list[Item], about("In the order that was asked for.")]
