"""A rule is its formulas, a citation and a range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from tuning.models import Controller, Mode
from tuning.rules.formulas import Formulas
from tuning.rules.subject import Subject


@dataclass(frozen=True)
class Rule:
    """`formulas` end in the ideal form, whatever `form` the rule was published in.

    `takes` is what it is written for: a tangent, one lag, up to two lags, the ultimate point or any model.
    """

    name: str
    title: str
    citation: str
    modes: tuple[Mode, ...]
    formulas: Callable[[Subject, Mode], Formulas]
    ratio_range: tuple[float, float] | None = None  # of θ/τ
    form: str = "ideal"
    also_needs: Callable[[Subject], bool] | None = None
    from_cycle: bool = False  # needs no more than a cycling test shows
    takes: Literal["tangent", "first_order", "two_lags", "ultimate", "model"] = "first_order"

    def settings(self, subject: Subject, mode: Mode) -> Controller:
        return self.formulas(subject, mode).controller()

    def in_range(self, subject: Subject) -> bool:
        if self.also_needs and not self.also_needs(subject):
            return False
        low, high = self.ratio_range or (0, None)
        return high is None or low * (1 - 1e-9) <= subject.ratio <= high * (1 + 1e-9)
