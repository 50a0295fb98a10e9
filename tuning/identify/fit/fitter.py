"""One fit of a record by the prediction-error method (Ljung, System Identification, 1999).

A fit has a model structure, nonlinearities, disturbances and a noise model. Its linear parameters are solved
for.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from tuning.identify.fit.curves import (
    SPEEDS,
    VALVE,
    OutflowCurve,
    TitrationCurve,
    sensor_curve,
    speed_at,
    time_scaled_response,
    valve_output,
)
from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.noise import FLOOR, Noise, estimate_noise, noise_floor_for
from tuning.identify.fit.parameters import Values, parameter, typical_move
from tuning.identify.fit.record import Record
from tuning.identify.fit.structures import Structure
from tuning.identify.prepare.cleaning import noise_level
from tuning.models import Model

# Of PV's variance: a misfit that no eye would see.
INVISIBLE = 0.001
# The log must be so many times as long as each of these, or the mode would be a shape that follows any drift.
_TIMES_IN_THE_LOG = {"slow": 3, "recycle_delay": 8, "resonance_time": 20}
# These make the response jump, so they are chosen from a list and not searched.
_PICKED = {"stick", "low_limit", "high_limit"}
# Of a typical move: small enough for a derivative, and large enough to cross a valve's corners.
_NUDGE = 2e-3


def unexplained_by(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What plain least squares on those rows leaves of the values."""
    rows = rows / (abs(rows).max(axis=1, keepdims=True) + 1e-300)
    return values - np.linalg.lstsq(rows.T, values, rcond=1e-6)[0] @ rows


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` has every nonlinear parameter: the structure's, the curves' and the effects'.

    `earlier:N` among them is how far below its first OP segment N had been resting.
    """

    record: Record
    noise: Noise
    structure: Structure
    values: Values
    effects: tuple[Effect, ...] = ()
    # Valve outputs already worked out for this record, which most moves of the optimiser leave alone.
    _valves: dict[tuple, np.ndarray] = field(default_factory=dict, repr=False)

    @cached_property
    def dynamics(self) -> Dynamics:
        return self.structure.dynamics(self.values)

    @cached_property
    def sensor(self) -> TitrationCurve | OutflowCurve | None:
        return sensor_curve(self.values)

    @property
    def op(self) -> np.ndarray:
        """The record's, with each segment led in by its earlier OP as fitted."""
        op, edges = self.record.op.copy(), self.record.edges[:-1]
        op[list(edges)] -= [self.values.get(f"earlier:{k}", 0.0) for k in range(len(edges))]
        return op

    @cached_property
    def effective_op(self) -> np.ndarray:
        """What the process feels of OP, on the grid."""
        record, values = self.record, self.values
        earlier = [values.get(f"earlier:{k}", 0.0) for k in range(len(record.parts))]
        key = (record, *earlier, *map(values.get, VALVE))
        if key not in self._valves:
            self._valves.clear()
            self._valves[key] = record.in_each_segment(lambda part: valve_output(part, values), self.op)
        return self._valves[key]

    @cached_property
    def response(self) -> np.ndarray:
        """The response to that for k = 1, on the grid."""
        record = self.record
        if self.values.keys().isdisjoint(SPEEDS):
            return record.in_each_segment(self.dynamics.response, self.effective_op)
        speed = speed_at(record.op if "flow" in self.values else record.pv_on_grid, self.values)
        return np.concatenate(
            [time_scaled_response(self.dynamics, self.effective_op[p], speed[p]) for p in record.parts]
        )

    @cached_property
    def _effect_columns(self) -> list[list[np.ndarray]]:
        return [effect.columns(self.record, self.dynamics, self.values) for effect in self.effects]

    @cached_property
    def columns(self) -> np.ndarray:
        """A row for k, one for each segment's level, and those of the effects."""
        record = self.record
        rows = [record.at_readings(self.response), *record.membership]
        for k, within in enumerate(record.membership):
            if self.structure.integrates and not self._may_ramp(k):
                rows.append(record.elapsed * within)  # the OP at which it rests is never known
            if "growth" in self.values:  # the backward simulation needs to know where it ends
                steps_left = (record.edges[k + 1] - record.position).clip(min=0)
                rows.append(within * np.exp(-self._runaway * steps_left))
        return np.array([*rows, *(row for rows in self._effect_columns for row in rows)])

    def _may_ramp(self, segment: int) -> bool:
        named = any(e.segment == segment and e.name in ("unsettled", "drift") for e in self.effects)
        return named or f"earlier:{segment}" in self.values

    @cached_property
    def _normal_equations(self) -> tuple[np.ndarray, np.ndarray]:
        """The whitened columns and PV, and their products. A curved sensor is straightened for this."""
        pv = self.record.pv
        rows = np.vstack([self.columns, self.sensor.straightened(pv) if self.sensor else pv])
        white = self._whitened(rows * self.sensor.slope_at(pv) if self.sensor else rows)
        gram = white[:-1] @ white.T
        gram.flat[:: len(white) + 1] = gram.diagonal() * (1 + 1e-11) + 1e-200  # columns may coincide
        return white, gram

    @property
    def _runaway(self) -> float:
        """The unstable pole, for each step."""
        return max(pole.real for pole in self.dynamics.poles)

    def _whitened(self, rows: np.ndarray) -> np.ndarray:
        """A backward simulation peeks at later OP. Honest errors are exp(pole) times as large."""
        white = self.noise.whiten(rows)
        return white * math.exp(self._runaway) if "growth" in self.values else white

    @property
    def gram(self) -> np.ndarray:
        return self._normal_equations[1][:, :-1]

    @cached_property
    def linear(self) -> np.ndarray:
        """The weight of each column."""
        white, gram = self._normal_equations
        linear, failed = lapack.dposv(gram[:, :-1], gram[:, -1])[1:]
        return np.linalg.lstsq(white[:-1].T, white[-1])[0] if failed else linear

    @cached_property
    def white_residual(self) -> np.ndarray:
        if self.sensor:
            return self._whitened(self.residual[None])[0]
        white = self._normal_equations[0]
        return white[-1] - self.linear @ white[:-1]

    @cached_property
    def squares(self) -> float:
        return float(self.white_residual @ self.white_residual)

    @property
    def deviance(self) -> float:
        return self.noise.deviance(self.squares)

    @cached_property
    def fitted(self) -> np.ndarray:
        return self._as_read(self.linear @ self.columns)

    def _as_read(self, output: np.ndarray) -> np.ndarray:
        return self.sensor.reading(output) if self.sensor else output

    @property
    def residual(self) -> np.ndarray:
        return self.record.pv - self.fitted

    @cached_property
    def simulated(self) -> np.ndarray:
        """The fitted PV with its level and effects set by plain least squares, as an eye would set them."""
        return self.record.pv - unexplained_by(self.as_sensed(self.columns[1:]), self.residual)

    @property
    def rmse(self) -> float:
        """In PV units."""
        return float(np.std(self.record.pv - self.simulated)) * self.record.pv_scale

    @property
    def r_squared(self) -> float:
        return 1 - float(np.var(self.record.pv - self.simulated) / self.record.variance)

    @cached_property
    def least_output_error(self) -> float:
        """What plain least squares would leave, to first order."""
        return self.error_share_of(unexplained_by(self.sensitivities, self.residual))

    @property
    def output_error(self) -> float:
        return self.error_share_of(self.record.pv - self.simulated)

    def error_share_of(self, residual: np.ndarray) -> float:
        """As a share of PV's variance, and beyond the sensor's noise."""
        return max(float(np.var(residual)) - noise_level(residual) ** 2, FLOOR**2) / self.record.variance

    @property
    def k(self) -> float:
        return float(self.linear[0]) or 1e-30

    @property
    def driven(self) -> np.ndarray:
        """The part of PV that OP explains."""
        return self.fitted - self._as_read(self.linear[1:] @ self.columns[1:])

    def undisturbed(self) -> Self:
        """With its effects taken out of PV and its earlier OP put into the record, so that they stay put."""
        disturbed = self.as_sensed(sum(map(self.part_of, self.effects), np.zeros(len(self.record.pv))))
        record = replace(self.record, op=self.op, pv=self.record.pv - disturbed)
        return replace(self.without(name for name in self.values if ":" in name), record=record, effects=())

    @property
    def has_known_sign(self) -> bool:
        """Whether it acts the way that the controller seen at work needs, or none was seen."""
        return self.k * self.record.known.sign >= 0

    def model(self, gain_factor: float = 1.0, speed: float = 1.0) -> Model:
        """The linear process, in the log's units, at a level with that gain and speed."""
        k = self.k * gain_factor * self.record.pv_scale / self.record.op_scale
        return self.structure.model(k, self.values, self.record.step / speed)

    def has(self, name: str) -> bool:
        return any(effect.name == name for effect in self.effects)

    def time_of(self, effect: Effect) -> float:
        """When an upset set in, in seconds into the log."""
        return max(float(self.record.seconds_at(effect.own(self.values)["time"])), 0.0)

    def op_before(self, segment: int) -> float:
        """In the log's units, as logged or as fitted."""
        earlier = self.values.get(f"earlier:{segment}", 0.0)
        return self.record.segments[segment].op_before - earlier * self.record.op_scale

    def first_column_of(self, effect: Effect) -> int:
        return len(self.columns) - sum(map(len, self._effect_columns[self.effects.index(effect) :]))

    def weights_of(self, effect: Effect) -> np.ndarray:
        first = self.first_column_of(effect)
        return self.linear[first : first + len(self._effect_columns[self.effects.index(effect)])]

    def part_of(self, effect: Effect) -> np.ndarray:
        """What the effect adds to PV."""
        return self.weights_of(effect) @ np.array(self._effect_columns[self.effects.index(effect)])

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.values if name not in _PICKED]

    @property
    def point(self) -> list[float]:
        return [self.values[name] for name in self.free]

    @cached_property
    def typical_moves(self) -> list[float]:
        return [typical_move(name, self.values, self.record.size) for name in self.free]

    @cached_property
    def sensitivities(self) -> np.ndarray:
        """How the fitted PV changes with each free parameter, then with each linear one."""
        rows = []
        for name, move in zip(self.free, self.typical_moves, strict=True):
            (least, most), nudge = self.bounds(name), _NUDGE * move
            # Where neither side has room, the upper bound yields: a negative time cannot be simulated.
            nudge *= -1 if least + nudge <= self.values[name] > most - nudge else 1
            nudged = replace(self, values={**self.values, name: self.values[name] + nudge})
            rows.append((nudged._as_read(self.linear @ nudged.columns) - self.fitted) / nudge)
        return np.array([*rows, *self.as_sensed(self.columns)])

    @cached_property
    def jacobian(self) -> np.ndarray:
        """How the whitened residuals change with each free parameter, as the linear ones follow."""
        white, columns = self._whitened(self.sensitivities[: len(self.free)]), self._normal_equations[0][:-1]
        return np.linalg.solve(self.gram, columns @ white.T).T @ columns - white

    def as_sensed(self, columns: np.ndarray) -> np.ndarray:
        """Small changes in the process's output, as the sensor would show them."""
        return columns * self.sensor.slope_at(self.fitted) if self.sensor else columns

    def bounds(self, name: str) -> tuple[float, float]:
        record, (kind, _, owner) = self.record, name.partition(":")
        least, most, _, _ = parameter(name)
        longest = 2 * len(record.op)
        if kind == "earlier":
            low, high = ((limit - record.op_level) / record.op_scale for limit in record.known.op_limits)
            first = float(record.op[record.edges[int(owner)]])
            return first - high, first - low
        if name in _TIMES_IN_THE_LOG:
            most = max(record.size / _TIMES_IN_THE_LOG[name], 2 * least)
        if name == "delay":
            most = record.known.longest_delay / record.step
        least = 1 / (record.known.longest_lag * record.size) if kind == "a" else max(least, -longest)
        return least, min(most, longest)

    def with_values(self, **changes: float) -> Self:
        """With these parameters added or changed, within their bounds."""
        values = {**self.values, **changes}
        for name in changes.keys() - _PICKED:
            least, most = self.bounds(name)
            values[name] = min(max(values[name], least), most)
        return replace(self, values=values)

    def moved_to(self, point: Sequence[float]) -> Self:
        return self.with_values(**dict(zip(self.free, point, strict=True)))

    def without(self, names: Iterable[str]) -> Self:
        dropped = set(names)
        return replace(self, values={k: value for k, value in self.values.items() if k not in dropped})

    def without_earlier_op(self) -> Self:
        return self.without(name for name in self.values if name.startswith("earlier"))

    def with_effect(self, effect: Effect, **values: float) -> Self:
        """`values` start its own parameters."""
        own = {f"{name}:{effect.label}": value for name, value in values.items()}
        return replace(self, effects=(*self.effects, effect)).with_values(**own)

    def with_structure(self, structure: Structure, **values: float) -> Self:
        """`values` start its parameters, where they are not to stay as they are."""
        others = {name: value for name, value in self.values.items() if name not in self.structure.free}
        own = {name: values[name] if name in values else self.values[name] for name in structure.free}
        return replace(self, structure=structure, values=own | others).with_values(**own)

    def on(self, readings: np.ndarray) -> Self:
        """With those readings alone. All of OP still drives the model."""
        record = replace(self.record, position=self.record.position[readings], pv=self.record.pv[readings])
        return replace(self, record=record, noise=replace(self.noise, gaps=record.gaps))

    def reweighted(self, noise_floor: float | None = None) -> Self:
        """With the noise model estimated anew from the residuals, which also set the default noise floor."""
        noise_floor = noise_floor or noise_floor_for(self.record, self.residual)
        return replace(
            self, noise=estimate_noise(self.record, self.residual, self.sensitivities, noise_floor)
        )
