"""All that the earlier stages found, as the diagnostics see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.uncertainty.assessment import Uncertainty
from tuning.identify.validate.cross_validation import cross_validated
from tuning.identify.validate.selection import Selection
from tuning.models import Model
from tuning.results.process import Validation

# The R² of a fit that explains a log, or predicts it.
PREDICTS = 0.9
# Of PV's variance: a drift seldom follows a step response more closely than this.
_NO_COINCIDENCE = 0.02


@dataclass(frozen=True, eq=False)
class Evidence:
    """`plain` has the least-squares fits by kind, and `local` the models of single moves that differ.

    `spoilt` is the first and last second of a part that was left out.
    """

    prepared: Prepared
    selection: Selection
    uncertainty: Uncertainty
    plain: dict[str, Fit]
    local: list[Model]
    spoilt: tuple[float, ...] | None

    @property
    def fit(self) -> Fit:
        return self.selection.shown

    @property
    def model(self) -> Model:
        return self.uncertainty.model

    @property
    def length(self) -> float:
        """Of the longest segment, in seconds."""
        return self.fit.record.size * self.fit.record.step

    @cached_property
    def validation(self) -> Validation | None:
        return cross_validated(self.fit, self.selection.folds)

    @cached_property
    def plain_fit_holds(self) -> bool:
        """Whether it predicts the moves that it did not see; or, with one move, explains it from rest."""
        plain = self.plain["sopdt"]
        if held_out := cross_validated(plain, self.selection.folds):
            return held_out["r_squared"] > PREDICTS
        # A drift may well bend just after one step by hand, but it does not lead PV to a setpoint.
        is_close = plain.output_error < _NO_COINCIDENCE or self.prepared.test.kind == "closed_loop"
        return plain.r_squared > PREDICTS and is_close and not plain.has("unsettled")

    @cached_property
    def signal_to_noise(self) -> float:
        """The range of the response over the residuals' RMS."""
        return float(np.ptp(self.fit.driven) / (np.std(self.fit.residual) + 1e-300))
