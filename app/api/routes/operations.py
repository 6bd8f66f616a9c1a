"""Probes and metrics. They need no key, and show nothing of any auction."""

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from app.api.context import Service
from app.api.metrics import exposition
from app.api.problems import documented
from app.api.schemas import Health, Readiness
from app.jobs.queue import live_workers
from app.store.outages import UNAVAILABLE
from app.store.tallies import read_figures

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def get_health() -> Health:
    """Whether this process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(503))
def get_readiness(service: Service) -> Readiness:
    """Whether auctions can be taken and solved. If not, the 503 says why."""
    return Readiness(status="ok", workers=service.readiness.require_ready(service.probe))


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Service) -> PlainTextResponse:
    """For Prometheus."""
    try:
        with service.probe.connect() as connection:
            text = exposition(read_figures(connection), live_workers(connection, service.settings.lease_s))
    except UNAVAILABLE:
        text = exposition(None)
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
