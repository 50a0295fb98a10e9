"""Studies of one loop: its test, its valve, and ways to control it other than a fixed PID."""

from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict

from tuning.results import Notice, Numbers, about
from tuning.results.advice import AdvisedTuning
from tuning.results.evaluation import ControllerFields
from tuning.results.process import Grade, ProcessModel
from tuning.results.structures import RobustController, Structure

PlanKind = Literal["bumps", "relay", "setpoint"]
Trim = Literal["linear", "equal_percentage", "quick_opening"]


class Study(TypedDict):
    """What every study has."""

    warnings: Annotated[list[Notice], about("Read these first.")]


class Course(TypedDict):
    """A simulated trend."""

    time: Annotated[list[float], about("From its start.")]
    pv: Annotated[Numbers, about("PV less its value at rest, or less the setpoint.")]
    op: Annotated[Numbers, about("OP itself.")]


class PlanStep(TypedDict):
    """One row of a plan. A relay's times are only expected: it switches on PV."""

    time: Annotated[float, about("From the start of logging.")]
    value: Annotated[float, about("The OP to set; in a setpoint test, SP's change from its start.")]
    pv: Annotated[float, about("PV's expected change by then.")]


class Plan(Study):
    """The shortest test that earned a good grade in simulation."""

    kind: Annotated[PlanKind, about("What is stepped, and by whom.")]
    summary: Annotated[str, about("What to do, in words.")]
    steps: Annotated[list[PlanStep], about("The first is the start of the baseline.")]
    duration: Annotated[float, about("When logging may stop.")]
    sample_time: Annotated[float, about("Log this often, or faster.")]
    hysteresis: Annotated[float | None, about("A relay switches this far either side of PV at rest.")]
    controller: Annotated[ControllerFields | None, about("The settings that a setpoint test runs under.")]
    grade: Annotated[Grade, about("The worst in simulation.")]
    largest_pv_move: Annotated[float, about("With noise, on the strongest process that is allowed for.")]
    max_pv_move: Annotated[float, about("The limit that was given.")]
    expected: Annotated[Course, about("On the model itself, with no noise.")]


class CurvePoint(TypedDict):
    """The process at one OP."""

    op: Annotated[float, about("A level of the test.")]
    pv: Annotated[float, about("Where PV settles; for an integrator, its change each second.")]


class GainBand(TypedDict):
    """The process between two levels, and the scheduled settings for it."""

    low: Annotated[float, about("The lower OP.")]
    high: Annotated[float, about("The higher.")]
    gain: Annotated[float, about("The curve's mean slope there.")]
    gain_error: Annotated[float, about("Half the width of its 95 % interval.")]
    controller: Annotated[ControllerFields | None, about("Without the characteriser; null with no advice.")]


class CharacteriserRow(TypedDict):
    """A breakpoint, in percent of OP's range. Straight lines join them."""

    input: Annotated[float, about("The controller's output.")]
    output: Annotated[float, about("What goes to the valve.")]


class ValveCurve(Study):
    """An installed characteristic, and two ways to live with it."""

    curve: Annotated[list[CurvePoint], about("From the lowest OP to the highest.")]
    r_squared: Annotated[float, about("The share of PV's variance that the curve and one lag model explain.")]
    gain_ratio: Annotated[float, about("The highest gain over the lowest.")]
    characteriser: Annotated[list[CharacteriserRow], about("It makes the gain the same throughout.")]
    model: Annotated[ProcessModel | None, about("From the controller's output, through the characteriser.")]
    characterised: Annotated[AdvisedTuning | None, about("The tuning to use with it.")]
    schedule: Annotated[list[GainBand], about("The alternative: settings for each range of OP.")]
    fixed: Annotated[AdvisedTuning | None, about("With neither: one tuning for the whole range.")]


class Duty(TypedDict):
    """The valve at one flow."""

    name: Annotated[str, about("least, normal or greatest.")]
    flow: Annotated[float, about("As given.")]
    pressure_drop: Annotated[float, about("Across the valve.")]
    cv: Annotated[float, about("What that takes.")]
    kv: Annotated[float, about("Likewise.")]
    chokes: Annotated[bool | None, about("Null without the inlet pressure.")]


class InstalledTrim(TypedDict):
    """One characteristic, in this line."""

    trim: Annotated[Trim, about("Its kind.")]
    travels: Annotated[Numbers, about("At each duty, as a share; null beyond the valve's range.")]
    gains: Annotated[Numbers, about("At each: the share of full flow for each share of travel.")]
    gain_ratio: Annotated[float | None, about("The highest gain over the lowest, between those flows.")]
    travel_curve: Annotated[list[float], about("Travels from the least that controls, to draw against.")]
    flow_curve: Annotated[list[float], about("The flow at each.")]
    gain_curve: Annotated[list[float], about("The gain at each.")]


class ValveSize(Study):
    """A valve for a liquid."""

    cv: Annotated[float, about("What the greatest flow takes, in US gpm at 1 psi.")]
    kv: Annotated[float, about("The same in m³/h at 1 bar.")]
    rated_cv: Annotated[float, about("Of the valve wide open: as given, or with a reserve.")]
    rated_kv: Annotated[float, about("Likewise.")]
    duties: Annotated[list[Duty], about("From the least flow to the greatest.")]
    trims: Annotated[list[InstalledTrim], about("Each of the three.")]
    best_trim: Annotated[Trim | None, about("That with the evenest gain; null if none covers the flows.")]


class OnOffCycle(TypedDict):
    """The steady cycle under a relay."""

    hysteresis: Annotated[float, about("Either side of the setpoint.")]
    amplitude: Annotated[float, about("Half of PV's swing.")]
    period: Annotated[float, about("Of one cycle.")]
    duty: Annotated[float, about("The share of the time at op_high.")]
    offset: Annotated[float, about("PV's mean less the setpoint.")]
    switches_per_hour: Annotated[float, about("On and off each count.")]


class TimeProportioning(TypedDict):
    """The same output, pulsed under PI control."""

    cycle_time: Annotated[
        float, about("The longest that keeps the ripple, unless it would switch too often.")
    ]
    ripple: Annotated[float, about("Half of PV's swing, at half duty, where it is largest.")]
    switches_per_hour: Annotated[float, about("On and off each count.")]
    controller: Annotated[RobustController, about("With half a cycle added to the dead time.")]


class OnOffStudy(OnOffCycle, Study):
    """On/off control, and its alternative."""

    curve: Annotated[Course, about("Two cycles.")]
    for_max_switches: Annotated[OnOffCycle | None, about("With the least hysteresis that keeps that limit.")]
    time_proportioning: Annotated[TimeProportioning | None, about("Null where pulses cannot be smoothed.")]


class Estimator(TypedDict):
    """estimate = process·OP + block·(secondary PV − secondary·OP) + bias, in changes from rest."""

    process: Annotated[ProcessModel, about("From OP to the wanted variable.")]
    secondary: Annotated[ProcessModel, about("From OP to the secondary PV.")]
    block: Annotated[ProcessModel, about("From what a load does to the secondary PV, to the wanted one.")]
    secondary_gain: Annotated[float, about("At rest, the estimate is this times the secondary PV,")]
    op_gain: Annotated[float, about("plus this times OP, plus a constant.")]
    bias_gain: Annotated[float, about("The share of each result's surprise that the bias takes.")]


class EstimatorFit(TypedDict):
    """How the estimator does on the log."""

    constant: Annotated[float, about("That of the estimate at rest.")]
    samples: Annotated[int, about("How many laboratory values were used.")]
    interval: Annotated[float, about("The usual time between them.")]
    error: Annotated[float, about("The RMS error on values left out of the linear fit, one at a time.")]
    waiting_error: Annotated[float, about("That of holding the last result that was known.")]
    time: Annotated[list[float], about("Into the log.")]
    estimate: Annotated[Numbers, about("At those times, with no bias update.")]
    sample_times: Annotated[list[float], about("When the samples were taken.")]
    sample_values: Annotated[list[float], about("Their results.")]


class InferentialDesign(Structure):
    """Control on an estimate, against waiting for the analyser."""

    estimator: Annotated[Estimator, about("What to build.")]
    controller: Annotated[RobustController, about("On the estimate.")]
    analyser_only: Annotated[RobustController, about("The alternative: on the results alone.")]
    iae_ratio: Annotated[float | None, about("After the load: with the estimator, over without.")]
    fit: NotRequired[Annotated[EstimatorFit, about("If it was built from a log.")]]


class Follower(RobustController):
    """Settings, and how they follow the reference on the newest model."""

    mismatch: Annotated[float | None, about("∫|PV − reference| over the reference's own IAE; 0 is exact.")]


class Rederived(Follower):
    """The settings that one test gave."""

    gain: Annotated[float, about("That test's process gain.")]


class DriftCase(TypedDict):
    """One way to meet a drifting gain."""

    name: Annotated[Literal["fixed", "scheduled", "adaptive"], about("The way.")]
    mismatch: Annotated[float | None, about("Over the whole run; null if it runs away.")]
    final_ms: Annotated[float | None, about("At the end; null if unstable.")]
    pv: Annotated[Numbers, about("Cut off where it runs away.")]
    kc: Annotated[Numbers, about("The controller's gain.")]


class Adaptation(TypedDict):
    """Setpoint steps while the process gain drifts."""

    gain_drift: Annotated[float, about("The factor by which it does.")]
    pays: Annotated[bool, about("Whether adaptation does clearly better than fixed settings.")]
    summary: Annotated[str, about("That in words.")]
    time: Annotated[list[float], about("Of the run.")]
    reference: Annotated[Numbers, about("The wanted PV.")]
    cases: Annotated[list[DriftCase], about("Fixed, scheduled and adaptive.")]


class ReferenceDesign(Structure):
    """Settings that follow a wanted response."""

    controller: Annotated[Follower, about("For the newest model.")]
    jitter: Annotated[float | None, about("As a share of OP's span; null without the noise.")]
    binding: Annotated[list[str], about("The limits that hold it back: ms, jitter.")]
    earlier: Annotated[list[Rederived], about("What each earlier test gave, oldest first.")]
    adaptation: Annotated[Adaptation, about("Whether adapting would pay.")]
