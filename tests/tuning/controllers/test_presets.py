"""Each preset's Ms, worked out again from the fields that it prints and its maker's equation."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from tests.support import lags
from tuning import LoopwrightError, tune_model
from tuning.controllers.presets import PRESETS

PV_SPAN, OP_SPAN = 200, 50
PERCENT, OUTPUT = OP_SPAN / PV_SPAN, OP_SPAN / 100  # OP units per PV unit, for 1 %/% and for 1 % per unit
BYTE = OP_SPAN / 255
S = 1j * np.geomspace(1e-4, 30, 6000)
HEATER = {"numerator": [1.5], "denominator": list(lags(60, 12)), "dead_time": 4}


def ideal(kc, ti, td, lag):
    return kc * (1 + 1 / (ti * S) + td * S / (1 + lag * S))


def series(kc, ti, td, lag):
    return kc * (1 + 1 / (ti * S)) * (1 + td * S) / (1 + lag * S)


def parallel(kp, ki, kd, lag):
    return kp + ki / S + kd * S / (1 + lag * S)


def tenth(form, kc, ti, td):
    return form(kc, ti, td, td / 10)


def generic(name, p, i, d, _weight, n):
    form, minute = name.partition("_")[0], 60 if name.endswith(("min", "repeats")) else 1
    scale = PERCENT if "percent" in name or "band" in name else 1
    if form == "parallel":
        return scale * parallel(p, i / minute, d * minute, d * minute / p / n)
    gain, ti = 100 / p if "band" in name else p, 60 / i if "repeats" in name else i * minute
    return {"ideal": ideal, "series": series}[form](scale * gain, ti, d * minute, d * minute / n)


EQUATIONS = {
    "rockwell_pid_independent": lambda p, i, d: PERCENT * parallel(p, i, d, d / p / 10),
    "rockwell_pid_dependent": lambda p, i, d: tenth(ideal, PERCENT * p, 60 * i, 60 * d),
    "rockwell_pide_independent": lambda p, i, d: PERCENT * parallel(p, i / 60, 60 * d, 6 * d / p),
    "rockwell_pide_dependent": lambda p, i, d: tenth(ideal, PERCENT * p, 60 * i, 60 * d),
    "rockwell_slc": lambda p, i, d: tenth(ideal, PERCENT * p / 10, 60 * i / 10, 60 * d / 100),
    "siemens_pid_compact": lambda p, i, d, a, b, c: ideal(OUTPUT * p, i, d, a * d),
    "siemens_pid_temp": lambda p, i, d, a, b, c: ideal(OUTPUT * p, i, d, a * d),
    "siemens_fb41": lambda p, i, d, lag: ideal(PERCENT * p, i, d, lag),
    "siemens_pcs7": lambda p, i, d, n, b: ideal(PERCENT * p, i, d, d / n),
    "deltav_standard": lambda p, i, d, alpha, beta: ideal(PERCENT * p, i, d, alpha * d),
    "deltav_series": lambda p, i, d, alpha: series(PERCENT * p, i, d, alpha * d),
    "honeywell_tdc": lambda p, i, d: tenth(series, PERCENT * p, 60 * i, 60 * d),
    "honeywell_experion": lambda p, i, d: ideal(PERCENT * p, 60 * i, 60 * d, 60 * d / 16),
    "honeywell_udc": lambda p, i, d: tenth(ideal, PERCENT * p, 60 * i, 60 * d),
    "yokogawa_centum": lambda p, i, d: tenth(ideal, PERCENT * 100 / p, i, d),
    "abb_800xa": lambda p, i, d, lag: ideal(PERCENT * p, i, d, lag),
    "foxboro_pida": lambda p, i, d: tenth(series, PERCENT * 100 / p, 60 * i, 60 * d),
    "schneider_pidff": lambda p, i, d, n: ideal(p, i, d, d / n),
    "scadapack_pida": lambda p, i, d: tenth(ideal, -OUTPUT * p, i, d),
    "beckhoff": ideal,
    "codesys": lambda p, i, d: tenth(ideal, p, i, d),
    "mitsubishi_fx": lambda p, i, d, kd: ideal(p / 100, i / 10, d / 100, kd / 100 * d / 100),
    "automationdirect": lambda p, i, d: tenth(ideal, PERCENT * p, i, d),
    "niagara": lambda p, i, d: tenth(ideal, p, 60 / i, d),
    "omron_e5": lambda p, i, d: tenth(ideal, OP_SPAN / p, i, d),
    "watlow": lambda p, i, d: tenth(ideal, OP_SPAN / p, i, d),
    "eurotherm": lambda p, i, d: tenth(ideal, OP_SPAN / p, i, d),
    "lake_shore": lambda p, i, d: tenth(ideal, OUTPUT * p, 1000 / i, d / 100 * 250 / i),
    "labview": lambda p, i, d: tenth(ideal, p, 60 * i, 60 * d),
    "matlab_pid": parallel,
    "simulink_parallel": lambda p, i, d, n: p + i / S + d * n / (1 + n / S),
    "simulink_ideal": lambda p, i, d, n: p * (1 + i / S + d * n / (1 + n / S)),
}


def positional(kp, ki, kd, scan, renewed=1.0):
    """One scan's arithmetic: each scan renews that share of the slope."""
    total = slope = before = 0.0

    def law(error):
        nonlocal total, slope, before
        total += error * scan
        slope += renewed * ((error - before) / scan - slope)
        before = error
        return kp * error + ki * total + kd * slope

    return law


# The usual scan, OP units for each unit of output, and the law.
PROGRAMS = {
    "arduino": (0.1, BYTE, positional),
    "simple_pid": (0.01, 1, positional),
    "klipper": (0.3, BYTE, lambda p, i, d, scan: positional(p, i, d, scan, min(scan / 1.0, 1))),
    "marlin": (0.16384, BYTE, lambda p, i, d, scan: positional(p, i, d, scan, 1 - 0.95)),
    "esphome": (1, OP_SPAN, positional),
    "home_assistant": (1, OUTPUT, positional),
    "wpilib": (0.02, 1, positional),
    "epics_epid": (1, 1, lambda p, i, d, scan: positional(p, p * i, p * d, scan)),
}


def advice(preset, model=HEATER, **options):
    spans = {"pv_span": PV_SPAN, "op_span": OP_SPAN}
    return tune_model(model, **{"mode": "PID", "preset": preset, "rules": [], **spans, **options})


def typed(tuning):
    return [field["value"] for field in tuning["settings"]["fields"]]


@pytest.mark.parametrize("preset", [name for name in PRESETS if name not in PROGRAMS])
def test_ms_follows_from_the_printed_fields(preset):
    """The noise is such that a filter which can be set will be."""
    result = advice(preset, noise=0.05, rules="simc")
    process = 1.5 / np.polyval(HEATER["denominator"], S) * np.exp(-4 * S)
    for tuning in (result["recommended"], result["tunings"][-1]):
        control = (
            EQUATIONS[preset](*typed(tuning)) if preset in EQUATIONS else generic(preset, *typed(tuning))
        )
        assert tuning["ms"] == approx(1 / abs(1 + process * control).min(), rel=0.002)
    assert result["recommended"]["ms"] <= 1.6
    assert result["recommended"]["jitter"] <= 0.02


def scanned(law, model, scan, rows, load):
    """PV and OP of the loop, where a reading carries `load` and the dead time is whole scans."""
    top, bottom, _ = signal.cont2discrete((model["numerator"], model["denominator"]), scan)
    delay, state = round(model["dead_time"] / scan), np.zeros(len(bottom) - 1)
    (_, *ahead), pv, op = top[0], [0.0], [0.0] * delay
    for row in range(rows):
        op.append(law(-pv[-1] - load[row]))
        pv.append(ahead[0] * op[row] + state[0])
        state = np.append(state[1:], 0) + np.append(ahead[1:], 0) * op[row] - bottom[1:] * pv[-1]
    return np.array(pv[:-1]), np.array(op[delay:])


@pytest.mark.parametrize(
    ("preset", "scan"), [*((name, None) for name in PROGRAMS), ("klipper", 2), ("arduino", 3)]
)
def test_programs_run_as_they_were_proved(preset, scan):
    """The process is only some tens of scans long, so that the sampling matters."""
    usual, scale, program = PROGRAMS[preset]
    period = scan or usual
    model = {"numerator": [1.5], "denominator": list(lags(40 * period, 8 * period)), "dead_time": 4 * period}
    best = advice(preset, model, scan_time=scan, noise=0.02)["recommended"]
    law = program(*typed(best), period)
    blip = np.arange(2048) == 0
    pv, op = scanned(lambda error: scale * law(error), model, period, len(blip), blip)
    assert best["ms"] == approx(abs(np.fft.rfft(pv + blip)).max(), rel=0.01)
    assert best["jitter"] == approx(0.02 * np.linalg.norm(op) / OP_SPAN, rel=0.02)
    assert best["noise_gain"] == approx(abs(op[0]), rel=0.03)


def test_what_p_and_d_act_on_is_the_controllers():
    yokogawa, beckhoff = (advice(name)["recommended"] for name in ("yokogawa_centum", "beckhoff"))
    assert (yokogawa["setpoint_weight"], yokogawa["kick"]) == (0, 0)
    assert beckhoff["derivative_on"] == "error"
    assert beckhoff["kick"] == approx(beckhoff["kc"] * 11, rel=0.01)
    siemens = advice("siemens_pid_compact")["recommended"]["settings"]["fields"]
    assert {field["name"]: field["value"] for field in siemens[3:]} == {
        "TdFiltRatio": 0.2,
        "PWeighting": pytest.approx(0.5, abs=0.5),
        "DWeighting": 0,
    }


def test_coarse_fields_are_whole_and_the_limits_still_hold():
    quick = {"numerator": [1.5], "denominator": list(lags(6, 1.2)), "dead_time": 0.4}
    best = advice("omron_e5", quick)["recommended"]
    band, reset, rate = typed(best)
    assert (band * 10, reset, rate) == approx((round(band * 10), round(reset), round(rate)))
    assert (best["kc"], best["ti"], best["td"]) == approx((OP_SPAN / band, reset, rate))
    assert best["ms"] <= 1.6


def test_a_reset_time_beyond_the_field_is_said():
    kiln = {"numerator": [8], "denominator": [20_000, 1], "dead_time": 2000}
    result = advice("honeywell_udc", kiln, mode="PI")
    assert typed(result["recommended"])[1] == 50
    assert result["recommended"]["ms"] <= 1.6
    assert "beyond_controller" in [warning["code"] for warning in result["warnings"]]


def test_settings_written_for_an_earlier_release_are_still_read():
    cooler = HEATER | {"numerator": [-1.5]}
    assert advice("beckhoff", present="Kp=2,Tn=50,Tv=5,Td=1")["present"]["n"] == 5
    assert advice("siemens_pcs7", cooler, present="-4,50,0")["present"]["kc"] == -1
    shown = advice("siemens_pcs7", cooler)["recommended"]["settings"]
    assert shown["fields"][0]["value"] > 0
    assert shown["action_text"].startswith("NegGain 1")


def test_codesys_never_gets_a_zero_reset_time():
    best = advice("codesys", mode="P")["recommended"]
    assert typed(best)[1] > 1e6
    assert best["ti"] is None


def test_a_fixed_filter_can_be_stated():
    best = advice("rockwell_pid_dependent", derivative_filter=3)["recommended"]
    assert best["n"] == 3
    assert "Td/3" in " ".join(best["settings"]["notes"])
    with pytest.raises(LoopwrightError, match="derivative_filter"):
        advice("ideal", derivative_filter=0)
