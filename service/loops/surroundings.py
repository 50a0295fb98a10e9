"""What a loop's master, slaves and neighbours add to its advice, and what its retuning means to them."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from service.loops.defaults import defaults_of
from storage.history import find_analysis, settings_of, usable_analyses
from storage.loops import find_loop, find_loops, key_of
from storage.tables.records import Loop, Setting
from storage.units import analyses_of_unit, newest_shared_unit, slaves_of
from tuning.errors import Caution, LoopwrightError
from tuning.evaluate.stability import OpenLoop
from tuning.models import Controller, Model
from tuning.phrases import listed
from tuning.results import Notice


def relate(loop: Loop) -> None:
    """After its master or neighbours were named. They need not exist yet, as a list may add them later."""
    loop.master_key = key_of(loop.master) if loop.master else None
    if key_of(loop.tag) in {loop.master_key, *map(key_of, loop.neighbours or ())}:
        raise LoopwrightError("invalid_option", "A loop cannot be its own master or neighbour. Name another.")


def defaults_among_others(session: Session, loop: Loop | None) -> dict[str, Any]:
    """Options, named as `TuneOptions` has them."""
    if loop is None:
        return {}
    options = defaults_of(loop) | next(_slave_options(session, loop), {})
    if loop.master:
        options["in_cascade"] = True
    if neighbours := [paths for paths in _neighbours(session, loop).values() if paths]:
        options["neighbours"] = neighbours
    return options


def on_untested_neighbours(session: Session, loop: Loop | None) -> list[Notice]:
    names = [repr(tag) for tag, paths in _neighbours(session, loop).items() if paths is None] if loop else []
    message = (
        f"This loop interacts with {listed(names)}, but no test of them together says how much. The advice "
        "holds only while they stay as they were in this test. Tune them as a unit."
    )
    return [Caution("neighbours_untested", message).to_dict()] if names else []


def _slave_options(session: Session, master: Loop) -> Iterator[dict[str, Any]]:
    """Of each slave that has a model. One without recorded settings is taken to get its advice."""
    for slave in slaves_of(session, master):
        for analysis in usable_analyses(session, slave, 1):
            summary, own, of_master = analysis.summary, defaults_of(slave), defaults_of(master)
            model, controller = summary["model"], slave.controller or summary["recommended"]
            if not (
                model
                and controller
                and OpenLoop(Model.from_dict(model), Controller.from_dict(controller)).stable
            ):
                continue
            spans = own.get("pv_span"), of_master.get("op_span")
            options = {
                "slave_model": model,
                "slave_controller": controller,
                "slave_noise": summary.get("noise"),
                "slave_op_span": own.get("op_span") or summary.get("op_span"),
                "slave_scale": spans[0] / spans[1] if spans[0] and spans[1] else None,
            }
            yield {name: value for name, value in options.items() if value}


def _neighbours(session: Session, loop: Loop) -> dict[str, dict[str, Any] | None]:
    """By tag: the paths through it, which are empty if it closes none, and None if they are unknown."""
    tags = loop.neighbours or []
    stored = find_loops(session, tags)
    return {tag: _paths_through(session, loop, stored[tag]) if tag in stored else None for tag in tags}


def _paths_through(session: Session, loop: Loop, other: Loop) -> dict[str, Any] | None:
    unit = newest_shared_unit(session, loop, other)
    if not (unit and unit.result["structure"] == "interacting" and (matrix := unit.result["matrix"])):
        return None
    order = [analysis.loop_id for analysis in analyses_of_unit(session, unit.id)]
    i, j = order.index(loop.id), order.index(other.id)
    advised = unit.result["loops"][j]["recommended"]
    paths = {
        "own": matrix[j][j]["model"],
        "to_pv": matrix[i][j]["model"],
        "from_op": matrix[j][i]["model"],
        "controller": other.controller or (advised and Controller.from_dict(advised).to_dict()),
    }
    return paths if all(paths.values()) else {}


def mark_master(session: Session, slave: Loop, setting: Setting) -> None:
    """After a change of the slave's settings, unless the master has those that were designed with them."""
    if not (slave.master and (master := find_loop(session, slave.master))):
        return
    unit = _unit_behind(session, setting)
    if unit and unit in (_unit_behind(session, newest) for newest in settings_of(session, master, 1)):
        return
    master.review = (
        f"Its slave {slave.tag!r} got new settings on {setting.applied_at:%Y-%m-%d}, which changes what this "
        "loop controls. Verify its settings, or test it again."
    )


def _unit_behind(session: Session, setting: Setting) -> int | None:
    analysis = find_analysis(session, setting.analysis_id) if setting.analysis_id else None
    return analysis.unit_id if analysis else None
