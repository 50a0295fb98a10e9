"""The fit's building blocks, against scipy, closed forms and plain loops."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from tests.support import respond
from tuning.identify.fit import extensions
from tuning.identify.fit.curves import time_scaled_response, valve_curve
from tuning.identify.fit.extensions import Extension
from tuning.identify.fit.noise import Noise
from tuning.identify.fit.structures import FIRST_ORDER, PLAIN, UNSTABLE, Structure
from tuning.models.valve import with_backlash, with_rate_limit

VALUES = {
    "a": 0.05, "b": 4, "delay": 3.4, "lead": -6, "minor_lag": 2, "slow": 90, "fast_share": 0.4,
    "recycle_delay": 30, "recycle_lag": 5, "recycle_share": 0.6,
    "resonance_time": 3, "damping": 0.1, "notch": 4, "notch_damping": 0.05,
}  # fmt: skip
RICH = [
    *(Structure(("a", "b"), (kind,)) for kind in vars(extensions).values() if isinstance(kind, Extension)),
    Structure(("b",), (extensions.ZERO, extensions.FURTHER_LAGS, extensions.SLOW_MODE)),
]
OP = np.repeat([0.0, 1, -0.5, 0.3], 60)


@pytest.mark.parametrize("structure", [*PLAIN, *RICH], ids=lambda structure: structure.title)
def test_each_structure_responds_as_scipy_says_its_model_does(structure):
    model = structure.model(1.0, VALUES, 2.0)
    expected = respond(model.numerator, model.denominator, model.dead_time, 2.0 * np.arange(len(OP)), OP)
    assert structure.dynamics(VALUES).response(OP) == approx(expected, abs=1e-4 * np.ptp(expected))


def test_equal_poles():
    """1 / (5s² + s + 0.05) is 20 / (10s + 1)²."""
    time = np.arange(100.0)
    response = PLAIN[1].dynamics({"a": 0.05, "b": 5, "delay": 0}).response(np.ones(100))
    assert response == approx(20 * (1 - (1 + time / 10) * np.exp(-time / 10)), abs=0.01)


def test_an_unstable_process_differs_from_scipy_by_its_runaway_mode_alone():
    values, time = {"growth": 0.02, "b": 3, "delay": 2.5}, np.arange(len(OP), dtype=float)
    model = UNSTABLE.model(1.0, values, 1.0)
    bounded = UNSTABLE.dynamics(values).response(OP)
    apart = respond(model.numerator, model.denominator, 2.5, time, OP) - bounded
    assert apart == approx(apart[0] * np.exp(time / model.parameters["runaway_time"]), rel=1e-3)
    assert bounded[-1] == approx(-0.3 / 0.02, rel=1e-3)


def test_a_varying_pace_against_an_ode_solver():
    pace = np.exp(OP - 0.5)
    solved = integrate.solve_ivp(
        lambda t, x: pace[int(t)] * (OP[int(t)] - 0.05 * x),
        (0, 239),
        [0],
        t_eval=np.arange(240),
        max_step=0.1,
    )
    ours = time_scaled_response(FIRST_ORDER.dynamics({"a": 0.05, "delay": 0}), OP, pace)
    assert ours == approx(solved.y[0], abs=0.02 * np.ptp(ours))


@given(seed=st.integers(0, 999), band=st.floats(0, 3))
def test_backlash_is_that_of_a_plain_loop(seed, band):
    op = np.cumsum(np.random.default_rng(seed).standard_normal(100))
    expected = [op[0]]
    for asked in op[1:]:
        expected.append(min(max(expected[-1], asked - band / 2), asked + band / 2))
    assert with_backlash(op, band) == approx(expected)


def test_a_rate_limit_gives_the_mean_of_a_ramp_over_each_step():
    assert with_rate_limit(np.array([0.0, 1, 1, 1, 0, 0]), 0.25) == approx(
        [0, 0.125, 0.375, 0.625, 0.625, 0.375]
    )


@given(size=st.floats(-3, 3), name=st.sampled_from(["bend", "kink"]))
def test_a_gain_curve_never_changes_sign(size, name):
    assert (np.diff(valve_curve(np.linspace(-5, 5, 200), {name: size, "knot": 0.3})) > 0).all()


@settings(max_examples=20)
@given(seed=st.integers(0, 999), smooth=st.sampled_from([0, 0.01, 2]))
def test_whitening_gives_the_normal_likelihood(seed, smooth):
    """The covariance is built by running the noise's own recursions on each of its random inputs."""
    rng, count, memory, lag, rough = np.random.default_rng(seed), 30, 40.0, 6.0, 0.3
    gaps, values = rng.uniform(0.5, 3, count - 1), rng.standard_normal(count)
    inputs = np.eye(2 * count)
    coloured_noise, slope = [np.sqrt(rough * memory / 2) * inputs[0]], 0.0
    for k, gap in enumerate(gaps, 1):
        carry, kept = np.exp(-gap / memory), np.exp(-gap / lag) * (k > 1)
        slope = kept * slope + np.sqrt(smooth * (1 - kept**2)) * inputs[count + k]
        fresh = np.sqrt(rough * memory / 2 * (1 - carry**2)) * inputs[k]
        coloured_noise.append(carry * coloured_noise[-1] + memory * (1 - carry) * slope + fresh)
    covariance = np.eye(count) + np.array(coloured_noise) @ np.array(coloured_noise).T
    noise = Noise(gaps, rough, memory, smooth, lag, floor_variance=0.0)
    squares = float(np.sum(noise.whiten(values[None]) ** 2))
    expected = -2 * stats.multivariate_normal(cov=squares / count * covariance).logpdf(values)
    assert noise.deviance(squares) == approx(expected - count * (1 + np.log(2 * np.pi)), abs=1e-6)
