import pytest

from tests.support import step_log, upload
from tuning.presenting.charts import fit_charts

pytestmark = pytest.mark.slow


def test_a_gap_of_days_is_cut_out_of_the_charts():
    time = [*range(100), *range(600_000, 600_100)]
    trend = {"time": time, "pv": [1.0] * 200, "op": [2.0] * 200, "sp": None, "fitted": None}
    chart = fit_charts(trend, {"pv": None, "op": None})[0]
    assert 199 < chart["series"][0]["x"][-1] < 220
    assert "gaps cut out" in chart["x_title"]


def test_a_stored_analysis_keeps_its_witness_for_the_page(client):
    stored = upload(client, "/loops/A/tests", step_log()).json
    assert "witness" not in stored
    assert client.get(f"/api/v1/analyses/{stored['id']}/trend").json["witness"]["frequency"]
    assert "Gain that the data shows" in client.get(f"/analyses/{stored['id']}").text
