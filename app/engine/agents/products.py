"""What is priced: energy in each zone and period, then the reserve in each period."""

import numpy as np

from app.engine.linear.arrays import Floats, Ints, or_else
from app.market.auction import Auction
from app.market.fields import per_period


class Products:
    """Quantities of a product are in MWh, so that price times quantity is money and duals are prices."""

    def __init__(self, auction: Auction) -> None:
        self.zones = auction.network.zones
        self.zone_index = {zone: index for index, zone in enumerate(self.zones)}
        self.periods = auction.periods
        self.hours = auction.hours
        self.has_reserve = auction.spinning_reserve_mw is not None
        self.energy_count = len(self.zones) * self.periods
        self.count = self.energy_count + self.periods * self.has_reserve
        is_energy = np.arange(self.count) < self.energy_count
        self.floor: Floats = np.where(is_energy, or_else(auction.price_floor, -np.inf), -np.inf)
        self.cap: Floats = np.where(is_energy, or_else(auction.price_cap, np.inf), np.inf)

    def energy(self, zone: Ints) -> Ints:
        """The products of each zone given, a period to a column."""
        return zone[:, None] * self.periods + np.arange(self.periods)

    @property
    def reserve(self) -> Ints:
        return np.arange(self.energy_count, self.count)

    def series(self, value: float | list[float]) -> Floats:
        return np.array(per_period(value, self.periods), dtype=float)

    def by_zone(self, values: Floats) -> dict[str, list[float]]:
        table = values[: self.energy_count].reshape(len(self.zones), self.periods) + 0.0
        return dict(zip(self.zones, table.tolist(), strict=True))

    def describe(self, product: int) -> str:
        zone, period = divmod(product, self.periods)
        what = f"zone {self.zones[zone]!r}" if product < self.energy_count else "the spinning reserve"
        return f"{what} in period {period + 1}"
