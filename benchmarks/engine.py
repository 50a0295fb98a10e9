"""Closed-loop evaluation and the optimum, against python-control on the same loop and grid."""

import control

from benchmarks.measure import Targets, seconds
from tuning.evaluate.limited import limited_response
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import POINTS, Response, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.evaluate.stepping import Limits
from tuning.models import Controller, Model, integrating, two_lags
from tuning.recommend.optimum.goal import Goal
from tuning.recommend.optimum.search import optimum

# The process, the controller, a setpoint step, and how far OP can go either way.
LIMITED = {
    "a large step": (two_lags(2, 10, 5, 1), Controller(2.5, 7, 2), 50, 30),
    "a level": (integrating(0.02, 4, 6), Controller(3, 60), 20, 20),
    "a kiln's warm-up": (two_lags(10, 3000, 60, 10), Controller(1.5, 200, 40, derivative_on="pv"), 700, 100),
}


def limited_cost(model: Model, controller: Controller, step: float, room: float) -> float:
    """Each is timed as one response with its metrics, and the first includes the linear one that it needs."""

    def linear() -> Response:
        return Simulator(model).responses(OpenLoop(model, controller))[0].scaled(step)

    def limited() -> Response:
        return limited_response(OpenLoop(model, controller), linear(), Limits(-room, room), 0, (model, 0))

    return seconds(lambda: measure(limited()), 20) / seconds(lambda: measure(linear()), 20)


def main() -> None:
    model, controller = two_lags(2, 10, 5, 1), Controller(2.5, 7, 2)

    def ours() -> Response:
        setpoint, _ = Simulator(model).responses(OpenLoop(model, controller))
        measure(setpoint)
        return setpoint

    grid = ours().time[:POINTS]
    plant = control.tf(model.numerator, model.denominator) * control.tf(*control.pade(model.dead_time, 5))
    closed = control.feedback(plant * control.tf(*controller.polynomials()))

    def theirs() -> None:
        control.step_response(closed, grid)
        control.step_info(closed, grid)

    reference, targets = seconds(theirs, 20), Targets()
    print(f"python-control: {1000 * reference:.1f} ms for {len(grid)} points")
    targets.at_least("response with metrics, times faster", reference / seconds(ours, 20), 10)
    for goal in (Goal("PI"), Goal("PID")):
        cost = seconds(lambda goal=goal: optimum(model, goal))
        targets.at_most(f"{goal.mode} optimum, in python-control evaluations", cost / reference, 20)
    for name, case in LIMITED.items():
        targets.at_most(f"{name} within OP's limits, in linear responses", limited_cost(*case), 20)
    targets.finish()


if __name__ == "__main__":
    main()
