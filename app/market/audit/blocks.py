"""Blocks: one ratio for the whole profile, links and exclusive groups."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from app.market.auction import Auction
from app.market.audit.common import POWER_TOLERANCE_MW, RATIO_TOLERANCE, excesses, scheduled, table, wrong_cost
from app.market.fields import highest
from app.market.orders import Block
from app.market.results import Allocation

# The noise that a ratio may have must not come to more than this, as it would on a block of 1e9 MW.
_MOST_RATIO_NOISE_MW = 0.01


def block_violations(auction: Auction, allocation: Allocation) -> Iterator[str]:
    pairs = scheduled(auction, allocation, Block)
    if not pairs:
        return
    blocks = [block for block, _ in pairs]
    ratios = {block.id: schedule.acceptance or 0.0 for block, schedule in pairs}
    due = table((block.mw for block in blocks), auction.periods)
    due *= np.array([[ratios[block.id] * (1 if block.side == "sell" else -1)] for block in blocks])
    injection = np.array([schedule.injection_mw for _, schedule in pairs])
    subjects = [f"order {block.id!r}" for block in blocks]
    yield from excesses(subjects, np.abs(injection - due), due, "its injection differs from its accepted profile")
    for (block, schedule), mwh in zip(pairs, due.sum(axis=1) * auction.hours, strict=True):
        yield from _ratio(block, bool(schedule.active), ratios)
        slack = POWER_TOLERANCE_MW * abs(block.price) * auction.hours * auction.periods
        yield from wrong_cost(schedule, block.price * mwh, slack)
    for group, total in overfull_groups(blocks, ratios):
        yield f"exclusive group {group!r}: its blocks' acceptances sum to {total:.8g}, above 1"


def overfull_groups(blocks: Iterable[Block], ratios: Mapping[str, float]) -> list[tuple[str, float]]:
    totals: dict[str, float] = defaultdict(float)
    for block in blocks:
        if block.exclusive_group is not None:
            totals[block.exclusive_group] += ratios[block.id]
    return [(group, total) for group, total in totals.items() if total > 1 + RATIO_TOLERANCE]


def _ratio(block: Block, active: bool, ratios: Mapping[str, float]) -> Iterator[str]:
    ratio = ratios[block.id]
    tolerance = min(RATIO_TOLERANCE, _MOST_RATIO_NOISE_MW / max(highest(block.mw), 1.0))
    if active and not block.min_acceptance - tolerance <= ratio <= 1 + tolerance:
        yield f"order {block.id!r}: it is active at an acceptance of {ratio:.8g}, outside {block.min_acceptance:g} to 1"
    if not active and abs(ratio) > tolerance:
        yield f"order {block.id!r}: it is inactive, yet has an acceptance of {ratio:.8g}"
    for parent in block.parents:
        if ratio > ratios[parent] + tolerance:
            excess = ratio - ratios[parent]
            yield f"order {block.id!r}: its acceptance exceeds that of its parent {parent!r} by {excess:.6g}"
