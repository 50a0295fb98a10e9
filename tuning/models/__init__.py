"""Process models and the controller: frozen values that give their own responses."""

from tuning.models.controller import MODES, Controller, Mode
from tuning.models.process import Model, fopdt, integrating, sopdt, two_lags

__all__ = ["MODES", "Controller", "Mode", "Model", "fopdt", "integrating", "sopdt", "two_lags"]
