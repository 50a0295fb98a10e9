"""The server's own figures, for Prometheus."""

import time
from collections.abc import Iterator

from apiflask import APIFlask
from flask import Response, g, request
from prometheus_client import (
    CONTENT_TYPE_PLAIN_0_0_4,
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from service.http.context import METRICS
from service.runtime.workspace import Workspace
from storage.jobs import counts_by_state, oldest_queued
from storage.source_states import all_states
from storage.tables.base import now

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
_METHODS = ("GET", "HEAD", "POST", "PATCH")


def install(app: APIFlask) -> None:
    registry = CollectorRegistry()
    registry.register(_Records(app.extensions["workspace"]))
    requests = Counter(
        "loopwright_requests", "Requests answered.", ["method", "route", "status"], registry=registry
    )
    times = Histogram(
        "loopwright_request_seconds", "Time to answer.", ["route"], buckets=_SECONDS, registry=registry
    )

    @app.after_request
    def count(response: Response) -> Response:
        """By the route's pattern, so that no request can add a series."""
        route = request.url_rule.rule if request.url_rule else "none"
        requests.labels(
            request.method if request.method in _METHODS else "other", route, response.status_code
        ).inc()
        times.labels(route).observe(time.perf_counter() - g.started)
        return response

    @app.get(METRICS)
    @app.doc(hide=True)
    def metrics() -> Response:
        return Response(generate_latest(registry), content_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Records(Collector):
    """Read from the database at each scrape, since jobs and pulls run in other processes."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def collect(self) -> Iterator[Metric]:
        with self._workspace.database.reading() as session:
            counts, oldest, sources = counts_by_state(session), oldest_queued(session), all_states(session)
        jobs = GaugeMetricFamily("loopwright_jobs", "Jobs that are listed.", labels=["state"])
        for state in ("queued", "running", "done", "failed"):
            jobs.add_metric([state], counts.get(state, 0))
        age = (now() - oldest).total_seconds() if oldest else 0
        samples = CounterMetricFamily(
            "loopwright_samples", "Values that were sent to us.", labels=["outcome"]
        )
        for outcome in ("taken", "unmatched", "malformed"):
            samples.add_metric([outcome], self._workspace.samples[outcome])
        name = "loopwright_source_last_success_timestamp_seconds"
        successes = GaugeMetricFamily(name, "When a source last gave data.", labels=["source"])
        for source in sources:
            successes.add_metric([source.name], source.succeeded_at.timestamp() if source.succeeded_at else 0)
        yield from (jobs, samples, successes)
        yield GaugeMetricFamily(
            "loopwright_queue_age_seconds", "How long the oldest queued job has waited.", age
        )
