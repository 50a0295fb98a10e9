import json

import pytest
from click.testing import CliRunner
from pytest import approx

from service.cli import main
from tests.support import step_log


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
