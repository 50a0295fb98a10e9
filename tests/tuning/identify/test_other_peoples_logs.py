"""Real logs that were once tuned wrongly. The bounds are those of independent least-squares fits."""

import pytest

import tuning
from tests.simulated import gain_and_residence, true_ms
from tests.support import real_log
from tuning.models import Model


def tuned(name, **options):
    return tuning.tune(real_log(name), rules=[], **options)


@pytest.mark.parametrize(
    ("name", "options", "gains", "residences"),
    [
        ("espresso-pulses-30s.csv", {"pv": "2"}, (400, 1400), (500, 4000)),
        ("klipper-heattest-200.csv", {}, (320, 480), (145, 230)),
        ("heated-box-doublet.csv", {"pv": "4"}, (0.14, 0.22), (380, 720)),
    ],
)
def test_heaters(name, options, gains, residences):
    result = tuned(name, **options)
    gain, residence = gain_and_residence(result)
    assert gains[0] < gain < gains[1]
    assert residences[0] < residence < residences[1]
    assert result["recommended"]["kc"] > 0


def test_a_flexible_links_resonance_is_no_noise():
    result = tuned("flex-link-step1.txt", pv="5", op="v", sp="u")
    assert "resonance" in result["fit"]["title"]
    assert true_ms(Model((0.04119, 0.0002817, 11.66), (0.000104, 0.003242, 0.07947, 1, 0)), result) < 3


def test_a_jacketed_reactor():
    result = tuned("steam-reactor.csv", pv="3")
    assert result["reading"]["columns"]["op"] == "Output_pct"
    assert true_ms(Model((0.0004097,), (1194, 1, 0)), result) < 2.5


def test_a_chill_tank_whose_valve_has_backlash():
    assert tuned("chill-tank-plant.xlsx")["warnings"][0]["code"] == "ruled_by_stiction"
