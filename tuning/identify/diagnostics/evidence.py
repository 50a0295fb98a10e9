"""All that the earlier stages found, as the judge sees it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.prepare.preparation import Prepared
from tuning.identify.uncertainty.assessment import Doubt
from tuning.identify.validate.selection import Findings
from tuning.models import Model


@dataclass(frozen=True, eq=False)
class Evidence:
    prepared: Prepared
    findings: Findings
    doubt: Doubt

    @property
    def fit(self) -> Fit:
        return self.findings.shown.fit

    @property
    def model(self) -> Model:
        return self.doubt.model

    @property
    def length(self) -> float:
        """Of the longest stretch, in seconds."""
        return self.fit.record.size * self.fit.record.step

    @cached_property
    def measured(self) -> np.ndarray:
        """The part of PV that OP and the measured disturbances explain."""
        fit = self.fit
        return sum((fit.part_of(e) for e in fit.effects if e.name in ("input", "direction")), fit.driven)

    @cached_property
    def signal_to_noise(self) -> float:
        """The range of the response over the residuals' RMS."""
        return float(np.ptp(self.fit.driven) / (np.std(self.fit.residual) + 1e-300))
