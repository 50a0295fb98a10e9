"""Quarter decay, found by simulation on the model."""

from dataclasses import replace

from scipy import optimize

from tuning.evaluate.response import step_responses
from tuning.evaluate.stability import is_stable
from tuning.models import Controller, Mode, Model
from tuning.rules.rule import Rule, RuleUndefined, cycling_point


def quarter_decay(model: Model, mode: Mode) -> Controller:
    """Ti and Td from the period, then the gain at which a load's second peak is 1/4 of its first."""
    ku, pu = cycling_point(model)
    ti, td = {"P": (None, None), "PI": (pu, None), "PID": (pu / 2, pu / 8)}[mode]
    shape = Controller(ku, ti, td)

    def excess(share: float) -> float:
        controller = replace(shape, kc=share * ku)
        if not is_stable(model, controller):
            return 1.0
        return step_responses(model, controller, 12 * pu)[1].decay_ratio() - 0.25

    low = next((share for share in (0.6, 0.4, 0.25, 0.15, 0.05) if excess(share) < 0), None)
    if low is not None and excess(8.0) > 0:
        share = optimize.brentq(excess, low, 8.0, rtol=1e-4)
        if abs(excess(share)) < 0.005:
            return replace(shape, kc=share * ku)
    raise RuleUndefined("No gain gives this process a decay ratio of 1/4.")


RULES = (Rule("quarter_decay", "Harriott, Process Control (1964)", ("P", "PI", "PID"), quarter_decay),)
