"""Checks that several parts of a request share."""

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence

from app.market.auction import Auction
from app.market.errors import Fault, pointer
from app.market.fields import side_by_side

# A path below the part being checked, and what is wrong there.
Findings = Iterator[tuple[tuple[str | int, ...], str]]


def located(findings: Findings, subject: str, *path: str | int) -> Iterator[Fault]:
    for below, detail in findings:
        yield Fault(pointer(*path, *below), f"{subject}: {detail}")


def series_length(series: object, periods: int, *path: str | int) -> Findings:
    if isinstance(series, list) and len(series) != periods:
        yield path, f"{path[-1]} has {len(series)} values for {periods} periods"


def series_lengths(part: object, fields: Iterable[str], periods: int, *path: str | int) -> Findings:
    for field in fields:
        if isinstance(series := getattr(part, field), list):
            yield from series_length(series, periods, *path, field)


def during(period: int | None) -> str:
    """How a finding begins. One that holds in every period names none."""
    return "" if period is None else f"in period {period} "


def not_above(part: object, least_field: str, most_field: str, *path: str | int) -> Findings:
    """The first period in which one series of `part` is above another."""
    for period, (least, most) in side_by_side(getattr(part, least_field), getattr(part, most_field)):
        if least > most:
            yield (*path, least_field), f"{during(period)}{least_field} {least:g} is above {most_field} {most:g}"
            return


def within_price_limits(prices: float | list[float], auction: Auction, *path: str | int) -> Findings:
    if auction.price_cap is None and auction.price_floor is None:
        return
    for period, (price,) in side_by_side(prices):
        if beyond := beyond_price_limits(price, auction):
            yield path, f"{during(period)}the price {price:g} is {beyond}"
            return


def beyond_price_limits(price: float, auction: Auction) -> str | None:
    if auction.price_cap is not None and price > auction.price_cap:
        return f"above the cap of {auction.price_cap:g}"
    if auction.price_floor is not None and price < auction.price_floor:
        return f"below the floor of {auction.price_floor:g}"
    return None


def repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    """The positions of the keys that came before."""
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def listed_zones(listed: Sequence[str], zones: Container[str]) -> Findings:
    for index, zone in enumerate(listed):
        if zone not in zones:
            yield ("zones", index), f"zone {zone!r} is not in the network"
    for index in repeats(listed):
        yield ("zones", index), f"zone {listed[index]!r} is listed twice"
