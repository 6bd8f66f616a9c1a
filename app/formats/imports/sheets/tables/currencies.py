"""Currencies by code, symbol and name, and the rule that a file has only one."""

from typing import NamedTuple

from app.formats.decoding import folded
from app.formats.imports.sheets.reading import DoubtError


class Currency(NamedTuple):
    label: str
    """What an auction calls it."""
    codes: frozenset[str]
    """Those that it may stand for: `$` and `kr` are each several."""


_ISO_4217 = """
AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP CNY
COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR
IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR
MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SLE
SOS SRD SSP SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW
"""
_OTHER_NAMES = {
    "EUR": "€ euro euros",
    "GBP": "£ pound pounds",
    "USD": "us$",
    "AUD": "a$ au$",
    "CAD": "c$ ca$",
    "NZD": "nz$",
    "SGD": "s$",
    "BRL": "r$",
    "PLN": "zł zl",
    "CZK": "kč",
    "HUF": "ft",
    "RON": "lei",
    "INR": "₹",
    "KRW": "₩",
    "TRY": "₺ tl",
    "RUB": "₽",
    "UAH": "₴",
    "CNY": "rmb yuan",
    "JPY": "yen",
}
_DOLLARS = Currency("USD", frozenset({"USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"}))
CURRENCIES = {
    **{
        name: Currency(code, frozenset({code}))
        for code in _ISO_4217.split()
        for name in (code.lower(), *_OTHER_NAMES.get(code, "").split())
    },
    **dict.fromkeys(("$", "dollar", "dollars"), _DOLLARS),
    "kr": Currency("kr", frozenset({"NOK", "SEK", "DKK", "ISK"})),
    "¥": Currency("¥", frozenset({"JPY", "CNY"})),
    "rs": Currency("Rs", frozenset({"INR", "PKR", "LKR", "NPR"})),
}


class OneCurrency:
    """The currency of an order book and its lines, from everything that names one."""

    def __init__(self, option: str | None) -> None:
        self._found = CURRENCIES.get(folded(option or ""))
        self._source = f"the currency option is {option!r}"

    @property
    def label(self) -> str | None:
        return self._found.label if self._found else None

    def allows(self, currency: Currency) -> bool:
        return not currency.codes.isdisjoint(self._found.codes if self._found else {"EUR"})

    def note(self, currency: Currency, place: str, text: str) -> None:
        if self._found is None or currency.codes < self._found.codes:
            self._found, self._source = currency, f"{place.removesuffix(': ')} has {text[:60]!r}"
        elif not self.allows(currency):
            raise DoubtError(
                place, f"{text[:60]!r} is in another currency, since {self._source}: convert to one currency"
            )
