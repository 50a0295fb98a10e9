"""A rule's formulas with their inputs. The same text is evaluated and shown, so the two cannot differ."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from types import CodeType
from typing import Literal

from tuning.models import Controller
from tuning.phrases import number

_SYMBOL = re.compile(r"[^\W\d]\w*")


@dataclass(frozen=True)
class Formulas:
    """`steps` are Python expressions in the `given` symbols and in earlier steps. They end in Kc, Ti and Td.

    `remark` says where a given symbol comes from, if that is not the process.
    """

    given: dict[str, float]
    steps: dict[str, str]
    remark: str = ""
    derivative_on: Literal["error", "pv"] = "error"

    @cached_property
    def values(self) -> dict[str, float]:
        values = dict(self.given)
        for symbol, expression in self.steps.items():
            # The expressions are the rules' own constants, and never a user's text.
            values[symbol] = eval(_compiled(expression), {"__builtins__": {"min": min}}, values)
        return values

    def controller(self) -> Controller:
        ti, td = (self.values.get(term) or None for term in ("Ti", "Td"))
        return Controller(self.values["Kc"], ti, td, derivative_on=self.derivative_on)

    def worked(self) -> list[str]:
        """A line for each step, such as `Ti = 3.33·θ = 3.33 × 19.3 = 64.27`."""
        lines = [self.remark] if self.remark else []
        for symbol, expression in self.steps.items():
            written = expression.replace("**", "^")
            filled = _SYMBOL.sub(self._value_of, written).replace("*", " × ")
            sides = symbol, written.replace("*", "·"), filled, number(self.values[symbol])
            lines.append(" = ".join(dict.fromkeys(sides)))
        return lines

    def _value_of(self, symbol: re.Match[str]) -> str:
        if (value := self.values.get(symbol[0])) is None:
            return symbol[0]
        return f"({number(value)})" if value < 0 else number(value)


@cache
def _compiled(expression: str) -> CodeType:
    return compile(expression, "<rule>", "eval")
