"""A column or unit that changes the answer is read, or refused by name."""

import pytest

from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError

HEADER = "id,type,side,period,mw,price"
TWO_MARKETS = ["wind,curve,sell,1,300,10", "oslo,curve,buy,1,50,500", "gas,curve,sell,1,300,60", "berlin,load,,1,150,"]


def read(*rows, **options):
    auction, warnings, *_ = import_file("csv", "\n".join(rows).encode(), ImportOptions(**options))
    return auction, "\n".join(warnings)


def refusal(*rows, **options):
    with pytest.raises(InvalidInputError) as refused:
        read(*rows, **options)
    return str(refused.value)


def with_column(heading, cells, rows=TWO_MARKETS):
    return [f"{HEADER},{heading}", *(f"{row},{cell}" for row, cell in zip(rows, cells.split("|"), strict=True))]


@pytest.mark.parametrize(
    ("heading", "cell", "price", "currency"),
    [
        ("price", "£10", 10, "GBP"),
        ("price", "-£10", -10, "GBP"),
        ("price", "10 CHF", 10, "CHF"),
        ("price", "$10", 10, "USD"),
        ("price", "5.5 ct/kWh", 55, "EUR"),
        ("Price (GBP/MWh)", "10", 10, "GBP"),
        ("Price (AUD/MWh)", "$10", 10, "AUD"),
        ("Price ($/MWh)", "10 CAD", 10, "CAD"),
        ("Price [zł/MWh]", "10", 10, "PLN"),
        ("Price (€)", "10", 10, "EUR"),
        ("price_usd_per_mwh", "10", 10, "USD"),
        ("PriceInNOK", "10", 10, "NOK"),
        ("Price (kEUR/MWh)", "0.06", 60, "EUR"),
        ("Price (£k/GWh)", "60", 60, "GBP"),
        ("Price (EUR/kWh)", "0.25", 250, "EUR"),
        ("Price (ct/kWh)", "7", 70, "EUR"),
        ("Price (c€/kWh)", "7", 70, "EUR"),
        ("Price (p/kWh)", "7p", 70, "GBP"),
        ("Price (GBp/kWh)", "7", 70, "GBP"),
        ("Price (øre/kWh)", "70", 700, "kr"),
        ("Limit Price", "10", 10, "EUR"),
    ],
)
def test_a_price_is_read_in_its_unit_and_currency(heading, cell, price, currency):
    auction, _ = read(f"id,type,side,period,mw,{heading}", f"a,curve,sell,1,5,{cell}")
    assert (auction.orders[0].steps[0].price, auction.currency) == (price, currency)


@pytest.mark.parametrize(
    ("heading", "cell", "minutes", "mw"),
    [
        ("kW", "1500", 60, 1.5),
        ("mw (GW)", "1.5", 60, 1500),
        ("mw", "1500 kW", 60, 1.5),
        ("Volume", "20", 15, 20),
        ("Volume (MWh)", "20", 15, 80),
        ("quantity_kwh", "500", 30, 1),
    ],
)
def test_a_volume_is_read_in_its_unit(heading, cell, minutes, mw):
    assert read(f"id,type,period,{heading}", f"a,load,1,{cell}", period_minutes=minutes)[0].orders[0].mw == [mw]


@pytest.mark.parametrize(
    ("heading", "cells", "options", "message"),
    [
        ("price", ["£10", "€500"], {}, "row 3: '€500' is in another currency, since row 2 has '£10'"),
        ("Price (EUR/MWh)", ["$10"], {}, "another currency, since row 1 has 'Price (EUR/MWh)'"),
        ("price", ["$1", "1 AUD", "1 USD"], {}, "row 4: '1 USD' is in another currency"),
        ("price", ["£10"], {"currency": "EUR"}, "since the currency option is 'EUR'"),
        ("price,Currency", ["10,EUR", "10,GBP"], {}, "row 3: 'GBP' is in another currency"),
        ("price,Currency", ["10,kEUR"], {}, "currency 'kEUR' is not a currency's code"),
        ("price,Unit", ["10,kW"], {}, "the column 'Unit' is not read, and the row is in 'kW'"),
        ("price,Price unit", ["10,ct/kWh"], {}, "the row is in 'ct/kWh'"),
        ("Price (EUR/therm)", ["10"], {}, "the unit of the column 'Price (EUR/therm)' is not read"),
        ("Price (pence)", ["10"], {}, "the unit of the column 'Price (pence)'"),
        ("Price (EUR/MW)", ["10"], {"period_minutes": 15}, "the unit of the column"),
        ("Price (ct/kWh)", ["€10"], {}, "not in the unit that its heading gives"),
        ("price", ["10p"], {}, "for each kWh or each MWh"),
        ("price", ["10k"], {}, "'10k' is not a number in a unit that is read"),
        ("price", ["(10)"], {}, "'(10)' is not a number"),
        ("price,Limit Price", ["10,12"], {}, "given twice, as 'price' and 'Limit Price'"),
    ],
)
def test_a_unit_that_is_mixed_or_unclear_is_refused(heading, cells, options, message):
    rows = [f"a{index},curve,sell,1,5,{cell}" for index, cell in enumerate(cells)]
    assert message in refusal(f"id,type,side,period,mw,{heading}", *rows, **options)


def test_the_currency_option_says_which_dollar():
    assert read(HEADER, "a,curve,sell,1,5,$10", currency="NZD")[0].currency == "NZD"


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (["Volumes in kW", HEADER], "names a unit that is not applied: give it in the heading: 'kW'"),
        ([HEADER, "# prices (GBP/MWh)"], "not applied: give it in the heading: 'GBP/MWh'"),
        (["id,type,side,period,kW,price"], "prices are read for each MWh"),
    ],
)
def test_a_unit_in_doubt_is_warned_of(rows, warning):
    assert warning in read(*rows, "a,curve,sell,1,5,10")[1]


def test_a_remark_that_agrees_with_the_table_is_no_cause_for_doubt():
    assert "not applied" not in read("# 9 bids in all, in EUR and in MW", HEADER, "a,curve,sell,1,5,10")[1]


@pytest.mark.parametrize("heading", ["Area", "Bidding Zone", "price_area", "Area code", "Region", "Node", "Country"])
def test_zones_by_their_other_names(heading):
    auction, warnings = read(*with_column(heading, "NO1|NO1|DE|DE"))
    assert [order.zone for order in auction.orders] == ["NO1", "NO1", "DE", "DE"]
    assert f"{heading!r} is read as zone" in warnings


def test_beside_a_zone_a_country_is_a_label():
    auction, warnings = read(*with_column("zone,Country", "A,NO|A,NO|A,DE|A,DE"))
    assert auction.network.zones == ["A"]
    assert "left out: 'Country'" in warnings


@pytest.mark.parametrize(("heading", "cell"), [("MAR", "0.5"), ("MAR (%)", "50"), ("Min. acceptance ratio", "50 %")])
def test_a_minimum_acceptance_by_its_other_names(heading, cell):
    rows = with_column(heading, f"{cell}|0", ["coal,block,sell,1,200,30", "gas,curve,sell,1,200,60"])
    assert read(*rows)[0].orders[0].min_acceptance == 0.5


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, "3000|||") for heading in ("startup_cost", "Start-up", "NoLoadCost", "Fuel cost", "CO2 price")),
        *(
            (heading, "4|||")
            for heading in ("Min up time", "ramp_up", "Pmin", "Duration", "End period", "price_2", "2")
        ),
        ("Rated (MW)", "4|||"),
        ("MAR", "0.5|||"),
        ("min_acceptence", "0.5|||"),
        ("Divisible", "no|||"),
        ("reserve", "FCR|||"),
        ("Status", "active|active|cancelled|active"),
        ("Scenario", "low|low|high|high"),
        ("Date", "2026-06-17|2026-06-17|2026-06-19|2026-06-19"),
        ("Liefertermin", "17.06.2026||19.06.2026|"),
        ("Delivery start", "02:00+02:00|02:00+02:00|02:00+01:00|02:00+01:00"),
        ("Hour", "3A|3A|3B|3B"),
        ("Gebiet", "NO1|NO1|DE|DE"),
    ],
)
def test_a_column_that_would_change_the_answer_is_refused_by_name(heading, cells):
    assert repr(heading) in refusal(*with_column(heading, cells))
    assert "left out: '#" in read(*with_column(f"#{heading}", cells))[1]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Notes on price", "|||"),
        ("Comment", "max output||checked|"),
        ("Source", "wind||gas|"),
        ("Unit", "W|MW|Block C|"),
        ("Step", "1|1|2|2"),
        ("CO2 (t/MWh)", "0||0.4|"),
        ("Colour", "red|blue|red|green"),
        ("startup_cost", "0|0.0||"),
        ("Status", "Active|active|active|active"),
        ("Date", "2026-06-17|2026-06-17|2026-06-17|"),
        ("Submitted at", "09:01|09:30|10:12|11:59"),
    ],
)
def test_a_column_that_changes_nothing_is_left_out(heading, cells):
    auction, warnings = read(*with_column(heading, cells))
    assert auction.orders == read(HEADER, *TWO_MARKETS)[0].orders
    assert (repr(heading) in warnings) == (cells != "|||")


def test_times_must_agree_with_the_period_length():
    rows = with_column("Time", "23:45|00:00|00:15", [f"a,load,,{period},5," for period in (1, 2, 3)])
    assert "Give period_minutes=15" in refusal(*rows, period_minutes=60)
    auction, warnings = read(*rows)
    assert (auction.periods, auction.period_minutes) == (3, 15)
    assert "the column 'Time' gives periods of 15 minutes" in warnings


def day(periods, steps=lambda index: 1):
    """Two curves, with the rows of each hour together."""
    return [
        f"{name},curve,{side},{period},{10 + index},{step}"
        for index, period in enumerate(periods)
        for name, side in (("gas", "sell"), ("city", "buy"))
        for step in range(steps(index))
    ]


LONG_DAY = [1, 2, 3, 3, *range(4, 25)]


@pytest.mark.parametrize(
    ("rows", "which"),
    [
        (day(LONG_DAY), "period 3"),
        (sorted(day(LONG_DAY)), "period 3"),
        (day(LONG_DAY, steps=lambda index: 1 + index % 5), "period 3"),
        (day([*range(1, 13), *range(9, 97)]), "periods 9 to 12"),
    ],
)
def test_a_repeated_clock_hour_is_refused(rows, which):
    assert f"twice its usual rows in {which}, as when a clock hour is repeated" in refusal(HEADER, *rows)


def test_what_may_be_a_repeated_hour_is_warned_of():
    own_ids = [f"{index}{row}" for index, row in enumerate(day(LONG_DAY))]
    assert "period 3 has 4 rows and no other has over 2" in read(HEADER, *own_ids)[1]
    assert "usual rows in period 18" in read(HEADER, *day([*range(1, 25), 18]))[1]


@pytest.mark.parametrize("steps", [lambda _: 1, lambda _: 2, lambda index: 1 + index % 2, lambda index: 1 + index % 5])
def test_steps_are_no_repeated_hour(steps):
    assert read(HEADER, *day(range(1, 26), steps))[1] == ""


@pytest.mark.parametrize(
    ("periods", "price", "minutes"), [(92, "5", 15), (96, "5", 15), (100, "5", 15), (48, "£5", 30)]
)
def test_a_day_of_short_periods_with_no_length_is_warned_of(periods, price, minutes):
    rows = [HEADER, *(f"a,curve,sell,{period},5,{price}" for period in range(1, periods + 1))]
    assert f"give period_minutes={minutes}" in read(*rows)[1]
    assert read(*rows, period_minutes=60)[1] == ""
