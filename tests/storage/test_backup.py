from contextlib import closing

import pytest

from service.app import create_app
from service.runtime.workspace import Workspace
from storage.backup import back_up, restore
from tests.support import step_log, upload
from tuning import LoopwrightError

pytestmark = pytest.mark.slow

ROUTES = [
    "/loops",
    "/loops/A/history",
    "/loops/A/trend",
    "/analyses/1",
    "/analyses/1/log",
    "/analyses/1/trend",
]


@pytest.mark.parametrize(("source", "target"), [("sqlite", "postgres"), ("postgres", "sqlite")])
def test_everything_comes_back_in_the_other_kind_of_database(source, target, request, tmp_path):
    urls = [request.getfixturevalue(f"{kind}_url") for kind in (source, target)]
    with closing(Workspace.open(urls[0])) as old, closing(Workspace.open(urls[1])) as new:
        before, after = (create_app(workspace).test_client() for workspace in (old, new))
        upload(before, "/loops/A/tests", step_log(), note="größer")
        before.post("/api/v1/loops/A/settings", json={"analysis_id": 1})
        before.post("/api/v2/write", data="A pv=1.5,op=2 1772438400123456000")
        back_up(old.database, tmp_path / "backup.db")
        restore(tmp_path / "backup.db", new.database)

        for route in ROUTES:
            assert (answer := after.get(f"/api/v1{route}")).status_code == 200
            assert answer.data == before.get(f"/api/v1{route}").data
        assert upload(after, "/loops/B/tests", step_log()).json["id"] == 2
        with pytest.raises(LoopwrightError, match="already holds data"):
            restore(tmp_path / "backup.db", new.database)
        with pytest.raises(LoopwrightError, match="exists"):
            back_up(old.database, tmp_path / "backup.db")
        with pytest.raises(LoopwrightError, match="no Loopwright backup"):
            restore(tmp_path / "config.toml", new.database)
