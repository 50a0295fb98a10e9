"""Fit several tests of one loop as one, without those that the newest contradicts.

Each is fitted by its logged OP, so it does not matter which settings it ran with.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tuning.errors import Caution
from tuning.identify.agreement import are_comparable, difference_between
from tuning.identify.description import Identification
from tuning.identify.identification import identify
from tuning.identify.options import FitOptions
from tuning.identify.prepare.prior_knowledge import Range
from tuning.logs.cleaning.joining import end_to_end
from tuning.logs.trend import Trend
from tuning.results.process import PooledTest
from tuning.results.reading import MEASURED

_NOT_ASKED_FOR = "Only the newest test was asked for."
_NO_JOINT_MODEL = "Together with the newest test it gives no model that supports advice."


class Pooled(NamedTuple):
    """`trend` has the rows that the design takes its facts from, and `newest` those of the newest test."""

    found: Identification
    trend: Trend
    newest: Trend
    tests: list[PooledTest]


def pool_logs(
    whole: Trend, joints: Sequence[int], names: Sequence[str], options: FitOptions, op_limits: Range | None
) -> Pooled:
    """Logs that lie end to end. The newest is the last, unless all have dates."""
    parts = [np.arange(*ends) for ends in pairwise([0, *joints, len(whole.time)])]
    starts = [log["start"] or "" for log in whole.reading["logs"]]
    newest = max(range(len(parts)), key=lambda k: (starts[k] if all(starts) else "", k))
    pool = _Pool(whole, parts, options, op_limits)
    found, reasons = pool.fitted(newest, may_conflict=True)
    kept = whole.only(np.concatenate([part for k, part in enumerate(parts) if k not in reasons]))
    last = whole.rows(parts[newest][0], parts[newest][-1] + 1)
    return Pooled(_with_warnings(found, names, reasons), kept, last, pool.described(names, reasons))


def pool_with_history(
    trend: Trend, earlier: dict[str, Trend], options: FitOptions, op_limits: Range | None
) -> Pooled:
    """A new log, and earlier ones by name. The fit is drawn over the new one alone.

    Earlier tests cannot stand in for a new one that supports no advice, since the process may have changed.
    """
    alone = identify(trend, options, (), op_limits)
    earlier = {name: other for name, other in earlier.items() if _is_another_test(other, trend)}
    if not (earlier and alone.supports_advice and alone.fit):
        return Pooled(alone, trend, trend, [])
    whole, joints = end_to_end([trend, *earlier.values()])
    parts = [np.arange(*ends) for ends in pairwise([0, *joints, len(whole.time)])]
    pool, names = _Pool(whole, parts, options, op_limits, {0: alone}), ["this test", *earlier]
    found, reasons = pool.fitted(0, may_conflict=False)
    found = _with_warnings(_drawn_over(trend, found, alone), names, reasons)
    return Pooled(found, trend, trend, pool.described(names, reasons))


class _Pool:
    """`parts` are the rows of each test. `alone` holds those that have been fitted by themselves."""

    def __init__(
        self,
        whole: Trend,
        parts: list[np.ndarray],
        options: FitOptions,
        op_limits: Range | None,
        alone: dict[int, Identification] | None = None,
    ) -> None:
        self._whole, self._parts, self._options, self._op_limits = whole, parts, options, op_limits
        self._alone = alone or {}

    def fitted(self, newest: int, *, may_conflict: bool) -> tuple[Identification, dict[int, str]]:
        """The fit, and why each test is left out that is.

        If they `may_conflict`, a test of the opposite sign stays in, and then no advice is given.
        """
        others = [k for k in range(len(self._parts)) if k != newest]
        if self._options.earlier_tests == "none":
            return self._on_all_rows([newest]), dict.fromkeys(others, _NOT_ASKED_FOR)
        if self._options.earlier_tests == "all" or not self._by_itself(newest).supports_advice:
            return self._on_all_rows([newest, *others]), {}
        reasons = {k: why for k in others if (why := self._objection(k, newest, may_conflict))}
        joint = self._on_all_rows([newest, *(k for k in others if k not in reasons)])
        if joint.supports_advice or (may_conflict and joint.warnings[0].code == "stretches_conflict"):
            return joint, reasons
        return self._on_all_rows([newest]), dict.fromkeys(others, _NO_JOINT_MODEL) | reasons

    def described(self, names: Sequence[str], reasons: dict[int, str]) -> list[PooledTest]:
        models = {k: found.model.to_dict() for k, found in self._alone.items() if found.model}
        return [
            {"name": name, "used": k not in reasons, "reason": reasons.get(k), "model": models.get(k)}
            for k, name in enumerate(names)
        ]

    def _objection(self, k: int, newest: int, may_conflict: bool) -> str | None:
        tests = [(self._by_itself(j), self._whole.only(self._parts[j])) for j in (k, newest)]
        (earlier, _), (latest, _) = tests
        if not (earlier.supports_advice and earlier.model and latest.model):
            return None
        if earlier.model.sign != latest.model.sign:
            return None if may_conflict else difference_between(earlier, latest)
        return difference_between(earlier, latest) if are_comparable(tests) else None

    def _by_itself(self, k: int) -> Identification:
        if k not in self._alone:
            self._alone[k] = self._identified([k])
        return self._alone[k]

    def _identified(self, tests: list[int]) -> Identification:
        parts = [self._parts[k] for k in sorted(tests)]
        joints = np.cumsum([len(part) for part in parts[:-1]]).tolist()
        return identify(self._whole.only(np.concatenate(parts)), self._options, joints, self._op_limits)

    def _on_all_rows(self, tests: list[int]) -> Identification:
        """The fit of those tests, with curves as long as the whole trend."""
        found = self._identified(tests) if tests[1:] else self._by_itself(tests[0])
        rows = np.concatenate([self._parts[k] for k in sorted(tests)])

        def spread(curve: np.ndarray) -> np.ndarray:
            values = np.full(len(self._whole.time), np.nan)
            values[rows] = curve
            return values

        fitted = None if found.fitted is None else spread(found.fitted)
        return replace(found, fitted=fitted, plain_curves=tuple(map(spread, found.plain_curves)))


def _is_another_test(earlier: Trend, trend: Trend) -> bool:
    """In the same units, and over before the new one began: the same data must not count twice."""
    for role in MEASURED:
        units = {unit.casefold() for one in (earlier, trend) if (unit := one.reading["units"][role])}
        if len(units) > 1:
            return False
    if earlier.start and trend.start:
        return (trend.start - earlier.start) / timedelta(seconds=1) >= earlier.time[-1]
    return not np.array_equal(earlier.pv, trend.pv, equal_nan=True)


def _drawn_over(trend: Trend, found: Identification, alone: Identification) -> Identification:
    """Without the parts that lie in other logs. What the test was, and its textbook readings, are its own."""
    assert found.fit and alone.fit and found.fitted is not None
    rows, end = len(trend.time), trend.time[-1]
    return replace(
        found,
        test=alone.test,
        reaction_curve=alone.reaction_curve,
        fit={**found.fit, "window": alone.fit["window"], "stretches": alone.fit["stretches"]},
        fitted=found.fitted[:rows],
        plain_curves=tuple(curve[:rows] for curve in found.plain_curves),
        segments=tuple(segment for segment in found.segments if segment.start <= end),
        upsets=tuple(time for time in found.upsets if time <= end),
    )


def _with_warnings(found: Identification, names: Sequence[str], reasons: dict[int, str]) -> Identification:
    remedy = "If the process may be like that again, set --earlier-tests to all."
    left_out = [
        Caution("test_left_out", f"The advice leaves out {names[k]!r}. {why} {remedy}")
        for k, why in sorted(reasons.items())
        if why != _NOT_ASKED_FOR
    ]
    return replace(found, warnings=(*found.warnings, *left_out))
