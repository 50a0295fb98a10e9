"""Units, as they are kept."""

from typing import Annotated, Any

from typing_extensions import TypedDict

from storage.documents import Credited
from tuning.results import about
from tuning.results.unit import UnitAnalysis


class UnitMember(TypedDict):
    """One of a unit's loops in the records."""

    loop: Annotated[str, about("Its tag.")]
    analysis_id: Annotated[int, about("Its part of the result, in its own history.")]
    withdrawn: Annotated[bool, about("Whether that has been set aside.")]
    applied: Annotated[bool, about("Whether its advice has been recorded as applied.")]
    verdict: Annotated[str | None, about("Of the newest verification of that advice.")]


class StoredUnit(Credited, UnitAnalysis):
    """A unit's result, and where it comes from."""

    id: Annotated[int, about("Of the unit.")]
    origin: Annotated[str, about("upload or historian.")]
    files: Annotated[list[str], about("The logs' names.")]
    options: Annotated[dict[str, Any], about("Those that were given, and those that the loops supplied.")]
    members: Annotated[list[UnitMember], about("In the order of `loops`.")]
