"""A study's accounts as its page shows them. Their size does not grow with the days, or beyond a few hundred keys."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.market.accounts import FIGURES
from app.market.day_figures import AccountSums
from app.market.payments import Floats
from app.report.packing import Json

_MOST_KEYS = 300
_FIRST_GROUPINGS = ("technology", "region", "order", "participant", "zone")
_GAIN = "gain"


class _Measure(NamedTuple):
    name: str
    label: str
    meaning: str


_MEASURES = (
    _Measure(
        _GAIN,
        "Net gain",
        "All that each is paid, make-whole payments included, less its costs, its bill and its share of the uplift.",
    ),
    _Measure("due", "What is due", "All that each is paid, less what it pays. Its own costs are not counted."),
    _Measure("revenue", "Revenue", "From energy and reserves. A buy order's is negative, and a load has none."),
    _Measure("cost", "Cost", "As offered, and so the same under every rule. A buy order's is minus its value."),
    _Measure("profit", "Profit", "Revenue less cost, before any make-whole payment."),
    _Measure("make_whole", "Make-whole payments", "What covers each agent's loss, day by day."),
    _Measure("loc", "Lost opportunity cost", "What its agents would gain by choosing their own schedules."),
    _Measure("bill", "The bill for energy", "What loads and buy orders pay at the prices."),
    _Measure("uplift_share", "Share of the uplift", "Reserves and make-whole payments, shared by energy consumed."),
)


def account_tables(sums: AccountSums, rules: Sequence[str]) -> Json:
    in_order = sorted(sums.keys, key=lambda by: (*_FIRST_GROUPINGS, by).index(by))
    groupings = [grouping for by in in_order for grouping in _grouping(sums, rules, by)]
    return {"groupings": groupings, "measures": [measure._asdict() for measure in _MEASURES]}


def _grouping(sums: AccountSums, rules: Sequence[str], by: str) -> Iterator[Json]:
    """Nothing where no order has such a key, or all are in one zone."""
    under_rules = [sums.columns(rule, by) for rule in rules]
    *keys, _ = under_rules[0][0]
    if len(keys) < (2 if by == "zone" else 1):
        return
    # By key, figure and rule.
    accounts = np.stack([columns for _, columns in under_rules], axis=-1)
    shown, others = np.split(_most_moved_first(accounts[:-1]), [_MOST_KEYS])
    rows = [_row(str(keys[place]), accounts[place]) for place in shown]
    if accounts[-1].round(2).any():
        rows.append(_row("(the network and shortage)" if by in ("order", "zone") else f"(no {by})", accounts[-1]))
    if others.size:
        rows.append(_row(f"({others.size:,} more)", accounts[others].sum(axis=0), is_rest=True))
    yield {"label": "plant or other order" if by == "order" else by, "rows": rows}


def _most_moved_first(accounts: Floats) -> np.typing.NDArray[np.intp]:
    """The places of the keys, by how far the rules move their gains, and then by the gains' size."""
    gains = accounts[:, FIGURES.index("due")] - accounts[:, FIGURES.index("cost")]
    return np.lexsort((-np.abs(gains[:, 0]), -np.ptp(gains, axis=1)))


def _row(key: str, account: Floats, is_rest: bool = False) -> Json:
    """`account` is by figure and rule."""
    figures = dict(zip(FIGURES, account, strict=True))
    figures[_GAIN] = figures["due"] - figures["cost"]
    return {
        "key": key,
        "isRest": is_rest,
        "sold": figures["sold_mwh"][0].item(),
        "bought": figures["bought_mwh"][0].item(),
        "figures": {measure.name: figures[measure.name].round(2).tolist() for measure in _MEASURES},
    }
