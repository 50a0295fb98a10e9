import json
import pickle

import control
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tuning
from tests.support import step_log
from tests.test_docs import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def result():
    return tuning.tune(step_log(), present="0.5,20", rules="simc,amigo")


def test_a_result_is_a_dict_that_survives_json_and_pickle(result):
    assert isinstance(result, dict)
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    copied = pickle.loads(pickle.dumps(result))
    assert (copied, repr(copied)) == (result, repr(result))


def test_it_shows_itself_briefly(result):
    assert len(repr(result)) < 300
    assert "Kc = " in repr(result)
    assert "Recommended PI settings" in result._repr_html_()


def test_its_frame_has_a_row_for_each_tuning(result):
    frame = result.to_frame()
    assert frame.loc["optimum", "PI"]["kc"] == result["recommended"]["kc"]
    assert frame.loc["present", "PI"]["ti"] == 20
    assert {"simc", "amigo"} <= set(frame.index.get_level_values("rule"))


def test_its_plot_and_report_have_the_fit_and_both_tunings(result, tmp_path):
    assert {"PV", "Model", "OP", "Present"} <= {trace.name for trace in result.plot().data}
    page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<polyline" in page and "<script" not in page


@pytest.mark.parametrize("path", [None, 3, "no/such/folder/report.html"])
def test_a_report_that_cannot_be_written_is_our_error(result, path):
    with pytest.raises(tuning.LoopwrightError, match="Cannot write"):
        result.report(path)


def test_a_models_dead_time_converts_as_python_controls_pade():
    typed = tuning.tune_model("2 exp(-3s)/(10s+1)", rules=[])
    expected = control.tf([2], [10, 1]) * control.tf(*control.pade(3, 4))
    w = np.geomspace(0.01, 2, 20)
    assert typed.to_control(4)(1j * w) == approx(expected(1j * w))
    assert typed.to_scipy(4).freqresp(w)[1] == approx(expected(1j * w))


def test_a_declined_log_still_shows_itself(tmp_path):
    declined = tuning.tune({"time_s": range(99), "PV": np.sin(np.arange(99) ** 2), "OP": [5] * 99})
    assert "no settings are recommended" in repr(declined)
    assert declined.to_frame().empty and declined.plot().data
    assert "No settings" in declined.report(tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(tuning.LoopwrightError, match="no model"):
        declined.to_scipy()


def test_health_shows_itself_too(tmp_path):
    health = tuning.health(ROOT / "docs/examples/routine.csv")
    assert "stiction" in repr(health) and "stiction" in health._repr_html_()
    assert list(pd.concat([health.to_frame()] * 2)["verdict"]) == ["stiction"] * 2
    assert "<polyline" in health.report(tmp_path / "r.html").read_text(encoding="utf-8")
    assert {"PV", "OP"} <= {trace.name for trace in health.plot().data}


def test_users_text_stays_text():
    named = tuning.tune(step_log().replace(b"PV", b"PV [<img src=x>]"), rules=[])
    assert "<img" not in named._repr_html_() + named.plot().to_json().replace("\\u003c", "<")
