"""The warnings on the measurement, and on what had to be done to the log."""

from collections.abc import Iterator

from tuning.errors import Caution
from tuning.identify.prepare.preparation import Prepared
from tuning.phrases import duration, number

# Of PV's range: with fewer than ten steps of the sensor in it, the shape of the response is a guess.
_COARSE = 0.1


def on_the_log(prepared: Prepared) -> Iterator[Caution]:
    if prepared.pieces > 1 and prepared.segments:
        seen = "The log breaks off for long, or has a stray time stamp, and was cut there."
        if prepared.rows_left_out:
            seen += f" Rows left out, as they hold no test: {prepared.rows_left_out:,}."
        yield Caution("long_gap", f"{seen} Check the stamps if you expected one unbroken log.")
    elif prepared.rows_left_out and prepared.segments:
        seen = f"Not every log holds a test, so {prepared.rows_left_out:,} rows were left out."
        yield Caution("log_left_out", f"{seen} Tune each log by itself to see why.")
    if prepared.turn:
        yield Caution(
            "pv_wraps", f"PV wraps round at {number(prepared.turn)}, and was unwrapped for the fit."
        )
    if period := prepared.test.pulse_period:
        yield Caution(
            "time_proportioned",
            f"OP is switched on and off every {duration(period)}. The settings are for its duty, in the "
            "units of the logged on and off. If the controller takes up a new duty only once a cycle, "
            f"that delays the loop: tune again with --scan-time {number(period, 3)}.",
        )
    if prepared.op_interpolated:
        yield Caution(
            "op_interpolated",
            "OP is drawn as ramps, but PV answers as to a step at the end of each, and was fitted so. The "
            "export has joined OP's stored points with lines: ask it for raw or stepped values.",
        )
    if prepared.same_row:
        yield Caution(
            "same_row",
            "PV answers in the very row in which OP moves, so OP was taken to move a row earlier. "
            "The dead time includes that row.",
        )


def on_the_sensor(prepared: Prepared, pv_range: float) -> Iterator[Caution]:
    sensor = prepared.sensor
    if sensor.clipped:
        seen = f"PV sat at the end of its range for {sensor.clipped} readings, which were left out."
        yield Caution("saturated", f"{seen} Use a smaller step.")
    if sensor.frozen:
        seen = f"PV froze for {sensor.frozen} readings, which were left out."
        yield Caution("pv_frozen", f"{seen} Check the sensor's link.")
    if spikes := sensor.spikes:
        yield Caution(
            "spikes", f"Spikes in PV were left out: {spikes}. If they are common, check the sensor."
        )
    if sensor.hold:
        seen = f"PV is updated only every {duration(sensor.hold)}, as an analyser's is, and held in between."
        yield Caution("pv_held", f"{seen} Half of that counts as dead time, and is in the model.")
    if sensor.compressed:
        yield Caution(
            "compressed", "PV was stored only when it changed enough. Turn compression off for tests."
        )
    if sensor.quantum > max(_COARSE * pv_range, sensor.noise):
        seen = f"PV moves in steps of {number(sensor.quantum, 2)}, coarse beside its response."
        yield Caution("coarse_sensor", f"{seen} Use a larger step.")
