"""Blocks joined by links and exclusive groups, which act as one agent."""

from collections import defaultdict
from collections.abc import Sequence

from app.market.orders import Block, Order


def families(blocks: Sequence[Block]) -> list[list[int]]:
    """The positions in `blocks` of each family's members, families and members in the order of the request."""
    position = {block.id: index for index, block in enumerate(blocks)}
    leader = list(range(len(blocks)))
    first_in_group: dict[str, int] = {}

    def find(index: int) -> int:
        while leader[index] != index:
            leader[index] = leader[leader[index]]
            index = leader[index]
        return index

    for index, block in enumerate(blocks):
        relatives = [position[parent] for parent in block.parents if parent in position]
        if block.exclusive_group is not None:
            relatives.append(first_in_group.setdefault(block.exclusive_group, index))
        for relative in relatives:
            leader[find(index)] = find(relative)
    members = defaultdict(list)
    for index in range(len(blocks)):
        members[find(index)].append(index)
    return list(members.values())


def order_families(orders: Sequence[Order]) -> list[list[int]]:
    """The same for the families of several blocks, by their positions among all the orders."""
    blocks = {position: order for position, order in enumerate(orders) if isinstance(order, Block)}
    positions = list(blocks)
    return [[positions[member] for member in family] for family in families(list(blocks.values())) if family[1:]]


def overfull_group(block: Block, by_id: dict[str, Block]) -> str | None:
    """The exclusive group, if any, that accepting `block` and the ancestors it needs must take above 1."""
    least = {block.id: block.min_acceptance}
    waiting = [block]
    while waiting:
        child = waiting.pop()
        for parent in (by_id[name] for name in child.parents if name in by_id):
            needed = max(least[child.id], parent.min_acceptance)
            if needed > least.get(parent.id, -1.0):
                least[parent.id] = needed
                waiting.append(parent)
    filled: dict[str | None, float] = defaultdict(float)
    for name, ratio in least.items():
        filled[by_id[name].exclusive_group] += ratio
    return next((group for group, total in filled.items() if group is not None and total > 1 + 1e-9), None)
