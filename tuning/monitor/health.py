"""One verdict on a loop from its routine data, with the evidence for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tuning.errors import computable, notices
from tuning.identify.prepare.oscillation import find_oscillation
from tuning.identify.prepare.valve.finding import ValveFinding, controller_action, strongest
from tuning.identify.prepare.valve.shape import LEAST_HALVES
from tuning.identify.prepare.wrapping import unwrapped_trend
from tuning.logs.reader import read_log
from tuning.logs.sources import LogSource
from tuning.logs.trend import Trend
from tuning.monitor import indices, valves
from tuning.monitor.causes import cause_of, distortion_of
from tuning.monitor.options import HealthOptions
from tuning.monitor.pictures import pictures_of
from tuning.monitor.resampling import on_even_grid
from tuning.monitor.running import controller_of, disagreement, running_controller
from tuning.monitor.service_faults import faults_of_service, indices_of_the_whole
from tuning.monitor.sluggishness import sluggishness_of
from tuning.monitor.steady import LEAST_ROWS, controlled_runs, steadiest
from tuning.monitor.valve_position import on_the_position
from tuning.monitor.verdicts import BY_CAUSE, MOVE_THE_SETPOINT, NEXT_STEP, TEST_THE_VALVE
from tuning.phrases import duration, number
from tuning.plain import plain
from tuning.results.health import HealthReport, LogHealth, OscillationIndex, Pictures, StictionIndex

_OF_CONTROL = ("error", "oscillation", "harris_index", "recovery_time")
_NO_FAULT = ("healthy", "undecided")
# The share of the error's variance from which a cycle is worth naming.
_CYCLE_MATTERS = 0.25
# The key segment has about so many of a valve's strokes, or of a loop's cycles.
_STROKES_SHOWN, _CYCLES_SHOWN = 14, 8


class Finding(NamedTuple):
    verdict: str
    evidence: str
    next_step: str | None = None


def assess_log(log: LogSource, options: HealthOptions) -> tuple[LogHealth, Pictures]:
    trend = read_log(log, options)
    report, pictures = assessed(trend, options)
    with_reading: LogHealth = {**report, "reading": plain(trend.reading)}
    return with_reading, pictures


def assess(trend: Trend, options: HealthOptions, earlier: Sequence[StictionIndex] = ()) -> HealthReport:
    """An index that the data cannot support is left out of `indices`, and `absent` says why.

    `earlier` is what assessments of other data found of the same valve.
    """
    return plain(_Assessment(trend, options, earlier).report())


def assessed(
    trend: Trend, options: HealthOptions, earlier: Sequence[StictionIndex] = ()
) -> tuple[HealthReport, Pictures]:
    assessment = _Assessment(trend, options, earlier)
    report, step = assessment.report(), assessment.even.step
    cycle = report["indices"].get("oscillation")
    span = cycle["period"] if cycle else report["indices"].get("recovery_time", 0.0)
    return plain(report), plain(pictures_of(trend, step, assessment.telling, assessment.error, span / step))


class _Assessment:
    """`telling` are the rows that show the verdict best, and `error` is that of steady operation."""

    def __init__(self, trend: Trend, options: HealthOptions, earlier: Sequence[StictionIndex]) -> None:
        self.even = on_even_grid(unwrapped_trend(trend)[0], options.op_limits)
        self._options, self._earlier = options, earlier
        self.telling: slice | None = None
        self.error: np.ndarray | None = None
        self._running = running_controller(self.even)
        self._recorded = options.controller.build() if options.controller else None
        self._runs = controlled_runs(self.even)
        self._found, self._absent = indices_of_the_whole(self.even), dict[str, str]()

    def report(self) -> HealthReport:
        """The first fault is the verdict, as each would make the later ones look bad too."""
        of_service = faults_of_service(self.even, self._found, self._options.pv_span)
        findings = [*(Finding(*fault) for fault in of_service), *self._findings_under_control()]
        first = findings[0]
        # A suspicion of the valve is worth saying whatever else was found.
        shown = [one for one in findings if one is first or one.verdict not in _NO_FAULT or one.next_step]
        differences = disagreement(controller_of(self._running), self._recorded)
        return {
            "verdict": first.verdict,
            "evidence": [finding.evidence for finding in shown],
            "next_step": first.next_step or NEXT_STEP[first.verdict],
            "indices": self._found,
            "absent": self._absent,
            "duration": self.even.step * len(self.even.pv),
            "running": self._running,
            "warnings": notices([*differences, *on_the_position(self.even)]),
        }

    def _findings_under_control(self) -> Iterator[Finding]:
        even, rows = self.even, steadiest(self.even, self._runs)
        of_the_valve = valves.examine(even, self._runs)
        examined, followed = strongest(of_the_valve), valves.least_move_followed(of_the_valve)
        valve, suspicions = self._valve(examined, follows=bool(followed)), []
        if valve and valve.verdict == "stiction":
            yield valve
        elif valve:
            suspicions.append(valve)
        pv, op = even.pv[rows], even.op[rows]
        usual = pv.mean() if len(pv) else 0.0
        error = (usual if even.sp is None else even.sp[rows]) - pv
        if len(error) < LEAST_ROWS or not np.ptp(op) or not (np.ptp(error) or error.any()):
            reason = f"The log has no {LEAST_ROWS} rows on end of a live PV in automatic."
            self._absent |= dict.fromkeys(_OF_CONTROL, reason)
            yield from (*suspicions, Finding("undecided", reason))
            return
        self.error = error
        self._found["error"] = {"mean": error.mean(), "std": error.std(), "mean_absolute": abs(error).mean()}
        sticks = bool(valve and valve.verdict == "stiction")
        hunts = bool(sticks and examined and len(examined.strokes) >= LEAST_HALVES)
        yield from self._cycling(error, rows, hunts=hunts)
        if not (valve or followed or even.sp is None) and (idle := self._idle()):
            suspicions.append(idle)
        speed = _with_the_valve(self._sluggishness(error, rows), followed)
        # A suspect valve would look sluggish or healthy, and neither may be said of it.
        yield from suspicions or ([] if sticks else [speed])

    def _valve(self, found: ValveFinding | None, *, follows: bool) -> Finding | None:
        if found is None:
            self._absent["stiction"] = "It shows only where OP turns round, in automatic."
            return None
        self._found["stiction"] = index = valves.stiction_index_of(found, self._earlier, follows=follows)
        if index["confidence"] == "none":
            return None
        self.telling = _last_strokes(found)
        text = valves.in_words(found, index, self._earlier)
        return Finding("stiction", text) if index["clear"] else Finding("undecided", text, TEST_THE_VALVE)

    def _idle(self) -> Finding | None:
        even, run = self.even, max(self._runs, key=lambda run: run.stop - run.start)
        assert even.sp is not None
        if not (idle := valves.idle_travel(even.op[run], even.pv[run], even.sp[run])):
            return None
        self.telling = slice(run.start + idle.rows.start, run.start + idle.rows.stop)
        return Finding("undecided", valves.idle_in_words(idle, even.step), TEST_THE_VALVE)

    def _cycling(self, error: np.ndarray, rows: slice, *, hunts: bool) -> Iterator[Finding]:
        cycle = indices.regular_cycle(error) if np.ptp(error) else None
        # A sticking valve cycles less regularly than a linear loop, so any swing counts.
        if hunts and (swings := cycle or find_oscillation(self.even.op[rows], least_crossings=4)):
            amplitude = float(np.ptp(np.quantile(error, [0.05, 0.95])) / 2)
            self._note_cycle(error, swings.period, amplitude, swings.regularity)
            return
        if not (cycle and cycle.share > _CYCLE_MATTERS):
            self._absent["oscillation"] = "No regular cycle stands out."
            return
        index = self._note_cycle(error, cycle.period, cycle.amplitude, cycle.regularity)
        self.telling = slice(max(rows.start, rows.stop - round(_CYCLES_SHOWN * cycle.period)), rows.stop)
        seen = f"PV cycles by ±{number(cycle.amplitude, 2)} every {duration(index['period'])}"
        text = f"{seen}, which is {cycle.share:.0%} of its error's variance."
        controller = controller_of(self._running) or self._recorded
        if self._options.model and controller:
            with computable():
                origin = cause_of(index["period"], self._options.model.build(), controller)
            index["cause"] = origin.cause
            index["sensitivity"] = origin.sensitivity
            text = f"{text} {origin.text}"
        yield Finding("oscillating", text, BY_CAUSE.get(index["cause"]))

    def _note_cycle(
        self, error: np.ndarray, rows: float, amplitude: float, regularity: float
    ) -> OscillationIndex:
        self._found["oscillation"] = {
            "period": rows * self.even.step,
            "amplitude": amplitude,
            "regularity": regularity,
            "distortion": distortion_of(error, rows),
            "cause": None,
            "sensitivity": None,
        }
        return self._found["oscillation"]

    def _sluggishness(self, error: np.ndarray, rows: slice) -> Finding:
        even, options = self.even, self._options
        dead_time = (
            options.model.dead_time if options.model and options.dead_time is None else options.dead_time
        )
        speed = sluggishness_of(error, even.op[rows], even.step, dead_time)
        self.telling = self.telling or rows
        self._found["recovery_time"] = speed.recovery_time
        if isinstance(speed.harris, str):
            self._absent["harris_index"] = speed.harris
        else:
            self._found["harris_index"] = speed.harris
        sp = None if even.sp is None else even.sp[rows]
        if not (self._running or controller_action(even.op[rows], even.pv[rows], sp)):
            return Finding(
                "undecided",
                "OP does not answer PV as a controller's output would. Check the tags, or log faster.",
            )
        if sp is not None:
            return Finding(speed.verdict, speed.evidence)
        # A setpoint that moved unseen would pass for a lasting error, unless OP shows that it stood still.
        if speed.verdict == "sluggish" and not indices.controller_at_work(even.op[rows], error):
            return Finding("undecided", "PV drifts, but without the setpoint that may be as it was asked to.")
        return Finding(
            speed.verdict, f"{speed.evidence} The log has no setpoint, so PV's mean stands for it."
        )


def _with_the_valve(speed: Finding, followed: float | None) -> Finding:
    """A valve that is stuck looks healthy for as long as nothing asks it to move, and sluggish after that."""
    if speed.verdict == "undecided":
        return speed
    if followed:
        seen = f"The valve follows moves as small as {number(followed, 2)}."
        return Finding(speed.verdict, f"{speed.evidence} {seen}")
    evidence = f"{speed.evidence} The data cannot tell whether the valve follows small moves."
    if speed.verdict == "healthy":
        return Finding("undecided", evidence, MOVE_THE_SETPOINT)
    return Finding(speed.verdict, evidence)


def _last_strokes(found: ValveFinding) -> slice:
    rows = found.rows
    length = round((rows.stop - rows.start) * min(1.0, _STROKES_SHOWN / len(found.strokes)))
    return slice(rows.stop - length, rows.stop)
