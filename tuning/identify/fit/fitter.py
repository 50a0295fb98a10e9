"""One explanation of a record: a structure, curves and effects, with the best linear parameters for them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from tuning.identify.fit.curves import VALVE, OutflowCurve, TitrationCurve, sensor_curve, valve_output
from tuning.identify.fit.dynamics import Dynamics
from tuning.identify.fit.effects import Effect
from tuning.identify.fit.noise import Noise, dither_for, estimate_noise
from tuning.identify.fit.pace import PACES, pace_at, paced_response
from tuning.identify.fit.parameters import Values, bounded, parameter, typical_move
from tuning.identify.fit.record import Record
from tuning.identify.fit.structures import Structure
from tuning.models import Model

# In lengths of the log. A mode so slow still bends visibly within it.
_SLOWEST_MODE = 2
# These make the response jump, so they are chosen from a list and not searched.
_PICKED = ("stick", "low_limit", "high_limit")
# Of a typical move: small enough for a derivative, and large enough to cross a valve's corners.
_NUDGE = 2e-3


@dataclass(frozen=True, eq=False)
class Fit:
    """`values` has every nonlinear parameter: the structure's, the curves' and the effects'.

    `earlier:N` among them is how far below its first OP stretch N had been resting.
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

    @cached_property
    def felt(self) -> np.ndarray:
        """What the process feels of OP, on the grid."""
        record, values = self.record, self.values
        earlier = [values.get(f"earlier:{k}", 0.0) for k in range(len(record.parts))]
        key = (record, *earlier, *map(values.get, VALVE))
        if key not in self._valves:
            op = record.op.copy()
            op[list(record.edges[:-1])] -= earlier
            self._valves.clear()
            self._valves[key] = record.in_each_stretch(lambda part: valve_output(part, values), op)
        return self._valves[key]

    @cached_property
    def response(self) -> np.ndarray:
        """The response to that for k = 1, on the grid."""
        record = self.record
        if self.values.keys().isdisjoint(PACES):
            return record.in_each_stretch(self.dynamics.response, self.felt)
        pace = pace_at(record.op if "flow" in self.values else record.pv_on_grid, self.values)
        return np.concatenate([paced_response(self.dynamics, self.felt[p], pace[p]) for p in record.parts])

    @cached_property
    def _effect_columns(self) -> list[list[np.ndarray]]:
        return [effect.columns(self.record, self.dynamics, self.values) for effect in self.effects]

    @cached_property
    def columns(self) -> np.ndarray:
        """A row for k, one for each stretch's level, and those of the effects."""
        record = self.record
        rows = [record.at_readings(self.response), *record.membership]
        for k, within in enumerate(record.membership):
            if self.structure.integrates and not self._may_ramp(k):
                rows.append(record.elapsed * within)  # the OP at which it rests is never known
            if "growth" in self.values:  # the backward simulation needs to know where it ends
                steps_left = (record.edges[k + 1] - record.position).clip(min=0)
                rows.append(within * np.exp(-self._runaway * steps_left))
        return np.array([*rows, *(row for rows in self._effect_columns for row in rows)])

    def _may_ramp(self, stretch: int) -> bool:
        named = any(e.stretch == stretch and e.name in ("unsettled", "drift") for e in self.effects)
        return named or f"earlier:{stretch}" in self.values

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
    def drawn(self) -> np.ndarray:
        """The fitted PV with its level and effects set by plain least squares, as an eye would set them."""
        free = self.as_sensed(self.columns[1:])
        free = free / (abs(free).max(axis=1, keepdims=True) + 1e-300)
        return self.fitted + np.linalg.lstsq(free.T, self.residual, rcond=1e-6)[0] @ free

    @property
    def rmse(self) -> float:
        """In PV units."""
        return float(np.std(self.record.pv - self.drawn)) * self.record.pv_scale

    @property
    def r_squared(self) -> float:
        return 1 - float(np.var(self.record.pv - self.drawn) / (np.var(self.record.pv) or math.inf))

    @property
    def k(self) -> float:
        return float(self.linear[0]) or 1e-30

    @property
    def driven(self) -> np.ndarray:
        """The part of PV that OP explains."""
        return self.fitted - self._as_read(self.linear[1:] @ self.columns[1:])

    @property
    def has_known_sign(self) -> bool:
        """Whether it acts the way that the controller seen at work needs, or none was seen."""
        return self.k * self.record.known.sign >= 0

    def model(self, gain_factor: float = 1.0, pace: float = 1.0) -> Model:
        """The linear process, in the log's units, at a level with that gain and pace."""
        k = self.k * gain_factor * self.record.pv_scale / self.record.op_scale
        return self.structure.model(k, self.values, self.record.step / pace)

    def has(self, name: str) -> bool:
        return any(effect.name == name for effect in self.effects)

    def time_of(self, effect: Effect) -> float:
        """When a sudden effect set in, in seconds into the log."""
        return max(float(self.record.seconds_at(effect.own(self.values).get("time", effect.time))), 0.0)

    def op_before(self, stretch: int) -> float:
        """In the log's units, as logged or as fitted."""
        earlier = self.values.get(f"earlier:{stretch}", 0.0)
        return self.record.stretches[stretch].op_before - earlier * self.record.op_scale

    def weights_of(self, effect: Effect) -> np.ndarray:
        index = self.effects.index(effect)
        first = len(self.linear) - sum(map(len, self._effect_columns[index:]))
        return self.linear[first : first + len(self._effect_columns[index])]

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
            nudge = _NUDGE * move * (-1 if self.values[name] + _NUDGE * move > parameter(name).most else 1)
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

    def with_values(self, **changes: float) -> Self:
        """With these parameters added or changed, within their bounds."""
        within = {name: value if name in _PICKED else bounded(name, value) for name, value in changes.items()}
        record, values = self.record, {**self.values, **within}
        values["delay"] = min(values["delay"], record.known.longest_delay / record.step)
        if "slow" in values:  # a slower mode would be a drift that follows OP, with any gain at all
            values["slow"] = min(values["slow"], _SLOWEST_MODE * record.size)
        low, high = ((limit - record.op_level) / record.op_scale for limit in record.known.op_limits)
        for k, edge in enumerate(record.edges[:-1]):
            if (name := f"earlier:{k}") in values:
                values[name] = min(max(values[name], record.op[edge] - high), record.op[edge] - low)
                # The step may end a pulse that began with the log. An unseen move that outweighs it, though,
                # would only fit the step's own response with the wrong sign.
                step = record.stretches[k].opening_step / record.op_scale
                if step and values[name] / step < -1:
                    values[name] = -step
        return replace(self, values=values)

    def moved_to(self, point: Sequence[float]) -> Self:
        return self.with_values(**dict(zip(self.free, point, strict=True)))

    def without(self, names: Iterable[str]) -> Self:
        return replace(self, values={k: value for k, value in self.values.items() if k not in set(names)})

    def with_effect(self, effect: Effect, **values: float) -> Self:
        """`values` start its own parameters."""
        own = {f"{name}:{effect.label}": value for name, value in values.items()}
        return replace(self, effects=(*self.effects, effect)).with_values(**own)

    def without_effect(self, effect: Effect) -> Self:
        return replace(self.without(effect.free), effects=tuple(e for e in self.effects if e != effect))

    def with_structure(self, structure: Structure, **values: float) -> Self:
        """`values` start its parameters, where they are not to stay as they are."""
        others = {name: value for name, value in self.values.items() if name not in self.structure.free}
        own = {name: values[name] if name in values else self.values[name] for name in structure.free}
        return replace(self, structure=structure, values=own | others).with_values(**own)

    def reweighted(self, dither: float | None = None) -> Self:
        """With the noise estimated anew from this fit's residuals; by default at the dither they call for."""
        dither = dither or dither_for(self.record, self.residual)
        return replace(self, noise=estimate_noise(self.record, self.residual, self.sensitivities, dither))
