"""The network's linear program."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from app.engine.agents.formulation import ABSENT, Formulation, Term, earlier
from app.engine.agents.products import Products
from app.engine.linear.arrays import Floats, Ints, mask_of, or_else
from app.market.network import FlowBasedRegion, Network


@dataclass(frozen=True)
class Limits:
    """Rows that users know by name: one limit to a row of `rows`, a period to a column."""

    kind: str
    ids: list[str]
    rows: Ints
    region: str | None = None


class NetworkModel:
    def __init__(self, model: Formulation, products: Products, network: Network, volume_mw: float) -> None:
        self.products = products
        self.lines, self.regions, self._volume_mw = network.lines, network.flow_based, volume_mw
        self._source = np.array([products.zone_index[line.from_zone] for line in self.lines], dtype=np.int64)
        self._sink = np.array([products.zone_index[line.to_zone] for line in self.lines], dtype=np.int64)
        self._owner = np.zeros((len(self.lines), products.periods), dtype=np.int64)
        self.most, self.least = np.zeros(self._owner.shape), np.zeros(self._owner.shape)
        for index, line in enumerate(self.lines):
            capacity = volume_mw if line.capacity_mw is None else line.capacity_mw
            reverse = capacity if line.reverse_capacity_mw is None else line.reverse_capacity_mw
            self.most[index], self.least[index] = products.series(capacity), -products.series(reverse)
        self.limits: list[Limits] = []
        self._add_flows(model)
        self._add_power_flow(model)
        self._add_ramps(model)
        self.positions = [self._add_region(model, region, index) for index, region in enumerate(self.regions)]

    def _each(self, field: str, default: float = 0.0) -> Floats:
        return np.array([or_else(getattr(line, field), default) for line in self.lines]).reshape(-1, 1)

    def _add_flows(self, model: Formulation) -> None:
        """flow = out - back. Only a line with a loss or a tariff needs `back`; another's `out` takes either sign."""
        kept, toll = 1 - self._each("loss"), self._each("tariff") * self.products.hours
        two_way = (kept < 1) | (toll > 0)
        floor, most = np.where(two_way, 0.0, -np.inf), np.maximum(self.most, self.least)
        self.out = model.variables("out", self._owner, np.maximum(floor, self.least), np.maximum(floor, most), toll)
        self.back = model.variables(
            "back", self._owner, np.maximum(0, -most), np.maximum(0, -self.least), toll, where=two_way
        )
        source, sink = self.products.energy(self._source), self.products.energy(self._sink)
        for flow, sender, receiver in ((self.out, source, sink), (self.back, sink, source)):
            model.supplies(sender, -1.0, flow)
            model.supplies(receiver, kept, flow)

    def _add_power_flow(self, model: Formulation) -> None:
        """flow = (angle[from] - angle[to]) / reactance, with one angle at zero in each island."""
        reactance = self._each("reactance")
        obeys = reactance[:, 0] > 0
        if not obeys.any():
            return
        zones, ends = len(self.products.zones), (self._source[obeys], self._sink[obeys])
        _, island = connected_components(sp.coo_array((np.ones(obeys.sum()), ends), (zones, zones)), directed=False)
        turns = ~mask_of(np.unique(island, return_index=True)[1], zones)
        owner = np.zeros((zones, self.products.periods), dtype=np.int64)
        angle = model.variables("angle", owner, -np.inf, np.inf, where=turns[:, None])
        # Only the ratios of reactances matter, so they are brought to about 1 whatever their unit.
        susceptance = np.median(reactance[obeys]) / np.where(reactance > 0, reactance, np.inf)
        terms: list[Term] = [
            (1, self.out),
            (-1, self.back),
            (-susceptance, angle[self._source]),
            (susceptance, angle[self._sink]),
        ]
        rows = model.constrain("power_flow", self._owner, terms, "=", where=obeys[:, None])
        self.limits.append(Limits("power_flow", [line.id for line in self.lines], rows))

    def _add_ramps(self, model: Formulation) -> None:
        """|flow[t] - flow[t-1]| ≤ ramp, from period 1 if the flow before it is given."""
        ramp, start = self._each("ramp_mw_per_h", np.inf) * self.products.hours, self._each("initial_flow_mw", np.nan)
        first = np.arange(self.products.periods) == 0
        before = np.where(first, start, 0.0)
        applies = np.isfinite(ramp) & np.isfinite(before)
        terms = [(1, self.out), (-1, self.back), (-1, earlier(self.out)), (1, earlier(self.back))]
        for rows in (
            model.constrain("ramp_up", self._owner, terms, "<=", before + ramp, applies),
            model.constrain("ramp_down", self._owner, terms, ">=", before - ramp, applies),
        ):
            self.limits.append(Limits("line_ramp", [line.id for line in self.lines], rows))

    def _add_region(self, model: Formulation, region: FlowBasedRegion, index: int) -> Ints:
        """Σ position = 0 and ptdf · position ≤ ram."""
        periods, limits = self.products.periods, region.constraints
        owner = np.zeros((len(region.zones), periods), dtype=np.int64)
        position = model.variables(f"position_{index}", owner, -self._volume_mw, self._volume_mw)
        zones = np.array([self.products.zone_index[zone] for zone in region.zones])
        model.supplies(self.products.energy(zones), -1.0, position)
        model.constrain(f"closed_{index}", owner[0], [(1, position.T)], "=")

        ids = {name: place for place, name in enumerate(dict.fromkeys(limit.id for limit in limits))}
        spans = [range(periods) if limit.period is None else [limit.period - 1] for limit in limits]
        cells = [(place, period) for place, span in enumerate(spans) for period in span]
        limit, period = np.array(cells, dtype=np.int64).reshape(-1, 2).T
        ptdf = np.array([[each.ptdf.get(zone, 0.0) for zone in region.zones] for each in limits])
        ram = np.array([self.products.series(each.ram_mw) for each in limits]).reshape(-1, periods)
        factors, margin = ptdf.reshape(-1, len(zones))[limit], ram[limit, period]
        # linopy drops a row without terms. Where 0 ≤ ram is false, the positions' sum stands in for that zero.
        empty = np.count_nonzero(factors, axis=1) == 0
        terms = [(factors + empty[:, None], position.T[period])]
        rows = np.full((len(ids), periods), ABSENT)
        named = np.array([ids[each.id] for each in limits], dtype=np.int64)[limit]
        can_bind = ~empty | (margin < 0)
        rows[named, period] = model.constrain(f"ram_{index}", np.zeros_like(limit), terms, "<=", margin, can_bind)
        self.limits.append(Limits("flow_based", list(ids), rows, region.id))
        return position
