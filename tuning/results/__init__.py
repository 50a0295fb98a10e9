"""The schema of every result, declared once for mypy, the JSON and the OpenAPI document.

Times are in seconds, and shares are fractions. A number is null where it is unknown or unbounded. A field
that is `NotRequired` appears only where it applies, or is missing from results that release 0.1 stored.
"""

from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

Numbers = list[float | None]


def about(text: str) -> Any:
    return Field(description=text)


class Notice(TypedDict):
    """A warning or a note."""

    code: Annotated[str, about("For programs; it stays the same from release to release.")]
    message: Annotated[str, about("What was seen, and what to do about it.")]


class Failure(TypedDict):
    """What is given in place of a result."""

    error: Annotated[Notice, about("Some errors have further fields, such as candidates.")]
