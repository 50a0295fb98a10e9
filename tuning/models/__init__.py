"""Process models and the controller: frozen values that give their own responses."""

from tuning.models.controller import MODES, Controller
from tuning.models.process import Model, fopdt, integrating, sopdt, two_lags
from tuning.results.evaluation import Mode

__all__ = ["MODES", "Controller", "Mode", "Model", "fopdt", "integrating", "sopdt", "two_lags"]
