"""Seeded random markets with every kind of order and network.

Half of them have round figures only, which makes ties, limits that just meet and prices that nothing pins.
"""

import random
from itertools import accumulate, pairwise

from tests.engine.support.choices import Horizon, cost_points
from tests.engine.support.networks import network

KINDS = ("unit", "curve", "family", "scalable", "storage")
PRICE_RANGE = (-40, 200)


class Draw(random.Random):
    def __init__(self, seed, periods=(1, 2, 3, 3, 4, 4)):
        super().__init__(seed)
        self.periods = self.choice(periods)
        self.minutes = self.choice([60, 60, 60, 30, 15, 20, 120])
        self.hours = self.minutes / 60
        self.is_round = self.chance(0.5)
        self.varies = self.chance(0.6)
        """Whether units, stores and steps may have series, outages and the like."""

    def chance(self, probability):
        return self.random() < probability

    def number(self, low, high):
        if self.is_round:
            return min(high, max(low, 10 * round(self.uniform(low, high) / 10)))
        return min(high, max(low, round(self.uniform(low, high), 2)))

    def price(self):
        return self.number(-30, 0) if self.chance(0.1) else self.number(10, 100)

    def series(self, low, high):
        return self.number(low, high) if self.chance(0.3) else [self.number(low, high) for _ in range(self.periods)]

    def each_period(self, draw):
        return [draw() for _ in range(self.periods)]

    def some(self, probability, **fields):
        return {name: value for name, value in fields.items() if self.chance(probability)}

    def ramp(self):
        return (0 if self.chance(0.12) else self.number(10, 50)) / self.hours

    def duration(self, longest):
        return self.choice([self.randint(0, longest), self.randint(0, longest), self.uniform(0, longest)]) * self.hours

    def unit(self):
        least = 0 if self.chance(0.3) else self.number(10, 50)
        most = least if self.chance(0.1) else least + self.number(10, 80)
        longest = max(2, self.periods * 2 // 3 + 1)

        def output():
            return self.choice([least, most, self.number(least, most), self.number(least, most)])

        unit = {"type": "unit", "min_mw": least, "max_mw": most, **self._running_cost(least, most)}
        if self.chance(0.4):
            rests = sorted(self.duration(longest + 1) for _ in range(self.randint(1, 3)))
            costs = accumulate(self.number(0, 200) for _ in rests)
            unit["startup_cost"] = [{"hours_off": off, "cost": cost} for off, cost in zip(rests, costs, strict=True)]
        elif self.chance(0.5):
            unit["startup_cost"] = self.number(0, 600)
        unit |= self.some(0.55, ramp_up_mw_per_h=self.ramp(), ramp_down_mw_per_h=self.ramp())
        unit |= self.some(0.45, startup_mw=output(), shutdown_mw=output())
        unit |= self.some(0.45, min_up_h=self.duration(longest), min_down_h=self.duration(longest))
        unit |= self.some(0.08, must_run=True)
        if self.chance(0.45):
            unit["initial"] = {"on": True, **self.some(0.65, hours=self.duration(longest), mw=output())}
        elif self.chance(0.6):
            unit["initial"] = {"on": False, "hours": self.duration(longest)}
        return unit | self._variations(unit) if self.varies and self.chance(0.7) else unit

    def _variations(self, unit):
        """A cost curve stays as wide as it was, so a narrower range cuts it."""
        least, most, varied = unit["min_mw"], unit["max_mw"], {}
        floor = least if "cost_curve" in unit else 0

        def limits():
            if self.chance(0.1):
                return floor, floor
            return (least, most) if self.chance(0.4) else sorted(self.number(floor, most) for _ in range(2))

        def switching_limit(lows, highs):
            """It may be below the minimum, but not in every period."""
            mw = [
                self.choice([low, high, self.number(low, high), low / 2]) for low, high in zip(lows, highs, strict=True)
            ]
            t = self.randrange(self.periods)
            return [*mw[:t], max(mw[t], lows[t]), *mw[t + 1 :]]

        lows, highs = [least] * self.periods, [most] * self.periods
        if self.chance(0.65):
            lows, highs = map(list, zip(*self.each_period(limits), strict=True))
            varied |= {"min_mw": lows, "max_mw": highs}
        for name in ("startup_mw", "shutdown_mw"):
            if name in unit and (unit[name] < min(lows) or self.chance(0.6)):
                varied[name] = switching_limit(lows, highs)
        if "cost_curve" not in unit:
            varied |= self.some(0.5, marginal_cost=self.each_period(self.price), no_load_cost_per_h=self.series(0, 500))
        elif self.chance(0.5):
            varied["cost_curve"] = self._stretched(unit["cost_curve"])
        states = self.each_period(lambda: self.choice([None, None, None, None, True, False]))
        varied |= self.some(0.3, fixed_on=states, shutdown_cost=self.number(0, 400))
        varied |= self.some(0.1, fast_start=self.chance(0.5))
        if unit.get("initial", {}).get("on") and self.chance(0.3):
            varied["initial"] = unit["initial"] | {"mw": self.number(0, most + 30)}
        return varied

    def _stretched(self, points):
        """In each period its costs are scaled, and it is drawn out from its first point."""
        first, fuel = points[0]["mw"], self.each_period(lambda: self.choice([0.5, 1, 1, 2]))
        stretch = self.each_period(lambda: self.choice([1, 1, 2]))
        return [
            {
                "mw": [point["mw"] + (point["mw"] - first) * (factor - 1) for factor in stretch],
                "cost_per_h": [point["cost_per_h"] * factor for factor in fuel],
            }
            for point in points
        ]

    def reserves(self, zones, counts):
        reserves = [{"id": f"reserve-{number}", "mw": self.series(0, 15)} for number in range(self.choice(counts))]
        for reserve in reserves:
            reserve |= self.choice([{}, {"direction": "down"}, {"within_ramp": True}])
            reserve |= self.some(0.3, zones=self.sample(zones, self.randint(1, len(zones))))
        return reserves

    def reserve_offers(self, zone, reserves):
        if not reserves or self.chance(0.3):
            return {}
        offers = [
            {"reserve": reserve["id"], **self.some(0.6, price=self.series(-10, 20), max_mw=self.series(0, 30))}
            for reserve in reserves
            if zone in reserve.get("zones", [zone]) and self.chance(0.8)
        ]
        self.shuffle(offers)
        return {"reserve_offers": offers}

    def _running_cost(self, least, most):
        fixed = self.choice([0, 0, self.number(0, 800), self.number(0, 800), self.number(-100, 800)])
        if self.chance(0.5):
            return {"marginal_cost": self.price(), "no_load_cost_per_h": fixed}
        edges = sorted({least, most, *(self.number(least, most) for _ in range(self.randint(0, 2)))})
        points = [{"mw": least, "cost_per_h": fixed + least * self.price()}]
        for mw, slope in zip(edges[1:], sorted(self.price() for _ in edges[1:]), strict=True):
            points.append({"mw": mw, "cost_per_h": points[-1]["cost_per_h"] + slope * (mw - points[-1]["mw"])})
        return {"cost_curve": points}

    def _steps(self, forced):
        steps = []
        for period in range(1, self.periods + 1):
            for _ in range(self.choice([0, 1, 1, 1, 2, 2])):
                mw = self.number(0, 60)
                steps.append({"period": period, "mw": mw, "price": self.price()})
                steps[-1] |= self.some(forced, min_mw=self.number(0, mw))
        if self.varies and self.chance(0.4):
            standing = {"mw": self.series(10, 60), "price": self.choice([self.price(), self.each_period(self.price)])}
            steps.append(standing | self.some(forced, min_mw=self.series(0, 10)))
        self.shuffle(steps)
        return steps

    def curve(self, side):
        return {"type": "curve", "side": side, "steps": self._steps(self.choice([0, 0, 0.4]))}

    def scalable(self, side):
        order = {"type": "scalable", "side": side, "steps": self._steps(self.choice([0, 0.6]))}
        order |= self.some(0.7, fixed_cost=self.number(0, 600))
        return order | self.some(0.5, ramp_up_mw_per_h=self.ramp(), ramp_down_mw_per_h=self.ramp())

    def storage(self):
        capacity = self.number(0, 80)
        order = {"type": "storage", "charge_mw": self.number(0, 40), "discharge_mw": self.number(0, 40)}
        order |= self.some(0.5, charge_efficiency=0.8, discharge_efficiency=0.9)
        order |= self.some(0.5, initial_mwh=self.number(0, capacity), final_mwh=self.number(0, capacity))
        order["capacity_mwh"] = capacity
        if self.varies:
            order |= self.some(0.4, charge_mw=self.series(0, 40), discharge_mw=self.series(0, 40))
            order |= self.some(0.4, capacity_mwh=self.series(capacity, 90), min_mwh=self.series(0, capacity / 2))
            order |= self.some(0.4, charge_cost=self.series(-10, 20), discharge_cost=self.series(0, 20))
            order |= self.some(0.4, inflow_mw=self.series(0, 40), loss_per_h=self.choice([0.1, 0.1, 0.5, 1]))
        return order

    def family(self, name, side, zones):
        shape = self.choice(["single", "single", "linked", "looped", "grouped", "mixed", "mixed"])
        size = {"single": 1, "looped": 2, "mixed": self.randint(3, 4)}.get(shape) or self.randint(2, 3)
        home, usual_side = self.choice(zones), side()
        blocks = [
            {
                "type": "block",
                "id": f"{name}-{number}",
                "zone": home if self.chance(0.7) else self.choice(zones),
                "side": usual_side if self.chance(0.85) else side(),
                "mw": self.series(0, 60),
                "price": self.price(),
                **self.some(0.5, min_acceptance=self.choice([0, 0.2, 0.5, 0.5, 0.6, 0.8])),
            }
            for number in range(size)
        ]
        ids = [block["id"] for block in blocks]
        if shape in ("linked", "looped"):
            for place, block in enumerate(blocks[1:], 1):
                block["parents"] = self.sample(ids[:place], self.randint(1, place))
        if shape == "looped":
            blocks[0]["parents"] = [ids[1]]
        for block in {"grouped": blocks, "mixed": blocks[:2]}.get(shape, []):
            block["exclusive_group"] = name
        if shape == "mixed":
            for block in blocks[2:]:
                block["parents"] = [self.choice(ids[:2])]
            if self.chance(0.6):
                # A child of both rivals holds each to a half, which gives the relaxation fractional vertices.
                blocks[2]["parents"] = ids[:2]
                for block in blocks[:3]:
                    block["min_acceptance"] = self.choice([0, 0.3, 0.5])
        self.shuffle(blocks)
        return blocks

    def market(self, kinds=KINDS, agents=(3, 7), inelastic=False, backstop=0.75, reserves=0.4, meshed=False):
        """With `inelastic`, nothing but the loads takes energy: no buyer, no storage and no losses."""
        zones = list("ABCDE"[: self.choice([2, 3, 3, 4, 4, 5] if meshed else [1, 1, 2, 2, 3, 3, 4])])
        orders = self._agents(zones, [kind for kind in kinds if not inelastic or kind != "storage"], agents, inelastic)
        size = 10 * agents[1] / len(zones)
        for zone in zones:
            if inelastic or self.chance(0.75):
                mw = self.series(-10 if self.chance(0.15) and not inelastic else 0, round(size * 1.5))
                orders.append({"type": "load", "id": f"load-{zone}", "zone": zone, "mw": mw})
            for side, price in zip(("buy", "sell"), PRICE_RANGE, strict=True):
                if self.chance(backstop) and not (inelastic and side == "buy"):
                    steps = [{"period": t + 1, "mw": round(3 * size), "price": price} for t in range(self.periods)]
                    orders.append({"type": "curve", "id": f"{side}-{zone}", "zone": zone, "side": side, "steps": steps})
        request = {"periods": self.periods, "period_minutes": self.minutes, "orders": orders}
        request["network"] = network(self, zones, inelastic, meshed) if len(zones) > 1 else {"zones": zones}
        if any(order["type"] == "unit" for order in orders):
            request |= self.some(0.35, spinning_reserve_mw=self.series(0, 20))
        if self.chance(reserves):
            request["reserves"] = self._traded_reserves(orders, zones, inelastic)
        request |= self.some(0.25, unserved_price=self.series(60, PRICE_RANGE[1]))
        if self.chance(0.35):
            request |= self.some(0.8, **_tightest_limits(request))
        return request | {"options": {"mip_gap": 0}}

    def _traded_reserves(self, orders, zones, inelastic):
        """It gives the orders their offers, and adds curves. Twins keep the same offers."""
        reserves, offers = self.reserves(zones, [1, 2, 3]), {}
        for order in (order for order in orders if order["type"] in ("unit", "storage")):
            offers = offers if "twin" in order["id"] else self.reserve_offers(order["zone"], reserves)
            order |= offers
        for reserve in reserves:
            reserve |= self.some(0.6, shortfall_price=self.series(10, 150))
            if self.chance(0.4):
                curve = self.curve("sell" if inelastic or self.chance(0.6) else "buy")
                zone = self.choice(reserve.get("zones", zones))
                orders.append(curve | {"id": f"curve-{reserve['id']}", "zone": zone, "reserve": reserve["id"]})
        return reserves

    def _agents(self, zones, kinds, count, inelastic):
        def side():
            return "sell" if inelastic or self.chance(0.6) else "buy"

        makers = {"unit": self.unit, "storage": self.storage}
        makers |= {"curve": lambda: self.curve(side()), "scalable": lambda: self.scalable(side())}
        orders = []
        for number in range(self.randint(*count)):
            kind = self.choices(kinds, [{"unit": 4, "family": 2}.get(kind, 1) for kind in kinds])[0]
            if kind == "family":
                orders += self.family(f"block-{number}", side, zones)
                continue
            orders.append(makers[kind]() | {"id": f"{kind}-{number}", "zone": self.choice(zones)})
            for twin in range(self.choice([0, 0, 0, 0, 0, 0, 1, 2])):
                orders.append(orders[-1] | {"id": f"{kind}-{number}-twin-{twin}"})
        return orders


def _tightest_limits(request):
    horizon, prices = Horizon(request), [0, 10]
    for t in horizon.periods:
        prices.append(horizon.at(t, request, "unserved_price"))
        for order in request["orders"]:
            prices += [horizon.at(t, part, "price") for part in [order, *order.get("steps", [])]]
            prices.append(horizon.at(t, order, "marginal_cost"))
            points = cost_points(order, t, horizon) if "cost_curve" in order else []
            prices += [round((right[1] - left[1]) / (right[0] - left[0]), 6) for left, right in pairwise(points)]
    return {"price_floor": min(prices), "price_cap": max(prices)}
