"""The warnings on a test: each says what was seen, and what to do next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tuning.errors import Caution
from tuning.identify.fit.fitter import Fit
from tuning.identify.fit.search import Findings
from tuning.identify.prepare.cleaning import Cleaned
from tuning.identify.prepare.recognition import Test
from tuning.models import Model
from tuning.phrases import duration, number

# With any of these there is no recommendation.
FATAL = frozenset(
    ("no_op_move", "too_few_samples", "no_response", "no_setpoint_move", "no_test",
     "relay_never_cycled", "too_uncertain", "poor_fit",
     "ruled_by_stiction", "inputs_move_together")
)  # fmt: skip
_SERIOUS = frozenset(
    ("noisy", "not_settled", "sampled_slowly", "saturated", "sticking_valve", "nonlinear", "model_assumed")
)

_BUMP = "Put the loop in manual, let PV settle, and step OP"
BEFORE_FITTING = {
    "no_op_move": (
        f"OP never moves, so the log says nothing about the process. {_BUMP}. "
        "If the log starts at the step, give the earlier OP with --op-before."
    ),
    "too_few_samples": "Fewer than six good PV readings follow the first OP move. Log for longer, or faster.",
    "no_response": (
        "PV shows no response to OP that noise and drift could not explain. "
        "Check that both tags belong to this "
        "loop and that the valve moves, then repeat with a step two or three times as large."
    ),
    "no_setpoint_move": (
        "The controller was in automatic and its setpoint did not move. Such data shows the inverse of the "
        f"controller, not the process. Step the setpoint, or {_BUMP[0].lower()}{_BUMP[1:]}."
    ),
    "no_test": (
        "OP wanders with no clear steps and explains little of PV, as in "
        "routine operation under a controller. "
        "If the log holds a test, pick it out with --start and --end. Otherwise: "
        f"{_BUMP[0].lower()}{_BUMP[1:]}."
    ),
    "relay_never_cycled": (
        "OP switched once and PV never came back, so the relay never cycled. "
        "Let PV settle first, centre the relay on the OP that holds it there, and run at least three cycles."
    ),
    "ruled_by_stiction": (
        "PV stands still while OP ramps, then jumps: the valve sticks. No tuning cures that. "
        "Have the valve serviced, then test again."
    ),
}
_LEAST_EVIDENCE = 24.0
_WANTED_SIGNAL_TO_NOISE = 20
_NONLINEAR_SHARE = 0.1


def caution(code: str) -> Caution:
    return Caution(code, BEFORE_FITTING[code])


@dataclass(frozen=True)
class Evidence:
    """`doubt` is the width of Ku's 95 % interval over Ku, or the like where there is no Ku."""

    test: Test
    cleaned: Cleaned
    findings: Findings
    model: Model
    sample_time: float
    r_squared: float
    response: float
    doubt: float
    gain_doubt: float
    sign_doubt: bool
    op_pinned: float


def gain_spread(fit: Fit) -> dict[str, float]:
    """By what share the gain differs either way from its mean, for each cause that was found."""
    gain = float(fit.solution[0][0]) or 1e-30
    return {e.name: fit.size_of(e) / gain for e in fit.effects if e.name in ("direction", "level")}


def grade(evidence: Evidence, warnings: list[Caution]) -> str:
    codes = {warning.code for warning in warnings}
    if codes & FATAL or evidence.doubt > 1.2 or evidence.r_squared < 0.6:
        return "poor"
    record = evidence.findings.fits[0].record
    gain_unseen = evidence.model.time_scale > 0.5 * record.step * len(record.op)
    return (
        "fair"
        if codes & _SERIOUS or gain_unseen or evidence.gain_doubt > 0.35 or evidence.r_squared < 0.9
        else "good"
    )


def judge(evidence: Evidence) -> list[Caution]:
    fit = evidence.findings.fits[0]
    rings_unprovoked = fit.has("unsettled") and fit.dynamics.a * fit.dynamics.b > 25  # damping under 0.1
    # A clean cycle predicts itself without OP, yet only the loop can have sustained it.
    cycles_cleanly = evidence.test.cycle and evidence.r_squared > 0.9
    unproven = not cycles_cleanly and (rings_unprovoked or evidence.response < _LEAST_EVIDENCE)
    if unproven or evidence.sign_doubt or np.ptp(fit.driven) < np.std(fit.residual):
        return [caution("no_response"), *_on_the_sensor(evidence)]
    if (
        evidence.test.kind == "multi_step"
        and evidence.test.wanders
        and np.var(fit.record.pv - fit.measured) > 0.5 * np.var(fit.record.pv)
    ):
        return [caution("no_test")]
    if evidence.test.feedback * evidence.model.gain < 0:
        return [caution("no_setpoint_move")]
    return [*_on_the_test(evidence, fit), *_on_the_process(evidence, fit), *_on_the_sensor(evidence)]


def _next_test(evidence: Evidence, fit: Fit) -> str:
    record, model = fit.record, evidence.model
    scatter = float(np.std(fit.residual))
    factor = float(np.clip(_WANTED_SIGNAL_TO_NOISE * scatter / np.ptp(fit.driven), 1.5, 5))
    hold = (
        model.dead_time + 4 * (model.time_scale - model.dead_time)
        if not model.integrators
        else 8 * model.time_scale
    )
    hold = max(min(hold, 6 * record.step * len(record.op)), 20 * evidence.sample_time)
    return (
        f"Next time step OP by about {number(factor * record.op_scale, 2)}, up and "
        f"down, holding each for {duration(hold)}."
    )


def _on_the_test(evidence: Evidence, fit: Fit) -> Iterator[Caution]:
    model, record, advice = evidence.model, fit.record, _next_test(evidence, fit)
    scatter = float(np.std(fit.residual))
    if evidence.doubt > 8:
        yield Caution(
            "too_uncertain", f"The log fits processes too different for one tuning to suit them. {advice}"
        )
    elif evidence.r_squared < 0.3 and evidence.doubt > 0.4:
        yield Caution(
            "poor_fit", f"OP explains only {max(evidence.r_squared, 0):.0%} of how PV moves. {advice}"
        )
    elif np.ptp(fit.driven) < (30 if evidence.doubt > 0.5 else 8) * scatter:
        ratio = np.ptp(fit.driven) / scatter
        yield Caution(
            "noisy",
            f"The response is {ratio:.0f} times the noise and drift, which leaves the model loose. {advice}",
        )
    elif evidence.doubt > 0.5:
        message = (
            "The log does not fix how soon PV responds, so the advice is careful. "
            "More steps, up and down, would."
        )
        yield Caution("loose_dead_time", message)

    if evidence.test.kind in ("step", "multi_step") and evidence.test.moves and not model.integrators:
        moves = np.flatnonzero(abs(np.diff(record.op, prepend=0)) > 0.05)
        held = record.step * np.diff(moves, append=len(record.op)).max(initial=0)
        needed = model.dead_time + 2.5 * (model.time_scale - model.dead_time)
        if held < needed and (evidence.test.moves < 3 or evidence.gain_doubt > 0.2):
            message = (
                f"PV had not settled after {duration(held)}, so the gain and lag are extrapolated. {advice}"
            )
            yield Caution("not_settled", message)
    if model.time_scale < (2 if model.integrators else 5) * evidence.sample_time:
        yield Caution(
            "sampled_slowly",
            f"One sample every {duration(evidence.sample_time)} is slow for a process that responds in "
            f"{duration(model.time_scale)}. "
            f"Log at least {duration(max(model.time_scale, evidence.sample_time) / 10)} apart.",
        )
    if evidence.op_pinned > 0.1:
        message = f"OP sat at a limit for {evidence.op_pinned:.0%} of the test. Use smaller setpoint steps."
        yield Caution("saturated", message)
    for effect in fit.effects:
        if effect.name in ("upset", "shift"):
            at = duration(max(effect.time, 0) * record.step)
            message = (
                f"Something other than OP moved PV about {at} into the fit, and was allowed for. "
                "Check the trend there."
            )
            yield Caution("upset", message)
        if effect.name == "oscillation":
            message = (
                f"A cycle of {duration(effect.time * record.step)} from outside was allowed for. "
                "Find its source."
            )
            yield Caution("outside_cycle", message)
    if fit.has("unsettled") and not model.integrators and _moved_by_itself(fit) > 0.03:
        yield Caution(
            "not_at_rest",
            "PV was still moving when the log began, which was allowed for. Let it settle first.",
        )
    if fit.has("drift") and not model.integrators:
        yield Caution(
            "drift", "PV drifts steadily, which was allowed for. Steps both up and down guard against drift."
        )


def _moved_by_itself(fit: Fit) -> float:
    """As a share of the PV's range."""
    return float(np.ptp((fit.fitted - fit.measured)[: len(fit.record.pv) // 3]))


def _on_the_process(evidence: Evidence, fit: Fit) -> Iterator[Caution]:
    band = evidence.findings.stiction
    if band:
        seen = (
            "The valve seems to ignore OP moves within a band of about "
            f"{number(band * fit.record.op_scale, 2)}"
        )
        if band >= 0.4:
            yield Caution(
                "ruled_by_stiction", f"{seen}, which rules this test. Have it serviced, then test again."
            )
        else:
            yield Caution(
                "sticking_valve",
                f"{seen}. The model allows for it, but the loop may cycle until it is serviced.",
            )
    gain = evidence.model.gain
    for cause, share in gain_spread(fit).items():
        if abs(share) > _NONLINEAR_SHARE:
            sides = (
                ("going up", "going down") if cause == "direction" else ("at the highest OP", "at the lowest")
            )
            yield Caution(
                "nonlinear",
                f"The gain is about {number(gain * (1 + share), 2)} {sides[0]} and "
                f"{number(gain * (1 - share), 2)} "
                f"{sides[1]}. The advice covers both; "
                "test near the usual operating point, or schedule the gain.",
            )


def _on_the_sensor(evidence: Evidence) -> Iterator[Caution]:
    cleaned = evidence.cleaned
    if cleaned.clipped:
        message = (
            f"PV sat at the end of its range for {cleaned.clipped} readings, which were left out. "
            "Use a smaller step."
        )
        yield Caution("saturated", message)
    if cleaned.frozen:
        yield Caution(
            "pv_frozen",
            f"PV froze for {cleaned.frozen} readings, which were left out. Check the sensor's link.",
        )
    if spikes := cleaned.spikes + evidence.findings.outliers:
        yield Caution(
            "spikes", f"Spikes in PV were left out: {spikes}. If they are common, check the sensor."
        )
    if cleaned.compressed:
        yield Caution(
            "compressed", "PV was stored only when it changed enough. Turn compression off for tests."
        )
    if (
        cleaned.quantum > 0.1 * evidence.findings.fits[0].record.pv_scale > 0
        and cleaned.noise < cleaned.quantum
    ):
        message = (
            f"PV moves in steps of {number(cleaned.quantum, 2)}, coarse beside its response. "
            "Use a larger step."
        )
        yield Caution("coarse_sensor", message)
