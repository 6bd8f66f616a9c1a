"""What the tables of one file share: its zones, its lines, its currency and the ids of its orders."""

from itertools import count

from app.formats.imports.draft import Draft, Json, some
from app.formats.imports.sheets.bids.periods import warn_of_period_length
from app.formats.imports.sheets.reading import TableReading
from app.formats.imports.sheets.tables.currencies import OneCurrency
from app.formats.imports.sheets.tables.entries import Entry, Names
from app.formats.imports.sheets.tables.header import Header
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.tags import Tags, regions_of_zones
from app.formats.imports.sheets.times.horizon import Horizon


class Market:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.zones = Names(draft)
        self.tags = Tags(draft)
        self.currency = OneCurrency(draft.options.currency)
        self.tables: list[Table] = []
        self.lines: list[Json] = []
        self.contingencies: list[Json] = []
        self.periods_with_rows: set[int] = set()
        self._ids: set[str] = set()

    def table(self, header: Header, reading: TableReading) -> Table:
        self.tables.append(Table(header, reading, self.currency, self.draft))
        return self.tables[-1]

    def free_id(self, name: str) -> str:
        """The name, unless an order of another table has it."""
        if name not in self._ids:
            return name
        free = next(free for number in count(2) if (free := f"{name} ({number})") not in self._ids)
        self.draft.warn("these orders were renamed, since their names were taken", free)
        return free

    def add_order(self, entry: Entry) -> str:
        """Returns the pointer to it."""
        at = f"/orders/{len(self.draft.orders)}"
        entry.note_origins(at, ["mw"], self.draft)
        self.draft.orders.append(entry.fields)
        self._ids.add(entry.fields["id"])
        return at

    def finish(self, horizon: Horizon) -> None:
        draft, zones = self.draft, self.zones.all()
        if empty := [str(period) for period in range(1, horizon.read + 1) if period not in self.periods_with_rows]:
            draft.warn(f"no row is for these periods: {some(empty)}")
        with_orders = {order.get("zone"): f"/orders/{index}" for index, order in enumerate(draft.orders)}
        ends = ((line[end], index) for index, line in enumerate(self.lines) for end in ("from", "to"))
        joined = {zone: f"/network/lines/{index}" for zone, index in ends}
        for index, zone in enumerate(zones):
            if user := with_orders.get(zone, joined.get(zone)):
                draft.origins[f"/network/zones/{index}"] = draft.origins[user]
            if zone not in with_orders:
                draft.warn("these zones have lines and no orders", zone)
            if zone not in joined and len(zones) > 1:
                draft.warn("no line joins these zones to another, so each clears alone", zone)
        if zones:
            draft.request["network"] = {
                "zones": zones,
                "lines": self.lines,
                "contingencies": self.contingencies or None,
                "zone_tags": regions_of_zones(draft.orders) or None,
            }
        draft.request["currency"] = self.currency.label
        warn_of_period_length(horizon, self.currency.label, draft)
