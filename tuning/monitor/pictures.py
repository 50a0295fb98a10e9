"""What is kept of routine data, so that a verdict can be shown and checked."""

import numpy as np

from tuning.identify.prepare.oscillation import autocorrelation
from tuning.logs.display.thinning import thinned
from tuning.logs.trend import Trend
from tuning.results import Numbers
from tuning.results.health import Correlation, Pictures, Spectrum
from tuning.results.reading import Signals

# Every assessment keeps its pictures, so they are no finer than a chart needs.
_TREND_BUCKETS, _TELLING_POINTS, _LAGS, _BANDS, _DIGITS = 130, 600, 200, 50, 6
# The autocorrelation is drawn for so many cycles, or times that an error lasts.
_SPANS_SHOWN = 6


def pictures_of(
    trend: Trend, step: float, telling: slice | None, error: np.ndarray | None, span: float
) -> Pictures:
    """`telling` counts rows of `step` seconds, as do `error` and its typical `span`."""
    drawn = thinned(trend, buckets=_TREND_BUCKETS)
    whole = _signals(drawn["time"], drawn["pv"], drawn["op"], drawn["sp"]) | {"marks": drawn["marks"]}
    pictures = Pictures(trend=whole, telling=None, correlation=None, spectrum=None)
    if telling:
        start, end = telling.start * step, min((telling.stop - 1) * step, float(trend.time[-1]))
        whole["marks"].append({"kind": "telling", "start": start, "end": end})
        pictures["telling"] = _evenly_thinned(trend, start, end)
    if error is not None and np.ptp(error):
        pictures["correlation"] = _correlation(error, step, span)
        pictures["spectrum"] = _spectrum(error, step)
    return pictures


def _evenly_thinned(trend: Trend, start: float, end: float) -> Signals | None:
    rows = np.flatnonzero((trend.time >= start) & (trend.time <= end) & np.isfinite(trend.pv + trend.op))
    if len(rows) < 2:
        return None
    rows = rows[:: -(-len(rows) // _TELLING_POINTS)]
    sp = None if trend.sp is None else trend.sp[rows].tolist()
    return _signals(trend.time[rows].tolist(), trend.pv[rows].tolist(), trend.op[rows].tolist(), sp)


def _signals(time: list[float], pv: Numbers, op: Numbers, sp: Numbers | None) -> Signals:
    return Signals(time=[round(t, 6) for t in time], pv=_short(pv), op=_short(op), sp=sp and _short(sp))


def _short(values: Numbers) -> Numbers:
    return [value and float(f"{value:.{_DIGITS}g}") for value in values]


def _correlation(error: np.ndarray, step: float, span: float) -> Correlation:
    count = int(min(max(_SPANS_SHOWN * span, _LAGS / 5), len(error) // 2))
    lags = np.unique(np.linspace(0, count - 1, _LAGS).astype(int))
    values = autocorrelation(error - error.mean(), count, unbiased=False)[lags]
    return {"lag": (lags * step).tolist(), "value": _short(values.tolist())}


def _spectrum(error: np.ndarray, step: float) -> Spectrum:
    power = 2 * abs(np.fft.rfft(error - error.mean())[1:] / len(error)) ** 2
    w = 2 * np.pi * np.fft.rfftfreq(len(error), step)[1:]
    firsts = np.unique(np.geomspace(1, len(w), _BANDS, endpoint=False).astype(int)) - 1
    variance = np.add.reduceat(power, firsts) + 1e-300
    return {
        "frequency": (np.add.reduceat(power * w, firsts) / variance).clip(w[0]).tolist(),
        "variance": variance.tolist(),
    }
