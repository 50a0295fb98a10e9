"""Whether the stretches that were fitted together show one process."""

from typing import NamedTuple

import numpy as np

from tuning.identify.fit.first import first_fit
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.record import make_record
from tuning.identify.fit.structures import LAGGED_INTEGRATOR, SECOND_ORDER
from tuning.identify.validate.response import witness_of
from tuning.identify.validate.significance import evidence_of_response
from tuning.models import Model

# A stretch dissents if it differs from the longest by this share, and by so many standard errors.
_MATERIAL, _SIGMAS = 0.2, 3
# The deviance with which a stretch by itself must show a response, to have a say.
_LEAST_EVIDENCE = 40


class Dissent(NamedTuple):
    """The model of each stretch by itself, and by what share they differ at most."""

    models: list[Model]
    share: float

    @property
    def in_sign(self) -> bool:
        return len({model.sign for model in self.models}) > 1


def dissent_within(fit: Fit) -> Dissent | None:
    record = fit.record
    if len(record.stretches) < 2:
        return None
    structure = LAGGED_INTEGRATOR if fit.structure.integrates else SECOND_ORDER
    alone = []
    for stretch in record.stretches:
        own = first_fit(make_record([stretch], record.known, record.step * record.averaged), structure)
        if evidence_of_response(own) > _LEAST_EVIDENCE:
            alone.append(witness_of(own, own.model()))
    share = 0.0
    for k, one in enumerate(alone):
        for other in alone[:k]:
            # From near the steady gain to about where a loop would work.
            scale = one.model.time_scale
            w = np.geomspace(1 / (3 * scale), 1 / (one.model.dead_time + scale / 10), 20)
            (a, a_error), (b, b_error) = one.ratio(w), other.ratio(w)
            a, b = a * one.model.at(1j * w), b * other.model.at(1j * w)
            apart = abs(a - b) / np.maximum(abs(a), abs(b))
            share = max(share, apart[apart > _SIGMAS * np.hypot(a_error, b_error)].max(initial=0))
    return Dissent([witness.model for witness in alone], share) if share > _MATERIAL else None
