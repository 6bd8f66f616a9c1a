"""The accounts summed by each tag, by participant and by zone, for assets/groups.js to show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.market.accounts import BUILT_IN_KEYS, FIGURES, summed
from app.market.day_figures import DayFigures
from app.report.packing import Json, packed

_ROWS_SHOWN = 200
_FIGURE_NAMES = {
    "due": "Due to it",
    "profit": "Profit",
    "revenue": "Revenue",
    "cost": "Cost",
    "make_whole": "Make-whole payments",
    "loc": "Lost opportunity cost",
    "bill": "Bill for energy",
    "uplift_share": "Share of the uplift",
    "injection_credit": "Credit for fixed injections",
    "sold_mwh": "MWh sold",
    "bought_mwh": "MWh bought",
}


class Groups(NamedTuple):
    keys: list[str]
    """What the accounts are summed by, the tags first."""
    figures: list[str]
    sums: list[Json]
    """For each of those keys: the names of its rows, and an array by figure, row and rule."""


def account_groups(day: DayFigures, rules: Sequence[str]) -> Groups:
    tags = [by for by in day.labels if by not in BUILT_IN_KEYS]
    keys = [*tags, *(["participant"] if any(day.labels["participant"]) else []), "zone"]
    return Groups(keys, list(_FIGURE_NAMES.values()), [_sums(day, rules, by) for by in keys])


def _sums(day: DayFigures, rules: Sequence[str], by: str) -> Json:
    """Those that are due or owe the most come first. The smallest of very many share a row."""
    by_rule = [summed(day.labels[by], day.rules[rule].accounts) for rule in rules]
    keys, sums = by_rule[0][0], np.stack([accounts for _, accounts in by_rule], axis=2)
    size = np.abs(sums[:-1, FIGURES.index("due")]).max(axis=1)
    shown, others = np.split(np.argsort(-size, kind="stable"), [_ROWS_SHOWN])
    rows = [(keys[row], sums[row]) for row in shown.tolist()]
    if len(others):
        rows.append((f"({len(others):,} more)", sums[others].sum(axis=0)))
    rows += [("(the rest)", sums[-1]), ("(all)", sums.sum(axis=0))]
    figures = np.stack([each for _, each in rows], axis=1)[[FIGURES.index(name) for name in _FIGURE_NAMES]]
    return {"names": [name for name, _ in rows], "figures": packed(figures, "Float64")}
