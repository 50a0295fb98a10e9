"""The kinds of model that are fitted: a core of at most second order, times its extensions.

    k · extensions(s) / (b·s² + s + a) · exp(−delay·s)

Without b the core is of first order, and without a it integrates.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuning.identify.fit.dynamics import Dynamics, Polynomial, rescaled
from tuning.identify.fit.extensions import ZERO, Extension, Named
from tuning.identify.fit.parameters import Values
from tuning.models import Model, fopdt, integrating, sopdt

# In steps. Less is the optimiser stopping short of zero, and would give a huge but finite ultimate gain.
_LEAST_DELAY = 0.01

_CORES = {
    ("a",): ("fopdt", "first order"),
    ("a", "b"): ("sopdt", "second order"),
    (): ("integrating", "integrating"),
    ("b",): ("integrating", "integrating with a lag"),
    ("growth", "b"): ("transfer_function", "unstable with a lag"),
}


@dataclass(frozen=True)
class Structure:
    """`core` names the core's parameters that are fitted; the others are zero."""

    core: tuple[str, ...]
    extensions: tuple[Extension, ...] = ()

    @cached_property
    def free(self) -> tuple[str, ...]:
        return (*self.core, "delay", *(name for extension in self.extensions for name in extension.free))

    @property
    def kind(self) -> str:
        is_named = not self.extensions or (self.extensions == (ZERO,) and "b" in self.core)
        return _CORES[self.core][0] if is_named else "transfer_function"

    @property
    def title(self) -> str:
        title = _CORES[self.core][1]
        for extension in self.extensions:
            title += f" {'and' if 'with' in title else 'with'} {extension.title}"
        return title

    @property
    def integrates(self) -> bool:
        return not {"a", "growth"} & set(self.core)

    def extended(self, extension: Extension) -> "Structure":
        return Structure(self.core, tuple(sorted({*self.extensions, extension}, key=lambda e: e.free)))

    def without(self, extension: Extension) -> "Structure":
        return Structure(self.core, tuple(other for other in self.extensions if other != extension))

    def dynamics(self, values: Values) -> Dynamics:
        a = values["a"] if "a" in self.core else -values["growth"] if "growth" in self.core else 0.0
        numerator: Polynomial = (1.0,)
        factors: list[Polynomial] = [(values["b"], 1.0, a) if "b" in self.core else (1.0, a)]
        for extension in self.extensions:
            top, bottom = extension.around(factors[0], values)
            numerator, factors = np.convolve(numerator, top).tolist(), [*bottom, *factors[1:]]
        return Dynamics(numerator, factors, values["delay"])

    def model(self, k: float, values: Values, step: float) -> Model:
        """`k` is in PV units per OP unit per step, and `step` in seconds."""
        values = {name: values[name] for name in self.free}
        a, b = values.get("a", 0.0), values.get("b", 0.0)
        delay = values["delay"] * step if values["delay"] > _LEAST_DELAY else 0.0
        lead = values.get("lead", 0.0) * step
        if self.kind == "integrating":
            return integrating(k / step, delay, b * step, lead)
        if self.kind == "fopdt":
            return fopdt(k / a, step / a, delay)
        if self.kind == "sopdt":
            return sopdt(k / a, step * math.sqrt(b / a), 0.5 / math.sqrt(a * b), delay, lead)
        dynamics = self.dynamics(values)
        top, bottom = rescaled(dynamics.numerator, step), rescaled(dynamics.denominator, step)
        unit = bottom[-1] or bottom[-2]
        return Model(tuple(k * top / unit), tuple(bottom / unit), delay, parameters=self._named(values, step))

    def _named(self, values: Values, step: float) -> Named:
        if self.extensions:
            named = dict(Structure(self.core).model(1.0, values, step).parameters)
            for extension in self.extensions:
                named |= extension.named(values, step)
            return named
        growth, decay = sorted((pole.real for pole in self.dynamics(values).poles), reverse=True)
        return {"runaway_time": step / growth, "lag": -step / decay}


FIRST_ORDER = Structure(("a",))
SECOND_ORDER = Structure(("a", "b"))
INTEGRATOR = Structure(())
LAGGED_INTEGRATOR = Structure(("b",))
UNSTABLE = Structure(("growth", "b"))
# Always fitted. The others are tried only where the residuals ask for them.
PLAIN = (FIRST_ORDER, SECOND_ORDER, INTEGRATOR, LAGGED_INTEGRATOR)
