"""Paired loops as one network: their tunings, decouplers, and Luyben's BLT detuning (1986)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import optimize

from tuning.errors import Caution, notices
from tuning.evaluate.ultimate import ultimate_point
from tuning.models import Controller, Model
from tuning.multiloop import common
from tuning.multiloop.common import StructureOptions
from tuning.multiloop.feedforward import block_response, compensator
from tuning.multiloop.pairing import Matrix, on_relative_gains
from tuning.results.structures import Compensator, InteractionTunings, LoopSet

Blocks = list[list[Compensator | None]]


def no_tunings(*warnings: Caution) -> InteractionTunings:
    return {
        "single_loops": None,
        "blt": None,
        "decouplers": None,
        "responses": [],
        "warnings": notices(warnings),
    }


def decouplers(models: Sequence[Sequence[Model | None]]) -> Blocks:
    """A block for each path from another loop's OP, where each loop's own model is on the diagonal."""
    return [
        [
            compensator(own, model) if model and i != j and (own := row[i]) else None
            for j, model in enumerate(row)
        ]
        for i, row in enumerate(models)
    ]


def subtract_decouplers(matrix: np.ndarray, blocks: Blocks, s: np.ndarray) -> None:
    """Each block adds to its own loop's OP, from another loop's."""
    for i, row in enumerate(blocks):
        for j, block in enumerate(row):
            if block and block["gain"] is not None:
                matrix[:, i, j] -= block_response(block)(s)


def _loop_set(controllers: list[Controller], *, stable: bool) -> LoopSet:
    return {"controllers": [controller.to_dict() for controller in controllers], "stable": stable}


class LoopNetwork:
    """A plant whose OPs are in the order of the PVs that they are paired with."""

    def __init__(self, models: Matrix) -> None:
        self.models, self.size = models, len(models)
        self.paths = [model for row in models for model in row if model]
        self.own = [model for k, row in enumerate(models) if (model := row[k])]
        self.s = common.network_frequencies(self.paths)
        self.plant = self._plant(self.s)

    def tunings(self, request: StructureOptions, relative: np.ndarray) -> InteractionTunings:
        warnings = on_relative_gains(relative)
        has_dynamics = all(model.time_scale for model in self.own)
        if not has_dynamics or any(model.unstable_poles for model in self.paths):
            message = "Tunings need stable models with their lags and dead times. Only the pairing is given."
            return no_tunings(*warnings, Caution("no_dynamics", message))
        alone = [request.tuned(model, f"loop {k}") for k, model in enumerate(self.own, 1)]
        blocks = decouplers(self.models)
        factor, detuned = self._biggest_log_modulus()
        cases: dict[str, tuple[list[Controller], Blocks]] = {"Each tuned alone": (alone, [])}
        if detuned:
            cases["BLT"] = detuned, []
        cases["With decouplers"] = alone, blocks
        stable = {name: self._is_stable(*case) for name, case in cases.items()}
        for name in (name for name in cases if not stable[name]):
            message = f"{name}: the loops are unstable together. Do not use that."
            warnings.append(Caution("unstable_together", message))
        if not detuned:
            message = "No BLT detuning exists, as a loop has no ultimate point or stays unstable."
            warnings.append(Caution("no_blt", message))
        shown = [
            common.responses(
                f"PV {pv + 1} after a step in setpoint {sp + 1}",
                {
                    name: partial(self._closed, *case, pv, sp) if stable[name] else None
                    for name, case in cases.items()
                },
                self.paths,
            )
            for pv in range(self.size)
            for sp in range(self.size)
        ]
        return {
            "single_loops": _loop_set(alone, stable=stable["Each tuned alone"]),
            "blt": {"factor": factor, **_loop_set(detuned, stable=True)} if detuned else None,
            "decouplers": {"blocks": blocks, "stable": stable["With decouplers"]},
            "responses": shown,
            "warnings": notices(warnings),
        }

    def _biggest_log_modulus(self) -> tuple[float, list[Controller]]:
        """Ziegler-Nichols PI on each loop, all detuned by the factor that puts the peak at 2 dB a loop."""
        points = [point for model in self.own if (point := ultimate_point(model))]

        def detuned(factor: float) -> list[Controller]:
            return [Controller(ku / 2.2 / factor, pu / 1.2 * factor) for ku, pu in points]

        def excess(factor: float) -> float:
            if not self._is_stable(detuned(factor), []):
                return 100.0
            peak = abs(1 - 1 / self._return_difference(detuned(factor), [])).max()
            return float(20 * np.log10(peak) - 2 * self.size)

        ladder = (
            factor for factor in 1.5 ** np.arange(14) if len(points) == self.size and excess(factor) <= 0
        )
        if (enough := next(ladder, None)) is None:
            return 0.0, []
        factor = optimize.brentq(excess, enough / 1.5, enough, rtol=1e-6) if enough > 1 else 1.0
        return factor, detuned(factor)

    def _plant(self, s: np.ndarray) -> np.ndarray:
        return np.array(
            [[model.at(s) if model else 0 * s for model in row] for row in self.models]
        ).transpose(2, 0, 1)

    def _around(
        self, controllers: list[Controller], blocks: Blocks, s: np.ndarray, plant: np.ndarray
    ) -> np.ndarray:
        """I − D + C·G, for the decouplers D."""
        matrix = (
            np.eye(self.size)
            + np.array([controller.at(s) for controller in controllers]).T[:, :, None] * plant
        )
        subtract_decouplers(matrix, blocks, s)
        return matrix

    def _return_difference(self, controllers: list[Controller], blocks: Blocks) -> np.ndarray:
        return np.linalg.det(self._around(controllers, blocks, self.s, self.plant))

    def _is_stable(self, controllers: list[Controller], blocks: Blocks) -> bool:
        integrators = sum(1 + model.integrators for model in self.own)
        return common.encircles_nothing(self._return_difference(controllers, blocks), integrators)

    def _closed(
        self, controllers: list[Controller], blocks: Blocks, pv: int, sp: int, s: np.ndarray
    ) -> np.ndarray:
        plant, demand = self._plant(s), np.eye(self.size)[sp] * controllers[sp].at(s)[:, None]
        ops = np.linalg.solve(self._around(controllers, blocks, s, plant), demand[:, :, None])
        return (plant @ ops)[:, pv, 0]
