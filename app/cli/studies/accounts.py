"""A study's accounts as one table, summed over the days that count."""

from collections.abc import Iterable, Iterator

from app.formats.exports import sheet_csv
from app.formats.panels import Panel, Sheet
from app.market.accounts import FIGURES
from app.market.day_figures import AccountSums, DayFigures
from app.market.study import Study

ACCOUNTS_FILE = "accounts.csv"


def accounts_csv(study: Study, figures: Iterable[tuple[str, DayFigures]]) -> Iterator[str]:
    """Under each rule, the same money is shared out once for each `by`."""
    missing = {remark.day for remark in study.missing}
    sums = AccountSums(day for name, day in figures if name not in missing)
    panels: list[Panel] = []
    names: list[str] = [*sums.keys]
    for pricing in study.totals.pricings if study.totals else ():
        for by in sums.keys:
            keys, accounts = sums.columns(pricing.rule, by)
            columns = dict(zip(FIGURES, accounts.T[:, :, None], strict=True))
            panels.append({"rule": pricing.rule, "by": by, "key": keys, **columns, "converged": pricing.converged})
            names += filter(None, keys)
    return sheet_csv(Sheet(["rule", "by", "key", *FIGURES, "converged"], iter(panels)), names)
