"""Prometheus metrics: this process's requests, and the whole deployment's jobs."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from app.store.tallies import Figures

OUTCOMES = ("succeeded", "infeasible", "time_limit", "internal", "follows", "cancelled", "retried", "handed_back")

_PROCESS = CollectorRegistry()
ProcessCollector(registry=_PROCESS)
REQUEST_SECONDS = Histogram(
    "hullprice_request_seconds", "Time to answer a request, in this process.", ["route", "status"], registry=_PROCESS
)


class _Deployment(Collector):
    def __init__(self, figures: Figures | None, workers: int) -> None:
        self._figures, self._workers = figures, workers

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        yield GaugeMetricFamily("hullprice_database_up", "1 if the database answered.", figures is not None)
        if figures is None:
            return
        (queued, queued_s), (running, running_s) = figures.active["queued"], figures.active["running"]
        yield GaugeMetricFamily("hullprice_workers", "Workers that are alive.", self._workers)
        yield GaugeMetricFamily("hullprice_queue_depth", "Jobs that wait for a worker.", queued)
        following, _ = figures.active["following"]
        yield GaugeMetricFamily("hullprice_following_jobs", "Jobs that wait for another auction.", following)
        yield GaugeMetricFamily("hullprice_running_jobs", "Jobs that are running.", running)
        yield GaugeMetricFamily("hullprice_oldest_queued_job_age_seconds", "Since it was queued.", queued_s)
        yield GaugeMetricFamily("hullprice_oldest_running_job_age_seconds", "Since it was queued.", running_s)
        outcomes = CounterMetricFamily("hullprice_jobs", "How jobs and their attempts ended.", labels=["outcome"])
        for outcome in OUTCOMES:
            outcomes.add_metric([outcome], figures.outcomes.get(outcome, 0))
        yield outcomes
        stages = SummaryMetricFamily("hullprice_stage_seconds", "Time that jobs spent by stage.", labels=["stage"])
        for stage, (times, seconds) in figures.stages.items():
            stages.add_metric([stage], times, seconds)
        yield stages


def exposition(figures: Figures | None, workers: int = 0) -> bytes:
    """`figures` is None while the database is away."""
    return generate_latest(_Deployment(figures, workers)) + generate_latest(_PROCESS)
