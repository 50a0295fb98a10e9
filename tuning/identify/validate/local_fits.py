"""Local models: where the model misses one move, a model of that move by itself. This check is our own.

One that fits its move far better shows a process that varies, and the advice must suit it too. A move that no
model fits was spoilt by something else.
"""

from collections.abc import Iterator

import numpy as np

from tuning.identify.fit.fitter import INVISIBLE, Fit, unexplained_by
from tuning.identify.fit.optimiser import settled
from tuning.identify.fit.plain import least_squares_fit
from tuning.identify.fit.structures import LAGGED_INTEGRATOR, SECOND_ORDER
from tuning.models import Model

# A local model leaves at most this share of the misfit, and of the squares as its own noise weights them.
_MISFIT_LEFT, _SQUARES_LEFT = 0.1, 0.6
# A spoilt move leaves so many times the variance of the usual one, and this share of PV's own.
_SPOILT, _VISIBLE = 50, 0.005


class LocalFits:
    """A plain fit of each fold in which the whole one leaves more than noise."""

    def __init__(self, fit: Fit, folds: list[np.ndarray]) -> None:
        self._whole = whole = fit.undisturbed()
        structure = LAGGED_INTEGRATOR if whole.structure.integrates else SECOND_ORDER
        self._folds, self._missed = folds, [whole.residual[fold] for fold in folds]
        self._fits = {
            k: least_squares_fit(structure, whole.on(folds[k]))
            for k, missed in enumerate(self._missed)
            if whole.error_share_of(missed) > INVISIBLE / 3
        }

    def differing(self) -> Iterator[Model]:
        for k, plain in self._fits.items():
            missed = self._missed[k]
            if self._whole.error_share_of(plain.residual) < _MISFIT_LEFT * self._whole.error_share_of(missed):
                local = settled(plain)
                white = local.noise.whiten(np.vstack([local.columns[1:], missed]))
                squares = float(np.sum(unexplained_by(white[:-1], white[-1]) ** 2))
                if local.deviance - local.noise.deviance(squares) < len(missed) * np.log(_SQUARES_LEFT):
                    yield local.model()

    def spoilt(self) -> np.ndarray | None:
        """The readings of a fold that even its own model misses far more than others, up to the next move."""
        record = self._whole.record
        left = [np.var(self._fits[k].residual if k in self._fits else x) for k, x in enumerate(self._missed)]
        if len(left) <= 3 or max(left) < max(_SPOILT * np.median(left), _VISIBLE * record.variance):
            return None
        first, last = record.position[self._folds[int(np.argmax(left))]][[0, -1]]
        moves = np.flatnonzero(abs(np.diff(record.op)) > 0.02)
        return (record.position >= first) & (
            record.position <= moves[moves >= last].min(initial=len(record.op))
        )
