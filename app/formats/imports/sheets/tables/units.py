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
    "susceptance",
    "voltage",
    "length",
    "quadratic cost",
    "heat rate",
    "fuel",
    "fuel price",
    "count",
]
"""An `output` is a power and a `level` an energy, but either may be a share of a capacity."""

SYMBOLS = "€$£¥₹₩₺₽₴¢%"
UNITS: dict[Quantity, tuple[str, ...]] = {
    "power": ("MW", "kW", "GW", "MWh", "kWh", "GWh"),
    "output": ("MW", "kW", "GW", "MWh", "%", "p.u."),
    "energy": ("MWh", "kWh", "GWh"),
    "level": ("MWh", "kWh", "GWh", "%", "p.u."),
    "ramp": ("MW/h", "MW/min", "MW/period", "%/h", "%/min", "p.u./h", "p.u./min"),
    "price": ("per MWh", "per kWh"),
    "cost": ("per start", "per MW"),
    "hourly cost": ("per h",),
    "time": ("h", "min", "days", "periods"),
    "span": ("periods", "h", "min"),
    "share": ("p.u.", "%"),
    "reactance": ("p.u.", "%", "ohm", "ohm/km"),
    "susceptance": ("p.u.", "siemens"),
    "voltage": ("kV",),
    "length": ("km", "miles"),
    "quadratic cost": ("per MW²h",),
    "heat rate": ("MMBtu/MWh", "Btu/kWh", "GJ/MWh", "kJ/kWh", "MWh/MWh"),
    "fuel": ("MMBtu", "GJ", "MWh", "MMBtu/MW", "GJ/MW"),
    "fuel price": ("per MMBtu", "per GJ", "per MWh"),
    "count": (),
}
"""Those that a menu offers. A number without a unit is in the first. Money may have a currency too."""
FUEL_IN_GJ = {"MMBtu": 1.05505585262, "GJ": 1.0, "MWh": 3.6}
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
_PERCENT = ("%", "pct", "percent", "percentage")
_PER_UNIT = ("pu", "share", "fraction")
# In the power industry, MBtu is a million.
_FUELS = {
    **{"mmbtu": ("MMBtu", Fraction(1)), "mbtu": ("MMBtu", Fraction(1)), "btu": ("MMBtu", Fraction(1, 10**6))},
    **{"gj": ("GJ", Fraction(1)), "mj": ("GJ", Fraction(1, 1000)), "kj": ("GJ", Fraction(1, 10**6))},
    **{
        name + heat: ("MWh", worth)
        for name, worth in (("mwh", Fraction(1)), ("kwh", Fraction(1, 1000)))
        for heat in ("th", "")
    },
}
_ELECTRICAL: dict[Quantity, dict[str, tuple[Fraction, str]]] = {
    "reactance": {
        **dict.fromkeys(("ohm", "ohms", "ω"), (Fraction(1), "ohm")),
        **dict.fromkeys(("ohmkm", "ohmskm", "ωkm"), (Fraction(1), "ohm/km")),
    },
    "susceptance": dict.fromkeys(("s", "siemens"), (Fraction(1), "ohm")),
    "voltage": {"kv": (Fraction(1), "kV")},
    "length": {"km": (Fraction(1), "km"), **dict.fromkeys(("mi", "miles"), (Fraction("1.609344"), "km"))},
}
_SQUARED = re.compile("(.*)(?:mw2h?r?|mwh2|mwhmw|mwmwh)")
_OF_A_BASE = re.compile(
    r"\s*(?:[x\u00d7*]|(?:p\.?u\.?|(%))\s+of)\s*(-?\d{1,9}(?:\.\d{1,9})?)(?![\d.,])(.*)", re.IGNORECASE
)
# In `TEUR` it is a thousand.
_FOR_A_TONNE = re.compile(r"(?:/|\bper )\s*t\s*$", re.IGNORECASE)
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
    measure: str | None = None
    """What the number is in after that, where only its table can convert it: `%`, `p.u.`, `ohm`, `GJ` and so on."""
    base: Fraction | None = None
    """A further factor, as in `p.u. of 100 MW`."""
    is_per_mw: bool = False
    """Whether it is for each MW of a generator's capacity."""

    @property
    def factor(self) -> Fraction:
        return (self.scale or Fraction(1)) * (self.base or 1) / (self.per or 1)

    @property
    def is_bare(self) -> bool:
        return self.scale is None and self.measure is None and self.base is None

    @property
    def is_share(self) -> bool:
        """Of something that the unit does not name, such as a capacity."""
        return self.measure in ("%", "p.u.") and self.base is None

    def within(self, heading: "Unit") -> "Unit | None":
        """A cell's unit, completed by its column's. None if the two disagree."""
        for mine, theirs in ((self.scale, heading.scale), (self.per, heading.per)):
            if mine and theirs and mine != theirs:
                return None
        if (heading.measure or heading.base) and self.scale and not (self.measure or self.currency):
            return None
        if self.is_share and heading.scale and not heading.measure and not heading.base:
            return None
        said = {name: part for name, part in self._asdict().items() if part}
        return heading._replace(currency=None)._replace(**said)


def words(text: str) -> list[str]:
    """In lower case, without punctuation. `GBp` is the markets' code for pence."""
    spaced = _CAPITAL.sub(" ", unicodedata.normalize("NFKC", text).replace("GBp", "GBX"))
    return _WORD.findall(spaced.casefold())


def is_power(word: str) -> bool:
    return word.removesuffix("h") in _MEGAWATTS


@lru_cache(maxsize=256)
def read_unit(text: str, quantity: Quantity, hours: float) -> Unit | None:
    """None if it is no unit of that quantity. `hours` is the length of a period, which turns energy into power."""
    if based := _OF_A_BASE.fullmatch(text):
        return _of_a_base(Fraction(based[2]), read_unit(based[3], quantity, hours), is_percent=bool(based[1]))
    name = "".join(word for word in words(text) if word not in ("in", "per"))
    if not name:
        return Unit()
    if _FOR_A_TONNE.search(text):
        return None
    if "per" in words(text):
        name = {"unit": "pu", "cent": "%"}.get(name, name)
    match quantity:
        case "price":
            return _price(name, hours)
        case "cost":
            return _cost(name, is_a_ratio="/" in text or "per" in words(text))
        case "quadratic cost":
            return _money(squared[1], Fraction(1)) if (squared := _SQUARED.fullmatch(name)) else _money(name)
        case "heat rate" | "fuel" | "fuel price":
            return _fuel(name, quantity)
        case "hourly cost":
            return _money(name) or _money(re.sub("(?:hour|hr|h)$", "", name))
        case "power" | "output" if is_power(name):
            is_energy = name.endswith("h")
            return Unit(_MEGAWATTS[name[:2]] / (Fraction(hours) if is_energy else 1), is_energy=is_energy)
        case "energy" | "level" if is_power(name) and name.endswith("h"):
            return Unit(_MEGAWATTS[name[:2]])
        case "ramp":
            return _ramp(name, hours)
        case "time" if name in (*_HOURS, "period", "periods"):
            return Unit(_HOURS.get(name, Fraction(hours)))
        case "span" if name in (*_HOURS, "period", "periods"):
            return Unit(_HOURS.get(name, Fraction(hours)) / Fraction(hours))
        case _ if name in _ELECTRICAL.get(quantity, ()):
            scale, measure = _ELECTRICAL[quantity][name]
            return Unit(scale, measure=measure)
        case "share" | "output" | "level" | "reactance" | "susceptance":
            return _share(name.replace("%h", "%"))
    return None


def is_unit(text: str) -> bool:
    """Of any quantity."""
    return any(read_unit(text, quantity, 1) for quantity in UNITS)


def units_of(quantity: Quantity) -> str:
    """For a message that says which are read."""
    money = ", with or without a currency" if "cost" in quantity or "price" in quantity else ""
    return (", ".join(UNITS[quantity]) or "none") + money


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


def _of_a_base(base: Fraction, unit: Unit | None, *, is_percent: bool) -> Unit | None:
    """`unit` is the base's own."""
    if unit is None or not base or unit.base:
        return None
    of_base = unit._replace(scale=None, base=base * (unit.scale or 1))
    return None if unit.is_share else of_base._replace(scale=_HUNDREDTH) if is_percent else of_base


def _share(name: str) -> Unit | None:
    return Unit(_HUNDREDTH, measure="%") if name in _PERCENT else Unit(measure="p.u.") if name in _PER_UNIT else None


def _ramp(name: str, hours: float) -> Unit | None:
    """Plain MW may be for each period, which is the same only while that is an hour."""
    for time, within in {**_HOURS, "period": Fraction(hours)}.items():
        amount = name.removesuffix(time)
        if amount != name and (unit := Unit(_MEGAWATTS[amount]) if amount in _MEGAWATTS else _share(amount)):
            return unit._replace(per=within)
    return Unit(_MEGAWATTS[name], Fraction(1)) if name in _MEGAWATTS and hours == 1 else _share(name)


def _cost(name: str, is_a_ratio: bool) -> Unit | None:
    """Plain MW is a power, and not a cost for each."""
    if name.endswith("mw") and (is_a_ratio or name != "mw") and (money := _money(name.removesuffix("mw"))):
        return money._replace(is_per_mw=True)
    return _money(name) or _money(re.sub("(?:start(?:up)?|stop|shutdown)$", "", name))


def _fuel(name: str, quantity: Quantity) -> Unit | None:
    """Each keeps to its own measure of fuel, so that a rate and a price in the same one multiply exactly."""
    for fuel, (measure, worth) in _FUELS.items():
        if quantity == "fuel price" and name.endswith(fuel) and (money := _money(name.removesuffix(fuel), worth)):
            return money._replace(measure=measure)
        rest = name.removeprefix(fuel) if name.startswith(fuel) else None
        if quantity == "fuel" and rest in ("", "h", "hr", "start", "mw"):
            return Unit(worth, measure=measure, is_per_mw=rest == "mw")
        if quantity == "heat rate" and rest and (power := re.fullmatch("([kmg]w)(?:he?l?|2h)?", rest)):
            return Unit(worth, _MEGAWATTS[power[1]], measure=measure)
    return _money(name) if quantity == "fuel price" else None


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
