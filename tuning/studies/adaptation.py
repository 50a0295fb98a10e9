"""Fixed, scheduled and adaptive (MRAC) settings side by side, while the process gain drifts.

The adaptive loop scales the controller by exp(θ), with the MIT rule dθ/dt = −γ·e·φ/E, where
    e is PV less that of the loop as it was designed,
    φ is ∂PV/∂θ in that loop, and E is ∫φ² over one setpoint step.
Adapting towards the designed loop, and not a reference that it cannot meet, keeps Ms where it was set.
Åström and Wittenmark, Adaptive Control, chapter 5.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tuning.evaluate.margins import margins
from tuning.evaluate.stability import OpenLoop
from tuning.evaluate.stepping import Limits, control_law, stepper
from tuning.identify.adjustment import response_to
from tuning.models import Controller, Model
from tuning.results.studies import Adaptation, DriftCase

# γ: each setpoint step then undoes about two thirds of an error in the gain.
_ADAPTATION = 1.0
# In the time that the loop takes to respond.
_HOLD = 8.0
# Radians at the loop's crossover in one step of the simulation, and the steps in a hold.
_TURN_A_STEP, _STEPS_A_HOLD = 0.02, (200, 3000)
_NUDGE, _MOST_FACTOR, _RUNAWAY, _DRAWN = 0.01, 20.0, 10.0, 1500
# Adaptation must remove this much mismatch to be worth its risks, unless fixed settings end fragile.
_WORTH_HAVING, _FRAGILE_MS = 0.1, 2.0

Scaling = Callable[[int, float], float]  # from the step's number and PV, to the factor on the controller


@dataclass(frozen=True, eq=False)
class _Course:
    process: Model
    controller: Controller
    setpoints: np.ndarray
    step: float

    def run(self, gains: np.ndarray, scaling: Scaling) -> tuple[np.ndarray, np.ndarray]:
        """PV and the factor, NaN once PV has run away. The factor scales OP's changes, to avoid bumps."""
        # Holding OP for a step already delays it by half of one.
        advance = stepper(self.process.delayed(-min(self.step / 2, self.process.dead_time)), self.step)
        law = control_law(self.controller, Limits(), self.step)
        rows = np.full((len(gains), 2), np.nan)
        pv = op = asked = 0.0
        for k, (setpoint, gain) in enumerate(zip(self.setpoints.tolist(), gains.tolist(), strict=True)):
            if abs(pv) > _RUNAWAY:
                break
            rows[k] = pv, (factor := scaling(k, pv))
            before, asked = asked, law(pv, setpoint)
            op += factor * (asked - before)
            pv = advance(gain * op)
        return rows[:, 0], rows[:, 1]

    def mit_rule(self, steps: int) -> Scaling:
        steady = np.ones(len(self.setpoints))
        designed = self.run(steady, lambda k, pv: 1.0)[0]
        sensitivity = (self.run(steady, lambda k, pv: math.exp(_NUDGE))[0] - designed) / _NUDGE
        rates, bound = _ADAPTATION * steps * sensitivity / (sensitivity @ sensitivity), math.log(_MOST_FACTOR)
        theta = 0.0

        def scaling(k: int, pv: float) -> float:
            nonlocal theta
            theta = min(max(theta - rates[k] * (pv - designed[k]), -bound), bound)
            return math.exp(theta)

        return scaling


def adaptation_of(
    process: Model, controller: Controller, wanted: Model, drift: float, steps: int
) -> Adaptation:
    crossovers = [w for w, _, _ in OpenLoop(process, controller).crossovers] or [1 / wanted.time_scale]
    hold = _HOLD * max(wanted.time_scale, 1 / min(crossovers))
    per_hold = int(np.clip(hold * max(crossovers) / _TURN_A_STEP, *_STEPS_A_HOLD))
    setpoints = np.repeat(0.5 * (-1.0) ** np.arange(steps), per_hold)
    course = _Course(process, controller, setpoints, hold / per_hold)
    # It has drifted all the way a little before the end, where Ms is judged.
    gains = drift ** np.linspace(0, 1.25, len(setpoints)).clip(max=1)
    reference = response_to(wanted, setpoints, course.step)
    drawn = slice(None, None, len(gains) // _DRAWN + 1)

    def case(name: Literal["fixed", "scheduled", "adaptive"], scaling: Scaling) -> DriftCase:
        pv, factors = course.run(gains, scaling)
        held_on = bool(np.isfinite(pv[-1]))
        final = (
            margins(process.scaled(drift), replace(controller, kc=controller.kc * factors[-1])).ms
            if held_on
            else None
        )
        mismatch = abs(pv - reference).sum() / abs(setpoints - reference).sum() if held_on else None
        kc = controller.kc * factors[drawn]
        return DriftCase(name=name, mismatch=mismatch, final_ms=final, pv=pv[drawn].tolist(), kc=kc.tolist())

    fixed, adaptive = case("fixed", lambda k, pv: 1.0), case("adaptive", course.mit_rule(steps))
    pays = _pays(fixed, adaptive)
    return {
        "gain_drift": drift,
        "pays": pays,
        "summary": _in_words(adaptive, steps, pays=pays),
        "time": (course.step * np.arange(len(gains)))[drawn].tolist(),
        "reference": reference[drawn].tolist(),
        "cases": [fixed, case("scheduled", lambda k, pv: 1 / gains[k]), adaptive],
    }


def _is_sound(case: DriftCase) -> bool:
    return (case["final_ms"] or math.inf) <= _FRAGILE_MS


def _pays(fixed: DriftCase, adaptive: DriftCase) -> bool:
    if not adaptive["final_ms"]:
        return False
    saved = (fixed["mismatch"] or math.inf) - (adaptive["mismatch"] or 0.0)
    return saved > _WORTH_HAVING or (_is_sound(adaptive) and not _is_sound(fixed))


def _in_words(adaptive: DriftCase, steps: int, *, pays: bool) -> str:
    if pays:
        return (
            f"Adaptation would pay, if the setpoint is stepped {steps} times while the gain drifts. "
            "It learns nothing at a steady setpoint, and loads and noise would mislead it. "
            "If a measurement foretells the gain, schedule on that instead."
        )
    if not adaptive["final_ms"]:
        return (
            "Adaptation would not keep up with this drift. Schedule the gain, or tune for its highest value."
        )
    return "Adaptation would not pay: even with no loads or noise, fixed settings do nearly as well."
