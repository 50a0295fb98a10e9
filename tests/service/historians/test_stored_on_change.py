"""Simulated steps that reach us only where a value changed, pulled and pushed."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from service.loops.records import NewLoop, create_loop
from service.monitoring.plant_data import fetch_log
from service.monitoring.pushes import write_samples
from service.runtime.workspace import Workspace
from tuning import tune
from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log

pytestmark = pytest.mark.slow

START = datetime(2026, 7, 1, 6, tzinfo=UTC)
STEP_AT, LONG_AGO = 120, -50_000


def on_change(gain, lag, dead_time, deadband=0.05):
    rows = [("pv", LONG_AGO, 50.0), ("op", LONG_AGO, 40.0), ("op", STEP_AT, 50.0)]
    last = 50.0
    for second in range(STEP_AT, 900):
        pv = 50 - 10 * gain * np.expm1(-max(second - STEP_AT - dead_time, 0) / lag)
        if abs(pv - last) > deadband:
            rows.append(("pv", second, last := float(pv)))
    return rows


@pytest.fixture(params=["pulled", "pushed"])
def log_of(request, configure, tmp_path):
    def fetched(rows):
        stamped = [(tag, round(START.timestamp()) + second, value) for tag, second, value in rows]
        with closing(sqlite3.connect(tmp_path / "plant.db")) as plant:
            pd.DataFrame(stamped, columns=["tag", "time", "value"]).to_sql("samples", plant)
        configure(
            f"[sources.plant]\nkind = 'sql'\nurl = 'sqlite:///{tmp_path / 'plant.db'}'\n"
            "table = 'samples'\ntag_column = 'tag'\ntime_format = 'epoch_s'"
        )
        with closing(Workspace.open()) as workspace:
            source = "plant" if request.param == "pulled" else None
            create_loop(
                workspace, NewLoop(tag="A", source=source, source_tags={"pv": "pv", "op": "op"}), None
            )
            lines = (f'{tag} value="{value}" {second}' for tag, second, value in stamped)
            write_samples(workspace, "\n".join(lines), "s")
            return fetch_log(workspace, "A", START, START + timedelta(seconds=900))[1]

    return fetched


@pytest.mark.parametrize("process", [(2, 30, 6), (0.5, 60, 20), (-1.2, 15, 10), (1, 100, 5), (3, 40, 40)])
def test_the_held_pv_is_the_baseline(log_of, process):
    result = tune(log_of(on_change(*process)))
    assert [result["model"][name] for name in ("gain", "time_constant", "dead_time")] == approx(
        process, rel=0.03
    )
    assert result["recommended"]


def test_a_pv_from_before_an_outage_is_no_baseline(log_of):
    rows = [("pv", LONG_AGO, 20.0), ("op", LONG_AGO, 40.0), ("op", 200, 50.0)]
    trend = read_log(
        log_of(rows + [("pv", second, 50 + second / 100) for second in range(100, 300)]), ReadOptions()
    )
    assert np.nanmin(trend.pv) == 51


def test_a_bad_op_is_unknown_until_the_next_good_one(log_of):
    rows = [("op", 0, 40.0), ("op", 10, "Bad"), ("op", 20, 45.0), *(("pv", s, 50 + s / 9) for s in range(30))]
    assert np.isnan(read_log(log_of(rows), ReadOptions()).op).tolist() == [
        10 <= second < 20 for second in range(30)
    ]
