"""Jobs, tokens, the server's state, and what it offers."""

from typing import Annotated, NotRequired

from typing_extensions import TypedDict

from service.schemas.monitoring import AssessedScan, EmptyScan
from tuning.results import Notice, about
from tuning.results.evaluation import Mode
from tuning.results.process import Grade
from tuning.results.verification import Verdict


class FiledTest(TypedDict):
    """A test that a job analysed and stored."""

    loop: Annotated[str, about("The loop's tag.")]
    analysis_id: Annotated[int, about("Where the result is.")]
    grade: Annotated[Grade | None, about("Of its fit.")]


class FiledVerification(TypedDict):
    """A verification that a job made and stored."""

    loop: Annotated[str, about("The loop's tag.")]
    verification_id: Annotated[int, about("Where the result is.")]
    verdict: Annotated[Verdict, about("Its outcome.")]


class FiledUnit(TypedDict):
    """A unit that a job tuned and stored."""

    loop: Annotated[str, about("Its first loop's tag.")]
    unit_id: Annotated[int, about("Where the result is.")]


JobResult = FiledTest | FiledUnit | FiledVerification | AssessedScan | EmptyScan


class JobRecord(TypedDict):
    """Work that goes on after its request is answered."""

    id: Annotated[int, about("Of the job.")]
    kind: Annotated[str, about("log, pull, unit, verify, scan, scan_log, watch or batch.")]
    title: Annotated[str, about("Its file, loop or area.")]
    state: Annotated[str, about("queued, running, done or failed.")]
    progress: Annotated[float, about("From 0 to 1.")]
    attempts: Annotated[int, about("How often a worker has taken it.")]
    who: Annotated[str | None, about("Who asked for it.")]
    created_at: Annotated[str, about("When.")]
    finished_at: Annotated[str | None, about("Null until it ends.")]
    result: Annotated[JobResult | None, about("Once it is done. A batch has none of its own.")]
    error: Annotated[Notice | None, about("If it failed.")]
    failed: NotRequired[Annotated[int, about("How many of a batch's parts did.")]]
    parts: NotRequired[Annotated[list["JobRecord"], about("Of a batch.")]]


class TokenRecord(TypedDict):
    """An access token, without its value."""

    name: Annotated[str, about("Goes into the history of what is done with it.")]
    can_write: Annotated[bool, about("Whether it may change records.")]
    role: Annotated[str, about("viewer, engineer or administrator.")]
    created_at: Annotated[str, about("When it was made.")]
    revoked_at: Annotated[str | None, about("Null while it is valid.")]


class Status(TypedDict):
    """The server and its database answer."""

    status: Annotated[str, about("ok.")]
    version: Annotated[str, about("The release.")]


class PresetField(TypedDict):
    """One of a controller's main terms."""

    name: Annotated[str, about("As the controller calls it.")]
    unit: Annotated[str, about("Empty if it has none.")]


class PresetEntry(TypedDict):
    """A controller form on offer."""

    name: Annotated[str, about("For the option preset.")]
    title: Annotated[str, about("That in words.")]
    form: Annotated[str, about("How its terms combine.")]
    fields: Annotated[list[PresetField], about("P, I and D.")]
    needs: Annotated[list[str], about("The spans that its gain is scaled by.")]
    verified: Annotated[bool, about("Whether documents confirm all of the form.")]


class RuleEntry(TypedDict):
    """A tuning rule on offer."""

    name: Annotated[str, about("For the options rules and use.")]
    title: Annotated[str, about("That in words.")]
    citation: Annotated[str, about("Where it was published.")]
    modes: Annotated[list[Mode], about("Those that it has settings for.")]
    form: Annotated[str, about("The form that it was published in.")]
    ratio_range: Annotated[list[float | None] | None, about("Of dead time over lag, for which it is meant.")]


class PlainFailure(TypedDict):
    """An error as InfluxDB 1's clients read it."""

    error: Annotated[str, about("The cause and the remedy.")]
    code: Annotated[str, about("For programs.")]
