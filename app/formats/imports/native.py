"""The service's own JSON where any file may stand, with those of the import's options that make sense for it."""

from typing import assert_never

from app.formats.decoding import refusal
from app.formats.imports.cutting import part_asked
from app.formats.imports.detection import NativeRequest
from app.formats.imports.draft import for_any_length
from app.formats.imports.imported import Imported, imported
from app.formats.imports.options import ImportOptions, time_zone
from app.market.auction import Auction
from app.market.limits import Limits
from app.market.orders import Block, Curve, Load, Order, Scalable, Storage, Unit, traded_reserve
from app.market.parsing import parse_auction, refuse_any

NOT_FOR_NATIVE = ("period_minutes", "decimal_mark", "date", "commit", "mapping")


def read_native(request: NativeRequest, options: ImportOptions, limits: Limits) -> Imported:
    for option in NOT_FOR_NATIVE:
        if getattr(options, option) is not None:
            raise refusal(f"{option} is for imported files, and this is a native request")
    if options.timezone is not None:
        time_zone(options.timezone)
    data = request.data
    if isinstance(data, dict):
        data = data | options.model_dump(include={"start", "currency"}, exclude_none=True)
    auction = parse_auction(data, for_any_length(limits) if options.first or options.periods else limits)
    part = part_asked(options, auction.periods, auction.start, auction.period_minutes, options.timezone, "periods")
    refuse_any(limits.exceeded("max_periods", len(part.kept), "periods", "periods"))
    warnings = [*request.warnings, *part.warnings]
    if not options.reserves and (auction.spinning_reserve_mw is not None or auction.reserves):
        auction = _without_reserves(auction)
        warnings.append("the reserves are left out, as asked")
    return imported(auction, warnings, [], options.timezone, part)


def _without_reserves(auction: Auction) -> Auction:
    """Energy alone: no requirement, no offer of reserve, and no curve that trades it."""
    orders = [_without_offers(order) for order in auction.orders if traded_reserve(order) is None]
    if not orders:
        raise refusal("without the reserves there is no order, since every one trades a reserve")
    return auction.model_copy(update={"spinning_reserve_mw": None, "reserves": [], "orders": orders})


def _without_offers(order: Order) -> Order:
    match order:
        case Unit() | Storage():
            return order.model_copy(update={"reserve_offers": None})
        case Load() | Curve() | Block() | Scalable():
            return order
        case _:
            assert_never(order)
