"""The published rules, each evaluated as the user's controller would run it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuning.controllers.rounding import nearest
from tuning.errors import LoopwrightError
from tuning.models import Controller, Mode, Model
from tuning.recommend.evaluator import Evaluator
from tuning.results.advice import Omitted, RuleInputs, Tuning
from tuning.rules import RULES, Rule, RuleUndefined, Subject
from tuning.rules.inputs import Subjects


class RuleTable:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, options, basis = evaluator, evaluator.options, evaluator.basis
        lambda_time, level = options.lambda_time, (basis["level_deviation"], basis["flow_upset"])
        whole = Subject(self._filtered(evaluator.model), basis["sample_time"], lambda_time, *level)
        readings = {name: self._filtered(model) for name, model in evaluator.readings.items()}
        self._subjects = Subjects(whole, readings)

    def _filtered(self, model: Model) -> Model:
        """To a rule, a filter on PV is one more lag of the process."""
        if not (lag := self._evaluator.options.stated_filter):
            return model
        return Model(model.numerator, tuple(np.convolve(model.denominator, [lag, 1])), model.dead_time)

    def tunings(self, modes: Sequence[Mode]) -> tuple[list[Tuning], list[Omitted]]:
        """Each rule in each of those modes that it has; and those that are undefined, with the reason."""
        options, tunings, omitted = self._evaluator.options, list[Tuning](), list[Omitted]()
        names = dict.fromkeys(RULES if options.rules is None else options.rules)
        for rule in (RULES[name] for name in names):
            for mode in (mode for mode in rule.modes if mode in modes):
                try:
                    tunings.append(self._tuning(rule, mode))
                except RuleUndefined as undefined:
                    omitted.append(
                        Omitted(rule=rule.name, title=rule.title, mode=mode, reason=str(undefined))
                    )
        return tunings, omitted

    def chosen(self, name: str) -> tuple[Controller, bool, RuleInputs]:
        """The settings of the rule that the user picked, whether it is in its range, and its inputs."""
        rule, mode = RULES[name], self._evaluator.options.mode
        try:
            return (
                self._controller(rule, mode),
                self._subjects.in_range(rule),
                self._subjects.inputs(rule, mode),
            )
        except RuleUndefined as undefined:
            message = (
                f"{rule.title} cannot be used here. {undefined} Choose another rule, or leave out --use."
            )
            raise LoopwrightError("rule_unusable", message) from None

    def _tuning(self, rule: Rule, mode: Mode) -> Tuning:
        controller, options = self._controller(rule, mode), self._evaluator.options
        return {
            "rule": rule.name,
            "title": rule.title,
            "citation": rule.citation,
            "form": rule.form,
            "in_range": self._subjects.in_range(rule),
            "inputs": self._subjects.inputs(rule, mode),
            "working": rule.formulas(self._subjects.of(rule), mode).worked(),
            **self._evaluator.evaluate(controller, in_full=bool(options.rules) and mode == options.mode),
        }

    def _controller(self, rule: Rule, mode: Mode) -> Controller:
        published = rule.settings(self._subjects.of(rule), mode)
        if published.mode != mode:
            raise RuleUndefined("With no dead time it has no derivative term.")
        published = replace(published, pv_filter=self._evaluator.options.stated_filter)
        faceplate = self._evaluator.faceplate
        try:
            adopted = faceplate.algorithm.adopted(published)
            return nearest(faceplate, adopted) if any(d.step for d in faceplate.preset.digits) else adopted
        except LoopwrightError:  # this controller cannot take them, so they are shown as published
            return published
