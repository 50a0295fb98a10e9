"""A unit's matrix of models. Each PV is fitted to all the OPs at once, by the single-loop engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from tuning.analysis import running_in
from tuning.identify.description import Identification
from tuning.identify.fit.inputs import inputs_of
from tuning.identify.identification import identify_with_evidence
from tuning.identify.options import FitOptions
from tuning.identify.uncertainty.samples import sampled_with_inputs
from tuning.identify.validate.significance import input_shows
from tuning.logs.cleaning.joining import joined
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.models import Controller, Model, fopdt
from tuning.models.process import two_lags
from tuning.monitor.running import controller_of
from tuning.options import TuneOptions

SAMPLES = 64


@dataclass(frozen=True, eq=False)
class Row:
    """What the logs show of one PV.

    `models` has one for each OP, and None where no effect can be told from zero. `samples` are equally
    likely rows, which allow for the effects that may hide. Both are empty where there is no advice.
    """

    options: TuneOptions
    trend: Trend
    found: Identification
    models: list[Model | None] = field(default_factory=list)
    samples: list[list[Model]] = field(default_factory=list)

    @property
    def own(self) -> Model:
        assert self.found.model
        return self.found.model

    @cached_property
    def running(self) -> Controller | None:
        return controller_of(running_in(self.trend, self.found, self.options))


def read_row(logs: Sequence[LogSource], loops: Sequence[TuneOptions], k: int) -> tuple[Trend, list[int]]:
    """Loop k's trend with the other loops' OPs, and the rows at which further logs begin."""
    before = {str(loop.op): loop.op_before for loop in loops}
    others = [name for name in before if name != loops[k].op]

    def read(log: LogSource) -> Trend:
        trend = read_log(log, loops[k], others, "ops")
        is_needed = any(value is not None for value in before.values())
        return _with_a_row_before(trend, loops[k].op_before, before) if is_needed else trend

    return joined(logs, read)


def _with_a_row_before(trend: Trend, own: float | None, before: dict[str, float | None]) -> Trend:
    """It holds each OP as it was before the log, so that a step in the first row shows in every fit."""
    step = float(trend.time[1])
    longer = trend.only(np.append(0, np.arange(len(trend.time))))
    for values, earlier in (
        (longer.op, own),
        *((longer.others[name], before[name]) for name in longer.others),
    ):
        values[0] = values[0] if earlier is None else earlier
    start = trend.start and trend.start - timedelta(seconds=step)
    return replace(longer, time=np.append(0, trend.time + step), start=start)


def identify_row(trend: Trend, joints: Sequence[int], loops: Sequence[TuneOptions], k: int) -> Row:
    options, limits = loops[k], loops[k].op_limits
    found, evidence = identify_with_evidence(
        trend, FitOptions(), joints, (limits[0], limits[1]) if limits else None
    )
    if not (evidence and found.model and found.supports_advice):
        return Row(options, trend, found)
    weighted, names = evidence.selection.fits[0], [str(loop.op) for loop in loops]
    shown = {effect.label for effect in inputs_of(weighted) if input_shows(weighted, effect)}
    length = float(trend.time[-1])
    models = [
        _beside(found.model, found.disturbances[name], length) if name in shown else None for name in names
    ]
    models[k] = found.model
    # Half take their own model from the single loop's set, which has rival structures too.
    rivals = found.uncertainty_set.models
    samples = []
    for turn, (own, others) in enumerate(sampled_with_inputs(weighted, SAMPLES)):
        own = rivals[turn * len(rivals) // SAMPLES] if turn % 2 and rivals else own
        row = [
            _beside(own, others[name], length) if name in shown else _hidden(others.get(name), found.model)
            for name in names
        ]
        row[k] = own
        samples.append(row)
    return Row(options, trend, found, models, samples)


def _beside(own: Model, other: Model, length: float) -> Model:
    """A PV that settles after its own OP does so after the others too, if more slowly than the log shows."""
    if own.integrators or not other.integrators:
        return other
    slow, fast = 2 * length, other.parameters.get("lag")
    gain = other.gain * slow
    return two_lags(gain, slow, fast, other.dead_time) if fast else fopdt(gain, slow, other.dead_time)


def _hidden(fitted: Model | None, own: Model) -> Model:
    """Dynamics that were fitted to noise are arbitrary, so it gets the loop's own, at the same size."""
    s = 1j / (own.time_scale or 1.0)
    share = float((fitted.at(s) / own.at(s)).real) if fitted else 0.0
    return own.scaled(share or 1e-12)
