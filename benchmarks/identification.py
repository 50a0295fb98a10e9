"""Fitting, against SIPPY's output-error fit, which is given the delay. Needs the `benchmark` extra."""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from sippy_unipi import system_identification
from threadpoolctl import threadpool_limits

from benchmarks.measure import Targets, seconds
from service.demo.simulation import in_manual, simulate, simulated_csv, steps
from tuning.analysis import analyse
from tuning.identify.fit.first import first_fit
from tuning.identify.fit.record import make_record
from tuning.identify.fit.structures import FIRST_ORDER
from tuning.identify.prepare.prior_knowledge import Knowledge
from tuning.identify.prepare.segment import Segment
from tuning.logs.trend import Trend
from tuning.models import fopdt
from tuning.options import TuneOptions


def bump_test(rows: int) -> Trend:
    noise = 0.1 * np.random.default_rng(0).standard_normal(rows)
    return simulate(
        fopdt(2, rows / 25, rows / 100), 1, in_manual(steps(rows, {0.1: 5, 0.4: -10, 0.7: 5})), noise
    )


def sippy(trend: Trend) -> None:
    # A delay of many samples swells SIPPY's own problem, so the input is shifted for it.
    delay = len(trend.time) // 100
    op = np.pad(trend.op - trend.op[0], (delay, 0))[:-delay]
    system_identification(trend.pv - trend.pv[0], op, "OE", OE_orders=[1, 1, 0])


def first_order_fit(trend: Trend) -> None:
    first_fit(make_record([Segment(trend, 0.0, trend.op[0])], Knowledge()), FIRST_ORDER)


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "million.csv")
        path.write_bytes(simulated_csv(bump_test(1_000_000)))
        subprocess.run(
            [Path(sys.executable).with_name("loopwright"), "tune", path], check=True, capture_output=True
        )
    targets.at_most(
        "megabytes for a million rows", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, 1000
    )
    short, long = bump_test(1000), bump_test(20_000)
    with threadpool_limits(1):
        theirs = [seconds(partial(sippy, trend), 3) for trend in (short, long)]
        ours = [seconds(partial(analyse, trend, TuneOptions())) for trend in (short, long)]
        fit = seconds(partial(first_order_fit, short), 10)
    print(
        f"SIPPY {theirs[0]:.3f} s and {theirs[1]:.2f} s; whole analysis {ours[0]:.3f} s and {ours[1]:.2f} s"
    )
    targets.at_least("FOPDT fit at 1,000 rows, times faster", theirs[0] / fit, 10)
    targets.at_most("whole analysis at 1,000 rows, times SIPPY's", ours[0] / theirs[0], 2)
    targets.at_least("whole analysis at 20,000 rows, times faster", theirs[1] / ours[1], 5)
    targets.finish()


if __name__ == "__main__":
    main()
