"""Closed-loop evaluation and the optimum, against python-control on the same loop and grid."""

import control

from benchmarks.measure import Targets, seconds
from tuning.design.goal import Goal
from tuning.design.optimum import optimum
from tuning.evaluate.metrics import measure
from tuning.evaluate.response import POINTS, Response, Simulator
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, two_lags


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
    targets.finish()


if __name__ == "__main__":
    main()
