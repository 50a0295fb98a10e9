"""Panel and laboratory controllers."""

from tuning.controllers.presets.preset import MINUTES, Digits, Preset, Unit

_WHOLE_SECONDS = Digits(1, 1, 9999)

# fmt: off
PRESETS = [
    Preset("omron_e5", "Omron E5CC, E5AC and E5GN", ("P", "I", "D"), per="output", band=True,
           digits=(Digits(0.1, 0.1, 999.9), _WHOLE_SECONDS, _WHOLE_SECONDS),
           action=("Reverse operation (heating)", "Direct operation (cooling)"),
           setpoint_weight=0.35, derivative_on="pv", heats=True,
           note="For a temperature input, with alpha at 0.65. On an analog input P is in % of full scale.",
           unverified="the ideal form, the weighting of SP by alpha, and the digits of I and D"),
    Preset("watlow", "Watlow EZ-ZONE PM and F4T", ("Pb", "ti", "td"), per="output", band=True,
           digits=(Digits(), _WHOLE_SECONDS, _WHOLE_SECONDS),
           action=("Heat band h.Pb", "Cool band C.Pb"), heats=True,
           note="The PM clears its integral outside the band, and uses D only within two bands.",
           unverified="the ideal form, the unit of td, and the digits of ti and td"),
    Preset("eurotherm", "Eurotherm 3200, 3500 and EPC3000", ("PB", "TI", "TD"), per="output", band=True,
           digits=(Digits(), _WHOLE_SECONDS, _WHOLE_SECONDS), action=("rEv (heating)", "dir (cooling)"),
           heats=True, note="With the band set to display units, not percent.",
           unverified="everything: no manual was seen"),
    Preset("honeywell_udc", "Honeywell UDC2500, UDC3200 and UDC3300", ("GAIN", "RSET MIN", "RATE MIN"),
           integral=MINUTES, derivative=MINUTES,
           digits=(Digits(), Digits(0.01, 0.02, 50), Digits(0.01, 0.09, 10)), derivative_on="error",
           note="For PID A; PID B puts P and D on PV. The UDC2500 takes a rate of 0.08 min or less as off.",
           unverified="whether the form is ideal or series"),
    Preset("lake_shore", "Lake Shore 331, 332, 335 and 340", ("P", "I", "D"), per="output",
           integral=Unit("1000/s", 1000, True), derivative_of_reset=True,
           digits=(Digits(0.1, 0.1, 1000), Digits(0.1, 0.1, 1000), Digits(1, 1, 200)),
           action=("Heater", None), heats=True,
           note="P holds for the heater range of the test. The 370 takes I and D in seconds instead.",
           unverified="the absolute scale of P, the digits, and the unit of D on all but the 332"),
]
# fmt: on
