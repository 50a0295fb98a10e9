"""Say whether to hold a running test's step, to step back, or to stop.

Stopping as soon as a fit looks good would pick out lucky fits, whose intervals are too narrow. So the test
may end only after a whole step, and only if it already sufficed half a step ago: the rest is fresh data,
which must confirm it. This rule is our own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from pydantic import Field

from tuning.analysis import Outcome, analyse
from tuning.following.moves import RunningTest, running_test
from tuning.identify.prepare.cleaning import noise_level, quantum_of
from tuning.logs.display.thinning import thinned
from tuning.logs.trend import Trend
from tuning.models import Model
from tuning.options import TuneOptions
from tuning.phrases import duration, number
from tuning.plain import plain
from tuning.recommend.options import Positive
from tuning.results.analysis import FittedSignals
from tuning.results.following import Guidance, Instruction
from tuning.rules import RuleUndefined, Subject
from tuning.schema import Schema

# A step is held for its dead time and so many lags, which show 86 % of the response. Where the lag is long,
# or PV ramps, so many dead times show all that a loop feels.
_LAGS, _DEAD_TIMES = 2.0, 8.0
# Rows in a hold at the least, and the sigmas of noise by which PV must have moved to cut one short.
_LEAST_ROWS, _CLEAR_MOVE = 20, 20
# A setpoint is held for so many times as long as PV took to cover this share of its step.
_RISE_TIMES, _RISEN = 2.5, 0.8
# One step cannot be checked against another, and after the second figure more of the same adds little.
_LEAST_MOVES, _MOST_MOVES = 2, 6
# Where those first steps did not suffice, each further one in manual is held so much longer.
_GROWTH = 1.25
# Of the limit on PV: the rest is for an inverse response, which first goes on when OP is stepped back.
_AIMED_AT = 0.8
# Of the advised gain: fresh data confirms a model if it changes that by less.
_CONFIRMED = 0.15
# Of the time since the last step, and the least and the most seconds: the wait until the next look.
_LOOK_SHARE, _SOONEST, _LATEST = 0.1, 2.0, 60.0


class FollowOptions(Schema):
    """Following a test."""

    max_pv_move: Positive | None = Field(
        None, description="How far PV may move from rest; a step back is called for before it gets there."
    )


class _Call(NamedTuple):
    instruction: Instruction
    message: str
    step_to: float | None = None


def guidance_for(trend: Trend, tuning: TuneOptions, options: FollowOptions) -> tuple[Guidance, Trend]:
    """With the part of the trend that is the test. `tuning` says what the loop will be tuned for."""
    test, tuning = running_test(trend), tuning.model_copy(update={"rules": []})
    outcome = analyse(test.trend, tuning) if test.times else None
    call = _Follower(test, outcome, tuning, options).call() if outcome else _before_any_step(test)
    result = outcome.result if outcome and outcome.result["recommended"] else None
    guidance: Guidance = {
        "instruction": call.instruction,
        "message": call.message,
        "step_to": call.step_to,
        "moves": len(test.times),
        "model": result["model"] if result else None,
        "left_to_gain": further["gain"] if result and (further := result["next_round"]) else None,
        "look_again_in": float(np.clip(_LOOK_SHARE * test.held_for if test.times else 0, _SOONEST, _LATEST)),
        "trend": _signals(test, outcome),
    }
    return plain(guidance), test.trend


def _signals(test: RunningTest, outcome: Outcome | None) -> FittedSignals:
    if outcome is None:
        return thinned(test.trend)
    return cast(
        FittedSignals, {name: values for name, values in outcome.drawing.items() if name != "witness"}
    )


def _before_any_step(test: RunningTest) -> _Call:
    if test.in_manual:
        return _Call("wait", "The loop is in manual. Once PV is steady, step OP.")
    if test.trend.sp is None:
        return _Call("wait", "The loop is in automatic. Put it in manual, and once PV is steady, step OP.")
    return _Call("wait", "The loop is in automatic. Step the setpoint, or put it in manual and step OP.")


@dataclass(frozen=True)
class _Follower:
    test: RunningTest
    outcome: Outcome
    tuning: TuneOptions
    options: FollowOptions

    def call(self) -> _Call:
        moves, needed = len(self.test.times), self._hold_needed()
        is_relay = self.outcome.result["test"]["kind"] == "relay"
        is_whole = (
            is_relay or self._is_near_the_limit() or (needed is not None and self.test.held_for >= needed)
        )
        if is_whole and moves >= _LEAST_MOVES and self._is_confirmed():
            return _Call(
                "enough", f"Enough: you can stop. More would hardly change the settings. {self._end()}"
            )
        if is_relay:
            return _Call("hold", "Hold: let the relay go on cycling.")
        if is_whole and moves >= _MOST_MOVES:
            return _Call("enough", f"Enough: you can stop. {self._why_no_better()} {self._end()}")
        if is_whole:
            return self._step_back()
        if needed is None:
            return _Call("hold", "Hold. PV has not shown enough of its response yet.")
        return _Call("hold", f"Hold for about {duration(needed - self.test.held_for)} more.")

    @property
    def _stepped(self) -> str:
        return "OP" if self.test.in_manual else "the setpoint"

    def _end(self) -> str:
        return f"Return {self._stepped} to {number(self.test.levels[0])}."

    def _why_no_better(self) -> str:
        result = self.outcome.result
        if result["recommended"]:
            return "Only larger steps would allow tighter settings."
        return f"This test supports no advice. {result['warnings'][0]['message']}"

    def _step_back(self) -> _Call:
        """To the other side of where it began, which shows twice as much for the same distance from there."""
        rest, first, now = self.test.levels[0], self.test.levels[1], self.test.levels[-1]
        target = first if now == rest else 2 * rest - now
        if self.test.in_manual:
            is_percent = min(self.test.levels) >= 0 and max(self.test.levels) <= 100
            target = float(
                np.clip(target, *self.tuning.op_limits or ((0, 100) if is_percent else (None, np.inf)))
            )
        why = "PV is about to pass its limit." if self._is_near_the_limit() else "This step has shown enough."
        return _Call("step_back", f"Step back now: set {self._stepped} to {number(target)}. {why}", target)

    def _response(self) -> tuple[np.ndarray, np.ndarray]:
        """Time and PV since the last step."""
        trend = self.test.trend
        rows = (trend.time >= self.test.times[-1]) & np.isfinite(trend.pv)
        return trend.time[rows] - self.test.times[-1], trend.pv[rows]

    @cached_property
    def _lag_and_dead_time(self) -> tuple[float, float] | None:
        """Of the first-order equivalent. An integrator's lag is infinite."""
        result = self.outcome.result
        if not result["model"]:
            return None
        model = Model.from_dict(result["model"]).delayed(result["sample_time"])
        try:
            _, lags, dead_time = Subject(model).simplest
        except RuleUndefined:
            return model.time_scale, model.dead_time
        return lags[0] if lags else np.inf, dead_time

    def _hold_needed(self) -> float | None:
        """In seconds; None until the data shows it."""
        time, pv = self._response()
        if len(pv) < _LEAST_ROWS:
            return None
        if not self.test.in_manual:
            before, now = self.test.levels[-2:]
            risen = time[(pv - before) / (now - before or 1.0) > _RISEN]
            return _RISE_TIMES * float(risen[0]) if len(risen) else None
        if not (times := self._lag_and_dead_time):
            return None
        lag, dead_time = times
        settling = dead_time + _LAGS * lag
        is_clear = np.ptp(pv) > _CLEAR_MOVE * max(noise_level(pv), quantum_of(pv))
        needed = min(settling, _DEAD_TIMES * dead_time if is_clear else np.inf)
        needed *= _GROWTH ** max(len(self.test.times) - _LEAST_MOVES, 0)
        return needed if np.isfinite(needed) else None

    def _is_near_the_limit(self) -> bool:
        """Whether PV, at its present rate, would pass it before a step back could take effect."""
        (time, pv), trend, times = self._response(), self.test.trend, self._lag_and_dead_time
        if not (self.options.max_pv_move and len(pv) > 2):
            return False
        rest, recent = np.nanmedian(trend.pv[trend.time <= self.test.times[0]]), -max(len(pv) // 4, 3)
        rate, level = np.polyfit(time[recent:] - time[-1], pv[recent:], 1)
        # Until there is a model, the dead time can be no longer than this step has lasted.
        lead = min(2 * times[1] if times else np.inf, time[-1]) + _LOOK_SHARE * time[-1]
        is_driven_away = self._direction() * (level - rest) > 0
        return bool(is_driven_away and abs(level + rate * lead - rest) > _AIMED_AT * self.options.max_pv_move)

    def _direction(self) -> float:
        """In which the last step drives PV. In manual, the first step shows which way the process acts."""
        (before, now), trend = self.test.levels[-2:], self.test.trend
        if not self.test.in_manual:
            return float(np.sign(now - before))
        if model := self.outcome.result["model"]:
            return float(np.sign((now - before) * Model.from_dict(model).sign))
        pv = trend.pv[np.isfinite(trend.pv)]
        return float(np.sign(pv[-1] - pv[0])) if len(self.test.times) == 1 else 0.0

    def _is_confirmed(self) -> bool:
        if not (now := _advised_gain_if_enough(self.outcome)):
            return False
        last_step = max(self.test.held_for, float(np.diff(self.test.times[-2:])[0]))
        earlier = analyse(self.test.until(self.test.trend.time[-1] - last_step / 2), self.tuning)
        then = _advised_gain_if_enough(earlier)
        return bool(then and abs(now / then - 1) < _CONFIRMED)


def _advised_gain_if_enough(outcome: Outcome) -> float | None:
    """Where a surer model would hardly change the advice."""
    further, advised = outcome.result["next_round"], outcome.result["recommended"]
    return advised["kc"] if advised and further and not further["worthwhile"] else None
