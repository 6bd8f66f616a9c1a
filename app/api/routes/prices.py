"""A pricing's prices a few zones at a time, and what they are made of."""

from uuid import UUID

from fastapi import APIRouter

from app.api.access import Owner
from app.api.context import Service, reading_apart
from app.api.filters import ZonesAndPeriods, require_known
from app.api.offload import offload
from app.api.paging import Window, page
from app.api.parameters import AuctionId, RuleName
from app.api.problems import documented
from app.formats.selection import Selection
from app.market.price_parts import EnergyReference
from app.market.results import ResultModel, ShadowPrice
from app.store.reading import read_cleared, read_prices, read_pricing, require_pricing
from app.store.requests import read_terms

router = APIRouter(responses=documented(409))


class ZonePrices(ResultModel):
    zone: str
    price: list[float]


class ZonePriceParts(ZonePrices):
    energy: list[float]
    """The mean price over the zone's island, weighted by what is consumed."""
    congestion: list[float]
    """The rest of the price, which includes what losses and tariffs add."""


class _ZonePage(ResultModel):
    periods: list[int]
    """Those that each series has a value for."""
    next_cursor: str | None
    """Null on the last page."""


class PricePage(_ZonePage):
    items: list[ZonePrices]


class PricePartsPage(_ZonePage):
    items: list[ZonePriceParts]
    shadow_prices: list[ShadowPrice] | None
    """The limits that bind in these periods, the same on every page. Null for a rule that has no shadow prices."""


@router.get("/v1/auctions/{id}/pricings/{rule}/prices")
def list_prices(
    service: Service, owner: Owner, auction_id: AuctionId, rule: RuleName, window: Window, only: ZonesAndPeriods
) -> PricePage:
    """One rule's prices, in pages of zones."""
    with service.reading(owner, auction_id) as connection:
        require_pricing(connection, auction_id, rule)
        terms = read_terms(connection, auction_id)
        require_known(only, terms)
        zones, periods = only.zones(terms)[window], only.periods(terms)
        prices = read_prices(connection, auction_id, rule, zones)
    items = [ZonePrices(zone=zone, price=[prices[zone][period - 1] for period in periods]) for zone in zones]
    return PricePage(periods=periods, **page(items, window))


@router.get("/v1/auctions/{id}/pricings/{rule}/price-parts", responses=documented(413))
async def list_price_parts(
    service: Service, owner: Owner, auction_id: AuctionId, rule: RuleName, window: Window, only: ZonesAndPeriods
) -> PricePartsPage:
    """Each price's energy and congestion parts, in pages of zones, with the limits that bind."""
    return await offload(service, _price_parts, service.settings.dsn, owner, auction_id, rule, window, only)


def _price_parts(url: str, owner: str, auction_id: UUID, rule: str, window: slice, only: Selection) -> PricePartsPage:
    with reading_apart(url, owner, auction_id) as connection:
        pricing = read_pricing(connection, auction_id, rule)
        auction, allocation = read_cleared(connection, auction_id)
    require_known(only, auction)
    zones, periods = only.zones(auction)[window], only.periods(auction)

    parts = EnergyReference(auction, allocation).split(pricing.prices)
    columns = [period - 1 for period in periods]
    figures = {name: getattr(parts, name)[:, columns] for name in ("price", "energy", "congestion")}
    rows = {zone: row for row, zone in enumerate(auction.network.zones)}
    items = [{"zone": zone} | {name: table[rows[zone]].tolist() for name, table in figures.items()} for zone in zones]

    limits = pricing.shadow_prices and [limit for limit in pricing.shadow_prices if limit.period in periods]
    return PricePartsPage(periods=periods, shadow_prices=limits, **page(items, window))
