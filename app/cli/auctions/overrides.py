"""What the flags change in an auction."""

from typing import Any

from app.cli.auctions.flags import AuctionFlags
from app.formats.decoding import refusal
from app.market.auction import ALL_RULES, Auction, Options
from app.market.orders import Curve, Order, Storage, Unit
from app.market.parsing import parse


def check_terms(flags: AuctionFlags) -> None:
    """Apart from any file, so that a fault in a flag is not blamed on it."""
    parse(Options, with_terms({}, flags)["options"])


def with_terms(request: dict[str, Any], flags: AuctionFlags) -> dict[str, Any]:
    """With the options and rules of the flags. Whatever is malformed in the request is left for its parsing."""
    asked = {"mip_gap": flags.mip_gap, "time_limit_s": flags.time_limit, "clearing": flags.clearing}
    asked |= {"prove": flags.prove}
    changes: dict[str, Any] = {}
    if isinstance(options := request.get("options", {}), dict):
        changes["options"] = options | {name: value for name, value in asked.items() if value is not None}
    if flags.rules is not None:
        changes["rules"] = _rules(flags.rules)
    return request | changes


def _rules(listed: str) -> list[str]:
    rules = listed.lower().replace(",", " ").split()
    if rules == ["none"]:
        return []
    for rule in rules:
        if rule not in ALL_RULES:
            raise refusal(f"{rule!r} is not a rule: choose from {', '.join(ALL_RULES)}")
    return rules


def with_warnings(auction: Auction, sentences: list[str]) -> Auction:
    """Kept in the request, they reach a service's state and report too."""
    if not sentences:
        return auction
    return auction.model_copy(update={"import_warnings": [*auction.import_warnings, *sentences]})


def without_reserves(auction: Auction) -> Auction:
    """Energy alone: no requirement, no offer of reserve, and no curve that trades it."""
    if auction.spinning_reserve_mw is None and not auction.reserves:
        return auction
    orders = [_without_offers(order) for order in auction.orders if not (isinstance(order, Curve) and order.reserve)]
    if not orders:
        raise refusal("--no-reserves leaves no order, since every one trades a reserve")
    energy_alone = auction.model_copy(update={"spinning_reserve_mw": None, "reserves": [], "orders": orders})
    return with_warnings(energy_alone, ["the reserves are left out, as asked"])


def _without_offers(order: Order) -> Order:
    return order.model_copy(update={"reserve_offers": None}) if isinstance(order, Unit | Storage) else order
