"""Measures of a loop that are fair across units and time scales."""

from typing import Annotated

from typing_extensions import TypedDict

from tuning.results import Notice, about


class Measures(TypedDict):
    """A model's first-order equivalent, so that models of any kind compare."""

    gain: Annotated[float | None, about("PV units for each OP unit; for an integrator, that each second.")]
    lag: Annotated[float | None, about("Null for an integrator.")]
    dead_time: Annotated[float | None, about("With the smaller lags counted in.")]
    delay_ratio: Annotated[float | None, about("Dead time over lag; 0 for an integrator.")]


class SettingsAssessment(TypedDict):
    """The present settings on a model. The figures are null where none are recorded."""

    stable: Annotated[bool | None, about("Whether the closed loop is.")]
    ms: Annotated[float | None, about("The peak of the sensitivity.")]
    loop_gain: Annotated[float | None, about("Kc times the gain; for an integrator, and its dead time.")]
    iae_ratio: Annotated[float | None, about("Their load IAE over the least within the limits.")]
    retune_gain: Annotated[float | None, about("The share of IAE or of Ms that retuning would remove.")]
    warnings: Annotated[list[Notice], about("If they have lost their margin.")]
