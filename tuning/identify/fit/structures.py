"""The kinds of model that are fitted: a core of at most second order, and at most one extension.

    k · extension(s) / (b·s² + s + a) · exp(−delay·s)

Without b the core is of first order, and without a it integrates.
"""

import math
from dataclasses import dataclass

from tuning.identify.fit.dynamics import Dynamics, rescaled
from tuning.identify.fit.extensions import ZERO, Extension, Named
from tuning.identify.fit.parameters import Values
from tuning.models import Model, fopdt, integrating, sopdt

# In steps. Less is the optimiser stopping short of zero, and would give a huge but finite ultimate gain.
_LEAST_DELAY = 0.01
# Of `a`, in a model that is to settle.
_SLOWEST = 1e-9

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
    extension: Extension | None = None

    @property
    def free(self) -> tuple[str, ...]:
        return (*self.core, "delay", *(self.extension.free if self.extension else ()))

    @property
    def kind(self) -> str:
        return _CORES[self.core][0] if self.extension in (None, ZERO) else "transfer_function"

    @property
    def title(self) -> str:
        core = _CORES[self.core][1]
        if not self.extension:
            return core
        return f"{core} {'and' if 'with' in core else 'with'} {self.extension.title}"

    @property
    def integrates(self) -> bool:
        return not {"a", "growth"} & set(self.core)

    def dynamics(self, values: Values) -> Dynamics:
        a = max(values["a"], _SLOWEST) if "a" in self.core else 0.0
        if "growth" in self.core:
            a = -values["growth"]
        core = (values["b"], 1.0, a) if "b" in self.core else (1.0, a)
        numerator, factors = self.extension.around(core, values) if self.extension else ((1.0,), [core])
        return Dynamics(numerator, factors, values["delay"])

    def model(self, k: float, values: Values, step: float) -> Model:
        """`k` is in PV units per OP unit per step, and `step` in seconds."""
        values = {name: values[name] for name in self.free}
        a, b = max(values.get("a", 0.0), _SLOWEST), values.get("b", 0.0)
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
        if self.extension:
            core = Structure(self.core).model(1.0, values, step).parameters
            return {**core, **self.extension.named(values, step)}
        growth, decay = sorted((pole.real for pole in self.dynamics(values).poles), reverse=True)
        return {"runaway_time": step / growth, "lag": -step / decay}


FIRST_ORDER = Structure(("a",))
SECOND_ORDER = Structure(("a", "b"))
INTEGRATOR = Structure(())
LAGGED_INTEGRATOR = Structure(("b",))
UNSTABLE = Structure(("growth", "b"))
# Always fitted. The others are tried only where the residuals ask for them.
PLAIN = (FIRST_ORDER, SECOND_ORDER, INTEGRATOR, LAGGED_INTEGRATOR)
