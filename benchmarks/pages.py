"""The list pages with 5,000 loops and 50,000 analyses, against 50 loops."""

import tempfile
from contextlib import closing
from functools import partial

import numpy as np
from sqlalchemy import event, insert, select

from benchmarks.measure import Targets, seconds
from service.app import create_app
from service.demo.plant import fill_demo
from service.runtime.workspace import Workspace
from storage.tables.records import Analysis, Log, Loop

PAGES = ("/loops", "/comparison", "/fleet")


def grow(workspace: Workspace, count: int) -> None:
    """Copies of the demo's loops, each with ten analyses whose bulk, which no list reads, is left out."""
    rng = np.random.default_rng(0)
    with workspace.database.writing() as session:
        loops = session.execute(select(Loop.__table__)).mappings().all()
        log, analysis = (session.execute(select(t.__table__)).mappings().first() for t in (Log, Analysis))
        ids = range(1000, 1000 + count - len(loops))
        copies = [
            {**loops[k % len(loops)], "id": k, "tag": f"L{k}", "tag_key": f"l{k}", "area": f"Area {k % 20}"}
            | {
                "retune_gain": rng.random(),
                "priority": rng.random(),
                "period": rng.uniform(10, 900) if k % 10 == 0 else None,
            }
            for k in ids
        ]
        session.execute(insert(Loop.__table__), copies)
        session.execute(insert(Log), [{**log, "id": k, "loop_id": k, "content": b""} for k in ids])
        bare = {**analysis, "result": {}, "trend": {}}
        session.execute(
            insert(Analysis.__table__),
            [
                bare | {"id": 10 * k + n, "loop_id": k, "log_id": k, "fingerprint": str(n)}
                for k in ids
                for n in range(10)
            ],
        )


def measure(count: int) -> dict[str, tuple[float, int]]:
    """Each page's seconds and queries."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Workspace.open(f"sqlite:///{folder}/pages.db")) as workspace,
    ):
        fill_demo(workspace)
        grow(workspace, count)
        client, queries, found = create_app(workspace).test_client(), [], {}
        event.listen(
            workspace.database.engine, "before_cursor_execute", lambda *query: queries.append(query[2])
        )
        for page in PAGES:
            queries.clear()
            assert client.get(page).status_code == 200
            asked = len(queries)
            found[page] = seconds(partial(client.get, page), 20), asked
        return found


def main() -> None:
    few, many, targets = measure(50), measure(5000), Targets()
    for page in PAGES:
        print(f"{page}: {1000 * few[page][0]:.1f} ms with 50 loops, {1000 * many[page][0]:.1f} ms with 5,000")
        targets.at_most("time with 5,000 over time with 50", many[page][0] / few[page][0], 2)
        targets.at_most("further queries", many[page][1] - few[page][1], 0)
    targets.finish()


if __name__ == "__main__":
    main()
