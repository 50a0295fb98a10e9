"""How SQLite, MariaDB and PostgreSQL keep time and tags, and the tables of Ignition and Home Assistant."""

import json
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
import sqlalchemy as sa
from pydantic import TypeAdapter
from sqlalchemy.dialects import mssql

from service.historians import AnySource
from service.historians.clocks import timestamp_clock
from tuning import LoopwrightError

START = datetime(2026, 7, 1, 6, tzinfo=UTC)
BERLIN = ZoneInfo("Europe/Berlin")


def source(url, kind="sql", **fields):
    narrow = {"table": "samples", "tag_column": "tag"} if kind == "sql" else {}
    return TypeAdapter(AnySource).validate_python({"kind": kind, "url": url} | narrow | fields)


def read(historian, tag="A"):
    """Seconds from the start, and values, of ten seconds and the reading before them."""
    found = historian.fetch([tag], START, START + timedelta(seconds=10), lambda: None)[tag]
    return [((reading.time - START).total_seconds(), reading.value) for reading in found]


def run(url, *statements):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        results = [connection.exec_driver_sql(statement) for statement in statements]
        return results[-1].all() if results[-1].returns_rows else None


def fill(url, **tables):
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    for name, (columns, *rows) in tables.items():
        pd.DataFrame(rows, columns=columns.split()).convert_dtypes().to_sql(name, engine, index=False)


@pytest.fixture
def file_url(tmp_path):
    return f"sqlite:///{tmp_path / 'plant #1 100%.db'}"


@pytest.fixture(params=["file", "postgres", "mariadb"])
def any_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.mark.parametrize("declared", ["TEXT", "DATETIME"])
@pytest.mark.parametrize(
    "spelt",
    [
        lambda moment: f"{moment.astimezone(BERLIN):%Y-%m-%dT%H:%M:%S}",
        lambda moment: f"{moment.astimezone(BERLIN):%Y-%m-%d %H:%M:%S.%f}",
        lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
        lambda moment: moment.astimezone(ZoneInfo("Pacific/Honolulu")).isoformat(),
    ],
)
def test_sqlite_text_is_read_as_time(file_url, declared, spelt):
    rows = ", ".join(f"('A', '{spelt(START + timedelta(seconds=s))}', {s})" for s in (5, -9000, 0, -4000, 10))
    run(
        file_url,
        f"CREATE TABLE samples (tag TEXT, time {declared}, value REAL)",
        f"INSERT INTO samples VALUES {rows}",
    )
    assert read(source(file_url, timezone="Europe/Berlin")) == [(-4000, -4000), (0, 0), (5, 5)]


def test_wrong_settings_are_named_and_make_no_file(file_url, tmp_path):
    with pytest.raises(LoopwrightError, match="no database file"):
        read(source(file_url))
    assert not list(tmp_path.glob("plant*"))
    fill(file_url, samples=["tag time value", ("A", "01/07/2026 06:00", 1)])
    for fields, said in [
        ({"table": "sample"}, "no table 'sample'"),
        ({"time_column": "t"}, "It has: tag, time"),
        ({}, "no ISO time"),
    ]:
        with pytest.raises(LoopwrightError, match=said):
            read(source(file_url, **fields))


@pytest.mark.parametrize(
    ("declared", "zone"), [("TIMESTAMP", None), ("TIMESTAMP", "Asia/Tokyo"), ("DATETIME", "Europe/Berlin")]
)
def test_mariadb_times_are_right_whatever_the_servers_zone(mariadb_url, declared, zone):
    run(
        mariadb_url,
        "SET time_zone = '+02:00'",
        f"CREATE TABLE samples (tag TEXT, time {declared}, value DOUBLE)",
        "INSERT INTO samples VALUES ('A', '2026-07-01 07:59:00', 1), ('A', '2026-07-01 08:00:05', 2)",
    )

    # Each connection starts in another zone, as on a server that is set to one.
    def in_local_time(connection, _record):
        connection.cursor().execute("SET time_zone = '-05:00'")

    sa.event.listen(sa.NullPool, "connect", in_local_time)
    try:
        assert read(source(mariadb_url.replace("+pymysql", ""), timezone=zone)) == [(-60, 1), (5, 2)]
    finally:
        sa.event.remove(sa.NullPool, "connect", in_local_time)


def test_sql_servers_offset_column_is_asked_with_an_offset():
    column = sa.Column("time", mssql.DATETIMEOFFSET())
    clock = timestamp_clock(SimpleNamespace(dialect=mssql.dialect()), column, BERLIN)
    assert list(clock.between(START, START).compile().params.values()) == [START, START]


def test_an_integer_tag_uses_its_index_and_the_look_back_ends(mariadb_url):
    run(
        mariadb_url,
        "CREATE TABLE samples (tag INT, time DATETIME, value DOUBLE, PRIMARY KEY (tag, time))",
        "INSERT INTO samples SELECT 1, '2026-07-01 06:00:00' - INTERVAL seq SECOND, 0 FROM seq_1_to_20000",
        "INSERT INTO samples VALUES (2, '2026-06-01 06:00:00', 7)",
    )
    counts = []

    def count_rows_read(connection, *_):
        if connection.__class__.__module__.startswith("pymysql"):
            cursor = connection.cursor()
            cursor.execute("SHOW SESSION STATUS LIKE 'Rows_read'")
            counts.append(int(cursor.fetchone()[1]))

    sa.event.listen(sa.NullPool, "reset", count_rows_read)
    try:
        assert read(source(mariadb_url), "2") == [(-30 * 86_400, 7)]
    finally:
        sa.event.remove(sa.NullPool, "reset", count_rows_read)
    assert 0 < max(counts) < 10
    assert read(source(mariadb_url, look_back_days=7), "2") == []
    for tag in ("2x", "3", "9" * 30):
        with pytest.raises(LoopwrightError, match="no history"):
            read(source(mariadb_url), tag)


def test_avevas_initial_value_is_good(file_url):
    rows = [("A", f"2026-07-01 06:00:0{s}", 40 + s, code) for s, code in enumerate([133, 0, 1, 16])]
    fill(file_url, samples=["tag time value q", *rows])
    assert read(source(file_url, quality_column="q", quality="aveva")) == [
        (0, 40),
        (1, 41),
        (2, None),
        (3, None),
    ]


def test_ignition(any_url):
    at = round(START.timestamp() * 1000)
    month, samples = 30 * 86_400_000, "tagid intvalue floatvalue stringvalue dataintegrity t_stamp"
    fill(
        any_url,
        sqlth_drv=["id name provider", (1, "north", "default"), (2, "south", "default")],
        sqlth_scinfo=["id drvid", (1, 1), (2, 2)],
        sqlth_te=["id tagpath scid", (1, "fic1/op", 1), (2, "fic1/op", 1), (3, "both", 1), (4, "both", 2)],
        sqlth_partitions=[
            "pname drvid start_time end_time blocksize",
            ("old data", 1, at - 3 * month, at - month, 0),
            ("june", 1, at - month, at + 4000, 0),
            ("july", 1, at + 4000, at + month, 0),
            ("summaries", 1, at - month, at + month, 60_000),
        ],
        june=[samples, (2, None, 45.5, None, 192, at + 1000), (2, 0, None, None, 600, at + 2000)],
        july=[samples, (2, None, 46.5, None, 192, at + 5000), (3, 1, None, "", 192, at + 6000)],
        **{
            "old data": [
                samples,
                (1, 39, 0.5, "", 0, at - 3 * month),
                (1, 40, None, None, 192, at - 2 * month),
            ]
        },
    )
    ignition = source(any_url, "ignition")
    assert read(ignition, "[default]FIC1/OP") == [(-60 * 86_400, 40), (1, 45.5), (2, None), (5, 46.5)]
    with pytest.raises(LoopwrightError, match=r"\[north:default\]both or \[south:default\]both"):
        read(ignition, "both")
    assert read(ignition, "[north:default]both") == [(6, 1)]
    assert [tag.name for tag in ignition.search("FIC").tags] == ["[north:default]fic1/op"]


def test_home_assistant(any_url):
    at = START.timestamp()
    fill(
        any_url,
        states_meta=["metadata_id entity_id", (1, "switch.boiler"), (2, "climate.hall")],
        state_attributes=[
            "attributes_id shared_attrs",
            (1, json.dumps({"temperature": 21.5, "friendly_name": "Hall", "hvac_action": "heating"})),
        ],
        states=[
            "metadata_id state attributes_id last_updated_ts",
            (1, "off", None, at - 5000),
            (1, "on", None, at + 1.25),
            (1, "unavailable", None, at + 2),
            (2, "unavailable", 1, at + 1),
            (2, "heat", 1, at + 3),
        ],
    )
    home = source(any_url, "home_assistant")
    assert read(home, "switch.boiler") == [(-5000, 0), (1.25, 1), (2, None)]
    assert read(home, "climate.hall.temperature") == [(1, None), (3, 21.5)]
    assert read(home, "climate.hall.hvac_action") == [(1, None), (3, 1)]
    attributes = [(f"climate.hall.{name}", None) for name in ("temperature", "hvac_action")]
    assert home.search("hall").tags == [("climate.hall", "Hall"), *attributes]
    with pytest.raises(LoopwrightError, match="no history"):
        read(home, "climate.hall.humidity")
