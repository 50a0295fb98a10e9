"""Columns whose names say nothing, on simulated data."""

import numpy as np
import pytest

import tuning
from tests.simulated_units import COUPLED, doublets, logged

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
