"""All loops, ranked by what there is to gain, with those that cycle together grouped."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta
from itertools import groupby

from service.analyses.comparison import compare
from service.loops.records import LoopQuery
from service.runtime.workspace import Workspace
from service.schemas.monitoring import CyclingGroup, Fleet, Suspect, VerdictCount
from storage.documents import LoopHealth
from storage.history import newest_assessed, verdicts_since
from storage.loops import cycling_loops, health_of, verdict_counts
from tuning.phrases import percent

_SAME_PERIOD = 1.08
RANKED_GROUPS = 6
_TRACKED_FOR = timedelta(weeks=12)
# A verdict stands for this long if the loop is not assessed again.
_STANDS_FOR = timedelta(weeks=2)


def fleet(workspace: Workspace, query: LoopQuery, *, whole: bool = False) -> Fleet:
    ranked = query if "sort" in query.model_fields_set else query.model_copy(update={"sort": "-priority"})
    with workspace.database.reading() as session:
        groups = _grouped(cycling_loops(session))
        health = health_of(session, [tag for group in groups[:RANKED_GROUPS] for tag in group["loops"]])
        counts = [
            VerdictCount(area=area, verdict=verdict, loops=n) for area, verdict, n in verdict_counts(session)
        ]
    for group in groups[:RANKED_GROUPS]:
        group["suspects"] = _ranked({tag: health[tag] for tag in group["loops"] if tag in health})
    return {**compare(workspace, ranked, [], [], whole=whole), "groups": groups, "counts": counts}


def suspects_among(workspace: Workspace, tags: list[str]) -> list[Suspect]:
    with workspace.database.reading() as session:
        return _ranked(health_of(session, tags))


def counts_by_day(workspace: Workspace, area: str | None) -> dict[date, Counter[str]]:
    """The loops with each verdict, at the end of each day on which some were assessed."""
    with workspace.database.reading() as session:
        newest = newest_assessed(session)
        rows = verdicts_since(session, newest - _TRACKED_FOR, area) if newest else []
    days, status = dict[date, Counter[str]](), dict[int, tuple[date, str]]()
    for day, assessed in groupby(rows, key=lambda row: row[1].date()):
        status |= {loop: (day, verdict) for loop, _, verdict in assessed}
        days[day] = Counter(verdict for since, verdict in status.values() if day - since <= _STANDS_FOR)
    return days


def _grouped(cycling: list[tuple[str, float]]) -> list[CyclingGroup]:
    """From tags and periods, the shortest first."""
    groups: list[list[tuple[str, float]]] = []
    for tag, period in cycling:
        if groups and period <= _SAME_PERIOD * groups[-1][0][1]:
            groups[-1].append((tag, period))
        else:
            groups.append([(tag, period)])
    shared = sorted((group for group in groups if len(group) > 1), key=len, reverse=True)
    return [
        {"period": group[len(group) // 2][1], "loops": sorted(tag for tag, _ in group)} for group in shared
    ]


def _ranked(health: Mapping[str, LoopHealth]) -> list[Suspect]:
    cases = sorted((*_case_against(one), tag) for tag, one in health.items())
    return [{"tag": tag, "reason": reason} for _, _, reason, tag in cases]


def _case_against(health: LoopHealth) -> tuple[int, float, str]:
    """A loop that can make a cycle comes first. Of the rest, the source has the strongest harmonics."""
    distortion = health.get("distortion") or 0.0
    if health["verdict"] == "stiction":
        return 0, -distortion, "Its valve sticks, which makes a cycle by itself."
    if health.get("cause") == "tuning":
        return 1, -distortion, "Its settings ring at this period."
    if health.get("cause") == "outside":
        return 3, -distortion, "Its settings cannot make this cycle, which comes from upstream of it."
    if health.get("distortion") is None:
        return 2, 0.0, "Assess it again to rank it."
    return (
        2,
        -distortion,
        f"Harmonics, which fade away from the source, hold {percent(distortion)} of its cycle.",
    )
