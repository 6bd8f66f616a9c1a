"""From OMIE's offers to orders. An offer's steps are one curve or scalable order, and each of its blocks a block."""

from collections import defaultdict
from collections.abc import Callable

from app.formats.imports.cutting import SHORTENED
from app.formats.imports.draft import Draft, Json
from app.formats.imports.omie.offers import Offer, Row
from app.formats.imports.omie.text import Line
from app.market.errors import Fault, pointer

# Far finer than the files' 0.1 MW, and coarser than the error in a sum of floats.
_MW_DIGITS = 6


def add_orders(offers: list[Offer], periods: int, draft: Draft) -> None:
    """Rows after the day's last period are void: an offer that stands from day to day has rows for the longest day."""
    for offer in offers:
        if _is_shortened(offer, periods, draft.part.in_file):
            draft.warn(SHORTENED, offer.id)
        blocks = _grouped([row for row in offer.rows if row.period <= periods], lambda row: row.block)
        _warn_of_stray_terms(offer, draft)
        if steps := blocks.pop(0, None):
            _add(_stepped_order(offer, steps, draft), offer, offer.line, draft)
        for rows in blocks.values():
            if any(row.mw for row in rows):
                _add(_block(offer, rows, periods), offer, rows[0].line, draft)


def _is_shortened(offer: Offer, periods: int, in_day: int) -> bool:
    """Whether a block of it, or its steps as a scalable order, lose the periods after those that are read."""
    is_scalable = offer.fixed_term or any(row.min_mw for row in offer.rows if not row.block)
    as_one = [row for row in offer.rows if row.mw and (row.block or is_scalable)]
    kept = {row.block for row in as_one if row.period <= periods}
    return any(row.block in kept for row in as_one if periods < row.period <= in_day)


def _add(order: Json, offer: Offer, line: Line, draft: Draft) -> None:
    draft.hold_orders(len(draft.orders) + 1)
    draft.origins[pointer("orders", len(draft.orders))] = Fault("", line.place)
    draft.orders.append(order | {"zone": offer.zone, "side": offer.side, "participant": offer.unit or None})


def _stepped_order(offer: Offer, rows: list[Row], draft: Draft) -> Json:
    by_period = _grouped(rows, lambda row: row.period)
    steps = [step for period in sorted(by_period) for step in _steps(offer, by_period[period])]
    if not offer.fixed_term and not any(row.min_mw for row in rows):
        return {"type": "curve", "id": offer.id, "steps": steps}
    if offer.fixed_term and offer.side == "buy":
        draft.warn("a buyer's fixed term is a cost here, where the exchange adds it to welfare", offer.id)
    return {"type": "scalable", "id": offer.id, "steps": steps, "fixed_cost": offer.fixed_term}


def _steps(offer: Offer, rows: list[Row]) -> list[Json]:
    """Of one period. Its minimum is met in merit order: from a seller's cheapest step, or a buyer's dearest."""
    unmet = _minimum(rows)
    steps = []
    for row in sorted(rows, key=lambda row: row.price, reverse=offer.side == "buy"):
        step = {"period": row.period, "mw": row.mw, "price": row.price}
        if unmet:
            step["min_mw"] = min(unmet, row.mw)
            unmet = round(unmet - step["min_mw"], _MW_DIGITS)
        steps.append(step)
    return steps


def _minimum(rows: list[Row]) -> float:
    first, *others = [row for row in rows if row.min_mw] or rows[:1]
    for row in others:
        if row.min_mw != first.min_mw:
            raise row.line.refusal(f"the period has another minimum volume on line {first.line.number}")
    offered = round(sum(row.mw for row in rows), _MW_DIGITS)
    if first.min_mw > offered:
        raise first.line.refusal(f"the minimum volume, {first.min_mw:g} MW, is above the period's {offered:g} MW")
    return first.min_mw


def _block(offer: Offer, rows: list[Row], periods: int) -> Json:
    first = rows[0]
    mw = [0.0] * periods
    for row in rows:
        if (row.price, row.min_ratio, row.group) != (first.price, first.min_ratio, first.group):
            terms = "price, minimum ratio and exclusive group"
            raise row.line.refusal(f"a block has one {terms}, but this row differs from line {first.line.number}")
        mw[row.period - 1] += row.mw
    return {
        "type": "block",
        "id": f"{offer.id}-b{first.block}",
        "mw": mw,
        "price": first.price,
        "min_acceptance": first.min_ratio,
        "exclusive_group": f"{offer.id}-g{first.group}" if first.group else None,
    }


def _warn_of_stray_terms(offer: Offer, draft: Draft) -> None:
    if any(row.block and row.min_mw for row in offer.rows):
        draft.warn("a minimum volume is for steps, and is left out of these offers' blocks", offer.id)
    if any(not row.block and (row.group or row.min_ratio) for row in offer.rows):
        draft.warn("a group or a minimum ratio is for blocks, and is left out of these offers' steps", offer.id)
    if offer.fixed_term and all(row.block for row in offer.rows):
        draft.warn("a fixed term is for steps, and is left out of these offers, which have only blocks", offer.id)


def _grouped(rows: list[Row], key: Callable[[Row], int]) -> dict[int, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups
