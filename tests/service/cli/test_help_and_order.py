import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from service.cli import main
from tests.support import step_log
from tuning.controllers.presets import PRESETS
from tuning.presenting.warning_order import by_importance
from tuning.rules import RULES


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_the_fit_comes_first_then_the_settings_beside_the_classic_rules(tmp_path):
    (log := tmp_path / "step.csv").write_bytes(step_log())
    text = run("tune", log, "--present", "9,5").output
    parts = ["Gain K", "Tangent:", "Recommended PI", "Ziegler-Nichols", "Cohen-Coon", "ITAE", "Quarter decay"]
    places = [text.index(part) for part in (*parts, "Ms is the", "Warning:", "Model:", "Other PI rules")]
    assert places == sorted(places)
    assert not [name for name in RULES if "_" in name and name in text]


def test_the_warning_that_could_do_harm_comes_first():
    codes = ["spikes", "dead_time_assumed", "noisy", "settings_disagree"]
    ordered = by_importance({"code": code, "message": ""} for code in codes)
    assert [one["code"] for one in ordered] == ["settings_disagree", "noisy", "spikes", "dead_time_assumed"]


def test_help_is_grouped_and_has_examples():
    text = run("tune", "--help").output
    assert text.index("Examples:") < text.index("Your controller:") < text.index("--preset TEXT")


def test_help_loads_no_numerics():
    code = """
import sys
from service.cli import main
for call in (["--help"], ["tune", "--help"]):
    main(call, standalone_mode=False)
sys.exit(str({"pandas", "scipy", "sqlalchemy"} & set(sys.modules) or "") or 0)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Fit a model to each log" in done.stdout


@pytest.mark.parametrize(
    "model",
    [
        ["2 exp(-3s)/((10s+1)(5s+1))"],
        ["--model", "2/((10s+1)(5s+1))", "--dead-time", 3],
        ["--gain", 2, "--lags", "10,5", "--dead-time", 3],
        ["--num", 2, "--den", "50,15,1", "--dead-time", 3],
    ],
)
def test_design_takes_a_model_in_each_form(model):
    found = json.loads(run("design", *model, "--rules", "simc", "--json").output)["model"]
    assert (found["numerator"], found["denominator"], found["dead_time"]) == ([2], [50, 15, 1], 3)


@pytest.mark.parametrize("call", [["1/(s+1)", "--gain", 2], ["--dead-time", 3], ["2/(s+"], ["--num", 2]])
def test_a_model_given_twice_or_in_part_is_a_wrong_call(call):
    assert run("design", *call).exit_code == 2


def test_each_preset_in_the_help_exists():
    named = re.findall(
        r"--preset ([a-z_]+)", "".join(run(name, "--help").output for name in ("tune", "design"))
    )
    assert named and set(named) <= set(PRESETS)
