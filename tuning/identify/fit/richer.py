"""Leads on richer dynamics than a fit has."""

import math
from collections.abc import Iterator

import numpy as np

from tuning.identify.fit.extensions import (
    FURTHER_LAGS,
    MANY_MODES,
    NOTCHED_RESONANCE,
    RECYCLE,
    RESONANCE,
    SLOW_MODE,
    ZERO,
    Extension,
)
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.parameters import main_lag, quickness
from tuning.identify.fit.score_test import Lead, Probe
from tuning.identify.fit.structures import SECOND_ORDER, UNSTABLE, Structure

# A resonance is sought with filters this sharp, so they must stand about this share apart.
_RING_DAMPING = 0.1


def dynamics_leads(probe: Probe, *, under_feedback: bool) -> Iterator[Lead]:
    """Each extends the core of the probe's fit."""
    fit = probe.fit
    yield from (_zero(probe), _further_lags(probe), _slow_mode(probe), *_resonances(probe))
    if not fit.structure.integrates:
        yield _recycle(probe)
    if under_feedback:
        yield _unstable(probe)


def further_leads(probe: Probe) -> Iterator[Lead]:
    """Further lags and a slow mode go together, so a fit with one may gain the other."""
    if probe.fit.structure.extension == SLOW_MODE:
        yield _further_lags(probe)
    if probe.fit.structure.extension == FURTHER_LAGS and not probe.fit.structure.integrates:
        yield _slow_mode(probe)


def slow_leads(probe: Probe) -> Iterator[Lead]:
    if probe.fit.structure in (SECOND_ORDER, Structure(SECOND_ORDER.core, FURTHER_LAGS)):
        yield _slow_mode(probe)


def _extended(fit: Fit, extension: Extension, **values: float) -> Fit:
    core = ("a", "b") if extension == SLOW_MODE else fit.structure.core
    return fit.with_structure(Structure(core, MANY_MODES if fit.structure.extension else extension), **values)


def _zero(probe: Probe) -> Lead:
    """An inverse response passes for dead time, and a lead for one lag where there are two."""
    fit = probe.fit
    b, delay, lag = fit.values["b"], fit.values["delay"], main_lag(fit.values, fit.record.size)
    starts = [
        _extended(fit, ZERO, b=b + 0.15 * delay, delay=kept * delay, lead=-(1 - kept) * delay / 2)
        for kept in (0.2, 0.55)
    ]
    starts.append(_extended(fit, ZERO, a=0.5 / lag, b=0.15 * lag, lead=0.15 * lag))
    return Lead("zero", probe.together([probe.shape_of(start) for start in starts]), starts)


def _further_lags(probe: Probe) -> Lead:
    fit = probe.fit
    b, delay = fit.values["b"], fit.values["delay"]
    pair = 0.3 * delay + 0.1 * quickness(fit.values)
    starts = [_extended(fit, FURTHER_LAGS, b=0.4 * b + 0.05 * delay, delay=0.4 * delay, pair=pair)]
    lag = math.sqrt(b * main_lag(fit.values, fit.record.size))
    starts += [
        _extended(fit, FURTHER_LAGS, a=1 / (2 * x * lag), b=x * lag / 2, delay=0.2 * delay, pair=pair)
        for x in (0.7, 1.2)
    ]
    return Lead("further_lags", probe.together([probe.shape_of(start) for start in starts]), starts)


def _slow_mode(probe: Probe) -> Lead:
    fit = probe.fit
    size = fit.record.size
    lag, b = min(main_lag(fit.values, size), size / 4), fit.values["b"]
    starts = [
        _extended(
            fit, SLOW_MODE, a=faster / lag, b=max(b, lag / faster / 20), slow=slower * lag, fast_share=share
        )
        for faster, slower, share in ((1.3, 8, 0.6), (2, 3, 0.5), (5, 1.5, 0.3))
    ]
    return Lead("slow_mode", probe.together([probe.shape_of(start) for start in starts]), starts)


def _recycle(probe: Probe) -> Lead:
    """A plain fit takes the slow climb of the echoes for its lag, which is then far too long."""
    fit = probe.fit
    record = fit.record
    lag = min(main_lag(fit.values, record.size), record.size / 4)
    delay = quickness(fit.values)
    starts = [
        fit.with_structure(
            Structure(("a",), RECYCLE),
            a=faster / lag,
            delay=delay,
            echo=0.7 * echo,
            blur=0.3 * echo,
            returned=0.6,
        )
        for faster in (1.2, 5)
        for echo in np.geomspace(max(2 * delay, lag / 4, 3), max(6 * lag, 12 * delay), 6).tolist()
    ]
    gains, weights = probe.each([probe.shape_of(start) for start in starts])
    return Lead("recycle", float(np.max(gains * (weights > 0))), starts)


def _resonances(probe: Probe) -> Iterator[Lead]:
    fit = probe.fit
    # It must ring at least a few times in the log, with a few readings to each turn.
    times = np.exp(np.arange(math.log(1.2), math.log(max(fit.record.size / 25, 1.3)), 2 * _RING_DAMPING))
    columns = []
    for time in times.tolist():
        radius = math.exp(-_RING_DAMPING / time)
        feedback = [1, -2 * radius * math.cos(1 / time), radius**2]
        columns += [
            fit.record.filtered(forward, feedback, fit.response) for forward in ([1, 0, -1], [1, -2, 1])
        ]
    gains = probe.each(columns)[0].reshape(-1, 2).sum(axis=1)
    time = float(times[gains.argmax()])
    promise = float(gains.max()) - 2 * math.log(len(times))  # the best of many gains that by chance
    ringing = {"ring": time, "damping": _RING_DAMPING}
    # A resonance lags the slower frequencies too, which a plain fit has taken for dead time.
    shorter = [fit.values["delay"] * share for share in (1, 0.5)]
    yield Lead("resonance", promise, [_extended(fit, RESONANCE, **ringing, delay=d) for d in shorter])
    starts = [
        _extended(fit, NOTCHED_RESONANCE, **ringing, notch=apart * time, notch_damping=_RING_DAMPING)
        for apart in (0.8, 1.25)
    ]
    yield Lead("notch", promise, starts)


def _unstable(probe: Probe) -> Lead:
    fit = probe.fit
    lags = np.geomspace(4, max(fit.record.size / 4, 5), 5).tolist()
    starts = [fit.with_structure(UNSTABLE, growth=1 / lag, b=lag / 12, delay=lag / 25) for lag in lags]
    gains, weights = probe.each([fit.record.at_readings(start.response) for start in starts])
    return Lead("unstable", float(np.max(gains * (weights > 0))), starts)
