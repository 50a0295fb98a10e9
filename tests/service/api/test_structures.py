import pytest
from pytest import approx

from tests.support import step_log, upload
from tests.tuning.multiloop.test_structures import WOOD_BERRY, column_log

pytestmark = pytest.mark.slow


def test_interaction_of_typed_in_models_and_of_a_log(sqlite_client):
    typed = sqlite_client.post("/api/v1/interaction", json={"models": WOOD_BERRY}).json
    log = column_log().to_csv(index=False).encode()
    fitted = upload(sqlite_client, "/interaction/log", log, pvs="top,bottom", ops="reflux,steam").json
    for result in (typed, fitted):
        assert (result["rga"][0][0], result["pairing"]) == (approx(2.009, rel=0.03), [0, 1])
    assert sqlite_client.post("/api/v1/interaction", json={"models": WOOD_BERRY[:1]}).status_code == 422


def test_stored_analyses_serve_as_models(sqlite_client):
    upload(
        sqlite_client,
        "/loops/A/tests",
        column_log().to_csv(index=False).encode(),
        pv="top",
        op="reflux",
        disturbances="steam",
    )
    upload(sqlite_client, "/loops/A/tests", step_log())
    body = {"process": {"analysis": 1}, "disturbance": {"analysis": 1, "disturbance": "steam"}}
    assert sqlite_client.post("/api/v1/feedforward", json=body).json["gain"] == approx(18.9 / 12.8, rel=0.02)
    table = sqlite_client.post(
        "/api/v1/schedule", json={"points": [{"model": {"analysis": k}} for k in (1, 2)]}
    ).json["table"]
    assert [row["at"] for row in table] == [0, 45]
    assert (
        sqlite_client.post(
            "/api/v1/cascade", json={"inner": {"analysis": 2}, "outer": {"analysis": 9}}
        ).status_code
        == 404
    )
    assert "gain 1.4" in sqlite_client.get("/structures?process=%231&disturbance=%231+steam").text


@pytest.mark.parametrize(
    "query",
    [
        "cascade?inner=x",
        "interaction?models=1/1",
        "schedule?models=1/1,1/1%0A0",
        "feedforward?process=0&disturbance=0",
    ],
)
def test_pages_name_bad_models(sqlite_client, query):
    answer = sqlite_client.get(f"/structures/{query}")
    assert (answer.status_code, 'role="alert" data-fields' in answer.text) == (422, True)
