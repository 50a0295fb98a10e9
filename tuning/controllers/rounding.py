"""Settings in the digits that a controller's fields take."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from tuning.controllers.faceplate import Faceplate, Values
from tuning.controllers.presets.preset import Digits
from tuning.models import Controller

# Where a field would take any number: what people will copy, of a main term and of a filter.
_DIGITS, _FILTER_DIGITS = 4, 3
_CLEAN_DIGITS = 12  # drops the float error of a whole number of steps
# By which the gain is lowered, in turn, until some rounding keeps the limits.
_EASINGS = (1.0, 1.001, 1.003, 1.01, 1.03, *(1.1**k for k in range(1, 40)))


def nearest(faceplate: Faceplate, controller: Controller) -> Controller:
    return next(_roundings(faceplate, controller))


def nearest_allowed(
    faceplate: Faceplate, controller: Controller, allowed: Callable[[Controller], bool]
) -> Controller | None:
    tried = set[Controller]()
    for ease, slower_reset in product(_EASINGS, (False, True)):
        ti = controller.ti and controller.ti * (ease if slower_reset else 1)
        eased = replace(controller, kc=controller.kc / ease, ti=ti)
        for rounded in _roundings(faceplate, eased):
            if rounded not in tried and allowed(rounded):
                return rounded
            tried.add(rounded)
    return None


def significant(value: float, digits: int = _FILTER_DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def _roundings(faceplate: Faceplate, controller: Controller) -> Iterator[Controller]:
    """With each main field rounded either way, the nearest first."""
    preset, values = faceplate.preset, faceplate.values(controller)
    if preset.filter_field and (lag := values.get(preset.filter_field.name)):
        whole = preset.filter_field.kind == "percent"
        values[preset.filter_field.name] = max(1, round(lag)) if whole else significant(lag)
    exact = [values[name] for name in preset.fields]
    options = [_either_side(value, digits) for value, digits in zip(exact, preset.digits, strict=True)]
    if exact[2] and abs(exact[2]) < preset.digits[2].low:
        options[2].append(None)

    def distance(rounded: tuple[float | None, ...]) -> float:
        return sum(abs((new or 0) / old - 1) for new, old in zip(rounded, exact, strict=True) if old)

    for rounded in sorted(product(*options), key=distance):
        typed: Values = values | dict(zip(preset.fields, rounded, strict=True))
        read = faceplate.read(typed, controller.kc)
        pv_filter = controller.pv_filter
        yield replace(read, derivative_on=controller.derivative_on, pv_filter=pv_filter)


def _either_side(value: float | None, digits: Digits) -> list[float | None]:
    if not value or value == digits.off:
        return [value]
    size = abs(value)
    step = max(digits.step or 0.0, 10.0 ** (math.floor(math.log10(size)) + 1 - _DIGITS))
    sides = {min(max(side(size / step) * step, digits.low), digits.high) for side in (math.floor, math.ceil)}
    return [math.copysign(significant(side, _CLEAN_DIGITS), value) for side in sorted(sides)]
