"""Units of measure, as a heading or a cell gives them, and their worth in the auction's MW and money per MWh."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from app.formats.imports.sheets.tables.currencies import CURRENCIES, Currency

Quantity = Literal[
    "power",
    "output",
    "energy",
    "level",
    "ramp",
    "price",
    "cost",
    "hourly cost",
    "time",
    "span",
    "share",
    "reactance",
    "count",
]
"""An `output` is a power and a `level` an energy, but either may be a percentage of a capacity."""

SYMBOLS = "€$£¥₹₩₺₽₴¢%"
ADVICE: dict[Quantity, str] = {
    "power": "kW, MW, GW, kWh, MWh or GWh",
    "output": "kW, MW, GW or %",
    "energy": "kWh, MWh or GWh",
    "level": "kWh, MWh, GWh or %",
    "ramp": "MW/h or MW/min",
    "cost": "a currency, such as EUR or kEUR",
    "hourly cost": "a currency for each hour, such as EUR/h",
    "time": "h, min or days",
    "span": "periods, h or min",
    "price": "a currency for each kWh, MWh or GWh, such as EUR/MWh, kEUR/MWh or p/kWh",
    "share": "% or none",
    "reactance": "p.u. or ohms",
    "count": "none",
}
_WORD = re.compile(rf"[^\W\d_]+|\d+|[{SYMBOLS}]")
# Where wordsRunTogether, but not inside kWh, kEUR or MWh.
_CAPITAL = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z])")
_MEGAWATTS = {"kw": Fraction(1, 1000), "mw": Fraction(1), "gw": Fraction(1000)}
_HUNDREDTH = Fraction(1, 100)
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Fraction(1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), Fraction(1, 60)),
    **dict.fromkeys(("d", "day", "days"), Fraction(24)),
}
_PERCENT = ("%", "pct", "percent", "%h")
_MULTIPLES = {
    **dict.fromkeys(("k", "t", "tsd", "thousand", "000", "1000"), Fraction(1000)),
    **dict.fromkeys(("m", "mn", "mio", "million"), Fraction(1_000_000)),
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents", "¢"), _HUNDREDTH),
}
_COINS = {
    **dict.fromkeys(("c", "ct", "cts", "cent", "cents"), None),
    **dict.fromkeys(("p", "pence", "gbx"), CURRENCIES["gbp"]),
    **dict.fromkeys(("øre", "öre", "ore"), CURRENCIES["kr"]),
    **dict.fromkeys(("¢", "usc"), CURRENCIES["$"]),
}


class Unit(NamedTuple):
    """A number is multiplied by `scale` and divided by `per`. None is what the text does not say."""

    scale: Fraction | None = None
    per: Fraction | None = None
    currency: Currency | None = None
    is_energy: bool = False
    """Whether a power is given as the energy of one period."""

    @property
    def factor(self) -> Fraction:
        return (self.scale or Fraction(1)) / (self.per or 1)

    @property
    def is_percent(self) -> bool:
        """For anything but money."""
        return self.scale == _HUNDREDTH

    def within(self, heading: "Unit") -> "Unit | None":
        """A cell's unit, completed by its column's. None if the two disagree."""
        for mine, theirs in ((self.scale, heading.scale), (self.per, heading.per)):
            if mine and theirs and mine != theirs:
                return None
        return Unit(
            self.scale or heading.scale, self.per or heading.per, self.currency, self.is_energy or heading.is_energy
        )


def words(text: str) -> list[str]:
    """In lower case, without punctuation. `GBp` is the markets' code for pence."""
    spaced = _CAPITAL.sub(" ", unicodedata.normalize("NFKC", text).replace("GBp", "GBX"))
    return _WORD.findall(spaced.casefold())


def is_power(word: str) -> bool:
    return word.removesuffix("h") in _MEGAWATTS


@lru_cache(maxsize=256)
def read_unit(text: str, quantity: Quantity, hours: float) -> Unit | None:
    """None if it is no unit of that quantity. `hours` is the length of a period, which turns energy into power."""
    name = "".join(word for word in words(text) if word not in ("in", "per"))
    if not name:
        return Unit()
    if name in _PERCENT:
        return Unit(_HUNDREDTH) if quantity in ("share", "output", "level") else None
    match quantity:
        case "price":
            return _price(name, hours)
        case "cost":
            return _money(name) or _money(re.sub("(?:start(?:up)?|stop|shutdown)$", "", name))
        case "hourly cost":
            return _money(name) or _money(re.sub("(?:hour|hr|h)$", "", name))
        case "power" | "output" if is_power(name):
            is_energy = name.endswith("h")
            return Unit(_MEGAWATTS[name[:2]] / (Fraction(hours) if is_energy else 1), is_energy=is_energy)
        case "energy" | "level" if is_power(name) and name.endswith("h"):
            return Unit(_MEGAWATTS[name[:2]])
        case "ramp" if name[:2] in _MEGAWATTS:
            return _ramp(name, hours)
        case "time" if name in (*_HOURS, "period", "periods"):
            return Unit(_HOURS.get(name, Fraction(hours)))
        case "span" if name in (*_HOURS, "period", "periods"):
            return Unit(_HOURS.get(name, Fraction(hours)) / Fraction(hours))
        case "output" | "share" if name == "pu":
            return Unit()
        case "reactance" if name in ("pu", "ohm", "ohms", "ω"):
            return Unit()  # Only the ratios of reactances matter.
    return None


def is_unclear(unit: Unit, quantity: Quantity) -> bool:
    """Cents and pence are as often for each kWh as for each MWh."""
    return quantity == "price" and unit.scale == _HUNDREDTH and unit.per is None


def _price(name: str, hours: float) -> Unit | None:
    per = None
    # A price for each MW is one for each MWh only while a period is an hour.
    for ending in ("h", "") if hours == 1 else ("h",):
        for power, megawatts in _MEGAWATTS.items():
            if per is None and name.endswith(power + ending):
                name, per = name.removesuffix(power + ending), megawatts
    return _money(name, per)


def _ramp(name: str, hours: float) -> Unit | None:
    """Plain MW may be for each period, which is the same only while that is an hour."""
    within = {**_HOURS, "period": Fraction(hours), "": Fraction(1) if hours == 1 else None}.get(name[2:])
    return None if within is None else Unit(_MEGAWATTS[name[:2]] / within)


def _money(name: str, per: Fraction | None = None) -> Unit | None:
    if not name:
        return Unit(per=per)
    if name in CURRENCIES:
        return Unit(Fraction(1), per, CURRENCIES[name])
    if name in _COINS:
        return Unit(_HUNDREDTH, per, _COINS[name])
    for affix, scale in _MULTIPLES.items():
        if currency := CURRENCIES.get(name.removeprefix(affix)) or CURRENCIES.get(name.removesuffix(affix)):
            return Unit(scale, per, currency)
    return None
