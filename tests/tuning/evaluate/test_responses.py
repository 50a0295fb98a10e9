import control
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from tests.support import lags
from tuning.evaluate.response import Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model, fopdt, integrating, two_lags
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.options import DesignOptions


def evaluate(model, controller, **options):
    return Evaluator(model, DesignOptions(**options)).evaluate(controller)


def test_setpoint_figures_agree_with_python_control():
    s = control.tf("s")
    closed = control.feedback(
        3 * (1 + 1 / (6 * s) + s / (1 + s / 10)) * 2 / ((10 * s + 1) * (5 * s + 1) * (s + 1))
    )
    info = control.step_info(closed, np.linspace(0, 120, 24_001))
    found = evaluate(Model((2,), lags(10, 5, 1)), Controller(3, 6, 1))["setpoint"]
    expected = info["Overshoot"] / 100, info["RiseTime"], info["SettlingTime"]
    assert (found["overshoot"], found["rise_time"], found["settling_time"]) == approx(expected, rel=5e-3)
    assert found["op_peak"] == approx(33)


def test_error_integrals_of_a_first_order_closed_loop():
    """Ti = τ cancels the lag and leaves the error exp(−t/4)."""
    found = evaluate(fopdt(2, 8, 0), Controller(1, 8))["setpoint"]
    assert (found["iae"], found["ise"], found["itae"]) == approx((4, 2, 16), rel=3e-3)


@given(
    ratio=st.floats(-2, 3).map(lambda power: 10**power),
    gain=st.sampled_from([-3, 0.02]),
    share=st.floats(0.1, 1),
)
def test_load_error_integrates_to_ti_over_kc(ratio, gain, share):
    model, controller = fopdt(gain, ratio, 1), Controller(share * ratio / gain, ratio)
    loop = OpenLoop(model, controller)
    assume(loop.stable)
    load = Simulator(model).responses(loop)[1]
    assert np.trapezoid(load.pv, load.time) == approx(controller.ti / controller.kc, rel=5e-3)


def test_damping_under_proportional_control():
    process = Model((0.3,), np.convolve([0.1, 1], [1, 0.15]))
    assert evaluate(process, Controller(8.086))["setpoint"]["overshoot"] == approx(0, abs=1e-4)
    assert evaluate(process, Controller(184.4))["setpoint"]["decay_ratio"] == approx(0.25, abs=0.002)


@pytest.mark.parametrize(
    ("kc", "ti", "offset"), [(0.2, None, 1.429), (0.5, None, 1), (5, None, 0.182), (5, 2, 0)]
)
def test_offset_after_a_load_through_its_own_model(kc, ti, offset):
    load = {"numerator": [0.1], "denominator": [1, 0.15]}
    found = evaluate(Model((0.3,), (1, 0.15)), Controller(kc, ti), load_model=load, load_step=3)
    assert found["load"]["offset"] == approx(offset, abs=1e-3)


def test_tank_under_proportional_control():
    """4.5 m², 3 m span, 0.171 m³/h per %, gain 1.2: time constant 0.66 h, 0.146 m for each m³/h."""
    inflow = {"numerator": [1 / 4.5], "denominator": [1, 0]}
    found = evaluate(integrating(0.171 / 4.5, 0), Controller(1.2 * 100 / 3), load_model=inflow)
    assert found["setpoint"]["offset"] == 0
    assert (found["setpoint"]["iae"], found["load"]["offset"]) == approx((0.66, 0.146), rel=5e-3)


def test_scan_time_adds_half_of_itself_to_the_dead_time():
    assert evaluate(fopdt(2, 5, 0.5), Controller(1), scan_time=1)["gain_margin"] == approx(4.251, rel=1e-3)


def test_anti_windup_tames_a_saturated_step():
    tuned = fopdt(1, 10, 1), Controller(5, 5)
    held, wound = (
        evaluate(*tuned, op_limits="-1.3,1.3", windup=windup)["setpoint"] for windup in (False, True)
    )
    assert held["op_peak"] == wound["op_peak"] == 1.3
    assert held["overshoot"] < 0.05 < 0.15 < wound["overshoot"]
    assert wound["rise_time"] == approx(10 * np.log(1.2 / 0.4), rel=0.01)  # 1.3·(1 − exp(−t/10)), 0.1 to 0.9


def test_a_setpoint_beyond_the_limits_leaves_offset():
    assert evaluate(fopdt(1, 10, 1), Controller(5, 5), op_limits="-0.6,0.6")["setpoint"]["offset"] == approx(
        0.4, abs=1e-3
    )


@pytest.mark.parametrize("scan", [None, 0.5])
@pytest.mark.parametrize(
    ("model", "controller"),
    [
        (two_lags(2, 20, 4, 1), Controller(3, 8, 2, derivative_on="pv")),
        (integrating(-0.1, 2, 3), Controller(-1, 25, pv_filter=1.5, setpoint_weight=0.8)),
        (fopdt(1, 300, 1), Controller(100, 8)),
    ],
)
def test_limited_response_agrees_with_a_fine_simulation(model, controller, scan):
    """Euler's method at 10 ms, with the integral held while it would push OP further past its limit."""
    step, (kc, ti, td), lag = 0.01, (controller.kc, controller.ti, controller.td or 0), controller.pv_filter
    a, b, c, _ = signal.tf2ss(model.numerator, model.denominator)
    state, valve, pv = np.zeros(len(a)), [0.0] * round(model.dead_time / step), []
    integral = seen = lagged = out = 0.0
    period = scan or step
    for k in range(round(250 / step)):
        pv.append(c[0] @ state)
        seen += (pv[-1] - seen) * step / (lag or step)
        slope = (seen - lagged) / (td / 10 or step)
        lagged += slope * step
        if k % round(period / step) == 0:
            wanted = kc * (controller.setpoint_weight - seen - td * slope) + integral
            out = min(max(wanted, -0.4), 2.0 if kc > 10 else 0.8)
            integral += kc * (1 - seen) * period / ti * ((wanted - out) * kc * (1 - seen) <= 0)
        valve.append(out)
        state = state + step * (a @ state + b[:, 0] * valve[k])
    limits = [-0.4, 2.0 if kc > 10 else 0.8]
    found = evaluate(model, controller, op_limits=limits, op_start=0, scan_time=scan)["setpoint"]
    assert found["iae"] == approx(step * abs(1 - np.array(pv)).sum(), rel=0.04)
    assert found["overshoot"] == approx(max(max(pv) - 1, 0), abs=0.02)
