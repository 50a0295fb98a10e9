"""Loopwright's numerics: from a plant log to a fitted model and tunings proved on it."""

from tuning.analysis import tune
from tuning.design.typed_in import tune_model
from tuning.errors import LoopwrightError
from tuning.logs.preview import preview
from tuning.monitor.health import health

__all__ = ["LoopwrightError", "health", "preview", "tune", "tune_model"]
