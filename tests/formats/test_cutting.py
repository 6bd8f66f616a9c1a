"""`first` and `periods`, and the time zone that an import hands on."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.formats.imports import ImportOptions, import_file
from app.formats.imports.detection import NativeRequest
from app.formats.imports.native import read_native
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from app.market.parsing import checked_season, parse, parse_auction
from app.market.season import SeasonTerms
from tests.formats.sheets import read, refusal, saved, workbook
from tests.support.omie import day_files, month_files, offer, row, zipped
from tests.support.tools import ROOT

REQUEST = {
    "periods": 4,
    "period_minutes": 720,
    "start": "2026-01-01T00:00:00+01:00",
    "orders": [
        {"type": "load", "id": "town", "mw": [1, 2, 3, 4]},
        {"type": "unit", "id": "coal", "max_mw": [5, 6, 7, 8]},
        {"type": "block", "id": "across", "side": "sell", "mw": [1, 1, 2, 0], "price": 9},
        {"type": "block", "id": "early", "side": "sell", "mw": [3, 0, 0, 0], "price": 9},
        {"type": "scalable", "id": "always", "side": "sell", "steps": [{"mw": [1, 2, 3, 4], "price": 5}]},
        {"type": "curve", "id": "long", "side": "buy", "steps": [{"period": 2, "span": 3, "mw": 1, "price": 50}]},
    ],
}
BOOK = ["id,type,side,period,mw,price", *(f"wind,curve,sell,{period},{10 * period},0" for period in (1, 2, 3, 4))]


def native(request=REQUEST, limits=None, **options):
    return read_native(NativeRequest(request, []), parse(ImportOptions, options), limits or Limits())


def stamps(zone, begins, count, minutes=60):
    start = datetime.fromisoformat(begins).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(start + timedelta(minutes=minutes * index)).astimezone(ZoneInfo(zone)) for index in range(count)]


def demand(times, heading="Time"):
    generators = [["Name", "Pmax", "Marginal cost"], ["Coal", 10_000, 30]]
    rows = ([time, index] for index, time in enumerate(times, 1))
    return saved(workbook({"Generators": generators, "Demand": [[heading, "Demand (MW)"], *rows]}))


@pytest.mark.parametrize("first", [3, "3", "2026-01-02", "20260102"])
def test_the_service_s_own_json_is_cut(first):
    auction, warnings, *_ = native(first=first)
    request = json.loads(auction.to_json())
    orders = {order["id"]: order for order in request["orders"]}
    assert (request["periods"], request["start"]) == (2, "2026-01-02T00:00:00+01:00")
    assert (orders["town"]["mw"], orders["coal"]["max_mw"], orders["across"]["mw"]) == ([3, 4], [7, 8], [2, 0])
    assert orders["always"]["steps"] == [{"mw": [3, 4], "price": 5}]
    assert orders["long"]["steps"] == [{"period": 1, "span": 2, "mw": 1, "price": 50}]
    assert "early" not in orders
    kept, shortened, dropped, state = warnings
    assert kept == "only periods 3 to 4 of the file's 4 periods are kept"
    assert shortened.endswith(": 'across', 'always', 'long'")
    assert dropped.endswith("left out: 'early'")
    assert "the file's initial state" in state
    assert parse_auction(request).import_warnings == warnings


def test_all_of_a_file_is_left_as_it_is():
    assert native(first=1, periods=4).auction == parse_auction(REQUEST)


def test_the_limit_on_periods_is_for_the_part():
    assert native(limits=Limits(max_periods=2), first=3).auction.periods == 2
    assert read(BOOK, Limits(max_periods=2), first=3)[0]["periods"] == 2
    with pytest.raises(InvalidInputError, match="HULLPRICE_MAX_PERIODS"):
        native(limits=Limits(max_periods=2), first=2)


def test_the_part_is_checked_as_an_auction_of_its_own():
    store = {"type": "storage", "id": "lake", "charge_mw": 1, "discharge_mw": 1, "initial_mwh": 5}
    with pytest.raises(InvalidInputError, match=r"in periods 2 to 3, counted anew: order 'lake'"):
        native(REQUEST | {"orders": [store | {"capacity_mwh": [5, 2, 2, 5]}]}, first=2, periods=2)


def test_a_look_ahead_is_the_end_of_the_part():
    request = REQUEST | {"orders": REQUEST["orders"][:2], "look_ahead": 2}
    assert native(request, first=2).auction.day_periods == 1
    with pytest.raises(InvalidInputError, match=r"in periods 3 to 4, counted anew: .*look.ahead"):
        native(request, first=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": 5}, "first is period 5, but the file has 4"),
        ({"first": 3, "periods": 3}, "3 periods were asked for, but the file has 2 from 3 on"),
        ({"first": "2026-01-01"}, "first is a date, but nothing says when the file begins: give start"),
        ({"first": "2026-01-02", "start": "2026-01-01T00:00Z"}, "the file runs from 2026-01-01 to 2026-01-01"),
    ],
)
def test_a_part_that_the_file_lacks_is_refused(options, message):
    assert message in refusal(BOOK, **options)


@pytest.mark.parametrize("first", ["0", "-1", "1.5", "5/7/2020", "2020-07-05T06:00", ""])
def test_first_is_a_date_or_a_period(first):
    with pytest.raises(InvalidInputError, match="a day written like 2020-07-05, or a period from 1"):
        native(first=first)


def test_start_is_that_of_the_file_and_not_of_the_part():
    request, _ = read(BOOK, start="2026-01-01T22:00+01:00", first="2026-01-02", periods=1)
    assert request["start"] == "2026-01-02T00:00:00+01:00"
    assert request["orders"][0]["steps"] == [{"period": 1, "mw": 30, "price": 0}]


@pytest.mark.parametrize("name", ["pglib-uc", "unitcommitment-jl"])
def test_the_json_formats_are_cut(name):
    def loads(**options):
        raw = (ROOT / f"examples/{name}.json").read_bytes()
        return [
            order.mw
            for order in import_file(name, raw, ImportOptions(**options)).auction.orders
            if order.type == "load"
        ]

    assert loads(first=2, periods=2) == [mw[1:3] if isinstance(mw, list) else mw for mw in loads()]


def test_omie_s_day_is_cut_with_its_prices():
    blocks = [row(9, period, mw=20, price=10, block=1, ratio=1) for period in (1, 2, 3, 4)]
    raw = zipped(day_files(offers=[offer(9, "CICLO", "V")], rows=blocks))
    for first, warned in ((1, 1), (2, 2)):
        auction, warnings, (published,), timezone, *_ = import_file("omie", raw, ImportOptions(first=first, periods=2))
        assert (auction.start.hour, timezone) == (first - 1, "Europe/Madrid")
        assert published.prices == {"ES": [11.5] * 2, "PT": [52] * 2}
        assert [order.mw for order in auction.orders if order.type == "block"] == [[20, 20]]
        assert sum("across an edge" in warning for warning in warnings) == warned


def test_a_date_picks_a_day_of_omie_s_month():
    raw = zipped(month_files("20250621", "20250622"))
    by_first, by_date = (import_file("omie", raw, ImportOptions(**{name: "2025-06-22"})) for name in ("first", "date"))
    assert by_first == by_date
    with pytest.raises(InvalidInputError, match="first is 2025-06-21, but the file runs from 2025-06-22"):
        import_file("omie", raw, ImportOptions(date="2025-06-22", first="2025-06-21"))


@pytest.mark.parametrize(
    ("zone", "begins", "form", "heading", "options"),
    [
        ("Europe/Berlin", "2025-03-29", "%Y-%m-%d %H:%M", "Time", {"timezone": "Europe/Berlin"}),
        ("Europe/Berlin", "2025-03-29", "%Y-%m-%d %H:%M", "Time (CET)", {}),
        ("Europe/Berlin", "2025-03-29", "%Y-%m-%dT%H:%M%z", "Time", {}),
        ("America/Chicago", "2025-03-08", "%Y-%m-%dT%H:%M%z", "Time", {}),
        ("America/St_Johns", "2025-03-08", "%Y-%m-%dT%H:%M%z", "Time", {}),
    ],
)
def test_a_day_begins_at_local_midnight_after_the_clocks_change(zone, begins, form, heading, options):
    times = stamps(zone, begins, 24 + 23 + 24)
    raw = demand([time.strftime(form) for time in times], heading)
    auction, *_ = import_file("xlsx", raw, ImportOptions(first=times[47].date(), **options))
    assert auction.start.isoformat() == times[47].isoformat()
    assert auction.orders[-1].mw == list(range(48, 72))


def test_a_long_workbook_is_cut_into_calendar_days_across_both_changes():
    times = stamps("Europe/Berlin", "2025-03-29", 213 * 24)
    raw = demand([time.replace(tzinfo=None) for time in times])
    options = ImportOptions(timezone="Europe/Berlin")
    auction, _, _, timezone, *_ = import_file("xlsx", raw, options, Limits(), as_long_as_a_season=True)
    days = checked_season(SeasonTerms(name="summer", timezone=timezone), auction).days
    assert {day.name: len(day.periods) for day in days if len(day.periods) != 24} == {
        "2025-03-30": 23,
        "2025-10-26": 25,
    }
    assert auction.orders[-1].mw == list(range(1, 213 * 24 + 1))


def test_a_time_zone_is_handed_on_only_with_a_start():
    assert native(timezone="Asia/Tokyo").timezone == "Asia/Tokyo"
    assert native(REQUEST | {"start": None}, timezone="Asia/Tokyo").timezone is None
    with pytest.raises(InvalidInputError, match="'Mars' is not known"):
        native(timezone="Mars")
