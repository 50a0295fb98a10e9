import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tuning import LoopwrightError
from tuning.controllers.faceplate import Faceplate
from tuning.controllers.presets import PRESETS
from tuning.models import Controller

EXAMPLE = Controller(5, 100, 10)  # %/°C, on a span of 200 °C


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("klipper", (12.75, 0.1275, 127.5)),
        ("arduino", (12.75, 0.1275, 127.5)),
        ("marlin", (12.75, 0.1275, 127.5)),
        ("esphome", (0.05, 0.0005, 0.5)),
        ("simple_pid", (5, 0.05, 50)),
        ("rockwell_pid_independent", (10, 0.1, 100)),
        ("rockwell_pide_independent", (10, 6, 1.667)),
        ("rockwell_pid_dependent", (10, 1.667, 0.1667)),
        ("siemens_pid_compact", (5, 100, 10)),
        ("yokogawa_centum", (10, 100, 10)),
        ("honeywell_tdc", (8.873, 1.479, 0.1878)),  # g = (1 + √0.6)/2
        ("ideal_band_repeats", (10, 0.6, 0.1667)),
    ],
)
def test_faceplate_values(preset, expected):
    fields = Faceplate(PRESETS[preset], 200, 100).show(EXAMPLE)["fields"]
    assert [field["value"] for field in fields[:3]] == approx(expected, rel=1e-3)


@settings(max_examples=600)
@given(
    preset=st.sampled_from(list(PRESETS)),
    kc=st.floats(1e-3, 1e3),
    sign=st.sampled_from([1, -1]),
    ti=st.none() | st.floats(0.1, 1e4),
    td_share=st.none() | st.floats(0.01, 0.24),
    span=st.floats(0.1, 1e4),
)
def test_settings_come_back_as_they_went_out(preset, kc, sign, ti, td_share, span):
    sign = sign if PRESETS[preset].action[1] else 1
    ti = ti or (10 if preset == "lake_shore" else None)  # its D is a share of Ti
    faceplate = Faceplate(PRESETS[preset], span, 16)
    sent = faceplate.algorithm.adopted(Controller(sign * kc, ti, td_share and td_share * (ti or 10)))
    back = faceplate.read({field["name"]: field["value"] for field in faceplate.show(sent)["fields"]}, sign)
    assert (back.kc, back.ti or 0, back.td or 0, back.n) == approx(
        (sent.kc, sent.ti or 0, sent.td or 0, sent.n)
    )


def test_refusals_and_caveats():
    with pytest.raises(LoopwrightError, match="--pv-span"):
        Faceplate(PRESETS["deltav_standard"], None, 100)
    with pytest.raises(LoopwrightError, match="four times"):
        Faceplate(PRESETS["series"]).show(Controller(1, 10, 5))
    with pytest.raises(LoopwrightError, match="KP, KI, KD"):
        Faceplate(PRESETS["rockwell_pid_independent"], 1, 1).read({"gain": 2}, 1)
    assert "Unverified" in Faceplate(PRESETS["honeywell_experion"], 1, 1).show(EXAMPLE)["notes"][-1]
    assert Faceplate(PRESETS["arduino"], 1, 255).show(EXAMPLE)["action_text"].startswith("DIRECT")


def test_numpy_scalars_show_like_plain_numbers():
    faceplate = Faceplate(PRESETS["yokogawa_centum"], 200, 100)
    assert faceplate.show(Controller(*np.array([5.0, 100, 10]))) == faceplate.show(EXAMPLE)
