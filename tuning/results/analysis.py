"""The result of tuning from a log."""

from typing import Annotated, NotRequired

from typing_extensions import TypedDict

from tuning.results import Numbers, about
from tuning.results.advice import Advice
from tuning.results.health import Running
from tuning.results.process import Identified, MeasuredResponse, PooledTest, ProcessModel
from tuning.results.reading import Reading, Signals
from tuning.results.structures import Compensator


class Disturbance(TypedDict):
    """A further signal that moves PV."""

    name: Annotated[str, about("Its column or tag.")]
    model: Annotated[ProcessModel, about("From it to PV.")]
    feedforward: Annotated[Compensator | None, about("Null where there is no advice.")]


class FittedSignals(Signals):
    """A log with the model's PV."""

    fitted: Annotated[Numbers | None, about("Null in rows that were not fitted, or where there is no fit.")]
    first_order: NotRequired[Annotated[Numbers, about("The same of the first-order fit.")]]
    second_order: NotRequired[Annotated[Numbers, about("The same of the second-order fit.")]]


class Drawing(FittedSignals):
    """All that is drawn of a fit."""

    witness: NotRequired[Annotated[MeasuredResponse | None, about("The data's own frequency response.")]]


class LogAnalysis(Identified, Advice):
    """A log's model, and the tunings for it."""

    version: Annotated[str, about("The release that made it.")]
    reading: Annotated[Reading, about("How the log was read.")]
    running: NotRequired[Annotated[Running | None, about("The settings at work in it, if any are seen.")]]
    together: NotRequired[Annotated[list[PooledTest], about("Only where there were several tests.")]]
    disturbances: Annotated[list[Disturbance], about("One for each that was named.")]
    trend: NotRequired[Annotated[FittedSignals, about("With the option curves.")]]
    witness: NotRequired[Annotated[MeasuredResponse | None, about("With the option curves.")]]
