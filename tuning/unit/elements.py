"""The elements of a unit's matrix as a result shows them: each with its intervals and its step response."""

from collections.abc import Sequence

import numpy as np

from tuning.evaluate.response import Simulator
from tuning.identify.uncertainty.intervals import parameter_intervals
from tuning.models import Model
from tuning.results.process import ProcessModel
from tuning.results.unit import Element

_POINTS, _EVERY = 512, 4
# Of the slowest time scale in a row: how long its responses are drawn.
_SHOWN = 4


def element(model: Model | None, samples: Sequence[Model], duration: float) -> Element:
    models = [model, *samples] if model else samples or []
    time, curves = np.linspace(0, duration, _POINTS), np.zeros((1, _POINTS))
    if models:
        simulator = Simulator(models[0], points=_POINTS)
        time, curves = simulator.invert(
            lambda grid: [one.at(grid.s) for one in models], duration / _POINTS, lambda *_: True
        )
    time, curves = time[::_EVERY], curves[:, ::_EVERY]
    best = curves[0] if model else 0 * time
    low, high = np.quantile(curves, [0.025, 0.975], axis=0)
    return {
        "model": with_intervals(model, samples) if model else None,
        "step": {
            "time": time.tolist(),
            "pv": best.tolist(),
            "low": np.minimum(low, best).tolist(),
            "high": np.maximum(high, best).tolist(),
        },
    }


def shown_duration(row: Sequence[Model | None]) -> float:
    return _SHOWN * max(model.time_scale for model in row if model) or 1.0


def with_intervals(model: Model, samples: Sequence[Model]) -> ProcessModel:
    alike = [sample for sample in samples if sample.kind == model.kind]
    intervals = parameter_intervals(model, samples, alike, one_move=False)
    return {**model.to_dict(), "intervals": {name: [*ends] for name, ends in intervals.items()}}
