"""Loopwright's numerics: from a plant log to a fitted model and tunings proved on it."""

from tuning.analysis import tune
from tuning.design.structures.cascade import cascade
from tuning.design.structures.feedforward import feedforward
from tuning.design.structures.interaction import interaction, interaction_of_log
from tuning.design.structures.schedule import schedule
from tuning.design.typed_in import tune_model
from tuning.errors import LoopwrightError
from tuning.logs.preview import preview
from tuning.monitor.health import health

__all__ = [
    "LoopwrightError",
    "cascade",
    "feedforward",
    "health",
    "interaction",
    "interaction_of_log",
    "preview",
    "schedule",
    "tune",
    "tune_model",
]
