"""The service's own JSON where any file may stand, with those of the import's options that make sense for it."""

from app.formats.decoding import refusal
from app.formats.imports.detection import NativeRequest
from app.formats.imports.options import ImportOptions
from app.market.auction import Auction
from app.market.limits import Limits
from app.market.orders import Curve, Order, Storage, Unit
from app.market.parsing import parse_auction

NOT_FOR_NATIVE = ("periods", "period_minutes", "decimal_mark", "timezone", "date")


def read_native(request: NativeRequest, options: ImportOptions, limits: Limits) -> Auction:
    for option in NOT_FOR_NATIVE:
        if getattr(options, option) is not None:
            raise refusal(f"{option} is for imported files, and this is a native request")
    data = request.data
    if isinstance(data, dict):
        data = data | options.model_dump(include={"start", "currency"}, exclude_none=True)
    auction = parse_auction(data, limits)
    return _with_warnings(auction if options.reserves else _without_reserves(auction), request.warnings)


def _with_warnings(auction: Auction, sentences: list[str]) -> Auction:
    """Kept in the request, they reach a service's state and report too."""
    if not sentences:
        return auction
    return auction.model_copy(update={"import_warnings": [*auction.import_warnings, *sentences]})


def _without_reserves(auction: Auction) -> Auction:
    """Energy alone: no requirement, no offer of reserve, and no curve that trades it."""
    if auction.spinning_reserve_mw is None and not auction.reserves:
        return auction
    orders = [_without_offers(order) for order in auction.orders if not (isinstance(order, Curve) and order.reserve)]
    if not orders:
        raise refusal("without the reserves there is no order, since every one trades a reserve")
    energy_alone = auction.model_copy(update={"spinning_reserve_mw": None, "reserves": [], "orders": orders})
    return _with_warnings(energy_alone, ["the reserves are left out, as asked"])


def _without_offers(order: Order) -> Order:
    return order.model_copy(update={"reserve_offers": None}) if isinstance(order, Unit | Storage) else order
