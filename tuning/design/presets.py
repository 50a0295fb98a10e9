"""Controller forms, generic and by vendor. A new one is a row of this table."""

from dataclasses import dataclass
from itertools import product
from typing import Literal


@dataclass(frozen=True)
class Preset:
    """How one controller wants its settings.

    `per` is the gain's scaling: process `units`, `percent` of both spans, or an `output` range of
    `output_range` over the OP's span. In a parallel form `integral` and `derivative` name the time unit
    of Ki and Kd. `action` is what to set for a positive and for a negative process gain; None there
    means that the controller cannot. `signed` controllers take the action as the gain's sign.
    """

    name: str
    title: str
    fields: tuple[str, str, str]
    form: Literal["ideal", "series", "parallel"] = "ideal"
    per: Literal["units", "percent", "output"] = "percent"
    integral: Literal["s", "min", "repeats/min"] = "s"
    derivative: Literal["s", "min"] = "s"
    band: bool = False
    output_range: float = 100.0
    signed: bool = False
    action: tuple[str, str | None] = ("Reverse acting", "Direct acting")
    weight_field: str | None = None
    filter_field: tuple[str, Literal["ratio", "n", "seconds"]] | None = None
    derivative_on: Literal["error", "pv"] | None = None
    note: str | None = None
    unverified: str | None = None

    @property
    def units(self) -> tuple[str, str, str]:
        output = "%" if self.output_range == 100 else "counts"
        gain = {"units": "OP/PV", "percent": "%/%", "output": f"{output}/PV"}[self.per]
        if self.form == "parallel":
            return gain, f"{gain} per {self.integral}", f"{gain} × {self.derivative}"
        return "%" if self.band else gain, self.integral, self.derivative

    @property
    def needs(self) -> list[str]:
        """The spans that its gain is scaled by."""
        return {"units": [], "output": ["op_span"], "percent": ["pv_span", "op_span"]}[self.per]


def _generic() -> list[Preset]:
    presets = []
    forms: tuple[Literal["ideal", "series", "parallel"], ...] = ("ideal", "series", "parallel")
    times: dict[str, Literal["s", "min", "repeats/min"]] = {"": "s", "min": "min", "repeats": "repeats/min"}
    for form, gain, time in product(forms, ("", "percent", "band"), times):
        if form == "parallel" and (gain == "band" or time == "repeats"):
            continue
        fields = ("PB" if gain == "band" else "Kc", "Reset" if time == "repeats" else "Ti", "Td")
        scale = {"": "process units", "percent": "gain in %/%", "band": "proportional band"}[gain]
        preset = Preset(
            "_".join(filter(None, (form, gain, time))),
            f"{form.capitalize()} form, {scale}, {times[time]}",
            ("Kp", "Ki", "Kd") if form == "parallel" else fields,
            form,
            per="percent" if gain else "units",
            integral=times[time],
            derivative="min" if time else "s",
            band=gain == "band",
            weight_field="Setpoint weight",
        )
        presets.append(preset)
    return presets


_LOGIX = ("Control action E = SP - PV", "Control action E = PV - SP")
_PIDE = ("ControlAction cleared", "ControlAction set")
_DELTAV = ("Direct Acting off in CONTROL_OPTS", "Direct Acting on in CONTROL_OPTS")
_HONEYWELL = ("CTLACTN Reverse", "CTLACTN Direct")
_BY_SIGN = ("Positive gain", "Negative gain")
_REAL_PERIOD = "The instruction's update time must equal its real execution period."

# fmt: off
_VENDORS = [
    Preset("rockwell_pid_independent", "Rockwell Logix PID, independent", ("KP", "KI", "KD"), "parallel",
           action=_LOGIX, note=_REAL_PERIOD),
    Preset("rockwell_pid_dependent", "Rockwell Logix PID, dependent", ("KP", "KI", "KD"),
           integral="min", derivative="min", action=_LOGIX,
           note=f"KI holds a time: larger is weaker. {_REAL_PERIOD}"),
    Preset("rockwell_pide_independent", "Rockwell PIDE, independent", ("PGain", "IGain", "DGain"), "parallel",
           integral="min", derivative="min", action=_PIDE, derivative_on="pv"),
    Preset("rockwell_pide_dependent", "Rockwell PIDE, dependent", ("PGain", "IGain", "DGain"),
           integral="min", derivative="min", action=_PIDE, derivative_on="pv",
           note="IGain holds a time: larger is weaker."),
    Preset("siemens_pid_compact", "Siemens PID_Compact", ("Gain", "Ti", "Td"), per="output",
           action=("InvertControl off", "InvertControl on"), weight_field="PWeighting",
           filter_field=("TdFiltRatio", "ratio")),
    Preset("siemens_fb41", "Siemens FB41 CONT_C", ("GAIN", "TI", "TD"), signed=True, action=_BY_SIGN,
           filter_field=("TM_LAG", "seconds"), derivative_on="error",
           note="For SP and PV supplied in %. Set P_SEL, I_SEL and D_SEL for the terms in use."),
    Preset("siemens_pcs7", "Siemens PCS 7 PIDConL", ("Gain", "TI", "TD"), signed=True, action=_BY_SIGN,
           weight_field="PropFacSP", filter_field=("DiffGain", "n"), unverified="the NegGain flag"),
    Preset("deltav_standard", "Emerson DeltaV PID, standard", ("GAIN", "RESET", "RATE"), action=_DELTAV,
           weight_field="BETA", filter_field=("ALPHA", "ratio"), unverified="the scaling by spans",
           note="BETA acts only with the two-degrees-of-freedom STRUCTURE."),
    Preset("deltav_series", "Emerson DeltaV PID, series", ("GAIN", "RESET", "RATE"), "series", action=_DELTAV,
           unverified="the scaling by spans"),
    Preset("honeywell_tdc", "Honeywell TDC 3000, interactive", ("K", "T1", "T2"), "series",
           integral="min", derivative="min", action=_HONEYWELL, unverified="the action's setting"),
    Preset("honeywell_experion", "Honeywell Experion PID", ("K", "T1", "T2"), integral="min",
           derivative="min",
           action=_HONEYWELL, unverified="the form, the unit of T2 and the action's setting"),
    Preset("yokogawa_centum", "Yokogawa CENTUM PID", ("P", "I", "D"), band=True,
           unverified="form, units, scaling and action, which follow Yokogawa's fieldbus PID block"),
    Preset("abb_800xa", "ABB 800xA PidCC", ("Gain", "TI", "TD"), filter_field=("TF", "seconds"),
           unverified="the time unit"),
    Preset("foxboro_pida", "Foxboro PIDA, series", ("PBAND", "INT", "DERIV"), "series", band=True,
           integral="min", derivative="min", action=("INCOPT 0", "INCOPT 1"), derivative_on="pv",
           unverified="everything, which follows the older PID block"),
    Preset("schneider_pidff", "Schneider PIDFF, mixed structure", ("kp", "ti", "td"), per="units",
           action=("rev_dir 0", "rev_dir 1"), filter_field=("kd", "n"),
           note=("For mix_par = 0. The manual's labels for rev_dir conflict: "
"check the action with a small move.")),
    Preset("beckhoff", "Beckhoff FB_BasicPID", ("Kp", "Tn", "Tv"), per="units", signed=True, action=_BY_SIGN,
           filter_field=("Td", "seconds"), note="Its Td is the filter's time; the derivative time is Tv.",
           unverified="the equation, the scaling and the action"),
    Preset("codesys", "CODESYS Util PID", ("KP", "TN", "TV"), per="units", signed=True, action=_BY_SIGN,
           derivative_on="error", unverified="a negative KP for direct action"),
    Preset("simple_pid", "simple-pid", ("Kp", "Ki", "Kd"), "parallel", per="units", signed=True,
           action=_BY_SIGN,
           derivative_on="pv", note="Its derivative has no filter."),
    Preset("arduino", "Arduino PID", ("Kp", "Ki", "Kd"), "parallel", per="output", output_range=255,
           action=("DIRECT", "REVERSE"), derivative_on="pv",
           note=("For output limits of 0 to 255. "
"Its DIRECT is what the process industry calls reverse acting.")),
    Preset("klipper", "Klipper", ("pid_Kp", "pid_Ki", "pid_Kd"), "parallel", per="output", output_range=255,
           action=("Heater", None), derivative_on="pv"),
]
# fmt: on

PRESETS = {preset.name: preset for preset in (*_generic(), *_VENDORS)}
