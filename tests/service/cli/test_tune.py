import json
import os
import subprocess

import pytest
from click.testing import CliRunner
from pytest import approx

from service.cli import main
from service.cli.batch import answers_for
from tests.servers import LOOPWRIGHT
from tests.support import step_log
from tests.test_docs import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "step.csv"
    path.write_bytes(step_log())
    return str(path)


def test_a_bad_file_does_not_stop_the_others(log):
    done = CliRunner().invoke(main, ["tune", "--json", "missing.csv", log])
    error, result = map(json.loads, done.stdout.splitlines())
    assert done.exit_code == 1
    assert "missing.csv" in error["error"]["message"]
    assert result["model"]["gain"] == approx(2, rel=0.01)


def test_table_shows_the_model_and_the_rules(log):
    done = CliRunner().invoke(main, ["tune", log])
    assert done.exit_code == 0
    assert "dead time" in done.stdout
    assert "cohen" in done.stdout.lower()


def test_a_wrong_call_exits_2(log):
    assert CliRunner().invoke(main, ["tune", "--max-ms", "0.5", log]).exit_code == 2


def test_many_files_keep_their_order(tmp_path):
    for gain in range(1, 6):
        (tmp_path / f"{gain}.csv").write_bytes(step_log(gain))
    done = subprocess.run(
        [LOOPWRIGHT, "tune", "--json", *sorted(tmp_path.glob("*.csv"))], capture_output=True, check=True
    )
    assert [json.loads(line)["model"]["gain"] for line in done.stdout.splitlines()] == approx(
        [1, 2, 3, 4, 5], rel=0.01
    )


def test_report_is_one_file_that_fetches_nothing(log, tmp_path):
    assert (
        CliRunner()
        .invoke(main, ["tune", log, "--present", "0.5,20", "--report", tmp_path / "r.html"])
        .exit_code
        == 0
    )
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Recommended PI settings", "Present", "<polyline", "Approval"))
    assert not any(text in report for text in ("<script", "src=", "http://", "https://"))


def test_stored_tests_are_listed(log):
    CliRunner().invoke(main, ["tune", log, "--loop", "[bold]FIC-1", "--note", "after cleaning"])
    assert "[bold]FIC-1" in CliRunner().invoke(main, ["loops", "list"]).stdout
    assert "after cleaning" in CliRunner().invoke(main, ["loops", "history", "[bold]fic-1"]).stdout
    missing = CliRunner().invoke(main, ["loops", "history", "other"])
    assert (missing.exit_code, "no loop 'other'" in missing.stderr) == (1, True)


def test_design_prints_the_faceplate():
    model = [
        "design",
        "--num",
        "2",
        "--den",
        "50,15,1",
        "--dead-time",
        "1",
        "--preset",
        "rockwell_pide_dependent",
    ]
    assert "--pv-span" in CliRunner().invoke(main, model).stderr
    assert "PGain" in CliRunner().invoke(main, [*model, "--pv-span", "200", "--op-span", "100"]).stdout


def test_logs_together_give_one_answer_and_one_report(log, tmp_path):
    other, report = tmp_path / "other.csv", tmp_path / "r.html"
    other.write_bytes(step_log(seed=1))
    done = CliRunner().invoke(
        main, ["tune", "--json", "--together", log, str(other), "--report", str(report)]
    )
    result = json.loads(done.stdout)
    assert (len(result["fit"]["stretches"]), result["model"]["gain"]) == (2, approx(2, rel=0.01))
    assert "step.csv + other.csv" in report.read_text(encoding="utf-8")
    refused = CliRunner().invoke(main, ["tune", "--together", "--loop", "A", log, str(other)])
    assert (refused.exit_code, "--together" in refused.stderr) == (2, True)


@pytest.mark.parametrize(("stated", "warned"), [("0.5", False), ("0.51", False), ("2", True)])
def test_a_sample_time_that_contradicts_the_stamps_wins_with_a_warning(log, stated, warned):
    result = json.loads(CliRunner().invoke(main, ["tune", "--json", "--sample-time", stated, log]).stdout)
    assert result["sample_time"] == approx(float(stated))
    assert [warning["code"] for warning in result["warnings"]] == (["stamps_overridden"] if warned else [])


def test_health_writes_a_report_with_its_pictures(tmp_path):
    path = tmp_path / "health.html"
    done = CliRunner().invoke(
        main, ["health", str(ROOT / "docs/examples/routine.csv"), "--report", str(path)]
    )
    assert (done.exit_code, "stiction" in done.stdout) == (0, True)
    assert all(words in path.read_text() for words in ("stiction", "PV against OP", "<svg"))


def dies_on_b(file):
    return os._exit(1) if file == "b" else file.upper()


def test_a_file_that_kills_its_worker_fails_alone():
    answers = dict(answers_for(list("abcd"), dies_on_b))
    assert (answers.pop("b").code, answers) == ("worker_lost", {"a": "A", "c": "C", "d": "D"})
