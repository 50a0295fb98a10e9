"""Ultimate points and margins of course problems, recomputed with the true dead time."""

import control
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from tests.support import brute_force_ms, lags
from tuning.evaluate.curves import pole_curves
from tuning.evaluate.margins import margins, stable_gain_range
from tuning.evaluate.stability import OpenLoop, is_stable
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Controller, Model, fopdt

pytestmark = pytest.mark.slow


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


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Model((1,), lags(5, 2, 1)), (-1, 12.6)),
        (fopdt(2, 5, 1), (-0.5, 4.251)),
        (fopdt(2, 5, 0), (-0.5, np.inf)),
        (Model((1,), (1, -1), 0.5), (1, 2.5366)),  # tan(ω/2) = ω at 2.331, and Ku = √(1 + ω²)
    ],
)
def test_stable_range_of_the_gain(model, expected):
    assert stable_gain_range(model, Controller(1.5)) == approx(expected, rel=1e-3)


def test_frequency_response_and_poles():
    model = Model((0.6,), lags(12, 12, 12), 3)
    assert (abs(model.at(0.1j)), np.degrees(model.phase(0.1))) == approx((0.157, -167.77), rel=3e-3)
    found = pole_curves(OpenLoop(Model((4,), (1, 6, 11, 6)), Controller(15)))
    assert np.array(found["poles"]) == approx(np.array([[-6, 0], [0, -3.317], [0, 3.317]]), abs=1e-3)
    assert found["approximation"] is None
    assert "Padé" in pole_curves(OpenLoop(model, Controller(1)))["approximation"]


@given(
    times=st.lists(st.floats(0.2, 20), min_size=1, max_size=4),
    delay=st.floats(0.3, 3),
    kc=st.floats(0.05, 8),
    ti=st.floats(1, 30),
    td=st.sampled_from([None, 0.3, 1.0]),
)
def test_margins_agree_with_python_control(times, delay, kc, ti, td):
    found = margins(Model((1,), lags(*times), delay), Controller(kc, ti, td))
    ms = brute_force_ms([1], lags(*times), delay, kc, ti, td)
    assume(not 30 < ms < np.inf)
    assert found.stable == np.isfinite(ms)
    if found.stable:
        s, w = control.tf("s"), np.geomspace(1e-3, 60, 3000)
        loop = (
            kc * (1 + 1 / (ti * s) + (td or 0) * s / (1 + (td or 0) * s / 10)) * control.tf(1, lags(*times))
        )
        exact = control.frd(loop(1j * w) * np.exp(-1j * w * delay), w, smooth=True)
        gain_margin, phase_margin, *_ = control.stability_margins(exact)
        assert (found.gain_margin, found.phase_margin) == approx((gain_margin, abs(phase_margin)), rel=2e-3)
        assert found.ms == approx(ms, rel=1e-3)
