"""Which numbers a rule is given, where they come from, and that in words."""

from collections.abc import Mapping
from dataclasses import replace

from tuning.models import Mode, Model
from tuning.models.reduction import half_rule
from tuning.phrases import duration, listed, number
from tuning.results.advice import RuleInputs
from tuning.results.process import PlainModel
from tuning.rules.rule import Rule
from tuning.rules.subject import Subject

_SOURCES = {
    "tangent": "the tangent to the reaction curve",
    "fit": "the first-order fit",
    "model": "the model itself",
    "half_rule": "the model as reduced by the half rule",
    "matched": "the model as reduced to its gain and ultimate point",
}
_PREFERRED = {"tangent": ("tangent", "fit"), "first_order": ("fit",)}
# The factor by which the intervals after a single step allow a gain to be off.
_SAME_GAIN = 1.25


def is_first_order_enough(fit: PlainModel, model: Model, test_kind: str) -> bool:
    """Under feedback a fit may follow the log with a gain that is far off, as only K/τ was seen."""
    if model.integrators or model.unstable_poles or not fit.get("describes_log"):
        return False
    ratio = fit["gain"] / model.gain
    return 1 / _SAME_GAIN < ratio < _SAME_GAIN if test_kind in ("relay", "closed_loop") else ratio > 0


class Subjects:
    """The process as each rule is to see it. `readings` are first-order models of the log, by source."""

    def __init__(self, whole: Subject, readings: Mapping[str, Model]) -> None:
        self.whole = whole
        subjects = {source: replace(whole, model=model) for source, model in readings.items()}
        # Most rules divide by the dead time, so a reading that shows none is of no use to them.
        self._readings = {name: s for name, s in subjects.items() if s.is_visible(s.simplest.dead_time)}

    def of(self, rule: Rule) -> Subject:
        return self._readings.get(self._reading_for(rule), self.whole)

    def in_range(self, rule: Rule) -> bool:
        return rule.in_range(self.of(rule)) and (not rule.also_needs or rule.also_needs(self.whole))

    def inputs(self, rule: Rule, mode: Mode) -> RuleInputs:
        """For a rule that has given settings in that mode."""
        subject = self.of(rule)
        if rule.takes == "ultimate":
            ku, pu = subject.cycling_point()
            text = f"the model's ultimate point: Ku {number(ku)}, Pu {duration(pu)}"
            return {"source": "ultimate", "summary": text, "ultimate_gain": ku, "ultimate_period": pu}
        model, two_lags = subject.model, rule.takes == "two_lags" and mode == "PID"
        if rule.takes == "model" or (two_lags and (model.integrators > 1 or _is_plain(model, 2))):
            return {"source": "model", "summary": _SOURCES["model"]}
        gain, lags, dead_time = (two_lags and subject.second_order) or subject.simplest
        method = "half_rule" if half_rule(model, len(lags)) else "matched"
        source = self._reading_for(rule) or ("model" if _is_plain(model, 1) else method)
        figures = [f"{'gain per second' if model.integrators else 'gain'} {number(gain)}"]
        figures += [*(f"lag {duration(lag)}" for lag in lags), f"dead time {duration(dead_time)}"]
        return {
            "source": "reduction" if source == method else source,
            "summary": f"{_SOURCES[source]}: {listed(figures)}",
            "gain": gain,
            "lags": list(lags),
            "dead_time": dead_time,
        }

    def _reading_for(self, rule: Rule) -> str:
        return next((source for source in _PREFERRED.get(rule.takes, ()) if source in self._readings), "")


def _is_plain(model: Model, order: int) -> bool:
    return len(model.poles) == order and not len(model.zeros)
