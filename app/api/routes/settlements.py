"""Who is paid what under a rule, and why."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from app.api.access import Owner
from app.api.context import Service
from app.api.filters import Agents, Participants
from app.api.paging import Window, page
from app.api.parameters import AuctionId, RuleName
from app.api.problems import documented
from app.api.schemas import ParticipantPage, SettlementPage
from app.store.models import AgentSchedules
from app.store.settlements import FIGURES, read_agents, read_participants, read_schedules

router = APIRouter(tags=["results"], responses=documented(409))


def _sort(*columns: str) -> Any:
    meaning = f"One of {', '.join(columns)}; `-loc` is descending. By default, the order of the request."
    return Query(pattern=f"^-?({'|'.join(columns)})$", description=meaning)


@router.get("/v1/auctions/{id}/pricings/{rule}/agents")
def list_agents(
    service: Service,
    owner: Owner,
    auction_id: AuctionId,
    rule: RuleName,
    window: Window,
    sort: Annotated[str | None, _sort("id", *FIGURES)] = None,
    agents: Agents = None,
    participants: Participants = None,
) -> SettlementPage:
    """Each agent's settlement, the network's too."""
    with service.reading(owner, auction_id) as connection:
        found = read_agents(connection, auction_id, rule, sort, window, agents, participants)
    return SettlementPage(**page(found, window))


@router.get("/v1/auctions/{id}/pricings/{rule}/participants")
def list_participants(
    service: Service,
    owner: Owner,
    auction_id: AuctionId,
    rule: RuleName,
    window: Window,
    sort: Annotated[str | None, _sort("participant", *FIGURES)] = None,
    participants: Participants = None,
) -> ParticipantPage:
    """The settlement summed by the orders' `participant`."""
    with service.reading(owner, auction_id) as connection:
        found = read_participants(connection, auction_id, rule, sort, window, participants)
    return ParticipantPage(**page(found, window))


@router.get("/v1/auctions/{id}/pricings/{rule}/schedules", response_model_exclude_none=True)
def get_schedules(
    service: Service,
    owner: Owner,
    auction_id: AuctionId,
    rule: RuleName,
    agent: Annotated[str, Query(min_length=1, max_length=200, pattern=r"^[^\x00]*$", description="The agent's id.")],
) -> AgentSchedules:
    """An agent's cleared schedule beside the one that it would have chosen at these prices."""
    with service.reading(owner, auction_id) as connection:
        return read_schedules(connection, auction_id, rule, agent)
