"""Columns whose names say nothing, on simulated data."""

from itertools import permutations

import numpy as np
import pytest

import tuning
from service.demo.simulation import coloured_noise, in_auto, simulate
from tests.simulated_units import COUPLED, doublets, logged
from tuning.models import Controller, fopdt, integrating

ROOM = 20 + np.random.default_rng(0).normal(0, 0.1, 1000)


def reading_of(log):
    return tuning.preview(log)["reading"]


@pytest.mark.parametrize("settings", [None, [(0.8, 30)]])
@pytest.mark.parametrize("seed", range(3))
def test_the_roles_are_inferred_in_any_order_and_that_is_said(settings, seed):
    log = logged([[COUPLED[0][0]]], doublets(1), settings, seed=seed)
    named = {"Geschwindigkeit": log["pv1"], "Motorspannung": log["op1"], "Umgebung": ROOM}
    named |= {"Vorgabe": log["sp1"]} if settings else {}
    order = np.random.default_rng(seed).permutation(list(named))
    reading = reading_of({"time_s": log["time_s"]} | {str(name): named[name] for name in order})
    roles = [reading["columns"][role] for role in ("pv", "op", "sp")]
    assert roles == ["Geschwindigkeit", "Motorspannung", "Vorgabe" if settings else None]
    assert "roles_from_signals" in [note["code"] for note in reading["notes"]]


def test_two_loops_that_were_both_tested_are_asked_about():
    log = logged([[COUPLED[0][0], (0, 1, 0)], [(0, 1, 0), COUPLED[0][0]]])
    with pytest.raises(tuning.LoopwrightError, match="Cannot tell which"):
        reading_of({"time_s": log.pop("time_s")} | dict(zip("abde", log.values(), strict=True)))


@pytest.mark.parametrize("order", list(permutations(["pv", "op", "sp"])))
@pytest.mark.parametrize("loop", ["level", "slave", "sticking"])
def test_routine_data_in_automatic_under_blank_headings(loop, order):
    rng, flow = np.random.default_rng(0), (fopdt(1.2, 5, 2), Controller(0.4, 6))
    plant, controller = (integrating(-0.01, 4), Controller(-4, 120)) if loop == "level" else flow
    sp = coloured_noise(1500, 100, rng) * (loop == "slave")
    others = {"load": coloured_noise(1500, 200, rng), "sp": sp, "stiction": 1.5 * (loop == "sticking")}
    trend = simulate(plant, 1, in_auto(controller, 1, sp), 0.03 * rng.standard_normal(1500), **others)
    rows = zip(trend.time, *(getattr(trend, role).round(4) for role in order), strict=True)
    reading = reading_of("\n".join(["time,,,", *(",".join(map(str, row)) for row in rows)]).encode())
    assert [reading["columns"][role] for role in order] == ["column 2", "column 3", "column 4"]
    assert "roles_from_signals" in [note["code"] for note in reading["notes"]]
