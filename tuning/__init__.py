"""Loopwright's numerics: from a plant log to a fitted model and tunings evaluated on it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tuning.errors import LoopwrightError
    from tuning.library import health, preview, tune, tune_model, tune_unit, verify
    from tuning.multiloop.cascade import cascade
    from tuning.multiloop.feedforward import feedforward
    from tuning.multiloop.interaction import interaction, interaction_of_log
    from tuning.multiloop.schedule import schedule
    from tuning.studies.inferential import inferential
    from tuning.studies.model_reference import model_reference
    from tuning.studies.on_off import on_off
    from tuning.studies.plan import plan_test
    from tuning.studies.soft_sensor import inferential_of_log
    from tuning.studies.valve_curve import valve_curve
    from tuning.studies.valve_size import size_valve

__all__ = [
    "LoopwrightError",
    "cascade",
    "feedforward",
    "health",
    "inferential",
    "inferential_of_log",
    "interaction",
    "interaction_of_log",
    "model_reference",
    "on_off",
    "plan_test",
    "preview",
    "schedule",
    "size_valve",
    "tune",
    "tune_model",
    "tune_unit",
    "valve_curve",
    "verify",
]

_HOMES = {
    "LoopwrightError": "errors",
    "cascade": "multiloop.cascade",
    "feedforward": "multiloop.feedforward",
    "interaction": "multiloop.interaction",
    "interaction_of_log": "multiloop.interaction",
    "schedule": "multiloop.schedule",
    "inferential": "studies.inferential",
    "inferential_of_log": "studies.soft_sensor",
    "model_reference": "studies.model_reference",
    "on_off": "studies.on_off",
    "plan_test": "studies.plan",
    "size_valve": "studies.valve_size",
    "valve_curve": "studies.valve_curve",
}


def __getattr__(name: str) -> Any:
    """Each name is loaded at its first use, as SciPy and pandas take a second that `--help` need not."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'library')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
