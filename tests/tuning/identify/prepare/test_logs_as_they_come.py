"""Gaps, stray stamps, odd starts and odd signals all give the process that made them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tuning
from service.demo.simulation import coloured_noise, in_auto, on_relay, simulate, steps
from tests.simulated import (
    BUMPS,
    PI,
    PLANT,
    ROWS,
    bumps,
    controlled,
    gain_and_residence,
    message,
    noise,
    through_valve,
    true_ms,
    tuned,
)
from tuning.identify.prepare.wrapping import unwrapped
from tuning.logs.trend import Trend
from tuning.models import Controller, fopdt, integrating, two_lags

pytestmark = pytest.mark.slow

DAY, TRUTH = 86_400.0, approx((2, 38), rel=0.03)


def delayed_from(trend, row, seconds):
    return replace(trend, time=trend.time + seconds * (np.arange(len(trend.time)) >= row))


def frame(trend):
    return pd.DataFrame({"time_s": trend.time, "PV": trend.pv, "OP": trend.op})


@pytest.mark.parametrize(("row", "seconds"), [(1, 6 * DAY), (1, 20_000 * DAY), (ROWS - 1, 400 * DAY)])
def test_a_stray_stamp_is_left_out(row, seconds):
    result = tuned(delayed_from(bumps(), row, seconds))
    assert gain_and_residence(result) == TRUTH
    assert (result["fit"]["grade"], result["codes"]) == ("good", {"long_gap"})


def test_two_tests_in_one_file_are_fitted_together_each_at_its_own_level():
    one, other = bumps(op=steps(300, {0.2: 5})), bumps(op=steps(300, {0.3: -4}))
    time = np.append(one.time, other.time + 7 * DAY)
    result = tuned(Trend(time, np.append(one.pv, other.pv + 13), np.append(one.op, other.op + 2)))
    assert gain_and_residence(result) == TRUTH
    assert result["fit"]["stretches"] == [[0, 299], [7 * DAY, 7 * DAY + 299]]


def test_a_step_that_ends_a_long_quiet_spell_keeps_its_baseline():
    """Stored on change, the only row before the step is days old."""
    trend = bumps(op=steps(200, {0.001: 5}), noise=np.zeros(200))
    result = tuned(delayed_from(replace(trend, pv=np.where(trend.time == 1, np.nan, trend.pv)), 1, 3 * DAY))
    assert gain_and_residence(result) == TRUTH


def test_a_step_within_a_long_gap_is_no_test():
    trend = bumps(op=steps(ROWS, {0.3: 5}))
    kept = (trend.time < 150) | (trend.time > 500)
    result = tuned(Trend(trend.time[kept], trend.pv[kept], trend.op[kept]))
    assert (result["codes"], result["recommended"]) == ({"moved_in_gap"}, None)


@pytest.mark.parametrize("mode_logged", [True, False])
def test_bumps_are_cut_out_of_long_control(mode_logged):
    rows, by_hand = 5000, np.full(5000, np.nan)
    by_hand[3000:3600] = steps(600, {0.1: 5, 0.4: -10, 0.7: 5})
    upsets = noise(rows=rows) + 0.2 * coloured_noise(rows, 300, np.random.default_rng(1))
    trend = simulate(PLANT, 1, in_auto(PI, 1, np.zeros(rows), by_hand), upsets, sp=np.zeros(rows))
    result = tuned(replace(trend, auto=np.isnan(by_hand) * 1.0 if mode_logged else None))
    assert (result["test"]["kind"], gain_and_residence(result)) == ("multi_step", TRUTH)
    first, last = result["fit"]["window"]
    assert 2500 < first < 3060 and 3420 < last < 4200


def test_the_earlier_op_is_estimated_from_a_start_at_full_power():
    trend = bumps(op=steps(ROWS, {0: 55, 0.05: -55}))
    result = tuned(trend)
    assert gain_and_residence(result) == TRUTH
    assert "about 45 " in message(result, "op_before_estimated")
    assert "--op-before" in message(tuned(trend.rows(0, 30)), "no_op_move")


def test_a_start_at_the_setpoint_step_is_a_test():
    plant = two_lags(2, 60, 15, 5)
    trend = controlled(np.full(ROWS, 20.0), plant, Controller(0.8, 60))
    result = tuned(trend)
    assert (result["test"]["kind"], result["fit"]["grade"]) == ("closed_loop", "fair")
    assert true_ms(plant, result) < 1.6
    assert "--op-before" in message(result, "op_before_estimated")
    assert gain_and_residence(tuned(trend, op_before=45)) == approx((2, 80), rel=0.03)


def test_a_log_that_begins_in_mid_move_is_declined():
    """From the peak of a load's upset on, nothing shows the dead time."""
    sp = np.zeros(ROWS)
    trend = simulate(PLANT, 1, in_auto(PI, 1, sp), noise(), load=steps(ROWS, {0.1: 8}), sp=sp)
    result = tuned(trend.rows(int(trend.pv.argmax()), ROWS))
    assert "--op-before" in message(result, "start_unseen")
    assert result["recommended"] is None


def test_a_start_that_never_arrives_is_declined():
    result = tuned(controlled(np.full(ROWS, 20.0), controller=Controller(0.05, 70)))
    assert (result["codes"], result["recommended"]) == ({"setpoint_not_reached"}, None)


def test_time_proportioned_op():
    duty = 0.4 + steps(1500, {0.1: 0.2, 0.4: -0.4, 0.7: 0.2}).round(1)
    switched = 100.0 * (np.arange(1500) % 10 < 10 * duty - 0.01)
    result = tuned(replace(bumps(two_lags(0.5, 90, 20, 8), switched - 40), op=switched))
    assert gain_and_residence(result) == approx((0.5, 118), rel=0.03)
    assert "every 10 s" in message(result, "time_proportioned")


def test_op_logged_beyond_its_limits():
    asked = steps(ROWS, {0.1: 30, 0.3: 60, 0.5: -120, 0.75: 30})
    result = tuned(through_valve(asked, asked.clip(-45, 55)))
    assert gain_and_residence(result) == TRUTH
    assert "0 to 100" in message(result, "op_beyond_limits")


@pytest.mark.parametrize(("turn", "low"), [(360, 0), (2 * np.pi, -np.pi), (4096, 0)])
def test_a_pv_that_wraps(turn, low):
    trend = bumps(integrating(turn / 400, 3, 10), noise=noise(turn / 1000))
    result = tuned(replace(trend, pv=(trend.pv - low) % turn + low), curves=True)
    assert (result["model"]["kind"], result["model"]["gain"]) == ("integrating", approx(turn / 400, rel=0.02))
    assert np.median(abs(np.subtract(result["trend"]["fitted"], result["trend"]["pv"]))) < turn / 500


@pytest.mark.parametrize("pv", [BUMPS + noise(), bumps().pv, np.where(np.arange(ROWS) == 300, 0, bumps().pv)])
def test_jumps_and_spikes_are_no_wraps(pv):
    assert unwrapped(pv)[1] == 0


def test_a_coarse_sensor_sampled_unevenly():
    trend = bumps(fopdt(0.2, 400, 40), steps(1200, {0.05: 55, 0.65: -30}), noise=np.zeros(1200))
    rows = np.unique(np.random.default_rng(0).integers(0, 1200, 1000))
    result = tuned(Trend(trend.time[rows] - trend.time[rows[0]], trend.pv[rows].round(), trend.op[rows]))
    assert gain_and_residence(result) == approx((0.2, 440), rel=0.15)
    assert result["recommended"]


def test_a_pv_that_answers_within_the_row_is_not_taken_for_feedback():
    op = np.random.default_rng(3).uniform(-5, 5, ROWS)
    trend = bumps(fopdt(-2, 3, 0), op, noise=noise(0.3))
    result = tuned(Trend(trend.time[:-1], trend.pv[1:], trend.op[:-1]))
    assert "same_row" in result["codes"]
    assert result["model"]["gain"] == approx(-2, rel=0.05)
    assert result["recommended"]["kc"] < 0


def test_the_users_word_settles_the_kind_of_test():
    sp = np.convolve(steps(ROWS, {0.1: 8, 0.55: -8}), np.ones(60) / 60)[:ROWS]
    unlogged = replace(controlled(sp), sp=None)
    assert "--test" in message(tuned(unlogged), "no_setpoint_move")
    result = tuned(unlogged, test="closed_loop")
    assert gain_and_residence(result) == approx((2, 38), rel=0.08)


def test_a_dropout_of_many_rows_is_left_out():
    trend = bumps(op=BUMPS / 5)
    result = tuned(replace(trend, pv=np.where((trend.time > 400) & (trend.time < 420), 0, trend.pv)))
    assert (gain_and_residence(result), result["codes"]) == (TRUTH, {"spikes"})


def test_several_logs_are_fitted_as_one():
    logs = [frame(bumps(op=steps(300, {0.2: size}), noise=noise(0.2, size + 9, 300))) for size in (5, -4)]
    alone, together = (tuning.tune(log, rules=[]) for log in (logs[0], logs))
    assert gain_and_residence(together) == TRUTH
    assert np.ptp(together["ultimate"]["gain_interval"]) < np.ptp(alone["ultimate"]["gain_interval"])
    assert (together["warnings"], [log["rows"] for log in together["reading"]["logs"]]) == ([], [300, 300])


def test_a_log_with_no_test_among_several_is_not_dropped_silently():
    result = tuning.tune([frame(bumps()), frame(bumps(op=np.zeros(300)))], rules=[])
    assert "300 rows" in message(result, "log_left_out")


def test_a_window_before_the_first_op_is_an_error():
    log = frame(replace(bumps(), op=np.where(np.arange(ROWS) < 50, np.nan, 45 + BUMPS)))
    with pytest.raises(tuning.LoopwrightError, match="OP has no good reading"):
        tuning.tune(log, end="40")


def test_logs_of_opposite_sign_get_no_advice():
    result = tuning.tune([frame(bumps()), frame(bumps(fopdt(-1, 30, 8)))], rules=[])
    assert (result["warnings"][0]["code"], result["recommended"]) == ("stretches_conflict", None)


@pytest.mark.parametrize(
    ("second", "code", "said"),
    [
        (b"time_s,PV\n1,2\n2,3\n", "column_ambiguous", "Log 2"),
        (b"time_s,PV (bar),OP\n1,2,3\n2,3,4\n", "units_differ", "kPa and bar"),
    ],
)
def test_a_bad_log_among_several_is_named(second, code, said):
    with pytest.raises(tuning.LoopwrightError, match=said) as raised:
        tuning.tune([frame(bumps()).rename(columns={"PV": "PV (kPa)"}), second])
    assert raised.value.code == code


SOUND_LOGS = {
    "step": lambda: bumps(op=steps(300, {0.2: 5})),
    "bumps": lambda: bumps(op=steps(400, {0.1: 5, 0.4: -10, 0.7: 5})),
    "level": lambda: bumps(integrating(0.02, 5, 8), steps(400, {0.1: 5, 0.4: -10, 0.7: 5})),
    "relay": lambda: simulate(PLANT, 1, on_relay(5, -4, 0.2, 30), noise(rows=400)),
    "setpoints": lambda: controlled(steps(400, {0.1: 5, 0.55: -5})),
}


@settings(max_examples=30, derandomize=True)
@given(
    kind=st.sampled_from(list(SOUND_LOGS)),
    cut=st.sampled_from([0, 0.05, 0.12, 0.22, 0.3, 0.45]),
    gap_at=st.sampled_from([0, 0.001, 0.15, 0.5, 0.8, 0.999]),
    gap=st.sampled_from([40, 3000, 6 * DAY, 20_000 * DAY]),
    pv_unit=st.sampled_from([1, -1, 1e-4, -3e5]),
    op_unit=st.sampled_from([1, -1, 0.01, 327.67]),
    second=st.sampled_from([1, 1e-3, 3600]),
)
def test_the_action_never_turns_round(kind, cut, gap_at, gap, pv_unit, op_unit, second):
    trend = SOUND_LOGS[kind]()
    trend = trend.rows(int(cut * len(trend.time)), len(trend.time))
    if gap_at:
        trend = delayed_from(trend, 1 + int(gap_at * (len(trend.time) - 1)), gap)
    sp = None if trend.sp is None else trend.sp * pv_unit
    advice = tuned(Trend(trend.time * second, trend.pv * pv_unit, trend.op * op_unit, sp))["recommended"]
    assert advice is None or advice["kc"] * pv_unit * op_unit > 0
    assert advice or cut or 0.01 < gap_at < 0.99  # a whole test must still get advice
