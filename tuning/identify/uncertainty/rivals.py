"""Fits that lost, but that the log does not rule out and that advice should therefore survive."""

from collections.abc import Iterator

import numpy as np

from tuning.identify.fit.curve_leads import slight_bend
from tuning.identify.fit.optimiser import optimised
from tuning.identify.uncertainty.agreement import Dissent
from tuning.identify.uncertainty.levels import Levels, levels_of
from tuning.identify.validate.selection import Findings
from tuning.models import Model

# A deviance: by Akaike's criterion, a term that gains this much is likelier to help a forecast than not.
_HINTED_AT = 2
# One fit has a curve that another lacks if its gain varies by this factor more.
_FURTHER_CURVE = 1.1


def rival_models(findings: Findings, dissent: Dissent | None, *, starts_up: bool) -> Iterator[Model]:
    best, shown, plain = findings.fits[0], findings.shown.fit, findings.shown.plain
    if dissent:
        yield from dissent.models
    if plain and plain.k * best.k > 0:
        yield levels_of(plain, starts_up=starts_up).middle_model(plain)
    if "stroke" in shown.values:  # a rate limit can stand in for a real lag, and so flatter the process
        lagging = optimised(shown.without(["stroke"]))
        yield from levels_of(lagging, starts_up=starts_up).models(lagging)


def unshown_gains(findings: Findings, *, starts_up: bool) -> list[float]:
    """Factors on the gain at each level, for a curve that the likeliest fit lacks but might have."""
    best, shown = findings.fits[0], findings.shown.fit
    levels = levels_of(shown, starts_up=starts_up)
    if levels.ratio > levels_of(best, starts_up=starts_up).ratio * _FURTHER_CURVE:  # the eye insists on it
        return _about_the_middle(levels)
    # Few processes are straight, so a curve needs less proof to be allowed for than to be reported.
    if not starts_up and (start := slight_bend(best)):
        bent = optimised(start)
        if bent.deviance < best.deviance - _HINTED_AT:
            return _about_the_middle(levels_of(bent, starts_up=False))
    return [1.0]


def _about_the_middle(levels: Levels) -> list[float]:
    return (levels.gains / np.sqrt(levels.gains.min() * levels.gains.max())).tolist()
