"""Seeded mixed markets that are just large enough for the engine to take another route."""

import math

from tests.engine.support.drawing import Draw

DEAR, SPILT = 400, -55


class SizedDraw(Draw):
    def __init__(self, seed, periods=(6, 8, 12)):
        super().__init__(seed, periods)
        self.is_round = False

    def unit(self):
        """Without the duties that could leave it no schedule, since one of so many units surely would have none."""
        unit = _without(super().unit(), "must_run", "fixed_on")
        return _without(unit, "initial") if isinstance(unit["max_mw"], list) or "shutdown_mw" in unit else unit

    def storage(self):
        return _without(super().storage(), "final_mwh", "min_mwh", "loss_per_h")

    def mixed_market(self, network, units, others):
        """Load everywhere, a few units, and some of every other order. Dear sellers and buyers of a surplus stand in
        many zones, but not in all, so the lines decide what can be balanced."""
        zones = network["zones"]
        shape = self.each_period(lambda: self.uniform(0.5, 1.2))
        size = 35 * (units + others) / len(zones)
        orders = [
            {"type": "load", "id": f"load-{zone}", "zone": zone, "mw": [round(share * each, 1) for each in shape]}
            for zone, share in ((zone, self.uniform(0.3, 1.7) * size) for zone in zones)
        ]
        orders += self._agents(zones, ["unit"], (units, units), inelastic=False)
        orders += self._agents(zones, ["curve", "family", "scalable", "storage"], (others, others), inelastic=False)
        request = {"periods": self.periods, "period_minutes": self.minutes, "network": network, "orders": orders}
        request |= self.some(0.5, unserved_price=DEAR + 50)
        sellers = 0.3 if "unserved_price" in request else 0.9
        for side, price, chance in (("sell", DEAR, sellers), ("buy", SPILT, 0.3)):
            standing = {"type": "curve", "side": side, "steps": [{"mw": round(10 * size) + 100, "price": price}]}
            here = [zone for place, zone in enumerate(zones) if not place or self.chance(chance)]
            orders += [standing | {"id": f"{side}-{zone}", "zone": zone} for zone in here]
        return request | self.some(0.4, spinning_reserve_mw=self.series(0, 20))

    def mesh(self, lines):
        """A connected grid of so many lines with a reactance, most of them with a limit that can bind."""
        zones = [f"z{number}" for number in range(round(lines / self.uniform(1.4, 2.1)))]
        ends = [(zone, self.choice(zones[max(0, at - 6) : at])) for at, zone in enumerate(zones) if at]
        ends += [self.sample(zones, 2) for _ in range(lines - len(ends))]
        return {"zones": zones, "lines": [self._grid_line(f"l{number}", *pair) for number, pair in enumerate(ends)]}

    def _grid_line(self, name, start, end):
        line = {"id": name, "from": start, "to": end, "reactance": round(self.uniform(0.02, 0.4), 3)}
        line |= self.some(0.9, capacity_mw=self.number(20, 110))
        return line | self.some(0.03, overflow_price=self.number(30, 300))


def _without(order, *fields):
    return {name: value for name, value in order.items() if name not in fields}


def many_flows(seed, line_periods):
    """A congested grid whose lines times periods just exceed this."""
    draw = SizedDraw(seed)
    return draw.mixed_market(draw.mesh(line_periods // draw.periods + draw.randint(1, 12)), units=16, others=8)


def many_emergencies(seed, limits):
    """A congested grid with few flows, whose limits after contingencies just exceed this."""
    draw = SizedDraw(seed)
    network = draw.mesh(math.ceil(1.25 * math.sqrt(limits / draw.periods)))
    return draw.mixed_market(network | {"contingencies": "all"}, units=8, others=4)


def many_units(seed, units):
    """Three zones in a row, with so many units."""
    draw = SizedDraw(seed)
    lines = [{"id": pair, "from": pair[0], "to": pair[1], "capacity_mw": draw.number(20, 200)} for pair in ("AB", "BC")]
    return draw.mixed_market({"zones": list("ABC"), "lines": lines}, units=units, others=6)


def many_switches(seed, switches):
    """One zone, with units whose periods just exceed this in all."""
    draw = SizedDraw(seed)
    return draw.mixed_market({"zones": ["A"]}, units=switches // draw.periods + 1, others=3)
