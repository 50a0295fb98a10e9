"""Libraries, firmware and design tools."""

from tuning.controllers.presets.preset import (
    BY_SIGN,
    MINUTES,
    REPEATS_A_SECOND,
    Differences,
    Digits,
    FilterField,
    Preset,
)

_HEATER = ("Heater", None)
_THOUSANDTHS, _HUNDREDTHS = Digits(0.001, 0.001), Digits(0.01, 0.01)
_SECOND_WITHOUT_A_LOG = Differences(1.0, with_each_reading=True)


def _klipper_smoothing(scan: float) -> float:
    """Each scan renews the slope by scan/smooth_time, which is 1 s."""
    return max(1.0 - scan, 0.0)


def _marlin_smoothing(scan: float) -> float:
    """Each scan keeps PID_K1 of the derivative term, which is 0.95."""
    return scan * 0.95 / (1 - 0.95)


# fmt: off
PRESETS = [
    Preset("simple_pid", "simple-pid", ("Kp", "Ki", "Kd"), "parallel", per="units", signed=True,
           action=BY_SIGN, differences=Differences(0.01, with_each_reading=True), derivative_on="pv",
           anti_windup="clamp"),
    Preset("arduino", "Arduino PID", ("Kp", "Ki", "Kd"), "parallel", per="output", output_range=255,
           action=("DIRECT", "REVERSE"), differences=Differences(0.1), derivative_on="pv",
           anti_windup="clamp",
           note="For outputs of 0 to 255. Its DIRECT is what the process industry calls reverse acting."),
    Preset("klipper", "Klipper", ("pid_Kp", "pid_Ki", "pid_Kd"), "parallel", per="output", output_range=255,
           digits=(_THOUSANDTHS, _THOUSANDTHS, _THOUSANDTHS), action=_HEATER, heats=True,
           differences=Differences(0.3, smoothing=_klipper_smoothing), derivative_on="pv",
           note="For a smooth_time of 1 s, its default."),
    Preset("marlin", "Marlin", ("Kp", "Ki", "Kd"), "parallel", per="output", output_range=255,
           digits=(_HUNDREDTHS, _HUNDREDTHS, _HUNDREDTHS), action=_HEATER, heats=True,
           differences=Differences(0.16384, smoothing=_marlin_smoothing), derivative_on="pv",
           note="P, I and D of M301 or M304. Outside PID_FUNCTIONAL_RANGE the heater is fully on or off.",
           unverified="that M301 works in seconds, that PID_MAX is 255 and that PID_K1 is 0.95"),
    Preset("esphome", "ESPHome PID climate", ("kp", "ki", "kd"), "parallel", per="output", output_range=1,
           action=("heat_output", "cool_output"), differences=_SECOND_WITHOUT_A_LOG, derivative_on="pv",
           anti_windup="clamp", heats=True, note="With no deadband, and averages of one sample.",
           unverified="that the output is a fraction"),
    Preset("home_assistant", "Home Assistant smart_thermostat", ("kp", "ki", "kd"), "parallel", per="output",
           action=("ac_mode false", "ac_mode true"), differences=_SECOND_WITHOUT_A_LOG, derivative_on="pv",
           heats=True, note="With ke at 0. A change of setpoint can reset its integral.",
           unverified="that its times are in seconds, and the action's setting"),
    Preset("wpilib", "WPILib PIDController", ("p", "i", "d"), "parallel", per="units",
           action=("Use the output as it is", "Negate the output"), differences=Differences(0.02),
           derivative_on="error", anti_windup="clamp",
           unverified="that its period is 0.02 s by default, and that it refuses negative gains"),
    Preset("epics_epid", "EPICS epid", ("KP", "KI", "KD"), per="units", integral=REPEATS_A_SECOND,
           signed=True, action=BY_SIGN, differences=_SECOND_WITHOUT_A_LOG, derivative_on="error",
           unverified="that the sign of KP sets the action"),
    Preset("labview", "NI PID toolkit (LabVIEW, CVI)", ("Kc", "Ti", "Td"), per="units", integral=MINUTES,
           derivative=MINUTES, signed=True, action=BY_SIGN, derivative_on="pv",
           unverified="the scaling, and that the sign of Kc sets the action"),
    Preset("matlab_pid", "MATLAB pid", ("Kp", "Ki", "Kd"), "parallel", per="units", signed=True,
           action=BY_SIGN, filter_field=FilterField("Tf", "s"), derivative_on="error"),
    Preset("simulink_parallel", "Simulink PID block, parallel", ("P", "I", "D"), "parallel", per="units",
           signed=True, action=BY_SIGN, filter_field=FilterField("N", "rad/s"), derivative_on="error",
           unverified="the equation"),
    Preset("simulink_ideal", "Simulink PID block, ideal", ("P", "I", "D"), per="units",
           integral=REPEATS_A_SECOND, signed=True, action=BY_SIGN, filter_field=FilterField("N", "rad/s"),
           derivative_on="error", unverified="the equation"),
]
# fmt: on
