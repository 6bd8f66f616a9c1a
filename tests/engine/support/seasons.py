"""Seeded seasons, rolled day by day through the engine, and their days joined again."""

from app.engine.run import collect
from app.market.auction import Auction
from app.market.parsing import parse_season
from app.market.results import Allocation
from app.market.state import begun_in
from tests.engine.support.drawing import Draw


def rolled(season, rules=()):
    """Each day, the request that it was cleared from, and its results. Each request passes through its JSON."""
    calendar, state, days = parse_season({"name": "season", **season}), None, []
    for day in calendar.days:
        auction = calendar.auction_of(day)
        if not day.begins_chain:
            auction, _ = begun_in(auction, state)
        results = collect(Auction.model_validate_json(auction.to_json()), rules=rules)
        state = results.allocation.final_state
        days.append((day, auction, results))
    return days


class SeasonDraw(Draw):
    """Its blocks and scalable orders each keep to one day."""

    def __init__(self, seed):
        super().__init__(seed, periods=(4, 5, 6, 7))
        self.day_periods = self.randint(1, 3)

    def unit(self):
        """A state says neither what reserve a unit held nor what its shut-down limit then was."""
        return {name: value for name, value in super().unit().items() if name != "shutdown_mw"}

    def scalable(self, side):
        """Its ramps end with its window, so it has none."""
        order, day = super().scalable(side), self._some_day()
        steps = [step for step in order["steps"] if step.get("period", 0) - 1 in day]
        return {name: value for name, value in order.items() if not name.startswith("ramp")} | {"steps": steps}

    def family(self, name, side, zones):
        day = self._some_day()
        return [
            block | {"mw": [self.number(10, 60) * (t in day) for t in range(self.periods)]}
            for block in super().family(name, side, zones)
        ]

    def _some_day(self):
        first = self.choice(range(0, self.periods, self.day_periods))
        return range(first, first + self.day_periods)

    def season(self):
        auction = self.market(backstop=1)
        return {"auction": auction, "day_periods": self.day_periods, "look_ahead": self.randint(0, 3)}


def joined(request, days):
    """The days' schedules as one allocation of the long auction. An order trades nothing on a day that lacks it."""
    dumps = [results.allocation.model_dump(exclude_none=True) for *_, results in days]
    lengths = [len(day.periods) for day, *_ in days]
    money = ("welfare", "supply_cost", "demand_value", "network_cost", "shortage_cost")
    whole = {name: sum(dump[name] for dump in dumps) for name in money}
    for name in ("net_export_mw", "net_position_mw", "unserved_mw", "reserve_shortfall_mw"):
        whole[name] = _joined([dump[name] for dump in dumps], lengths)
    network = request.get("network", {})
    for name, parts in (
        ("orders", request["orders"]),
        *((each, network.get(each, [])) for each in ("lines", "line_sets")),
    ):
        by_id = _joined([{row["id"]: row for row in dump[name]} for dump in dumps], lengths)
        whole[name] = [by_id[part["id"]] for part in parts]
    return Allocation(**whole, welfare_bound=whole["welfare"], gap=0, status="given")


def _joined(values, lengths):
    given = [value for value in values if value is not None]
    if isinstance(given[0], dict):
        keys = {key for value in given for key in value}
        return {key: _joined([(value or {}).get(key) for value in values], lengths) for key in keys}
    if isinstance(given[0], list):
        return [entry for value, length in zip(values, lengths, strict=True) for entry in value or [0.0] * length]
    if isinstance(given[0], bool):
        return any(given)
    return given[0] if isinstance(given[0], str) else sum(given)
