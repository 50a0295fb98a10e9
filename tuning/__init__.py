"""Loopwright's numerics: from a plant log to a fitted model and tunings proved on it."""

from tuning.analysis import tune
from tuning.design.typed_in import tune_model
from tuning.errors import LoopwrightError
from tuning.logs.preview import preview

__all__ = ["LoopwrightError", "preview", "tune", "tune_model"]
