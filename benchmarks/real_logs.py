"""The time to tune each log of `../shared/real`, beside that of an earlier commit.

python -m benchmarks.real_logs [COMMIT]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.cases import listed_cases
from benchmarks.measure import Targets

_RELEASE = "916b680"
# Each commit runs in a process of its own, which tunes the log on each line of its input.
_TIMER = """
import contextlib, json, sys, time, tuning
for line in sys.stdin:
    path, options = json.loads(line)
    started = time.perf_counter()
    with contextlib.suppress(tuning.LoopwrightError):
        tuning.tune(path, **options)
    print(time.perf_counter() - started, flush=True)
"""


def _timer_in(checkout: Path) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    call, pipe = [sys.executable, "-c", _TIMER], subprocess.PIPE
    return subprocess.Popen(call, cwd=checkout, env=environment, stdin=pipe, stdout=pipe, text=True)


def _seconds(timer: subprocess.Popen[str], job: str) -> float:
    assert timer.stdin and timer.stdout
    print(job, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def main() -> None:
    commit, here = sys.argv[1] if sys.argv[1:] else _RELEASE, Path(__file__).parents[1]
    jobs = [json.dumps([str(case.log), case.options]) for case in listed_cases("real")]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=here)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _timer_in(Path(folder)) as earlier, _timer_in(here) as present:
            # In turn, so that a change in the machine's load falls on both alike.
            runs = [[_seconds(timer, job) for timer in (earlier, present)] for job in (jobs[0], *jobs)]
    seconds, targets = runs[1:], Targets()  # the first run warms up
    for name, statistic in (("median", np.median), ("worst", np.max)):
        before, now = statistic(seconds, axis=0)
        targets.at_most(f"{name} of {len(jobs)} logs, {now:.2f} s over {before:.2f} s", now / before, 0.5)
    targets.finish()


if __name__ == "__main__":
    main()
