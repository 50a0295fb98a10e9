"""Harriott's damped-oscillation method, carried out on the model."""

from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from scipy import optimize

from tuning.evaluate.metrics import swings
from tuning.evaluate.response import Grid, final_values
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Mode
from tuning.phrases import duration, number
from tuning.rules.formulas import Formulas
from tuning.rules.rule import Rule
from tuning.rules.subject import RuleUndefined, Subject

# The quarter-decay period over Ti and over Td. Where Harriott's own give no 4:1 decay, the next are tried.
_DIVISORS = {
    "PI": [(1.0, 0), (2.5, 0), (5.0, 0), (8.0, 0)],
    "PID": [(1.5, 6), (2.0, 8), (3.0, 12), (4.0, 12)],
}
_GAIN_SHARES = (0.05, 0.12, 0.25, 0.4, 0.55, 0.75, 1.0, 1.5, 2.5, 4.0)


def quarter_decay(subject: Subject, mode: Mode) -> Formulas:
    """Ti and Td from the period under P control, then the gain that cuts a load's second peak to 1/4."""
    if proportional := _search(subject, None, None):
        controller, period = proportional
        seen = f"In simulation, P control at a gain of {number(controller.kc)} decays by a quarter each cycle"
        if mode == "P":
            return Formulas({"Kc": controller.kc}, {}, f"{seen}.")
        for for_ti, for_td in _DIVISORS[mode]:
            if found := _search(subject, period / for_ti, period / for_td if for_td else None):
                steps = {"Ti": f"P/{for_ti:g}"} | ({"Td": f"P/{for_td:g}"} if for_td else {})
                again = f"With the times below, Kc = {number(found[0].kc)} gives that decay again."
                remark = f"{seen}, with the period P = {duration(period)}. {again}"
                return Formulas({"Kc": found[0].kc, "P": period}, steps, remark)
    raise RuleUndefined("No gain gives this process a decay ratio of 1/4.")


@lru_cache(maxsize=8)
def _search(subject: Subject, ti: float | None, td: float | None) -> tuple[Controller, float] | None:
    """The controller and the period that it rings with."""
    ku, pu = subject.cycling_point()
    shape, simulator = Controller(ku, ti, td), subject.simulator
    step = pu / 160

    @cache
    def ringing(share: float) -> tuple[float, float]:
        """Decay ratio and period; no period where a ripple would make the ratio a matter of opinion."""
        loop = OpenLoop(subject.model, replace(shape, kc=share * ku))
        if not loop.stable:
            return 1.0, 0.0

        def load(grid: Grid) -> list:
            return [grid.process / (1 + grid.process * loop.controller.at(grid.s))]

        time, (pv,) = simulator.invert(load, step, lambda time, _: time[-1] > 4.5 * pu)
        peaks = swings(pv, final_values(loop, subject.model)[1])
        if len(peaks) < 2:
            return 0.0, 0.0
        (first, high), (second, low) = peaks
        turns = np.count_nonzero(np.diff(np.diff(pv[first - 1 : second + 2]) > 0))
        return low / high, time[second] - time[first] if turns == 3 else 0.0

    k = _GAIN_SHARES.index(0.55)
    way = 1 if ringing(0.55)[0] < 0.25 else -1
    while 0 <= k + way < len(_GAIN_SHARES):
        ends = _GAIN_SHARES[k], _GAIN_SHARES[k + way]
        if (ringing(ends[0])[0] < 0.25) != (ringing(ends[1])[0] < 0.25):
            share = optimize.brentq(lambda share: ringing(share)[0] - 0.25, *ends, rtol=1e-3)
            ratio, period = ringing(share)
            return (replace(shape, kc=share * ku), period) if period and abs(ratio - 0.25) < 0.003 else None
        k += way
    return None


_CITATION = "After Harriott, Process Control (McGraw-Hill, 1964)"
RULES = (
    Rule(
        "quarter_decay",
        "Quarter decay",
        _CITATION,
        ("P", "PI", "PID"),
        quarter_decay,
        from_cycle=True,
        takes="model",
    ),
)
