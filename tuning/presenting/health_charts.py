"""Charts of an assessment's evidence."""

from tuning.presenting.charts import Chart, line, log_charts, over_time, with_unit
from tuning.results.health import Pictures
from tuning.results.reading import Units


def evidence_charts(pictures: Pictures, units: Units) -> list[Chart]:
    """PV against OP, and the autocorrelation, where there are such."""
    charts: list[Chart] = []
    if telling := pictures["telling"]:
        op, pv = with_unit("OP", units["op"]), with_unit("PV", units["pv"])
        path = line("Key segment", telling["op"], telling["pv"], "thin")
        charts.append(Chart(title="PV against OP", x_title=op, y_title=pv, series=[path]))
    if correlation := pictures["correlation"]:
        fading = line("Error", correlation["lag"], correlation["value"])
        charts.append(over_time("Autocorrelation of the error", "Correlation", [fading]))
    return charts


def trend_charts(pictures: Pictures, units: Units) -> list[Chart]:
    """For paper, which cannot be zoomed: the trend, and the key segment if that is a small part."""
    whole, telling = pictures["trend"], pictures["telling"]
    pv, op = log_charts(whole, units)
    if not telling:
        return [pv, op | {"title": ""}]
    share = [time / whole["time"][-1] for time in (telling["time"][0], telling["time"][-1])]
    if share[1] - share[0] > 1 / 2:
        return [pv, op | {"title": ""}]
    level = max(value for value in whole["pv"] if value is not None)
    pv["series"].append(line("Key segment", [end * pv["series"][0]["x"][-1] for end in share], [level] * 2))
    close_pv, close_op = log_charts(telling, units)
    return [pv, close_pv | {"title": "The key segment"}, close_op | {"title": ""}]
