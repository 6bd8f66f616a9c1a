"""The table `accounts`, of an auction or of each day of a study."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from app.formats.panels import Panel
from app.formats.selection import Selection
from app.market.accounts import BUILT_IN_KEYS, FIGURES, TAG_PREFIX, summed
from app.market.day_figures import DayFigures

BY_ORDER = "order"


def account_header(keys: Iterable[str], by: str) -> list[str]:
    """An order's row ends with its labels, so that a spreadsheet can sum by any of them."""
    labels = [_heading(key) for key in keys if key != BY_ORDER] if by == BY_ORDER else []
    return ["rule", "by", "key", *FIGURES, "converged", *labels]


def account_panels(day: DayFigures, by: str, only: Selection) -> Iterator[Panel]:
    """Filters choose the orders that are summed. On a day without the tag, all is under the empty key."""
    labels, rows = day.labels, np.arange(len(day.labels[BY_ORDER]))
    for name, values in only.given.items():
        wanted = [label in values for label in labels[name]]
        labels, rows = {key: list(compress(each, wanted)) for key, each in labels.items()}, rows[wanted]
        if not len(rows):
            return
    own = {_heading(key): each for key, each in labels.items()} if by == BY_ORDER else {}
    for rule, figures in day.rules.items():
        keys, accounts = summed(labels.get(by, [None] * len(rows)), figures.accounts[rows])
        columns = dict(zip(FIGURES, accounts.T[:, :, None], strict=True))
        yield {"rule": rule, "by": by, "key": keys, **columns, "converged": figures.converged, **own}


def _heading(key: str) -> str:
    """A tag's cannot be taken for another column's."""
    return key if key in BUILT_IN_KEYS or key.startswith(TAG_PREFIX) else TAG_PREFIX + key
