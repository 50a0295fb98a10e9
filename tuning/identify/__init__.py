"""Trend -> fitted model, its uncertainty, and a verdict on the data."""

from tuning.identify.identification import Identification, identify
from tuning.identify.options import FitOptions

__all__ = ["FitOptions", "Identification", "identify"]
