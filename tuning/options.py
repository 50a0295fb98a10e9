"""Everything that a user can set on one analysis."""

from tuning.design.options import DesignOptions
from tuning.identify.options import FitOptions
from tuning.logs.options import ReadOptions


class TuneOptions(DesignOptions, FitOptions, ReadOptions):
    """How to read the log, which model to fit, and what controller to design."""
