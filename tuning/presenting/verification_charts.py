"""What a loop did, over what was predicted for it."""

from tuning.plain import plain
from tuning.presenting.charts import COLOURS, GUIDE, Chart, Series, line, over_time, with_unit
from tuning.results.reading import Units
from tuning.results.verification import PredictedSignal, Prediction


def prediction_charts(prediction: Prediction | None, units: Units) -> list[Chart]:
    """PV, and then OP."""
    if not prediction:
        return []
    time = prediction["time"]
    setpoint = line("SP", time, prediction["sp"], "dashed") | {"colour": GUIDE}
    pv, op = (_lines(time, signal) for signal in (prediction["pv"], prediction["op"]))
    charts = [
        over_time("PV against the prediction", with_unit("PV", units["pv"]), [*pv, setpoint]),
        over_time("OP against the prediction", with_unit("OP", units["op"]), op),
    ]
    return plain(charts)


def _lines(time: list[float], signal: PredictedSignal) -> list[Series]:
    outline = [*reversed(signal["low"]), *signal["high"]]
    return [
        line("Band", [*reversed(time), *time], outline, "band") | {"colour": COLOURS[0]},
        line("Logged", time, signal["logged"], "thin") | {"colour": COLOURS[1]},
        line("Predicted", time, signal["predicted"]) | {"colour": COLOURS[0]},
    ]
