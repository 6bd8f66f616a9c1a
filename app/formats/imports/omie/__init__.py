"""One day of the Iberian day-ahead market, from the files that its exchange, OMIE, publishes."""

from datetime import date

from app.formats.imports.draft import Draft
from app.formats.imports.omie.borders import add_borders, read_capacities
from app.formats.imports.omie.day import settle_periods
from app.formats.imports.omie.files import day_files
from app.formats.imports.omie.offers import Offer, read_offers
from app.formats.imports.omie.orders import add_orders
from app.formats.imports.omie.prices import published_prices, read_prices

# The coupled auction's floor and cap in EUR/MWh, by their first day of delivery. The files do not state them.
_PRICE_LIMITS = {date.min: (-500.0, 4000.0), date(2026, 5, 29): (-600.0, 4000.0)}


def read_omie(raw: bytes, draft: Draft) -> None:
    files = day_files(raw, draft)
    offers = read_offers(files.offers, files.rows, draft)
    capacities = read_capacities(files.capacities, files.day) if files.capacities else None
    prices = read_prices(files.prices, files.day) if files.prices else None

    last_offered = max(row.period for offer in offers for row in offer.rows)
    # Capacities may be by the quarter-hour on a day that is traded in hours, so those say nothing of its periods.
    published = [*(prices.periods if prices else ()), *(capacities.hours if capacities else ())]
    periods = settle_periods(files.day, last_offered, max(published, default=0), draft)

    draft.request |= {"name": f"Iberia {files.day}", "currency": "EUR"}
    _set_price_limits(files.day, offers, draft)
    add_orders(offers, periods, draft)
    add_borders(capacities, periods, draft)
    if prices is not None:
        draft.prices.append(published_prices(prices, periods))


def _set_price_limits(day: date, offers: list[Offer], draft: Draft) -> None:
    """The auction moves its limits when prices come near them, so an offer beyond one shows that it has moved."""
    offered = {row.price for offer in offers for row in offer.rows}
    lowest, highest = _PRICE_LIMITS[max(first for first in _PRICE_LIMITS if first <= day)]
    floor, cap = min(lowest, *offered), max(highest, *offered)
    for offer in offers if (floor, cap) != (lowest, highest) else ():
        if not all(lowest <= row.price <= highest for row in offer.rows):
            draft.warn(f"the price limits are widened to {floor:g} and {cap:g} EUR/MWh, to hold these offers", offer.id)
    draft.request |= {"price_floor": floor, "price_cap": cap}
