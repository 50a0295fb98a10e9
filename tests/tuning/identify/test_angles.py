"""Simulated angles, which have no valve to blame: a pendulum's, and one that wraps."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import tuning
from service.demo.simulation import coloured_noise, in_auto, simulate, simulated_csv, steps
from tests.support import real_log
from tuning.identify.prepare.wrapping import unwrapped
from tuning.logs.trend import Trend
from tuning.models import Controller, integrating

pytestmark = pytest.mark.slow

BLAME = {"sticking_valve", "ruled_by_stiction"}


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def pendulum(seed):
    """Lifted by a propeller, whose thrust goes with the square of OP, in gusts."""
    rng, step = np.random.default_rng(seed), 0.02
    op = np.repeat(rng.uniform(0.2, 1, 10), 120)
    angle, speed, angles = np.arcsin(0.9 * op[0] ** 2), 0.0, []
    for thrust in 0.9 * op**2 * (1 + 0.05 * coloured_noise(len(op), 20, rng)):
        angles.append(angle)
        speed += step * (60 * (thrust - np.sin(angle)) - 1.2 * speed - 0.8 * speed * abs(speed))
        angle += step * speed
    return Trend(step * np.arange(len(op)), np.degrees(angles) + 0.1 * rng.standard_normal(len(op)), 100 * op)


@pytest.mark.parametrize("seed", range(3))
def test_a_pendulum_is_no_sticking_valve(seed):
    assert not BLAME & codes(tuning.tune(simulated_csv(pendulum(seed)), rules=[]))


def test_nor_is_a_real_one():
    lines = real_log("aeroshield-ident_data.txt", "twins").read_bytes().splitlines(keepends=True)
    assert not BLAME & codes(tuning.tune(b"".join(lines[: len(lines) // 2]), sample_time=0.01, rules=[]))


@pytest.mark.parametrize(("turn", "low"), [(360, 0), (360, -180), (2 * np.pi, -np.pi)])
def test_a_servo_whose_setpoint_steps_across_the_wrap(turn, low):
    sp, rng = steps(1500, {0.1: 20, 0.3: -50, 0.5: 45, 0.75: -30}), np.random.default_rng(0)
    law = in_auto(Controller(0.6, 60), 1, sp)
    servo = simulate(integrating(0.1, 2, 3), 1, law, 0.05 * rng.standard_normal(1500), sp=sp)

    def as_logged(degrees):
        return (degrees - 70) * turn / 360 % turn + low

    log = simulated_csv(replace(servo, pv=as_logged(servo.pv), sp=as_logged(servo.sp)))
    result = tuning.tune(log, rules=[])
    assert result["model"]["gain"] == approx(0.1 * turn / 360, rel=0.03)
    assert codes(result) & {*BLAME, "pv_wraps"} == {"pv_wraps"}
    assert tuning.health(log)["indices"]["stiction"]["confidence"] == "none"


@pytest.mark.parametrize("seed", range(10))
def test_a_dropout_from_near_a_full_turn_is_no_wrap(seed):
    pv = 359 + 0.2 * np.random.default_rng(seed).standard_normal(300)
    pv[100:150] = 0
    assert unwrapped(pv)[1] == 0
