"""A participant's statement as one CSV table, each row of which says what it is of."""

from collections.abc import Iterator

from app.formats.csv_text import BYTE_ORDER_MARK, line
from app.formats.panels import Cell
from app.market.statement import Statement, Trade

_ABOUT = ("currency", "period_minutes", "participant", "auction_name", "day", "auction_id", "rule", "converged")
_HEADER = ("entry", *Trade.model_fields, *_ABOUT)


def statement_csv(statement: Statement) -> str:
    """The amounts above the last row add up to that row's, which is what is due."""
    about = statement.model_dump(mode="json", include=set(_ABOUT))
    rows = (about | entry for entry in _entries(statement))
    table = line(_HEADER) + "".join(line(map(row.get, _HEADER)) for row in rows)
    return table if table.isascii() else BYTE_ORDER_MARK + table


def _entries(statement: Statement) -> Iterator[dict[str, Cell]]:
    for trade in statement.items:
        yield {"entry": "trade", **trade.model_dump(mode="json")}
    for payment in statement.make_whole_payments:
        yield {"entry": "make_whole", "order": payment.agent, "amount": payment.amount}
    yield {"entry": "uplift_share", "amount": 0.0 - statement.uplift_share}
    yield {"entry": "due", "amount": statement.due}
