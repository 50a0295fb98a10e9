"""Inferential control: estimate a variable that is measured seldom or late, from a quick secondary PV and OP.

    estimate = G·OP + α·(secondary PV − G₂·OP) + bias

The bracket is what loads have done to the secondary PV, and α = Gd/Gd₂ carries that over to the wanted
variable. Joseph and Brosilow, AIChE Journal 24 (1978) 485.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Generic

import numpy as np
from pydantic import BeforeValidator, Field

from tuning.errors import Caution, LoopwrightError, computable, notices
from tuning.models import Controller, Model
from tuning.models.specs import AnyModel, ModelSpec, Seconds
from tuning.multiloop.common import Given, Network, StructureOptions, evaluated, none_if_zero, responses
from tuning.multiloop.feedforward import compensator
from tuning.plain import plain
from tuning.recommend.optimum.designer import with_least_delay
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.robustness import ResponseSet, design_frequencies
from tuning.recommend.optimum.search import optimum
from tuning.results.studies import InferentialDesign

# The estimate takes OP's effect out of the secondary PV, and the tuning allows that gain to be this far off.
_SECONDARY_ERROR, _LARGE_LEAK = 0.2, 0.5
# The IAE with the estimator over that without, above which it is not worth building.
_LITTLE_GAINED = 0.8


class InferentialOptions(StructureOptions):
    delay: Seconds = Field(0.0, description="From taking a sample to having its result.")
    bias_gain: float = Field(
        0.5, ge=0.05, le=1, description="The share of each result's surprise that the bias takes."
    )


class InferentialRequest(InferentialOptions, Generic[Given]):
    process: Given = Field(description="From OP to the wanted variable, without the analyser's delay.")
    load: Given = Field(description="From the load to the wanted variable.")
    secondary: Given = Field(description="From OP to the secondary PV.")
    secondary_load: Annotated[Given | None, BeforeValidator(none_if_zero)] = Field(
        description="From the load to the secondary PV."
    )
    interval: Seconds = Field(description="Between the analyser's samples.")


def inferential(
    process: AnyModel, load: AnyModel, secondary: AnyModel, secondary_load: AnyModel, **options: Any
) -> InferentialDesign:
    """Build an estimator from models, tune on it, and compare with waiting for the analyser.

    Args:
        process: From OP to the wanted variable, without the analyser's delay.
        load: From the load to the wanted variable.
        secondary: From OP to the secondary PV.
        secondary_load: From the load to the secondary PV.
        **options: The samples' `interval` and `delay`; `bias_gain`, 0.5 by default; `mode` and `max_ms`.

    Example:
        >>> models = "exp(-20s)/(90s+1)", "exp(-30s)/(70s+1)", "2/(30s+1)", "4/(40s+1)"
        >>> estimator = inferential(*models, interval=600, delay=300)["estimator"]
        >>> estimator["secondary_gain"], estimator["op_gain"]
        (0.25, 0.5)
    """
    given = {"process": process, "load": load, "secondary": secondary, "secondary_load": secondary_load}
    request = InferentialRequest[ModelSpec].parse(given | options)
    seen = request.secondary_load.build() if request.secondary_load else None
    if seen is None or seen.integrators < 0:
        raise load_unseen("The load has no lasting effect on the secondary PV")
    paths = request.process.build(), request.load.build(), request.secondary.build(), seen
    if not all(map(settles, paths)):
        raise never_settles()
    with computable():
        ideal = compensator(seen, paths[1])
        if (gain := ideal["gain"]) is None:
            raise LoopwrightError(
                "no_estimator", "A load's path has no lag to build the estimator from. Check both."
            )
        block = Model((-gain * (ideal["lead"] or 0), -gain), (ideal["lag"] or 0, 1.0), ideal["delay"] or 0)
        return plain(Inference(*paths, block, request.interval, request).design())


def settles(model: Model) -> bool:
    return not (model.integrators or model.unstable_poles)


def never_settles() -> LoopwrightError:
    message = "One of these paths never settles, so an estimate would drift off. Check the models."
    return LoopwrightError("no_estimator", message)


def load_unseen(cause: str) -> LoopwrightError:
    message = f"{cause}, so it tells nothing that OP does not. Choose a measurement that the load moves."
    return LoopwrightError("load_unseen", message, inputs=["secondary_load"])


@dataclass(frozen=True)
class Inference:
    """Holding a result for an interval is taken as half an interval of dead time."""

    process: Model
    load: Model
    secondary: Model
    secondary_load: Model
    block: Model
    interval: float
    options: InferentialOptions

    @property
    def _wait(self) -> float:
        return self.options.delay + self.interval / 2

    def design(self) -> InferentialDesign:
        late = self.process.delayed(self._wait)
        quick, slow = self._on_the_estimate(), self.options.tuned(late, "the process with its analyser")

        def waiting(s: np.ndarray) -> np.ndarray:
            return self.load.at(s) / (1 + late.at(s) * slow.at(s))

        shown = [
            responses(
                title,
                {"Waiting for the analyser": waiting, "Inferential": self._after_load(quick, share)},
                [self.process, self.load, late],
            )
            for title, share in (("After a load step", 1), ("After one that the secondary PV misses", 0))
        ]
        without, with_it = (case["iae"] or 0.0 for case in shown[0]["cases"])
        return {
            "estimator": {
                "process": self.process.to_dict(),
                "secondary": self.secondary.to_dict(),
                "block": self.block.to_dict(),
                "secondary_gain": self.block.gain,
                "op_gain": self.process.gain - self.block.gain * self.secondary.gain,
                "bias_gain": self.options.bias_gain,
            },
            "controller": evaluated(self.process, quick),
            "analyser_only": evaluated(late, slow),
            "iae_ratio": with_it / without,
            "responses": shown,
            "warnings": notices(self._warnings(with_it / without)),
        }

    def _bias(self, s: np.ndarray) -> np.ndarray:
        """From what the estimate misses to the bias: a share at each result makes a lag."""
        share = self.options.bias_gain
        return np.exp(-self._wait * s) / (self.interval * (1 - share) / share * s + 1)

    def _after_load(self, controller: Controller, share_seen: float) -> Network:
        def network(s: np.ndarray) -> np.ndarray:
            loop = self.process.at(s) * controller.at(s)
            inferred = share_seen * self.block.at(s) * self.secondary_load.at(s)
            estimated = inferred + self._bias(s) * (self.load.at(s) - inferred)
            return self.load.at(s) - loop / (1 + loop) * estimated

        return network

    def _on_the_estimate(self) -> Controller:
        model = with_least_delay(self.process, 0.0, self.options.mode == "PID")
        goal = Goal(self.options.mode, self.options.max_ms)
        s = 1j * design_frequencies(model)
        leak = _SECONDARY_ERROR * self.block.at(s) * self.secondary.at(s) * (1 - self._bias(s))
        responses = ResponseSet(model, model.at(s) + np.array([leak, -leak]), 1.0, goal.max_plausible_ms)
        if found := optimum(model, goal, [responses]):
            return found
        message = (
            "OP moves the secondary PV so much that no settings are safe against an error in that model."
        )
        raise LoopwrightError(
            "no_robust_tuning", f"{message} Choose a measurement that loads move more than OP does."
        )

    def _warnings(self, iae_ratio: float) -> Iterator[Caution]:
        if (
            leak := _SECONDARY_ERROR * abs(self.block.gain * self.secondary.gain / self.process.gain)
        ) > _LARGE_LEAK:
            yield Caution(
                "op_dominates",
                f"An error of {_SECONDARY_ERROR:.0%} in OP's effect on the secondary PV would change its "
                f"effect on the estimate by {leak:.0%}, so the tuning is slow. "
                "Choose a measurement that OP moves less.",
            )
        if iae_ratio > _LITTLE_GAINED:
            seen = f"The estimator leaves {iae_ratio:.0%} of the error that waiting for the analyser does."
            yield Caution("little_gained", f"{seen} It is hardly worth building on this measurement.")
