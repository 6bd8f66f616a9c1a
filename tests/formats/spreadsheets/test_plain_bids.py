"""Bids as people keep them: their own headings, no id or type, a column for each period, slopes and spans."""

import random

import pytest

from app.market.limits import Limits
from tests.formats.sheets import orders, read, refusal, steps

TWO_HOURS = [(1, "buy", 50, 500), (1, "sell", 100, 10), (2, "buy", 150, 500), (2, "sell", 100, 10)]


@pytest.mark.parametrize(
    "rows",
    [
        ["Hour,B/S,Volume,Price (€)", "H1,S,100,10", "H1,B,50,500", "H2,S,100,10", "H2,B,150,500"],
        ["HE;Bid/Offer;Qty;Limit price", "1;Offer;100;10", "1;Bid;50;500", "2;Offer;100;10,0", "2;Bid;150;500"],
        ["Stunde,Type,Menge,Preis", "1,Verkauf,100,10", "1,Kauf,50,500", "2,Verkauf,100,10", "2,Kauf,150,500"],
        [
            "Name,Type,Side,Hour,MW,Price",
            *("a,Wind,sell,1,100,10", "a,Wind,sell,2,100,10", "b,,buy,1,50,500"),
            "b,,buy,2,150,500",
        ],
        ["Unit,Side,Hour,Volume,Price", "MW,S,1,100,10", "MW,S,2,100,10", "MW,B,1,50,500", "MW,B,2,150,500"],
        ["Hour,Side,Volume,Price", ",,GW,EUR/MWh", "1,S,0.1,10", "1,B,0.05,500", "2,S,0.1,10", "2,B,0.15,500"],
        ["Hour,Side,MW,Price", "1,S,100,10", "1,B,50,500", "1 Total,,150,", "2,S,100,10", "2,B,150,500", "Total,,400,"],
        ["Hour,Side,MW,Price", "1,S,100,10", "1,B,50,500", "2,S,100,10", "2,B,150,500", "Source: the desk,,,"],
        [
            "Date,Hour,Side,MW,Price",
            *("17.6.2026,1,S,100,10", ",1,B,50,500", ",2,S,100,10", ",2,B,150,500"),
            "Total,6,,400,1020",
        ],
        ["Hour,Side,Volume,Price", "1,Sell,-100,10", "1,Buy,50,500", "2,Sell,-100,10", "2,Buy,150,500"],
        ["Hour,Quarter,Side,MW,Price", "1,1,S,100,10", "1,1,B,50,500", "1,2,S,100,10", "1,2,B,150,500"],
        ["Hour,Minute,Side,MW,Price", "7,0,S,100,10", "7,0,B,50,500", "7,30,S,100,10", "7,30,B,150,500"],
        ["id,side,price,1,2", "wind,sell,10,100,100", "city,buy,500,50,150"],
        ["side,price,0,1,Total", "sell,10,100,100,200", "buy,500,50,150,200", "Total,,150,250,400"],
        ["Name,B/S,Price,HE01 (kW),HE02 (kW)", "wind,S,10,100000,100000", "city,B,500,50000,150000"],
        ["Side,Price,00:00-01:00,01:00-02:00", "S,10,100,100", "B,500,50,", "B,500,-,150"],
        ["Side,Volume H1,Price H1,Volume H2,Price H2", "S,100,10,100,10", "B,50,500,150,500"],
        ["Side,Price,mw_1,mw_2", "S,10,100,100", "B,500,50,150"],
        ["Side,MW,H1,H2", "S,100,10,10", "B,50,500,", "B,150,,500"],
        ["Date,Side,Price,H1,H2", "2026-06-17,S,10,100,100", ",B,500,50,150"],
    ],
    ids=lambda rows: rows[0],
)
def test_the_same_bids_in_any_layout(rows):
    request, _ = read(rows)
    assert (request["periods"], steps(request)) == (2, TWO_HOURS)


def test_what_is_inferred_is_said():
    request, warnings = read(["Hour,B/S,Volume,Price,Area", "0,S,100,10,N", "0,Bid,50,500,N"])
    assert [order["id"] for order in request["orders"]] == ["sell 2", "buy 3"]
    for said in (
        "'Hour' is read as period, 'B/S' is read as side, 'Area' is read as zone",
        "counts from 0",
        "rows have no id; the orders are named 'sell 2', 'buy 3'",
        "'Bid' is read as buy, 'S' is read as sell",
        "have no type, and are read as curves",
    ):
        assert said in warnings


def test_a_name_may_buy_and_sell_but_an_id_may_not():
    rows = ["Name,Company,Side,Hour,MW,Price", "Total,T,sell,1,5,10", "Total,T,buy,1,5,8", "Total,T,sell,2,5,10"]
    found = orders(rows)
    assert {name: len(order["steps"]) for name, order in found.items()} == {"Total": 2, "Total (buy)": 1}
    assert found["Total"]["participant"] == "T"
    assert "row 3: side is 'buy', but an earlier row" in refusal([rows[0].replace("Name", "id"), *rows[1:]])


def test_blocks_and_loads_show_themselves_without_a_type():
    rows = ["id,side,price,MAR,parent,1,2", "coal,sell,30,,,200,200", "more,sell,20,0.5,coal,,80", "gas,sell,60,0,,9,9"]
    found = orders([*rows, "town,load,,,,120,150"])
    assert [order["type"] for order in found.values()] == ["block", "block", "curve", "load"]
    assert (found["more"]["mw"], found["more"]["parents"], found["town"]["mw"]) == ([0, 80], ["coal"], [120, 150])


def test_loads_without_an_id_add_up():
    assert orders(["type,hour,mw,price,side", "load,1,5,,", "load,1,7,,", "curve,1,20,3,S"])["load"]["mw"] == [12]


def test_bids_without_a_period_are_for_one():
    request, warnings = read(["Side,Volume,Price", "S,100,10", "B,50,500"])
    assert (request["periods"], steps(request)) == (1, [(None, "buy", 50, 500), (None, "sell", 100, 10)])
    assert "no column names a period" in warnings


def test_rows_past_the_limit_of_orders_are_joined_by_side():
    rows = ["Hour,Side,MW,Price", *(f"1,{side},5,{price}" for price in range(4) for side in "BS")]
    request, warnings = read(rows, Limits(max_orders=5))
    assert [(order["id"], len(order["steps"])) for order in request["orders"]] == [("buy", 4), ("sell", 4)]
    assert "joined by side" in warnings


def test_a_full_header_guesses_at_no_other_heading():
    request, warnings = read(["id,type,side,period,mw,price,Name,Company,Hour,Hub", "a,curve,sell,1,5,10,b,c,1,d"])
    step = {"period": 1, "mw": 5, "price": 10}
    assert request == {"periods": 1, "orders": [{"type": "curve", "id": "a", "side": "sell", "steps": [step]}]}
    assert warnings == "these columns are not read, and are left out: 'Name', 'Company', 'Hour', 'Hub'"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Hour,Volume,Price", "1,-100,10", "1,50,500"], "row 1: no column says which rows buy and which sell"),
        (["Hour,Side,MW,Price", "1,S,100,10", "1,,50,500"], "row 3: side is empty"),
        (["Hour,Side,MW,Price", "1,S,-100,10", "1,S,100,10", "1,B,5,50"], "row 2: order 'sell 2': mw: "),
        (["Hour,Side,MW,Price", "1,A,100,10"], "row 2: side is 'A', not one of buy, sell"),
        (["Hour,Side,MW,Price", "1,B,100,"], "row 2: price is empty"),
        (["Hour,Side,MW,Price", "1,S,100,10", ",B,50,500"], "row 3: Hour is empty"),
        (["Hour,Side,MW,Price,Start-up cost", "1,S,100,10,50"], "the column 'Start-up cost' is not read"),
        (["Hour,Side,Volume,Capacity,Price", "1,S,100,200,10"], "the column 'Capacity' is not read"),
        (["Hour,Type,Side,MW,Price", "1,block,S,5,10", "2,block,S,5,10"], "row 2: a block needs an id"),
        (
            ["Lot,Side,MW,Price", "1,S,5,1", "1,B,5,9", "2,S,5,1", "2,B,5,9"],
            "each have buyers and sellers of their own",
        ),
        (["Side,MW 1,Price 1,MW 2,Price 2", "S,5,10,5,20"], "could be a period or a step of a curve"),
        (["Side,Price,1,2,1,2", "S,10,5,5,6,6"], "two columns are for the period '1'"),
        (["Side,Price,H1 (MW),H2 (kW)", "S,10,5,5"], "are in different units"),
        (["Side,Price,H1,H2", "S,10,5,#REF!"], "row 2: H2 is #REF!, a formula that failed"),
        (["Side,MW,Price,H1,H2", "S,5,10,5,5"], "the column 'H1' is not read"),
        (["Volumes in kW", "Hour,Side,Volume,Price", "1,S,5,10"], "row 1: it names the unit 'kW', but no heading"),
        (["Unit,Side,Hour,Volume,Price", "kW,S,1,100,10"], "the row is in 'kW'"),
        (["Name,Pmin,Pmax,Cost", "coal,1,2,3"], "holds no demand: a fleet is a workbook, or a zip"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_is_ambiguous_is_refused(rows, message):
    assert message in refusal(rows)


SLOPED = ["id,type,side,period,mw,price,price_to,span", "a,curve,sell,1,100,10,30,4", "b,curve,buy,2,50,90,,"]


def test_slopes_and_spans():
    request, _ = read(SLOPED, period_minutes=15)
    assert request["periods"] == 4
    assert request["orders"][0]["steps"] == [{"period": 1, "mw": 100, "price": 10, "price_to": 30, "span": 4}]
    request, warnings = read(SLOPED, periods=3)
    assert request["orders"][0]["steps"][0]["span"] == 3
    assert "cut short at period 3: 'a'" in warnings


def test_an_order_with_a_row_an_hour_among_quarter_hours_is_warned_of():
    quarters = [f"city,{quarter // 4}:{quarter % 4 * 15:02},B,5,90" for quarter in range(12)]
    rows = ["id,Time,Side,MW,Price", *quarters, *(f"gas,{hour}:00,S,5,10" for hour in range(3))]
    assert "for whole hours, give an end or a span: 'gas'" in read(rows)[1]


def test_days_that_are_stacked_without_dates_are_warned_of():
    day = [f"{hour},{side},5,5" for hour in range(1, 25) for side in "SB"]
    assert "run through the periods 2 times" in read(["Hour,Side,MW,Price", *day, *day])[1]
    assert "run through" not in read(["Hour,Side,MW,Price", *day[::2], *day[::2], *day[1::2], *day[1::2]])[1]


def test_a_span_by_its_duration_or_by_its_times():
    by_duration = ["Start,Duration (min),Side,MW,Price", "00:00,60,S,8,10", "00:00,15,B,5,90", "00:15,15,B,5,90"]
    by_times = ["Start,End,Side,MWh,Price", "00:00,01:00,S,8,10", "00:00,00:15,B,1.25,90", "00:15,00:30,B,1.25,90"]
    for rows in (by_duration, by_times):
        request, _ = read(rows)
        assert (request["periods"], request["period_minutes"]) == (4, 15)
        assert request["orders"][0]["steps"] == [{"period": 1, "mw": 8, "price": 10, "span": 4}]
        assert request["orders"][1]["steps"] == [{"period": 1, "mw": 5, "price": 90}]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,curve,sell,1,100,30,10,", "row 2: order 'a': "),
        ("a,curve,sell,1,100,10,,1.5", "row 2: span '1.5' is not a whole number of periods"),
        ("a,curve,sell,1,100,10,,0", "row 2: span '0'"),
        ("a,curve,sell,1,100,10,,1e300", "periods: 200,000 is above the limit"),
        ("a,block,sell,1,100,10,30,", "row 2: a block has no price_to"),
    ],
)
def test_a_bad_slope_or_span_is_refused(row, message):
    assert message in refusal([SLOPED[0], row])


POINTS = ["1,Sell,-500,20", "1,Sell,10,20", "1,Sell,30,120", "1,Sell,30,200", "1,Buy,3000,90", "1,Buy,20,150"]


@pytest.mark.parametrize("seed", range(3))
def test_the_points_of_an_aggregated_curve_in_any_order(seed):
    rows = random.Random(seed).sample(POINTS, len(POINTS))
    for file in (
        ["Hour,Side,Price,Cumulative volume", *rows],
        ["Hour,Side,Price,MW,Type", *(f"{row},point" for row in rows)],
    ):
        found = orders(file)
        assert [(step["mw"], step["price"], step.get("price_to")) for step in found["sell"]["steps"]] == [
            (20, -500, None),
            (100, 10, 30),
            (80, 30, None),
        ]
        assert [(step["mw"], step["price"], step.get("price_to")) for step in found["buy"]["steps"]] == [
            (90, 3000, None),
            (60, 3000, 20),
        ]


def test_a_total_that_falls_is_refused():
    assert "row 8: a sell curve's total volume cannot fall" in refusal(
        ["Hour,Side,Price,Cum. MW", *POINTS, "1,Sell,40,5"]
    )


def test_totals_under_a_plain_heading_are_not_taken_for_steps_in_silence():
    def curves(heading, points):
        rising = (
            f"1,{side},{sign * n},{10 * n}"
            for n in range(1, points + 1)
            for side, sign in (("Sell", 1), ("Purchase", -1))
        )
        return [f"Hour,Sale/Purchase,Price,{heading}", *rising]

    assert "only rises, as the total of an aggregated curve does" in refusal(curves("Volume", 12))
    assert "only rises" in read(curves("Volume", 5))[1]
    assert "only rises" not in read(curves("Step volume", 12))[1]
