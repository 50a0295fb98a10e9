"""Ultimate points and margins of course problems, recomputed with the true dead time."""

import numpy as np
import pytest
from pytest import approx

from tuning.evaluate.margins import margins
from tuning.evaluate.stability import is_stable
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Controller, Model, fopdt


def lags(*times):
    return tuple(np.poly([-1 / t for t in times]) * np.prod(times))


@pytest.mark.parametrize(
    ("model", "ku", "pu"),
    [
        (Model((0.6,), lags(12, 12, 12), 3), 7.941, 55.71),
        (Model((0.5,), lags(20, 20, 20), 6), 8.881, 96.33),
        (Model((2,), lags(2, 1, 1 / 0.15)), 7.475, 7.379),
        (Model((1,), lags(5, 2, 1)), 12.6, 7.025),
        (fopdt(2, 5, 1), 4.251, 3.721),
        (fopdt(-2, 5, 1), -4.251, 3.721),
        (Model((4,), (1, 6, 11, 6)), 15, 2 * np.pi / 3.317),
    ],
)
def test_ultimate_point_is_the_edge_of_stability(model, ku, pu):
    assert ultimate_point(model) == approx((ku, pu), rel=1e-3)
    assert is_stable(model, Controller(0.995 * ku))
    assert not is_stable(model, Controller(1.005 * ku))


def test_margins_of_ziegler_nichols_settings():
    assert margins(Model((0.6,), lags(12, 12, 12), 3), Controller(3.573, 46.43)).ms == approx(3.07, abs=0.01)
    proportional = margins(Model((0.5,), lags(20, 20, 20), 6), Controller(4.440))
    assert (proportional.gain_margin, proportional.phase_margin) == approx((2, 45.7), rel=2e-3)
