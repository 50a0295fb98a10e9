"""Users' programs rely on these names. Running this module adds the new ones to public_surface.txt."""

import inspect
import re
import tempfile
from contextlib import closing
from pathlib import Path
from typing import get_args

import tuning
from docs.tools.reference import commands_in
from service.app import create_app
from service.cli import main
from service.historians import (
    AnySource,
)
from service.runtime.alert_targets import AlertTargets, Email, Webhook
from service.runtime.config import Config
from service.runtime.roles import Grant, ProxySignIn
from service.runtime.workspace import Workspace
from storage.tables import metadata
from tests.support import finished, upload
from tests.tuning.multiloop.test_structures import WOOD_BERRY, column_log
from tuning.controllers.presets import PRESETS
from tuning.identify.fit.extensions import FURTHER_LAGS, RECYCLE, RESONANCE, SLOW_MODE
from tuning.identify.fit.parameters import PARAMETERS
from tuning.identify.fit.structures import UNSTABLE, Structure
from tuning.rules import RULES

ROOT = Path(__file__).parents[1]
PINNED = Path(__file__).with_name("public_surface.txt")
SHARED_SHAPES = {"recommended", "present", "tunings", "model", "settings", "controller", "running"}
SHAPED_LIKE = dict.fromkeys(("first_step", "tight", "averaging"), "recommended")


def commands(group):
    for name, command in commands_in(group, ""):
        yield name, [parameter.opts[0] for parameter in command.params]


def routes(spec):
    for path, methods in spec["paths"].items():
        for method, operation in methods.items():
            bodies = [body["schema"] for body in operation.get("requestBody", {}).get("content", {}).values()]
            schemas = [
                spec["components"]["schemas"][b["$ref"].rpartition("/")[2]] if "$ref" in b else b
                for b in bodies
            ]
            fields = {name for schema in schemas for name in schema.get("properties", ())}
            queries = {p["name"] for p in operation.get("parameters", ()) if p["in"] == "query"}
            address = re.sub(r"\w+_id", "id", path.removeprefix("/api/v1"))
            yield f"{method.upper()} {address}", fields | queries


def json_fields(path, value):
    if isinstance(value, list):
        for item in value:
            yield from json_fields(path, item)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield f"json {path}", name
            # One entry for a shape that stands in many answers.
            shape = name if name in SHARED_SHAPES else SHAPED_LIKE.get(name, f"{path}.{name}")
            yield from json_fields(shape, item)


def answers(client):
    examples = ROOT / "docs/examples"
    bumps, routine = ((examples / name).read_bytes() for name in ("bump-test.csv", "routine.csv"))
    (fast, slow), post = WOOD_BERRY[0], lambda route, **body: client.post(f"/api/v1{route}", json=body).json
    yield "analysis", upload(client, "/loops/A/tests", bumps, present="0.5,60", curves="true").json
    yield "analysis", tuning.tune(column_log(), pv="top", op="reflux", disturbances="steam", rules=[])
    tank = {"numerator": [0.01], "denominator": [1, 0], "dead_time": 3}
    yield "analysis", tuning.tune_model(tank, flow_upset=10, level_deviation=20, rules=[])
    yield "analysis", tuning.tune(bumps, loop_kind="temperature", curves=True, rules=[])
    yield "applied", post("/loops/A/settings", analysis_id=1)
    yield "job", finished(client, upload(client, "/loops/A/health", routine))
    yield (
        "verification",
        tuning.verify(tuning.tune(examples / "step-test.csv"), examples / "after-tuning.csv"),
    )
    yield "unit", tuning.tune_unit(column_log(), pvs="top,bottom", ops="reflux,steam")
    yield "preview", tuning.preview(bumps)
    yield "feedforward", post("/feedforward", process=fast, disturbance=slow)
    yield "cascade", post("/cascade", inner=fast, outer=slow)
    yield "interaction", post("/interaction", models=WOOD_BERRY)
    yield "schedule", post("/schedule", points=[{"at": k, "model": fast} for k in (1, 2)])
    for route in (
        "loops",
        "loops/A/history",
        "loops/A/health",
        "loops/A/trend",
        "fleet",
        "rules",
        "presets",
        "health",
    ):
        yield route.replace("/A/", "/"), client.get(f"/api/v1/{route}").json


def names_in_rich_models():
    values = dict.fromkeys(PARAMETERS, 0.1)
    structures = [
        UNSTABLE,
        *(Structure(("a", "b"), (kind,)) for kind in (FURTHER_LAGS, SLOW_MODE, RECYCLE, RESONANCE)),
    ]
    return {name for structure in structures for name in structure.model(1, values, 1).parameters}


def surface(client):
    """Pairs of a place and a name in it."""
    found = {("library", name) for name in tuning.__all__}
    for name in set(tuning.__all__) - {"LoopwrightError"}:
        found |= {
            (f"arguments {name}", argument)
            for argument in inspect.signature(getattr(tuning, name)).parameters
        }
    for kind, items in (
        ("command", commands(main)),
        ("route", routes(client.get("/api/v1/openapi.json").json)),
    ):
        found |= {(f"{kind} {name}", field) for name, fields in items for field in ("-", *fields)}
    found |= {("rules", name) for name in RULES} | {("presets", name) for name in PRESETS}
    found |= {
        (f"config {c.__name__}", name)
        for c in (Config, AlertTargets, Email, Webhook, ProxySignIn, Grant, *get_args(get_args(AnySource)[0]))
        for name in c.model_fields
    }
    found |= {
        (f"table {table.name}", f"{c.name}:{c.type}")
        for table in metadata().sorted_tables
        for c in table.columns
    }
    found |= {("json model", name) for name in names_in_rich_models()}
    return found | {field for name, answer in answers(client) for field in json_fields(name, answer)}


def pinned():
    lines = (line.split("\t") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {(place, name) for place, *names in lines for name in names}


def test_no_public_name_is_lost_and_none_appears_by_accident(sqlite_client):
    now = surface(sqlite_client)
    assert pinned() - now == set(), "programs written against a release would break"
    assert now - pinned() == set(), (
        "if these are meant to be public, run: python -m tests.test_public_surface"
    )


def test_the_manual_names_what_is_public():
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    wanted = {place.partition(" ")[2] for place, _ in pinned() if place.startswith(("command ", "route "))}
    wanted |= {name for place, name in pinned() if place in ("library", "rules", "json analysis")} - {"trend"}
    assert {name for name in wanted if f"`{name}`" not in manual} == set()
    flags = {
        name
        for place, name in pinned()
        if place in ("command tune", "command design") and name.startswith("--")
    }
    assert {flag for flag in flags if flag not in manual} == set()


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Workspace.open(f"sqlite:///{folder}/surface.db")) as workspace,
    ):
        everything = sorted(pinned() | surface(create_app(workspace).test_client()))
    places = dict.fromkeys(place for place, _ in everything)
    rows = ("\t".join([place, *(name for where, name in everything if where == place)]) for place in places)
    PINNED.write_text("\n".join(rows) + "\n", encoding="utf-8")
