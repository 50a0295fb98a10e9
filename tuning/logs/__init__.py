"""bytes -> table -> signals -> Trend, with a note of each decision taken."""

from tuning.logs.options import ReadOptions
from tuning.logs.reader import LogSource, read_log
from tuning.logs.trend import Trend

__all__ = ["LogSource", "ReadOptions", "Trend", "read_log"]
