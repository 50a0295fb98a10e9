"""Routine data, its assessments, and the fleet."""

from typing import Annotated, NotRequired

from typing_extensions import TypedDict

from service.schemas import Listing, Paged
from service.schemas.analyses import ComparisonRow
from storage.documents import LoopVerification
from tuning.results import Numbers, about
from tuning.results.following import Guidance
from tuning.results.health import HealthReport


class PushedTrend(Paged):
    """Pushed samples. OP, SP and mode are held from their last push."""

    time: Annotated[list[float], about("In seconds since 1970.")]
    pv: Annotated[Numbers, about("The measurement.")]
    op: Annotated[Numbers, about("The controller's output.")]
    sp: Annotated[Numbers, about("The setpoint.")]
    auto: Annotated[Numbers, about("1 in automatic and 0 in manual.")]


class StraySignal(TypedDict):
    """A pushed signal that went to no loop."""

    name: Annotated[str, about("What a loop's source tags can call it.")]
    value: Annotated[str, about("Its latest.")]
    reason: Annotated[str, about("Why it was not stored.")]
    seen_at: Annotated[str, about("When it last came.")]


class SourceTag(TypedDict):
    """A tag that a historian has."""

    name: Annotated[str, about("What a loop's source tags take.")]
    description: Annotated[str | None, about("Where the historian gives one.")]


class TagSearch(TypedDict):
    """The first tags that match."""

    items: Annotated[list[SourceTag], about("At most 50.")]
    has_more: Annotated[bool, about("There are more, or the search ran out of time.")]


class DatedReport(HealthReport):
    """A stored assessment."""

    id: Annotated[int, about("Of the assessment.")]
    started_at: Annotated[str, about("The start of its data.")]
    ended_at: Annotated[str, about("The end.")]


class Scan(TypedDict):
    """What every look at routine data gives."""

    loop: Annotated[str, about("The loop's tag.")]
    found: Annotated[list[int], about("The analyses of the tests that were found in it.")]
    verification: NotRequired[Annotated[LoopVerification, about("One that this round of watching made.")]]


class AssessedScan(Scan, HealthReport):
    """With the newest assessment that it made."""


class EmptyScan(Scan):
    """There was too little to assess."""

    verdict: Annotated[str | None, about("undecided; or null where there is no new data.")]


class FollowedTest(Guidance):
    """A loop's running test."""

    loop: Annotated[str, about("The loop's tag.")]
    start: Annotated[str, about("When `trend` begins.")]
    end: Annotated[str, about("The time of its newest reading.")]
    is_stale: Annotated[bool, about("Whether readings have stopped coming, so that this is out of date.")]


class Suspect(TypedDict):
    """A loop that may be the source of a shared cycle."""

    tag: Annotated[str, about("The loop.")]
    reason: Annotated[str, about("Why it stands where it does.")]


class VerdictCount(TypedDict):
    """The loops of one area with one verdict."""

    area: Annotated[str | None, about("Null for those with none.")]
    verdict: Annotated[str, about("Their newest.")]
    loops: Annotated[int, about("How many.")]


class CyclingGroup(TypedDict):
    """Loops that cycle at one period."""

    period: Annotated[float, about("Their median.")]
    loops: Annotated[list[str], about("Their tags.")]
    suspects: NotRequired[
        Annotated[list[Suspect], about("The likeliest source first; for the six largest groups.")]
    ]


class Fleet(Listing[ComparisonRow]):
    """Loops ranked by what there is to gain."""

    groups: Annotated[list[CyclingGroup], about("The largest first.")]
    counts: Annotated[list[VerdictCount], about("Of the whole fleet, whatever the filters.")]
