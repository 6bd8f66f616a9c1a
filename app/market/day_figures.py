"""What a study needs of each day beyond its summary, in a form that is small and quick to read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from app.market.accounts import BUILT_IN_KEYS, FIGURES, Bookkeeper, KeyAccount, Labels, key_accounts, known_key, summed
from app.market.packing import pack, unpack
from app.market.payments import Floats, Prices
from app.market.results import Results, RuleResult


@dataclass(frozen=True)
class RuleFigures:
    accounts: Floats
    """A row for each order and a last one for the rest, with a column for each of `accounts.FIGURES`."""
    weighted_price: Floats
    """For each period, like the next two. Where nothing is consumed, it is the plain mean over the zones."""
    demand_bill: Floats
    reserve_bill: Floats
    converged: bool = True


@dataclass(frozen=True)
class DayFigures:
    start: datetime | None
    """With the offset that it was sent with."""
    period_minutes: float
    labels: Labels
    consumed_mwh: Floats
    """For each period."""
    rules: Mapping[str, RuleFigures]

    @classmethod
    def of(cls, results: Results) -> "DayFigures":
        auction, books = results.auction, Bookkeeper(results.auction, results.allocation)

        def under(result: RuleResult) -> RuleFigures:
            prices, purchases = Prices.of(auction, result.pricing), books.purchases
            bills = purchases.demand_bills(prices), purchases.reserve_bills(prices)
            weighted = np.divide(bills[0], consumed_mwh, out=prices.energy.mean(axis=0), where=consumed_mwh > 0)
            accounts = books.accounts(result.pricing, result.agents)
            return RuleFigures(accounts, weighted, *bills, converged=result.pricing.converged)

        consumed_mwh = books.purchases.consumed_mwh.sum(axis=0)
        rules = {result.pricing.rule: under(result) for result in results.rules}
        return cls(auction.start, auction.period_minutes, books.labels, consumed_mwh, rules)

    def accounts(self, rule: str, by: str) -> list[KeyAccount]:
        """In the order in which the keys first come, with None last. A tag that no order has is refused."""
        return key_accounts(*summed(self.labels[known_key(by, self.labels)], self.rules[rule].accounts))

    def to_bytes(self) -> bytes:
        return pack(vars(self) | {"rules": {rule: vars(figures) for rule, figures in self.rules.items()}})

    @classmethod
    def from_bytes(cls, content: bytes) -> "DayFigures":
        """A ValueError if they are damaged, or of a release that packs them differently."""
        fields = unpack(content)
        return cls.from_fields(fields, {rule: RuleFigures(**figures) for rule, figures in fields["rules"].items()})

    @classmethod
    def from_fields(cls, unpacked: dict[str, Any], rules: Mapping[str, RuleFigures]) -> "DayFigures":
        start = unpacked["start"] and datetime.fromisoformat(unpacked["start"])
        return cls(start, unpacked["period_minutes"], unpacked["labels"], unpacked["consumed_mwh"], rules)


class AccountSums:
    """Accounts summed over days, which are added one at a time. Days may differ in their orders and labels."""

    def __init__(self, days: Iterable[DayFigures] = ()) -> None:
        self.keys: list[str] = list(BUILT_IN_KEYS)
        """What they can be summed by: the built-in keys, then the tags."""
        self._row_of: dict[frozenset[tuple[str, str]], int] = {}
        """Orders share a row if all their labels are the same."""
        self._sums: dict[str, Floats] = {}
        self._last_labels: Labels = {}
        self._last_rows: list[int] = []
        for day in days:
            self.add(day)

    def add(self, day: DayFigures) -> None:
        if day.labels != self._last_labels:
            self._last_labels, self._last_rows = day.labels, self._rows(day.labels)
            self.keys += [by for by in day.labels if by not in self.keys]
        for rule, figures in day.rules.items():
            self._with_room(rule)[self._last_rows] += figures.accounts

    def by(self, rule: str, by: str) -> list[KeyAccount]:
        """In the order in which the keys first came, with None last. A tag that no day has is refused."""
        return key_accounts(*self.columns(rule, by))

    def columns(self, rule: str, by: str) -> tuple[list[str | None], Floats]:
        """The same as keys and an array."""
        if not self._row_of:
            return [], np.zeros((0, len(FIGURES)))
        name = known_key(by, self.keys)
        keys = [dict(labels).get(name) for labels in self._row_of]
        if rule not in self._sums:
            raise KeyError(rule)
        return summed(keys, self._with_room(rule)[: len(keys)])

    def _rows(self, labels: Labels) -> list[int]:
        by_order = (zip(labels, keys, strict=True) for keys in zip(*labels.values(), strict=True))
        own = (frozenset((by, key) for by, key in pairs if key is not None) for pairs in by_order)
        return [self._row_of.setdefault(each, len(self._row_of)) for each in own]

    def _with_room(self, rule: str) -> Floats:
        """The rule's sums, with a row for each order so far. They double, since each day may bring new orders."""
        sums = self._sums.get(rule, np.zeros((0, len(FIGURES))))
        if len(sums) < len(self._row_of):
            sums = self._sums[rule] = np.pad(sums, ((0, max(len(sums), len(self._row_of) - len(sums))), (0, 0)))
        return sums
