"""Leads on what is not linear in a process: its valve, its sensor, and a pace that varies with the level."""

from collections.abc import Iterator

import numpy as np

from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.parameters import quickness
from tuning.identify.fit.score_test import Lead, Probe

# An OP that is set by hand moves at most this often.
FEW_MOVES = 30
# A fit has one of these at most: a log cannot tell two of them apart.
GAIN_CURVES = (("bend",), ("kink", "knot"), ("steepness", "middle"), ("outflow",))
# Bands to try, as shares of OP's range.
_BANDS = (0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.6, 0.9, 1.3)
# The size at which a curve is first tried, either way.
_SLIGHT = (-0.4, 0.4)


def curve_leads(probe: Probe) -> Iterator[Lead]:
    fit, moves = probe.fit, probe.fit.record.moves
    if not _gain_curve_of(fit):
        for name, starts in _gain_curves(fit).items():
            yield _by_fitted_pv(probe, name, starts) if starts[0].sensor else _best_of(probe, name, starts)
    if not {"flow", "holdup", "bend", "kink"} & set(fit.values) and len(moves) > 1:
        yield _by_fitted_pv(probe, "holdup", [fit.with_values(holdup=size) for size in _SLIGHT])
    if not {"flow", "outflow", "holdup"} & set(fit.values) and len(moves) > 1:
        # More flow means less gain too, so that curve is the valve's.
        base = fit.without(_gain_curve_of(fit))
        starts = [base.with_values(flow=size) for size in _SLIGHT]
        if _levels(fit) > 2:
            starts = [start.with_values(bend=-start.values["flow"]) for start in starts]
        yield _by_fitted_pv(probe, "flow", starts)
    if not {"backlash", "stick"} & set(fit.values) and _levels(fit) > 2 and moves.min() < 0 < moves.max():
        for name in ("backlash", "stick"):
            yield _best_of(probe, name, [fit.with_values(**{name: band}) for band in _BANDS])
    if "stroke" not in fit.values and 1 < len(moves) <= FEW_MOVES and _levels(fit) > 2:
        strokes = [share * quickness(fit.values) for share in (0.5, 1, 3)]
        yield _best_of(probe, "stroke", [fit.with_values(stroke=stroke) for stroke in strokes])
    if "low_limit" not in fit.values and (limited := _within_limits(fit)):
        yield _best_of(probe, "low_limit", limited)


def other_curves(fit: Fit) -> list[Lead]:
    """Each other kind of gain curve in the place of the fit's own, if it has one."""
    own = _gain_curve_of(fit)
    if not own or "flow" in fit.values:
        return []
    return [
        Lead(name, 0.0, starts) for name, starts in _gain_curves(fit.without(own)).items() if name not in own
    ]


def slight_bend(fit: Fit) -> Fit | None:
    """A start for the simplest curve, if the fit has none and the log could show one."""
    is_straight = not (_gain_curve_of(fit) or {"flow", "holdup"} & set(fit.values))
    return fit.with_values(bend=0.01) if is_straight and _levels(fit) > 2 else None


def _gain_curve_of(fit: Fit) -> tuple[str, ...]:
    return next((names for names in GAIN_CURVES if names[0] in fit.values), ())


def _gain_curves(fit: Fit) -> dict[str, list[Fit]]:
    """Starts for each kind that the log could show."""
    found = {}
    if _levels(fit) > 2 and "holdup" not in fit.values:
        knots = np.unique(np.append(np.linspace(0.2, 0.8, 7), fit.record.op[0].clip(0.1, 0.9))).tolist()
        found["bend"] = [fit.with_values(bend=size) for size in _SLIGHT]
        found["kink"] = [fit.with_values(kink=size, knot=knot) for knot in knots for size in _SLIGHT]
    if len(fit.record.moves) > 1 and "flow" not in fit.values:
        middles = (-0.2, 0.2, 0.5, 0.8, 1.2)
        found["steepness"] = [fit.with_values(steepness=s, middle=at) for s in (1, 4) for at in middles]
        if not fit.structure.integrates:
            found["outflow"] = [fit.with_values(outflow=size) for size in _SLIGHT]
    return found


def _levels(fit: Fit) -> int:
    """How many tenths of its range OP dwells in."""
    tenths, counts = np.unique((10 * fit.record.op).round(), return_counts=True)
    return int(np.sum((counts > 1) | (tenths == round(10 * fit.record.op[0]))))


def _within_limits(fit: Fit) -> list[Fit]:
    """With OP held within each usual range that it passes."""
    record = fit.record
    shares = (np.array(record.known.possible_limits) - record.op_level) / record.op_scale
    return [
        fit.with_values(low_limit=low, high_limit=high)
        for low, high in shares.tolist()
        if (low > 0 or high < 1) and low < np.median(record.op) < high
    ]


def _best_of(probe: Probe, name: str, trials: list[Fit]) -> Lead:
    """A trial counts only if the residuals lean towards it, not away."""
    gains, weights = probe.each([probe.shape_of(trial) for trial in trials])
    gains = gains * (weights > 0)
    best = int(np.argmax(gains))
    return Lead(name, float(gains[best]), [trials[best]])


def _by_fitted_pv(probe: Probe, name: str, starts: list[Fit]) -> Lead:
    """For curves that change more than the response to OP."""
    fit = probe.fit
    if name == "steepness":
        return Lead(name, probe.together([(fit.fitted - 0.5) ** power for power in (2, 3)]), starts)
    return Lead(name, probe.together([starts[1].fitted - starts[0].fitted]), starts)
