"""Which lines with a reactance are in service together, and which of them cannot trip without splitting the network."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence

from app.market.network import Line


def topologies(lines: Sequence[Line], periods: int) -> list[tuple[list[int], list[int]]]:
    """For each state of the grid: the positions of the lines that tie angles, and its periods, counted from 0."""
    grid = [index for index, line in enumerate(lines) if line.reactance is not None]
    switched = {index: flags for index in grid if (flags := lines[index].in_service) is not None}
    periods_by_outage: dict[frozenset[int], list[int]] = defaultdict(list)
    for period in range(periods):
        periods_by_outage[frozenset(index for index, flags in switched.items() if not flags[period])].append(period)
    return [([index for index in grid if index not in out], when) for out, when in periods_by_outage.items()]


class Loops:
    """The loops of a network, which tell in a few operations whether some lines are all that joins two parts of it.

    Each line outside a spanning forest closes one loop, and draws a random mark for it. A line of the forest bears
    the XOR of the marks of the loops through it. Every loop crosses a cut an even number of times, so lines hold a
    cut exactly when some of their marks cancel. That k other lines' marks do has a chance of 2^(k - bits).
    """

    def __init__(self, lines: Sequence[Line], most_at_once: int) -> None:
        draw, bits = random.Random(0), 128 + most_at_once
        forest = _spanning_forest(lines)
        in_forest = {line.id for line, _, _ in forest}
        self._marks: dict[str, int] = {}
        open_below: dict[str, int] = defaultdict(int)
        for line in lines:
            if line.id not in in_forest:
                mark = self._marks[line.id] = draw.getrandbits(bits)
                open_below[line.from_zone] ^= mark
                open_below[line.to_zone] ^= mark
        for line, parent, child in reversed(forest):
            self._marks[line.id] = open_below[child]
            open_below[parent] ^= open_below[child]

    def is_split_by(self, tripped: Iterable[str]) -> bool:
        """Lines that are not of this network are passed over."""
        independent: list[int] = []
        for mark in (self._marks[name] for name in tripped if name in self._marks):
            for earlier in independent:
                mark = min(mark, mark ^ earlier)
            if mark == 0:
                return True
            independent.append(mark)
        return False


def _spanning_forest(lines: Sequence[Line]) -> list[tuple[Line, str, str]]:
    """(line, parent, child), with each parent reached before its children."""
    neighbours: dict[str, list[tuple[Line, str]]] = defaultdict(list)
    for line in lines:
        neighbours[line.from_zone].append((line, line.to_zone))
        neighbours[line.to_zone].append((line, line.from_zone))
    forest: list[tuple[Line, str, str]] = []
    reached: set[str] = set()
    for root in neighbours:
        waiting = [] if root in reached else [root]
        reached.add(root)
        while waiting:
            parent = waiting.pop()
            for line, child in neighbours[parent]:
                if child not in reached:
                    reached.add(child)
                    forest.append((line, parent, child))
                    waiting.append(child)
    return forest
