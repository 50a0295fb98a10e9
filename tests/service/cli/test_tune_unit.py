"""loopwright tune-unit, and a master that is told of its slave."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

from service.cli import main
from tests.simulated_units import COUPLED, cascade_log, logged


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOOPWRIGHT_DATABASE_URL", f"sqlite:///{tmp_path / 'plant.db'}")
    pd.DataFrame(logged(COUPLED)).to_csv("unit.csv", index=False)
    pd.DataFrame(cascade_log()).to_csv("cascade.csv", index=False)
    return lambda line: CliRunner().invoke(main, line.split())


def test_a_unit_is_shown_stored_and_printed(run, tmp_path):
    shown = run("tune-unit unit.csv --pvs pv1,pv2 --ops op1,op2 --tags A,B --report sheet.html")
    assert shown.exit_code == 0
    assert "put pv1 and pv2 in manual" in shown.output
    assert "Relative gains of the pairs: 1.56, 1.56" in shown.output
    assert "Change sheet: A, B" in (tmp_path / "sheet.html").read_text(encoding="utf-8")
    again = json.loads(run("tune-unit --analysis 1 --pvs pv1,pv2 --ops op1,op2 --tags A,B --json").output)
    assert (again["id"], again["files"]) == (2, ["unit.csv"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tune-unit --pvs a,b --ops c,d", "Give a log"),
        ("tune-unit absent.csv --pvs a,b --ops c,d", "absent.csv"),
    ],
)
def test_a_missing_log_is_named(run, line, words):
    answer = run(line)
    assert (bool(answer.exit_code), words in answer.output) == (True, True)


def test_a_master_takes_its_slave_from_that_loop_s_result(run, tmp_path):
    slave = run("tune cascade.csv --pv flow --op valve --sp flow_sp --in-cascade --json").output
    (tmp_path / "slave.json").write_text(slave)
    master = json.loads(
        run("tune cascade.csv --pv heat --op flow_sp --sp none --slave slave.json --json").output
    )
    assert master["recommended"]["valve_jitter"] > json.loads(slave)["recommended"]["jitter"]
