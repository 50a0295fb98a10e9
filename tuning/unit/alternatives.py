"""Whether another pairing, or decouplers, would do clearly better. Like is compared with like: both
designs take the models as exact.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from tuning.models import Controller
from tuning.models.uncertainty_set import UncertaintySet
from tuning.multiloop.network import Blocks, decouplers, subtract_decouplers
from tuning.multiloop.pairing import STRONG_INTERACTION, niederlinski
from tuning.recommend.evaluator import Evaluator
from tuning.recommend.optimum.designer import Designer
from tuning.recommend.options import DesignOptions
from tuning.results.unit import BetterDecoupled, BetterPairing
from tuning.unit.closed_loops import ClosedLoops, controls_at, encircles_nothing
from tuning.unit.design import UnitDesign
from tuning.unit.responses import summed_iae
from tuning.unit.search import detuned

# Of the error. Rewiring a unit is much work, so it must leave less than this.
_CLEARLY_BETTER = 0.7
# A relative gain below this means that the OP hardly moves that PV by itself.
_LEAST_RELATIVE_GAIN = 0.15
_DETUNINGS = 1.1 ** np.arange(15)


def better_pairing(
    design: UnitDesign, gains: np.ndarray, rga: np.ndarray, ops: Sequence[str]
) -> BetterPairing | None:
    """Only the other pairing that the relative gains favour is tried."""
    rows = list(range(len(rga)))
    sound = [
        list(pairing)
        for pairing in permutations(rows)
        if list(pairing) != rows
        and rga[rows, pairing].min() > _LEAST_RELATIVE_GAIN
        and niederlinski(gains, list(pairing)) > 0
    ]
    if not sound:
        return None
    pairing = min(sound, key=lambda pairing: abs(np.log(rga[rows, pairing])).sum())
    error = _exact(design, pairing).least_error
    if not error < _CLEARLY_BETTER * design.least_error:
        return None
    ratio = error / min(design.least_error, _exact(design, rows).least_error)
    return (
        {"ops": [ops[k] for k in pairing], "error_ratio": ratio or None} if ratio < _CLEARLY_BETTER else None
    )


def _exact(design: UnitDesign, pairing: list[int]) -> UnitDesign:
    """Each PV keeps its noise and its limits, and each OP its span."""
    matrix, designers = [[row[k] for k in pairing] for row in design.matrix], []
    for k, designer in enumerate(design.designers):
        own, goal, basis = matrix[k][k], designer.goal, designer.evaluator.basis.copy()
        assert own
        basis["op_span"] = design.designers[pairing[k]].evaluator.basis["op_span"]
        options = DesignOptions(mode=goal.mode, max_ms=goal.max_ms, scan_time=goal.scan_time or None)
        designers.append(Designer(Evaluator(own, options, basis), UncertaintySet()))
    return UnitDesign(matrix, designers, design.weights)


def better_decoupled(design: UnitDesign, rga: np.ndarray) -> BetterDecoupled | None:
    """Inverted decoupling leaves each loop its own process, and so the settings that it would have alone."""
    if not design.best or abs(rga).max() > STRONG_INTERACTION:
        return None
    blocks = decouplers(design.matrix)
    if not (controllers := _within_ms(design, blocks)):
        return None
    loads, setpoints = np.divide(_errors(design, controllers, blocks), _errors(design, design.best, []))
    if min(loads, setpoints) > _CLEARLY_BETTER or max(loads, setpoints) > 1:
        return None
    return {"blocks": blocks, "load_ratio": loads, "setpoint_ratio": setpoints}


def _around(blocks: Blocks, s: np.ndarray, size: int) -> np.ndarray:
    """I − D, for the decouplers D."""
    matrix = np.tile(np.eye(size, dtype=complex), (len(s), 1, 1))
    subtract_decouplers(matrix, blocks, s)
    return matrix


def _within_ms(design: UnitDesign, blocks: Blocks) -> list[Controller] | None:
    limits, max_ms = design.limits, [designer.goal.max_ms for designer in design.designers]
    around = _around(blocks, limits.s, len(blocks))
    if not encircles_nothing(np.linalg.det(around)):
        return None
    plant = limits.nominal @ np.linalg.inv(around)
    for by in _DETUNINGS:
        controllers = [detuned(one, by) for one in design.alone]
        if (ClosedLoops(plant, controls_at(controllers, limits.s)).ms <= max_ms).all():
            return controllers
    return None


def _errors(design: UnitDesign, controllers: Sequence[Controller], blocks: Blocks) -> list[float]:
    """After a load at each OP, and after a step in each setpoint that is as large in weighted units."""

    def transfer(s: np.ndarray, plant: np.ndarray) -> np.ndarray:
        decoupled = plant @ np.linalg.inv(_around(blocks, s, len(controllers)))
        sensitivity = ClosedLoops(decoupled, controls_at(controllers, s)).sensitivity
        return np.stack([sensitivity @ plant, sensitivity / design.weights], axis=1)

    time, responses = design.simulator.steps(transfer)
    return [summed_iae(time, errors, design.weights) for errors in responses]
