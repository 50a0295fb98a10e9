"""What a retune buys over the settings in use, and a first step towards a large one."""

import math
from dataclasses import replace
from typing import Literal

from tuning.errors import Caution, LoopwrightError
from tuning.models import Controller
from tuning.phrases import duration, listed, number, percent
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.optimum.goal import Cap
from tuning.recommend.options import PURPOSES, DesignOptions
from tuning.recommend.recommendation import FRAGILE_MS, chosen_tuning
from tuning.results.advice import AdvisedTuning, Basis, Change, Tuning
from tuning.results.evaluation import StepFigures, overshoot_of

# More than this many times the gain or integral action is more than a test can vouch for in one go.
LARGE_CHANGE = 3.0
# Far enough to show the way, and within the gain margin of most loops that run well.
_FIRST_STEP = 2.0
# A smaller share of the error is lost in a plant's daily scatter, and is not worth a change record.
_WORTH_RETUNING = 0.2
# Present settings may pass the limits on Ms and jitter by these factors before that alone is a reason.
_MS_SLACK, _JITTER_SLACK = 1.1, 1.5
_NOTABLE_OVERSHOOT = 0.05
_WITHIN_A_CAP = 1 - 1e-9


def change_from(present: Tuning, best: Tuning, options: DesignOptions, basis: Basis) -> Change:
    """Both are tunings, evaluated under the same options."""
    gain = best["kc"] / present["kc"]
    integral = gain * present["ti"] / best["ti"] if present["ti"] and best["ti"] else None
    error = _error_ratio(present, best, options)
    faults = _faults_of(present, best, options)
    averages = best["rule"] == "averaging"
    gained = 1 - (min(gain, 1 / gain) if averages else error or 0.0)
    keep = not faults and gained < _WORTH_RETUNING and not (options.use and abs(gained) > _WORTH_RETUNING)
    against = f"the {present['title'].lower()} settings"
    if not present["stable"]:
        summary = f"Retune: {against} are unstable on this model."
    elif keep:
        summary = (
            f"Leave it as it is: little is gained over {against}. {_effects(present, best, options, basis)}"
        )
    else:
        ratios = f"the gain is {number(gain, 2)} times as high"
        ratios += f" and integral action {number(integral, 2)} times as strong" if integral else ""
        cause = f", which {listed(faults)}" if faults else ""
        summary = f"Against {against}{cause}, {ratios}. {_effects(present, best, options, basis)}"
    verdict: Literal["retune", "keep"] = "keep" if keep else "retune"
    return Change(
        verdict=verdict, gain_ratio=gain, integral_ratio=integral, error_ratio=error, summary=summary.strip()
    )


def is_large(change: Change) -> bool:
    return max(change["gain_ratio"], change["integral_ratio"] or 0) > LARGE_CHANGE


def first_step(designer: Designer, present: Controller, best: Controller) -> AdvisedTuning | None:
    """The best settings within all the limits that raise neither gain nor integral action by much."""
    caps = {"gain": Cap(lambda new: abs(new.kc), min(_FIRST_STEP * abs(present.kc), abs(best.kc)))}
    if present.ti and best.ti:
        most = min(_FIRST_STEP * abs(present.integral_gain), abs(best.integral_gain))
        caps["integral"] = Cap(lambda new: abs(new.integral_gain), most)
    # A small gain needs no derivative action to steady it, and the step should change one thing.
    mode = best.mode if present.td else best.mode.removesuffix("D")
    careful = designer.but(mode=mode, caps=designer.goal.caps | caps, designs_filter=False)
    try:
        found = _at_the_caps(careful, present, best) or careful.best()
        typed = found and careful.typed(found)
    except LoopwrightError:  # the controller cannot act that way, which the advice says already
        return None
    why = f"These keep the same limits, with at most {_FIRST_STEP:g} times the gain and integral action."
    return chosen_tuning(careful, typed, "first_step", "First step", why) if typed else None


def _at_the_caps(careful: Designer, present: Controller, best: Controller) -> Controller | None:
    """The straight way there, if it keeps the limits.

    While integral action is weak it alone sets the error, so the optimiser could take any gain at all.
    """
    goal = careful.goal
    if goal.mode != "PI" or "integral" not in goal.caps or present.kc * best.kc < 0:
        return None
    gain, integral = (_WITHIN_A_CAP * goal.caps[name].limit for name in ("gain", "integral"))
    found = goal.algorithm.running(
        replace(goal.template, kc=math.copysign(gain, best.kc), ti=gain / integral)
    )
    return found if careful.allows(found) and not careful.overshoots(found) else None


def large_change_warning(change: Change, has_first_step: bool) -> Caution:
    rises = {"gain": change["gain_ratio"], "integral action": change["integral_ratio"] or 0}
    large = [f"{number(ratio, 2)} times the {name}" for name, ratio in rises.items() if ratio > LARGE_CHANGE]
    remedy = "Apply the first step, watch the loop through an upset, and then go on"
    if not has_first_step:
        remedy = "No smaller step keeps the limits, so watch the loop closely and be ready to go back"
    return Caution("large_change", f"This is a large change: {listed(large)}. {remedy}.")


def _error_ratio(present: Tuning, best: Tuning, options: DesignOptions) -> float | None:
    """Of the criterion; or of the offset, where the present settings leave one."""
    old, new = present[options.aimed_at], best[options.aimed_at]
    if not (old and new):
        return None
    if old["offset"]:
        return abs((new["offset"] or 0.0) / old["offset"])
    before, after = old[options.criterion], new[options.criterion]
    return after / before if before and after and not new["offset"] else None


def _faults_of(present: Tuning, best: Tuning, options: DesignOptions) -> list[str]:
    if present["ms"] is None:
        return ["are unstable"]
    faults = []
    if present["ms"] > max(min(_MS_SLACK * options.ms_limit, FRAGILE_MS), best["ms"] or 0):
        faults.append(f"have Ms {present['ms']:.2f}")
    jitter = present.get("valve_jitter") or present["jitter"] or 0
    if options.jitter_limit and jitter > _JITTER_SLACK * options.jitter_limit:
        faults.append("rattle the valve")
    overshoot = overshoot_of(present)
    if PURPOSES[options.purpose].max_overshoot and overshoot > _NOTABLE_OVERSHOOT:
        faults.append(f"overshoot by {overshoot:.0%}")
    return faults


def _effects(present: Tuning, best: Tuning, options: DesignOptions, basis: Basis) -> str:
    """In the loop's units, for steps of the test's size; or of the simulated size, within OP's limits."""
    sentences = []
    load = abs(options.load_step) if options.op_limits else basis["flow_upset"] or basis["op_step"] or 1.0
    if (old := present["load"]) and (new := best["load"]):
        before, after = (number(figures["peak"] * load / abs(options.load_step), 2) for figures in (old, new))
        moves = f"moves PV by {after} instead of {before}"
        sentences.append(f"A load worth {number(load, 2)} of OP {moves}{_settling(old, new)}.")
    if options.aimed_at == "setpoint" and (old := present["setpoint"]) and (new := best["setpoint"]):
        overshoots = f"overshoots by {overshoot_of(best):.0%} instead of {overshoot_of(present):.0%}"
        sentences.append(f"A setpoint step {overshoots}{_settling(old, new)}.")
    if present["jitter"] and best["jitter"]:
        sentences.append(f"Jitter is {percent(best['jitter'])} instead of {percent(present['jitter'])}.")
    return " ".join(sentences)


def _settling(old: StepFigures, new: StepFigures) -> str:
    if not (old["settling_time"] and new["settling_time"]):
        return ""
    text = f", and settles in {duration(new['settling_time'])} instead of {duration(old['settling_time'])}"
    return f"{text}, with no lasting offset" if old["offset"] and not new["offset"] else text
