"""The warnings that come with advice: each says what was seen, and what to do next."""

from collections.abc import Iterator

import numpy as np

from tuning.errors import Caution
from tuning.identify.diagnostics.evidence import Evidence
from tuning.identify.diagnostics.next_test import next_test
from tuning.identify.diagnostics.sanity import RULING_BAND, VISIBLE_BAND, band_in_words, valve_band
from tuning.phrases import duration, number

# The spread of gain beyond which the advice is noticeably careful.
_WIDE_SPREAD = 0.5
# The response over the residuals, below which they are to blame: for a loose model, and for any.
_NOISY_IF_LOOSE, _NOISY = 30, 8
# So many lags show 92 % of a response. So many moves fix the gain without that, unless it is so loose.
_LAGS_TO_SHOW_GAIN, _MANY_MOVES, _LOOSE_GAIN = 2.5, 3, 0.3
# Samples in the time that the process takes to respond. An integrator's time is only its dead time and lag.
_LEAST_SAMPLES, _LEAST_SAMPLES_INTEGRATING = 5, 2
# Of the test, at OP's limits; fewer rows than the second figure are at their extremes often anyway.
_PINNED, _LEAST_ROWS = 0.1, 100
# A share of the range of PV or OP, below which a thing is not worth a word.
_VISIBLE = 0.03
# The highest gain over the lowest.
_NONLINEAR = 1.22
# A gap in OP matters if it is so many samples, and this share of the dead time.
_GAP_SAMPLES, _GAP_SHARE = 3, 0.2


def on_the_test(evidence: Evidence) -> Iterator[Caution]:
    test, model, uncertainty = evidence.prepared.test, evidence.model, evidence.uncertainty
    sample_time, is_loose = evidence.prepared.sample_time, uncertainty.gain_spread > _WIDE_SPREAD
    if evidence.signal_to_noise < (_NOISY_IF_LOOSE if is_loose else _NOISY):
        seen = f"The response is {evidence.signal_to_noise:.0f} times the noise and drift"
        yield Caution("noisy", f"{seen}, which leaves the model loose. {next_test(evidence)}")
    elif is_loose:
        seen = "The log does not fix how soon PV responds, so the advice is careful."
        yield Caution("loose_dead_time", f"{seen} More moves of OP, up and down, would fix it.")

    if why := _why_extrapolated(evidence):
        yield Caution("not_settled", f"{why}, so the gain and lag are extrapolated. {next_test(evidence)}")
    if model.time_scale < (_LEAST_SAMPLES_INTEGRATING if model.integrators else _LEAST_SAMPLES) * sample_time:
        wanted = duration(max(model.time_scale, sample_time) / (2 * _LEAST_SAMPLES))
        is_seen = model.time_scale > sample_time
        how_soon = f"in {duration(model.time_scale)}" if is_seen else "within one sample"
        seen = f"One sample every {duration(sample_time)} is slow for a process that responds {how_soon}."
        yield Caution("sampled_slowly", f"{seen} Log every {wanted} or faster.")
    if (
        test.kind == "closed_loop"
        and not test.pulse_period
        and (pinned := _share_at_limits(evidence)) > _PINNED
    ):
        yield Caution(
            "saturated", f"OP sat at a limit for {pinned:.0%} of the test. Use smaller setpoint steps."
        )
    if test.kind == "closed_loop" and test.starts_up:
        yield Caution(
            "start_up",
            "The log begins far from the setpoint, so it shows the process on its way there. The advice "
            "allows for another gain at the setpoint; steps around it would allow tighter settings.",
        )
    if (gap := evidence.prepared.unseen_move) > max(_GAP_SAMPLES * sample_time, _GAP_SHARE * model.dead_time):
        message = (
            f"OP moved within a gap of {duration(gap)} in the log, so the dead time is less sure than stated."
        )
        yield Caution("op_gap", message)
    if evidence.local:
        each = "; ".join(
            f"gain {number(m.gain, 3)} and dead time {duration(m.dead_time)}" for m in evidence.local
        )
        if len(evidence.fit.record.segments) > 1:
            remedy = "If the process has changed, set --earlier-tests to none."
            yield Caution("logs_disagree", f"The tests differ ({each}). The advice covers them all. {remedy}")
        else:
            seen = f"Some moves have dynamics of their own ({each}). The advice covers them all"
            yield Caution("moves_differ", f"{seen}; settings for one range of OP could be tighter.")
    if evidence.spoilt:
        flag = "-".join(
            np.format_float_positional(end, 6, fractional=False, trim="-") for end in evidence.spoilt
        )
        yield Caution(
            "segment_left_out",
            f"From {' to '.join(map(duration, evidence.spoilt))} PV does something that no model of OP "
            f"explains, so that part was left out, as with --leave-out {flag}. Find the cause: "
            "the advice does not hold there.",
        )
    for name in evidence.fit.record.segments[0].inputs.keys() - evidence.fit.record.inputs.keys():
        yield Caution(
            "input_never_moved", f"{name!r} never moves, so it got no model. Move it in the next test."
        )


def _why_extrapolated(evidence: Evidence) -> str | None:
    test, model = evidence.prepared.test, evidence.model
    if model.integrators:
        return None
    if test.under_feedback:
        return "The process is slower than the log is long" if model.time_scale > evidence.length else None
    needed = model.dead_time + _LAGS_TO_SHOW_GAIN / abs(model.poles).min()
    is_loose = np.ptp(evidence.uncertainty.intervals["gain"]) > _LOOSE_GAIN * abs(model.gain)
    if test.moves and test.longest_hold < needed and (test.moves < _MANY_MOVES or is_loose):
        return f"PV had not settled after {duration(test.longest_hold)}"
    return None


def _share_at_limits(evidence: Evidence) -> float:
    """Not counting a rest at the start, before anything has moved."""
    op = evidence.fit.record.segments[0].trend.op
    moving = op[int(np.argmax(op != op[0])) :]
    return float(np.mean((moving == op.max()) | (moving == op.min()))) if len(op) > _LEAST_ROWS else 0.0


def on_the_effects(evidence: Evidence) -> Iterator[Caution]:
    fit, record = evidence.fit, evidence.fit.record
    for effect in fit.effects:
        if effect.name == "upset":
            at = duration(fit.time_of(effect))
            seen = f"Something other than OP moved PV about {at} into the log, and was allowed for."
            yield Caution("upset", f"{seen} Check the trend there.")
        elif effect.name == "oscillation":
            seen = f"A cycle of {duration(effect.period * record.step)} from outside was allowed for."
            yield Caution("outside_cycle", f"{seen} Find its source.")
    settles = not evidence.model.integrators  # an integrator is never known to be at rest
    if settles and any(
        effect.name == "unsettled" and np.ptp(fit.part_of(effect)) > _VISIBLE for effect in fit.effects
    ):
        yield Caution(
            "not_at_rest",
            "PV was still moving when the log began, which was allowed for. Let it settle first.",
        )
    if settles and fit.has("drift"):
        yield Caution(
            "drift", "PV drifts steadily, which was allowed for. Steps both up and down guard against drift."
        )
    if abs(fit.values.get("earlier:0", 0.0)) > _VISIBLE:
        decimals = 2 - int(np.floor(np.log10(record.op_scale)))  # or a zero would read as 2.3e-09
        before = number(round(fit.op_before(0), decimals) + 0.0, 2)
        yield Caution(
            "op_before_estimated",
            f"PV moves from the start, as if OP had been about {before} until the log began. "
            "If you know what it was, give it with --op-before.",
        )


def on_the_process(evidence: Evidence) -> Iterator[Caution]:
    fit, levels = evidence.fit, evidence.uncertainty.levels
    if VISIBLE_BAND < (band := valve_band(fit)) < RULING_BAND:
        allowed = "The model allows for it, but the loop may cycle until it is serviced."
        yield Caution("sticking_valve", f"{band_in_words(fit, band)}. {allowed}")
    if stroke := fit.values.get("stroke"):
        rate = number(fit.record.op_scale / (stroke * fit.record.step), 2)
        yield Caution(
            "rate_limited",
            f"The actuator seems to follow OP at no more than about {rate} a second. The advice allows for "
            "that as a lag. Large moves may still overshoot more, so ramp the setpoint.",
        )
    if "low_limit" in fit.values:
        low, high = (
            fit.record.op_level + fit.record.op_scale * fit.values[n] for n in ("low_limit", "high_limit")
        )
        message = (
            f"OP was logged beyond its limits. PV answers as if it was held within {low:.4g} to {high:.4g}."
        )
        yield Caution("op_beyond_limits", message)
    if levels.dead_range:
        ends = " to ".join(number(end, 2) for end in levels.dead_range)
        seen = f"OP has next to no effect from {ends}, so the model is for the rest of its range."
        yield Caution("dead_range", f"{seen} Limit OP to that, or the loop will wind up in the dead range.")
    if levels.ratio > _NONLINEAR:
        strength = levels.gains if np.ptp(levels.gains) > 1e-6 else levels.speeds
        least, most = (_process_in(evidence, int(band)) for band in (strength.argmin(), strength.argmax()))
        yield Caution(
            "nonlinear",
            f"The gain is about {most}, and {least}. The advice covers both; "
            "test near the usual operating point, or schedule the gain.",
        )


def _process_in(evidence: Evidence, band: int) -> str:
    levels = evidence.uncertainty.levels
    model = levels.models(evidence.fit)[band]
    gain = number(model.gain, 2)
    low, high = (number(edge, 3) for edge in levels.edges[band : band + 2])
    speed = f" (responding in {duration(model.time_scale)})" if np.ptp(levels.speeds) else ""
    return f"{gain} with {levels.along.upper()} from {low} to {high}{speed}"
