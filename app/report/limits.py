"""The network's limits, each in one direction, and how a reader is told of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.market.network import Line, LineSet, Network
from app.market.results import ShadowPrice

# Forward, and in reverse.
_WHERE = {
    "line": ("{start} to {end}", "{end} to {start}"),
    "line_ramp": ("ramp towards {end}, from {start}", "ramp towards {start}, from {end}"),
    "flow_based": ("flow-based, {region}", "flow-based, {region}"),
    "line_set": ("set of lines", "set of lines, in reverse"),
    "line_set_ramp": ("set of lines, ramp up", "set of lines, ramp down"),
    "zone_limit": ("zone's net export", "zone's net import"),
    "zone_ramp": ("zone's net export, ramp up", "zone's net export, ramp down"),
}
_TRIPPED_SHOWN = 4


class Limit(NamedTuple):
    kind: str
    id: str
    is_reverse: bool = False
    region: str | None = None
    contingency: str | None = None

    @classmethod
    def of(cls, shadow: ShadowPrice) -> "Limit":
        return cls(shadow.kind, shadow.id, shadow.price < 0, shadow.region, shadow.contingency)

    @property
    def is_ramp(self) -> bool:
        return self.kind.endswith("_ramp")


class LimitNames:
    def __init__(self, network: Network) -> None:
        self._lines = {line.id: line for line in network.lines}
        self._outages = dict(network.outages)

    def where(self, limit: Limit) -> str:
        words = _WHERE[limit.kind][limit.is_reverse]
        if limit.kind not in ("line", "line_ramp"):
            return words.format(region=limit.region)
        line = self._lines[limit.id]
        if limit.kind == "line" and limit.contingency is None and _is_negative(capacity(line, limit.is_reverse)):
            words = f"least flow {_WHERE['line'][not limit.is_reverse]}"
        return words.format(start=line.from_zone, end=line.to_zone)

    def what_trips(self, limit: Limit) -> str:
        """The contingency with its lines, or nothing for a limit of the intact network."""
        if limit.contingency is None:
            return ""
        tripped = self._outages[limit.contingency]
        return (
            self._listed(tripped) if tripped == [limit.contingency] else f"{limit.contingency}: {self._listed(tripped)}"
        )

    def _listed(self, names: Sequence[str]) -> str:
        lines = [self._lines[name] for name in names[:_TRIPPED_SHOWN]]
        listed = ", ".join(f"{line.id} ({line.from_zone}\N{EN DASH}{line.to_zone})" for line in lines)
        return f"{listed} and {more} more" if (more := len(names) - len(lines)) else listed


def capacity(limited: Line | LineSet, is_reverse: bool) -> float | list[float] | None:
    has_own = is_reverse and limited.reverse_capacity_mw is not None
    return limited.reverse_capacity_mw if has_own else limited.capacity_mw


def _is_negative(capacity_mw: float | list[float] | None) -> bool:
    """Such a capacity forces a flow the other way."""
    return capacity_mw is not None and bool(np.max(capacity_mw) < 0)
