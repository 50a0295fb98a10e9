"""The terms that a fit could gain next, each with the fits to start it from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from tuning.identify.fit.curves import VALVE_FAULTS, valve_curve
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.extensions import (
    FURTHER_LAGS,
    NOTCHED_RESONANCE,
    RECYCLE,
    RESONANCE,
    SLOW_MODE,
    ZERO,
    Extension,
)
from tuning.identify.fit.first import PLAINLY_MISSES, with_earlier_op
from tuning.identify.fit.fitter import INVISIBLE, Fit, unexplained_by
from tuning.identify.fit.parameters import apparent_delay, main_lag
from tuning.identify.fit.record import Record
from tuning.identify.fit.score_test import ScoreTest
from tuning.identify.fit.starts import find_starts
from tuning.identify.fit.structures import SECOND_ORDER, UNSTABLE, Structure
from tuning.identify.prepare.recognition import Test

Candidates = Iterator[tuple[str, list[Fit]]]

# A fit has one of these at most: a log cannot tell two of them apart.
_GAIN_CURVES = (("bend",), ("kink", "knot"), ("steepness", "middle"), ("outflow",))
# An OP that is set by hand moves at most this often.
_FEW_MOVES = 30
# The size at which a curve is first tried, either way.
_SLIGHT = (-0.4, 0.4)
# A resonance is sought with filters this sharp, so they must stand about this share apart.
_RING_DAMPING = 0.1
# A cycle from outside holds this share of the residuals' variance (a sine has 0.5), and comes round a few
# times. OP must have next to none at its period, or the two could not be told apart.
_CYCLE_SHARE, _LEAST_TURNS, _SHARE_IN_OP = 0.2, 4, 0.01


def ruled_out(record: Record, test: Test, *, several_moves: bool) -> set[str]:
    """The terms that this test cannot tell from the process, or that its actuator cannot have."""
    valve_faults, by_level = set(VALVE_FAULTS), {"steepness", "outflow", "flow", "holdup"}
    names = set() if test.kind == "closed_loop" else {"unstable"}  # under a relay, loads can mimic that
    if test.cycle:  # its harmonics can be bent to any of these
        names |= valve_faults | {"oscillation", "resonance", "notch", "recycle"}
    if not all(segment.has_valve for segment in record.segments):
        names |= valve_faults
    if test.starts_up or not several_moves:  # one transient cannot tell a curve from the response's shape
        names |= valve_faults | by_level | {"bend", "kink"}
    if test.starts_up and test.kind == "closed_loop":  # any of these could explain all of it
        names |= {"unsettled", "upset", "drift", "recycle"}
    if test.kind != "closed_loop" and test.moves <= 2 and not test.moves_continuously:
        names |= by_level  # no level is passed twice one way
    return names


def candidates(test: ScoreTest, excluded: set[str]) -> list[list[Fit]]:
    found = (*_dynamics(test), *_curves(test.fit), *_valve_faults(test.fit), *_disturbances(test))
    return [starts for name, starts in found if name not in excluded and name not in test.fit.values]


def _dynamics(test: ScoreTest) -> Candidates:
    fit, structure, size = test.fit, test.fit.structure, test.fit.record.size
    if "recycle_delay" in fit.values:
        return
    b, delay, lag = fit.values["b"], fit.values["delay"], min(main_lag(fit.values, size), size / 4)

    def extended(extension: Extension, **values: float) -> Fit:
        return fit.with_structure(structure.extended(extension), **values)

    if "lead" not in fit.values:  # an inverse response passes for dead time
        late = apparent_delay(fit.values)
        yield (
            "zero",
            [
                extended(ZERO, b=b + delay / 6, delay=x * delay, lead=-y * late)
                for x, y in ((0.55, 0.15), (0.25, 0.4), (0.25, 0.9))
            ],
        )
    if "minor_lag" not in fit.values:
        pair, alike = 0.3 * delay + 0.1 * apparent_delay(fit.values), math.sqrt(b * lag)
        apart = extended(FURTHER_LAGS, b=0.4 * b + 0.05 * delay, delay=0.4 * delay, minor_lag=pair)
        equal = extended(FURTHER_LAGS, a=1 / (1.8 * alike), b=0.45 * alike, delay=0.2 * delay, minor_lag=pair)
        yield "further_lags", [apart, equal]
    if not {"slow", "growth"} & set(fit.values):
        slowed = Structure(("a", "b"), structure.extensions).extended(SLOW_MODE)
        starts = [
            fit.with_structure(slowed, a=x / lag, b=max(b, lag / x / 20), slow=slower * lag, fast_share=share)
            for x, slower, share in ((1.3, 8, 0.6), (2, 3, 0.5), (5, 1.5, 0.3))
        ]
        yield "slow_mode", starts
    if "resonance_time" not in fit.values:
        # It lags the slower frequencies too, which a plain fit takes for dead time.
        ringing = {"resonance_time": (time := _ringing_time(test)), "damping": _RING_DAMPING}
        yield "resonance", [extended(RESONANCE, **ringing, delay=x * delay) for x in (1, 0.5)]
        notched = {**ringing, "notch_damping": _RING_DAMPING}
        yield "notch", [extended(NOTCHED_RESONANCE, **notched, notch=x * time) for x in (0.8, 1.25)]
    if "a" in fit.values:  # a plain fit takes the slow climb of the recycle for its lag
        delay = apparent_delay(fit.values)
        recycle = partial(fit.with_structure, Structure(("a",), (RECYCLE,)), delay=delay, recycle_share=0.6)
        starts = [
            recycle(a=x / lag, recycle_delay=0.7 * t, recycle_lag=0.3 * t)
            for x in (1.2, 5)
            for t in np.geomspace(max(2 * delay, lag / 4, 3), max(6 * lag, 12 * delay), 5).tolist()
        ]
        yield "recycle", starts
    if "growth" not in fit.values:
        times = np.geomspace(4, max(size / 4, 5), 5).tolist()
        starts = [fit.with_structure(UNSTABLE, growth=1 / t, b=t / 12, delay=t / 25) for t in times]
        # A slow runaway passes for an integrator, with the quick dynamics right.
        yield "unstable", [*starts, fit.with_structure(UNSTABLE, growth=1 / times[-1])]


def _ringing_time(test: ScoreTest) -> float:
    """Where the residuals ring most with the response: a few turns in the log, and a few readings in each."""
    fit, columns = test.fit, []
    times = np.exp(np.arange(math.log(1.2), math.log(max(fit.record.size / 25, 1.3)), 2 * _RING_DAMPING))
    for time in times.tolist():
        radius = math.exp(-_RING_DAMPING / time)
        feedback = [1, -2 * radius * math.cos(1 / time), radius**2]
        columns += [fit.record.filtered(top, feedback, fit.response) for top in ([1, 0, -1], [1, -2, 1])]
    return float(times[abs(test.gains(columns)).reshape(-1, 2).sum(axis=1).argmax()])


def _curves(fit: Fit) -> Candidates:
    """A gain curve takes the place of the one that the fit has."""
    has, own = set(fit.values), next((names for names in _GAIN_CURVES if names[0] in fit.values), ())
    straight, several_levels = fit.without(own), _levels(fit) > 2
    if several_levels and "holdup" not in has:
        yield "bend", [straight.with_values(bend=size) for size in _SLIGHT] + list(_steeply_bent(straight))
        knots = np.linspace(0.2, 0.8, 5).tolist()
        yield "kink", [straight.with_values(kink=size, knot=knot) for knot in knots for size in _SLIGHT]
    if "flow" not in has:
        middles = (-0.2, 0.2, 0.5, 0.8, 1.2)
        yield "steepness", [straight.with_values(steepness=2, middle=middle) for middle in middles]
    if not has & {"flow", "holdup"} and not fit.structure.integrates:
        yield "outflow", [straight.with_values(outflow=size) for size in _SLIGHT]
    if not has & {"flow", "bend", "kink"}:
        yield "holdup", [fit.with_values(holdup=size) for size in _SLIGHT]
    if not has & {"outflow", "holdup"}:  # more flow means less gain too, so that curve is the valve's
        starts = [straight.with_values(flow=size) for size in _SLIGHT]
        yield "flow", [s.with_values(bend=-s.values["flow"]) for s in starts] if several_levels else starts


def _steeply_bent(fit: Fit) -> Iterator[Fit]:
    """A straight fit to a steep curve gets its lags so wrong that the search must begin afresh."""
    for bend in (-3, 3) if fit.least_output_error > PLAINLY_MISSES and fit.structure == SECOND_ORDER else ():
        bent = replace(fit.record, op=valve_curve(fit.record.op, {"bend": bend}))
        yield fit.with_values(**find_starts(bent, second_order=True, at_rest=True)[0], bend=bend)


def _valve_faults(fit: Fit) -> Candidates:
    """They are large effects, so a fit that already follows PV has none."""
    record, moves = fit.record, fit.record.moves
    if fit.least_output_error < INVISIBLE / 2:
        return
    if not {"backlash", "stick"} & set(fit.values) and _levels(fit) > 2 and moves.min() < 0 < moves.max():
        for name in ("backlash", "stick"):
            yield name, [fit.with_values(**{name: band}) for band in np.geomspace(0.02, 1.3, 8).tolist()]
    if 1 < len(moves) <= _FEW_MOVES and _levels(fit) > 2:
        yield "stroke", [fit.with_values(stroke=share * apparent_delay(fit.values)) for share in (0.5, 1, 3)]
    shares = (np.array(record.known.possible_limits) - record.op_level) / record.op_scale
    passed = [(low, high) for low, high in shares.tolist() if low > 0 or high < 1]
    usual = np.median(record.op)
    yield "low_limit", [fit.with_values(low_limit=a, high_limit=b) for a, b in passed if a < usual < b]


def _levels(fit: Fit) -> int:
    """How many tenths of its range OP dwells in."""
    tenths, counts = np.unique((10 * fit.record.op).round(), return_counts=True)
    return int(np.sum((counts > 1) | (tenths == round(10 * fit.record.op[0]))))


def _disturbances(test: ScoreTest) -> Candidates:
    fit, time = test.fit, _upset_time(test)
    yield "upset", [fit.with_effect(Effect("upset", label=str(len(fit.effects))), time=time)]
    if not fit.has("oscillation") and (period := _outside_period(fit)):
        yield "oscillation", [fit.with_effect(Effect("oscillation", period=period))]
    for k, segment in enumerate(fit.record.segments):
        if Effect("drift", k) not in fit.effects:
            yield "drift", [fit.with_effect(Effect("drift", k))]
        if Effect("unsettled", k) in fit.effects:
            continue
        if not (segment.op_before_known and segment.op_steps[0]):
            yield "unsettled", [fit.without([f"earlier:{k}"]).with_effect(Effect("unsettled", k))]
        if not (segment.op_before_known or f"earlier:{k}" in fit.values):
            yield "earlier", [with_earlier_op(fit, k)]


def _upset_time(test: ScoreTest) -> float:
    fit, record = test.fit, test.fit.record
    times = np.linspace(0, record.position[-3], 48)
    # Near OP's first move, a load step could not be told from the response to it.
    after = times - np.argmax(abs(fit.effective_op) > 0.1) - fit.values["delay"]
    times = times[abs(after) > min(apparent_delay(fit.values), record.size / 8)]
    shape = replace(fit.dynamics, delay=0.0).response(np.ones(len(record.op) + 1))
    since = (record.position - times[:, None]).clip(min=0).round().astype(int)
    within = record.membership[np.searchsorted(record.edges, times, "right") - 1]
    return float(times[abs(test.gains(shape[since] * within)).argmax()])


def _outside_period(fit: Fit) -> float:
    """In steps; 0 if the residuals have no clear cycle."""
    size, op = len(fit.record.op), fit.record.op - fit.record.op.mean()
    residual = np.interp(
        np.arange(size), fit.record.position, unexplained_by(fit.sensitivities, fit.residual)
    )
    length = fft.next_fast_len(16 * size, real=True)
    power = abs(fft.rfft(residual - residual.mean(), length)) ** 2
    peak = max(1, int(power.argmax()))
    in_op = abs(op @ np.exp(2j * np.pi * peak / length * np.arange(size))) ** 2 / (size * (op @ op) + 1e-300)
    stands_out = power[peak] > _CYCLE_SHARE * size**2 * residual.var() and in_op < _SHARE_IN_OP
    return length / peak if stands_out and length / peak < size / _LEAST_TURNS else 0.0
