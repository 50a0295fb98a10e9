"""How a log was read, and its signals."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about

MEASURED: tuple[Literal["pv", "op"], ...] = ("pv", "op")


class Columns(TypedDict):
    """The column or tag that was taken for each role; null if there is none."""

    time: Annotated[str | None, about("The clock.")]
    pv: Annotated[str | None, about("The measurement.")]
    op: Annotated[str | None, about("The controller's output.")]
    sp: Annotated[str | None, about("The setpoint.")]
    auto: Annotated[str | None, about("The controller's mode.")]


class Units(TypedDict):
    """As the log names them; null where it does not."""

    pv: Annotated[str | None, about("Of the measurement.")]
    op: Annotated[str | None, about("Of the controller's output.")]


class Gaps(TypedDict):
    """How many readings were bad."""

    pv: Annotated[int, about("Of the measurement.")]
    op: Annotated[int, about("Of the controller's output.")]


class Dropped(TypedDict):
    """Rows that were left out for one reason."""

    reason: Annotated[str, about("In a few words.")]
    rows: Annotated[int, about("How many.")]


class Facts(TypedDict, total=False):
    """What was decided about the file's form."""

    format: Annotated[
        str, about("text, workbook, dataframe, json, mat, parquet, tdms, klipper, marlin or pairs.")
    ]
    sheet: Annotated[str, about("Of a workbook.")]
    encoding: Annotated[str, about("Of a text file.")]
    delimiter: Annotated[str | None, about("Between cells.")]
    decimal: Annotated[str, about("The decimal mark.")]
    header: Annotated[bool, about("Whether a row names the columns.")]
    shape: Annotated[str, about("wide, paired (a clock for each signal) or long (a row for each reading).")]
    time_unit: Annotated[str, about("That of a numeric clock; or stamps, or sample_time.")]
    zone_assumed: Annotated[str, about("The zone taken for stamps that name none.")]
    window_start: Annotated[float, about("How far into the file the window begins.")]


class Reading(Facts):
    """How a log was read."""

    columns: Annotated[Columns, about("Which signal is which.")]
    available: Annotated[list[str], about("All the columns or tags with data.")]
    units: Annotated[Units, about("Of PV and OP.")]
    rows: Annotated[int, about("How many were kept.")]
    start: Annotated[str | None, about("The first row's instant in UTC, if the log has dates.")]
    duration: Annotated[float, about("From the first row to the last.")]
    gaps: Annotated[Gaps, about("Bad readings, which were left as gaps.")]
    dropped: Annotated[list[Dropped], about("Rows that were left out.")]
    notes: Annotated[list[Notice], about("What was assumed or repaired.")]
    logs: NotRequired[Annotated[list["Reading"], about("Each log's own, where several were fitted as one.")]]
    offset: NotRequired[Annotated[float, about("Where one of those begins in their common time.")]]


class Mark(TypedDict):
    """A segment of a trend; or an instant, which ends where it starts."""

    kind: Annotated[Literal["manual", "gap", "fitted", "left_out", "upset", "telling"], about("What it is.")]
    start: Annotated[float, about("From the first row.")]
    end: Annotated[float, about("Likewise.")]


class Signals(TypedDict):
    """A log, thinned for drawing with every peak kept."""

    time: Annotated[list[float], about("From the first row.")]
    pv: Annotated[Numbers, about("The measurement.")]
    op: Annotated[Numbers, about("The controller's output.")]
    sp: Annotated[Numbers | None, about("The setpoint, if it was logged.")]
    marks: NotRequired[
        Annotated[list[Mark], about("Modes and gaps; and with a fit, what it used and found.")]
    ]


class Preview(TypedDict):
    """A log that was read but not fitted."""

    reading: Annotated[Reading, about("As a result would have it.")]
    trend: Annotated[Signals, about("What was read.")]
