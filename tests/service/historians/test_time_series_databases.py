"""InfluxDB and Prometheus themselves, holding simulated data."""

from datetime import UTC, datetime, timedelta

import pytest

from service.historians.influxdb import InfluxSource
from service.historians.prometheus import PrometheusSource
from service.historians.source import SourceError

START = datetime.now(UTC).replace(microsecond=0) - timedelta(days=2)
T0 = int(START.timestamp())


def fetched(source, tag, first, last):
    window = START + timedelta(seconds=first), START + timedelta(seconds=last)
    return [
        ((one.time - START).total_seconds(), one.value)
        for one in source.fetch([tag], *window, lambda: None)[tag]
    ]


def refusal(source, tag):
    with pytest.raises(SourceError) as caught:
        fetched(source, tag, 0, 100)
    return caught.value.code


def test_influxdb(programs):
    lines = [f"tank,id={k} level={k * 1000 + t} {T0 + t}" for k in (1, 2) for t in range(500)]
    lines += [f"moved,host={'old' if t < 5 else 'new'} value={t} {T0 + t}" for t in range(10)]
    lines += [f'a.b\\ "c",who=o\'neil\\,x d.e=true,state="AUTO" {T0}']
    source = InfluxSource(
        kind="influxdb", url=programs.influxdb(lines, row_limit=70), database="plant", page_size=200
    )
    assert fetched(source, "tank.level,id=2", 10, 480) == [(t, 2000 + t) for t in range(9, 480)]
    assert fetched(source, "moved", 0, 100) == [(t, t) for t in range(10)]
    assert [tag.name for tag in source.search("TANK").tags] == ["tank.level,id=1", "tank.level,id=2"]
    odd = {tag.name: fetched(source, tag.name, 50, 100) for tag in source.search("neil").tags}
    assert list(odd.values()) == [[(0, 1.0)], [(0, "AUTO")]]
    tags = [
        "tank.level",
        "tank.flow",
        "tank.level,id=3",
        "tank.level,id=1' OR '1'='1",
        'tank.level,id" OR "a=1',
    ]
    assert [refusal(source, tag) for tag in tags] == ["tag_ambiguous", *["tag_unknown"] * 4]
    assert refusal(source.model_copy(update={"database": "absent"}), "moved") == "source_failed"


def test_prometheus(programs):
    hours, gap = 7 * 3600, range(100, 200)
    lines = [f'flow{{loop="A"}} {t} {T0 + t}' for t in range(0, hours, 2) if t not in gap]
    lines += [f'flow{{loop="B \\"1\\""}} {"NaN" if t == 1 else t} {T0 + t}' for t in range(3)]
    source = PrometheusSource(kind="prometheus", url=programs.prometheus(lines))
    expected = [(t, t) for t in range(10, hours, 2) if t not in gap]
    assert len(expected) > 11_000
    assert fetched(source, 'flow{loop="A"}', 11, hours) == expected
    (other,) = source.search('b "1').tags
    assert fetched(source, other.name, 0, 100) == [(0, 0), (1, None), (2, 2)]
    assert len(source.search("").tags) == len(source.search("FLO").tags) == 2
    tags = ["flow", "absent", "rate(flow[1m])", 'flow{loop="A"} or up']
    assert [refusal(source, tag) for tag in tags] == ["tag_ambiguous", *["tag_unknown"] * 3]
