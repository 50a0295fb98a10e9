"""Each study by its route and on its tab, from typed-in figures and from what is stored."""

import html
import re
from pathlib import Path

import pytest
from pytest import approx

from tests.support import as_csv, step_log, upload

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[3] / "docs/examples"


def post(client, route, **request):
    return client.post(f"/api/v1/{route}", json=request).json


def link(page, text):
    return html.unescape(re.search(f'href="([^"]*)">{re.escape(text)}', page.text)[1])


def test_a_stored_test_serves_each_study(sqlite_client):
    upload(sqlite_client, "/loops/A/tests", step_log())
    stored = {"analysis": 1}
    assert post(sqlite_client, "plan", model=stored, max_pv_move=5)["steps"][0]["value"] == 45
    cycle = post(
        sqlite_client, "on-off", model={"loop": "a"}, op_low=0, op_high=100, op_rest=50, hysteresis=0
    )
    assert cycle["amplitude"] == approx(100 * (1 - 2.718 ** (-3 / 15)), rel=0.02)
    paths = {"process": stored, "load": "1/(20s+1)", "secondary": "1/(5s+1)", "interval": 300}
    assert post(sqlite_client, "inferential", **paths, secondary_load="4/(5s+1)")["estimator"][
        "op_gain"
    ] == approx(1.75, rel=0.01)
    assert post(sqlite_client, "inferential", **paths, secondary_load=0)["error"]["code"] == "load_unseen"
    assert post(sqlite_client, "valve-size", least_flow=1, normal_flow=2, greatest_flow=4, pressure_drop=4)[
        "kv"
    ] == approx(2)


def test_settings_are_derived_anew_as_tests_arrive(sqlite_client):
    for gain in (2, 4):
        upload(sqlite_client, "/loops/A/tests", step_log(gain))
        design = post(sqlite_client, "model-reference", model={"loop": "A"}, response_time=27)
        assert design["controller"]["kc"] == approx(15 / (gain * 30), rel=0.03)
    (old,) = design["earlier"]
    assert (old["gain"], old["kc"]) == approx((2, 0.25), rel=0.03)
    assert old["mismatch"] > 0.4
    assert design["jitter"] > 0


def test_logs_by_upload_and_from_the_store(sqlite_client):
    staircase = (EXAMPLES / "staircase.csv").read_bytes()
    assert len(upload(sqlite_client, "/valve-curve", staircase, breakpoints="5").json["characteriser"]) == 5
    upload(sqlite_client, "/loops/A/tests", staircase)
    assert (
        "The gain varies by a factor of 4"
        in sqlite_client.get(link(sqlite_client.get("/analyses/1"), "The valve's")).text
    )
    assert sqlite_client.post("/api/v1/analyses/1/valve-curve?op_limits=0,50").status_code == 422
    columns = {"pv": "tray", "op": "reflux", "lab": "purity", "delay": "600"}
    assert (
        upload(sqlite_client, "/inferential/log", (EXAMPLES / "column.csv").read_bytes(), **columns).json[
            "fit"
        ]["samples"]
        == 48
    )


def test_a_refusal_links_to_the_plan(sqlite_client):
    upload(sqlite_client, "/loops/A/tests", as_csv(time_s=range(50), PV=[5, 6] * 25, OP=[40] * 50))
    page = sqlite_client.get(link(sqlite_client.get("/analyses/1"), "Plan a better test"))
    assert (page.status_code, "A rough model" in page.text) == (200, True)


@pytest.mark.parametrize("kind", ["plan", "valve-size", "on-off", "inferential", "model-reference"])
def test_each_tab_draws_its_example_and_names_what_is_missing(sqlite_client, kind):
    page = sqlite_client.get(link(sqlite_client.get(f"/studies/{kind}"), "Show an example"))
    assert (page.status_code, page.text.count('<figure class="chart') > 1) == (200, True)
    assert sqlite_client.get(f"/studies/{kind}?run=1&model=1/(s%2B1)").status_code == 422
