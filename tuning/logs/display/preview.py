"""Show how a log reads, without fitting it."""

from tuning.logs.display.thinning import thinned
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.plain import plain
from tuning.results.reading import Preview, Signals


def preview_log(log: LogSource, options: ReadOptions) -> Preview:
    trend = read_log(log, options)
    drawn = thinned(trend)
    signals = Signals(
        time=drawn["time"], pv=drawn["pv"], op=drawn["op"], sp=drawn["sp"], marks=drawn["marks"]
    )
    return plain(Preview(reading=trend.reading, trend=signals))
