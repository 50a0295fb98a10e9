"""What a further test could gain: the advice against the best settings for a model that is certain."""

from dataclasses import replace

from tuning.models import Controller
from tuning.models.uncertainty_set import UncertaintySet
from tuning.phrases import duration, number
from tuning.recommend.optimum.designer import Designer
from tuning.results.advice import AdvisedTuning, NextRound

# Of the error: a smaller saving does not pay for a plant test.
_WORTH_A_TEST = 0.15
# In settling times of the loop, and at the least in samples: the hold that shows a step's whole response.
_HOLD, _LEAST_SAMPLES = 1.5, 30


def next_round(designer: Designer, advised: AdvisedTuning) -> NextRound:
    """A known curve stays in, since no test removes it."""
    basis, gain = designer.evaluator.basis, 0.0
    if "doubt" in advised.get("binding", ()):
        known = UncertaintySet(levels=designer.uncertainty.levels)
        controller = Controller.from_dict(advised)
        if best := Designer(designer.evaluator, known, replace(designer.goal, is_rough=True)).best():
            best = replace(best, setpoint_weight=controller.setpoint_weight)
            gain = max(0.0, 1 - designer.cost_ratio(best, controller))
    if gain < _WORTH_A_TEST:
        message = (
            "There is nothing more to gain from testing: a surer model would hardly change these settings."
        )
        return {"worthwhile": False, "gain": gain, "message": message}
    settling = (advised["setpoint"]["settling_time"] if advised["setpoint"] else None) or 0.0
    hold = duration(max(_HOLD * settling, _LEAST_SAMPLES * basis["sample_time"]))
    message = (
        f"Another test could cut the error by up to {gain:.0%}. Apply these settings, and step the setpoint "
        f"up and down by at least {number(basis['pv_step'], 2)}, holding each for {hold}. "
        "Fit that together with this test."
    )
    return {"worthwhile": True, "gain": gain, "message": message}
