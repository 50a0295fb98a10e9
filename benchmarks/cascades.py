"""Retune the Tennessee Eastman plant in rounds, with its cascades declared, and then upset it.

It takes the arguments of `../shared/trials/plant_trials.py`, and needs `tep-studio`. It imports nothing of
Loopwright's, so it may run in an environment of its own, with `loopwright` on the PATH.
"""

import importlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

TRIALS = Path(__file__).resolve().parents[2] / "shared" / "trials"


def advice_for(loop: Any, logs: list[Path]) -> tuple[dict[str, Any] | None, list[str]]:
    """The trial takes each slave before its master, so the slave's result is there to be read."""
    folder, tag = logs[0].parent, logs[0].stem.rpartition("-")[0]
    flags = ["--op-limits", f"{loop.low},{loop.high}", "--scan-time", str(trials.SCAN)]
    flags += ["--controller", f"{loop.kc},{loop.ti},0", *["--together"] * (len(logs) > 1)]
    if tag in trials.MASTER_OF:
        flags += ["--in-cascade"]
    for slave in (slave for slave, master in trials.MASTER_OF.items() if master == tag):
        flags += ["--slave", str(folder / f"{slave}.json"), "--pv-filter", "auto"]
    call = ["loopwright", "tune", "--json", *flags, *map(str, logs)]
    result = json.loads(subprocess.run(call, capture_output=True, text=True, check=False).stdout)
    if result.get("recommended"):
        (folder / f"{tag}.json").write_text(json.dumps(result))
    return result.get("recommended"), [found["code"] for found in result.get("warnings", ())]


if __name__ == "__main__":
    if not TRIALS.exists():
        sys.exit("This benchmark needs the trials in ../shared.")
    sys.path.insert(0, str(TRIALS))
    trials: Any = importlib.import_module("plant_trials")
    trials.advice_for = advice_for
    sys.exit(trials.main())
