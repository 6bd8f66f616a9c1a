"""A request under construction, which remembers where in the file each of its parts came from."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any, Protocol

from app.formats.decoding import MAX_DEPTH, decode_text, refusal
from app.formats.imports.cutting import Part, part_asked
from app.formats.imports.imported import Imported, imported
from app.formats.imports.options import ImportOptions
from app.formats.imports.sheets.reading import Reading
from app.market.auction import NETWORK_ID, PostedPrices
from app.market.errors import Fault, InvalidInputError, pointer
from app.market.limits import Limits
from app.market.parsing import parse_auction, refuse_any

Json = dict[str, Any]

# Even where no limits apply: a longer horizon is a slip, such as a date in place of a period.
MOST_PERIODS = 100_000
_NAMES_SHOWN = 5


def some(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(repr(name[:60]) for name in names[:_NAMES_SHOWN])
    return shown if len(names) <= _NAMES_SHOWN else f"{shown} and {len(names) - _NAMES_SHOWN} more"


def for_any_length(limits: Limits | None) -> Limits | None:
    """Those of what is read, where the limit on periods is for the part that is kept."""
    if limits is None or limits.max_periods >= MOST_PERIODS:
        return limits
    return limits.model_copy(update={"max_periods": MOST_PERIODS})


class Placed(Protocol):
    @property
    def place(self) -> str:
        """What a message about it begins with, such as `row 7: `."""


class Draft:
    def __init__(
        self,
        options: ImportOptions,
        limits: Limits | None,
        warnings: list[str],
        *,
        lines_file: bytes | None = None,
        as_long_as_a_season: bool = False,
    ) -> None:
        self.options = options
        self.lines_file = lines_file
        """A CSV of lines that came with the file."""
        self.limits = limits.for_season() if limits and as_long_as_a_season else limits
        self.limits_of_one_auction = limits
        self.request: Json = {}
        self.orders: list[Json] = []
        self.prices: list[PostedPrices] = []
        self.origins: dict[str, Fault] = {}
        """By a pointer into the request: the pointer into the file, and words that name the place."""
        self.origins_by_period: dict[str, Mapping[int, Placed]] = {}
        """By the pointer to a series whose periods, counted from 1, have a row each."""
        self.timezone_of_file: str | None = None
        self.part = Part(range(0), 0)
        self.reading = Reading()
        """Empty unless the file is a spreadsheet."""
        self._notes = warnings
        self._notes_on: dict[str, dict[str, None]] = {}
        self.taken_ids = {NETWORK_ID}
        self._steps = 0

    @property
    def warnings(self) -> list[str]:
        return [*self._notes, *(f"{note}: {some(list(names))}" for note, names in self._notes_on.items())]

    @property
    def timezone(self) -> str | None:
        return self.options.timezone or self.timezone_of_file

    @property
    def max_nesting(self) -> int:
        return self.limits.max_nesting if self.limits else MAX_DEPTH

    def decode(self, raw: bytes) -> str:
        """The file's text. An encoding that had to be guessed is warned of."""
        text, warnings = decode_text(raw, self.options.encoding)
        self._notes += warnings
        return text

    def warn(self, note: str, subject: str | None = None) -> None:
        """The same note is given once, on however many subjects."""
        if subject is not None:
            self._notes_on.setdefault(note, {})[subject] = None
        elif note not in self._notes:
            self._notes.append(note)

    def periods_to_read(self, in_file: int, *path: str, last_row: str = "") -> int:
        """Set the horizon, which runs from the file's first period to the last that was asked for.

        The request must have its `start` and `period_minutes` by then. In a table, `last_row` is the place of the
        last period, since a slip there makes the horizon too long.
        """
        own_start = self.request.get("start")
        start = self.options.start or (datetime.fromisoformat(own_start) if own_start else None)
        minutes = self.request.get("period_minutes") or 60
        self.part = part = part_asked(self.options, in_file, start, minutes, self.timezone, *path)
        self.hold("max_periods", len(part.kept), f"{last_row}periods", *path)
        if in_file > MOST_PERIODS:
            raise refusal(f"{last_row}the file has more than {MOST_PERIODS:,} periods", *path)
        self._notes += part.warnings
        self.request["periods"] = part.kept.stop
        return part.kept.stop

    def wants_reserves(self) -> bool:
        """For a file that has some. Leaving them out is warned of."""
        if not self.options.reserves:
            self.warn("the spinning reserve is left out, as asked")
        return self.options.reserves

    def hold(self, limit: str, found: float, what: str, *path: str) -> None:
        """Refuse a size past its limit. Readers ask before they build anything of that size."""
        if self.limits is not None:
            refuse_any(self.limits.exceeded(limit, found, what, *path))

    def hold_orders(self, orders: int, *path: str) -> None:
        self.hold("max_orders", orders, "orders", *path)
        self.hold("max_order_periods", orders * self.request["periods"], "orders times periods", *path)

    def count_steps(self, more: int, *path: str) -> None:
        self._steps += more
        self.hold("max_steps", self._steps, "steps", *path)

    def add_order(self, order: Json, *path: str, place: str = "") -> None:
        """Add what a JSON file holds at `path`, or a table at `place`. Two parts of a file may use the same name."""
        name = order["id"]
        if name in self.taken_ids:
            order["id"] = next(free for n in count(2) if (free := f"{name} ({n})") not in self.taken_ids)
            self.warn("these orders were renamed, since their names were taken", order["id"])
        self.taken_ids.add(order["id"])
        self.origins[pointer("orders", len(self.orders))] = Fault(pointer(*path), place)
        self.orders.append(order)

    def finish(self) -> Imported:
        labels = self.options.model_dump(include={"start", "currency"}, exclude_none=True)
        try:
            read = parse_auction(self.request | labels | {"orders": self.orders}, for_any_length(self.limits))
        except InvalidInputError as error:
            raise InvalidInputError(map(self._in_file, error.faults)) from None
        found = imported(read, self.warnings, self.prices, self.timezone, self.part)
        return found._replace(reading=self.reading.tables or None)

    def _in_file(self, fault: Fault) -> Fault:
        series, _, index = fault.pointer.rpartition("/")
        if index.isdecimal() and (row := self.origins_by_period.get(series, {}).get(int(index) + 1)):
            return Fault("", row.place + fault.detail)
        place = fault.pointer
        while place and place not in self.origins:
            place = place.rpartition("/")[0]
        origin = self.origins.get(place, Fault("", ""))
        return Fault(origin.pointer, origin.detail + fault.detail)
