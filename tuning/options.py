"""Everything that a user can set on one analysis."""

from tuning.identify.options import FitOptions
from tuning.logs.options import ReadOptions
from tuning.recommend.options import DesignOptions


class TuneOptions(DesignOptions, FitOptions, ReadOptions):
    """How to read the log, which model to fit, and what controller to design."""
