"""Loops that disturb each other: pairing, decouplers, and Luyben's BLT detuning (1986)."""

from functools import partial
from typing import Annotated, Any, Generic

import numpy as np
from pydantic import BeforeValidator, Field
from scipy import optimize

from tuning.design.structures import common
from tuning.design.structures.common import Given, StructureOptions
from tuning.design.structures.feedforward import block_response, compensator
from tuning.design.structures.pairing import Matrix, best_pairing, gain_matrix, niederlinski, relative_gains
from tuning.errors import Caution, LoopwrightError, computable
from tuning.evaluate.ultimate import ultimate_point
from tuning.identify import FitOptions, identify
from tuning.logs import LogSource, ReadOptions, read_log
from tuning.models import Controller
from tuning.models.specs import ModelSpec
from tuning.plain import plain
from tuning.schema import split_commas

MAX_LOOPS = 6
_STRONG = 5.0
Blocks = list[list[dict[str, Any] | None]]
Names = Annotated[list[str], BeforeValidator(split_commas), Field(min_length=2, max_length=MAX_LOOPS)]


def _none_if_zero(model: Any) -> Any:
    return None if isinstance(model, dict) and model.get("numerator") in ([0], "0") else model


class InteractionRequest(StructureOptions, Generic[Given]):
    models: list[
        Annotated[list[Annotated[Given | None, BeforeValidator(_none_if_zero)]], Field(max_length=MAX_LOOPS)]
    ] = Field(
        max_length=MAX_LOOPS,
        description="A row for each PV, with a model for each OP; null where it has no effect.",
    )


class MatrixLogOptions(StructureOptions, ReadOptions):
    pvs: Names = Field(description="The PV columns, separated by commas.")
    ops: Names = Field(description="As many OP columns.")


def interaction(models: list[list[dict[str, Any] | None]], **options: Any) -> dict[str, Any]:
    """`pairing[i]` is the OP, counted from 0, for PV i.

    Tunings and decouplers follow the order of the PVs.
    """
    request = InteractionRequest[ModelSpec].parse({"models": models, **options})
    matrix = [[spec.build() if spec else None for spec in row] for row in request.models]
    with computable():
        gains = gain_matrix(matrix)
        array = relative_gains(gains)
        pairing = best_pairing(gains, array)
        result = {
            "gains": gains,
            "rga": array,
            "pairing": pairing,
            "niederlinski": pairing and niederlinski(gains, pairing),
        }
        result |= {"single_loops": None, "blt": None, "decouplers": None, "responses": [], "warnings": []}
        if pairing is None:
            message = (
                "Every pairing has a negative relative gain or index. These loops need multivariable control."
            )
            return plain(result | {"warnings": [Caution("no_pairing", message)]})
        network = _Network([[row[k] for k in pairing] for row in matrix])
        return plain(result | network.tunings(request, array[np.arange(len(pairing)), pairing]))


def interaction_of_log(log: LogSource, **options: Any) -> dict[str, Any]:
    """As `interaction`, with the `models` fitted to a log in which each of `ops` was moved by itself."""
    request = MatrixLogOptions.parse(options)
    if len(request.pvs) != len(request.ops):
        raise LoopwrightError("matrix_not_square", "Name as many OPs as PVs.")
    models: list[list[dict[str, Any] | None]] = []
    warnings = []
    for pv in request.pvs:
        models.append([])
        for op in request.ops:
            reading = request.model_copy(update={"pv": pv, "op": op, "sp": "none"})
            found = identify(
                read_log(log, reading, [other for other in request.ops if other != op]), FitOptions()
            )
            codes = {warning.code for warning in found.warnings}
            if not found.supports_advice and not codes & {"no_response", "too_uncertain", "poor_fit"}:
                raise LoopwrightError("matrix_unknown", f"From {op!r} to {pv!r}: {found.warnings[0].message}")
            models[-1].append(plain(found.to_dict()["model"]))
            if not found.fit or found.fit["grade"] != "good":
                said = f"is only {found.fit['grade']}" if found.fit else "shows no effect, so none is assumed"
                warnings.append(
                    Caution("weak_element", f"The fit from {op!r} to {pv!r} {said}. Larger moves would help.")
                )
    result = interaction(models, **request.given(StructureOptions))
    return result | {"models": models, "warnings": plain(warnings) + result["warnings"]}


class _Network:
    """A plant whose OPs are in the order of the PVs that they are paired with."""

    def __init__(self, models: Matrix) -> None:
        self.models, self.size = models, len(models)
        self.paths = [model for row in models for model in row if model]
        self.own = [model for k, row in enumerate(models) if (model := row[k])]
        self.s = common.network_frequencies(self.paths)
        self.plant = self._plant(self.s)

    def tunings(self, request: StructureOptions, relative: np.ndarray) -> dict[str, Any]:
        warnings = []
        if relative.max() > _STRONG:
            message = (
                f"A relative gain of {relative.max():.1f} means that the loops fight. "
                "Decouplers will be fragile too."
            )
            warnings.append(Caution("strong_interaction", message))
        if not all(model.time_scale for model in self.own) or any(
            model.unstable_poles for model in self.paths
        ):
            message = "Tunings need stable models with their lags and dead times. Only the pairing is given."
            return {"warnings": [*warnings, Caution("no_dynamics", message)]}
        alone = [request.tuned(model, f"loop {k}") for k, model in enumerate(self.own, 1)]
        blocks: Blocks = [
            [compensator(self.own[i], model) if model and i != j else None for j, model in enumerate(row)]
            for i, row in enumerate(self.models)
        ]
        factor, detuned = self._biggest_log_modulus()
        cases: dict[str, tuple[list[Controller], Blocks]] = {"Each tuned alone": (alone, [])}
        cases |= {"BLT": (detuned, [])} if detuned else {}
        cases |= {"With decouplers": (alone, blocks)}
        stable = {name: self._is_stable(*case) for name, case in cases.items()}
        for name in (name for name in cases if not stable[name]):
            warnings.append(
                Caution("unstable_together", f"{name}: the loops are unstable together. Do not use that.")
            )
        if not detuned:
            warnings.append(
                Caution(
                    "no_blt", "No BLT detuning exists, as a loop has no ultimate point or stays unstable."
                )
            )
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
            "single_loops": {"controllers": alone, "stable": stable["Each tuned alone"]},
            "blt": {"factor": factor, "controllers": detuned, "stable": True} if detuned else None,
            "decouplers": {"blocks": blocks, "stable": stable["With decouplers"]},
            "responses": shown,
            "warnings": warnings,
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
        """I − D + C·G: each decoupler adds to its own loop's OP, from the other loop's OP."""
        matrix = (
            np.eye(self.size)
            + np.array([controller.at(s) for controller in controllers]).T[:, :, None] * plant
        )
        for i, row in enumerate(blocks):
            for j, block in enumerate(row):
                if block and block["gain"] is not None:
                    matrix[:, i, j] -= block_response(block)(s)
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
        return (plant @ np.linalg.solve(self._around(controllers, blocks, s, plant), demand[:, :, None]))[
            :, pv, 0
        ]
