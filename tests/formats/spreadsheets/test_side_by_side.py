"""Rows that hold several bids: a column for each side, or a pair of columns for each step."""

import pytest

from tests.formats.sheets import orders, read, refusal, saved, steps, workbook

BOTH_SIDES = [(1, "buy", 60, 90), (1, "sell", 100, 10), (2, "buy", 120, 80), (2, "sell", 100, 12)]
TWO_STEPS = [(1, "buy", 60, 90), (1, "sell", 30, 20), (1, "sell", 50, 10)]


@pytest.mark.parametrize(
    "rows",
    [
        ["Hour,Price,Buy volume,Sell volume", "1,10,,100", "1,90,60,-", "2,12,0,100", "2,80,120,0"],
        ["Hour,Price,Buy,Sell", "1,10,,100", "1,90,60,", "2,12,,100", "2,80,120,"],
        ["Hour,Price,Demand (MW),Supply (MW)", "1,10,,100", "1,90,60,", "2,12,,100", "2,80,120,"],
        ["Hour,Bid MW,Bid Price,Offer MW,Offer Price", "0,60,90,100,10", "1,120,80,100,12"],
        ["Hour,Bid volume,Bid price,Offer volume,Offer price", "1,60,90,100,10", "2,120,80,100,12"],
        ["id;period;buy_gw;buy_price;sell_gw;sell_price", "a;1;0,06;90;0,1;10", "a;2;0,12;80;0,1;12"],
        ["Hour,Price,Volume purchase,Volume sale", "1,10,,-100", "1,90,60,", "2,12,,-100", "2,80,120,"],
        ["Hour,Buy MW 1,Buy price 1,Sell MW 1,Sell price 1", "1,60,90,100,10", "2,120,80,100,12"],
        ["Hour,Price,Cumulative buy volume,Cumulative sell volume", "1,10,,100", "1,90,60,", "2,12,,100", "2,80,120,"],
    ],
)
def test_a_column_for_each_side(rows):
    request, warnings = read(rows)
    assert steps(request) == BOTH_SIDES
    assert "are read as volumes to buy" in warnings


def test_sides_that_are_merged_above_their_columns():
    rows = [[None, "Buy", None, "Sell"], ["Hour", "MW", "Price", "MW", "Price"], [1, 60, 90, 100, 10]]
    book = workbook({"Sheet1": [*rows, [2, 120, 80, 100, 12]]})
    for cells in ("B1:C1", "D1:E1"):
        book["Sheet1"].merge_cells(cells)
    assert steps(read(saved(book))[0]) == BOTH_SIDES


@pytest.mark.parametrize(
    "headings",
    [
        "MW 1,Price 1,MW 2,Price 2",
        "MW1,Price1,MW2,Price2",
        "Q1,P1,Q2,P2",
        "Offer MW 1,Offer price 1,Offer MW 2,Offer price 2",
        "Band 1 volume (MW),Band 1 price (€/MWh),Band 2 volume (MW),Band 2 price (€/MWh)",
    ],
)
def test_a_pair_of_columns_for_each_step(headings):
    rows = [f"Name,Side,Hour,{headings}", "coal,sell,1,50,10,30,20", "town,buy,1,60,90,0,"]
    assert steps(read(rows)[0]) == TWO_STEPS
    assert list(orders(rows)) == ["coal", "town"]


def test_steps_that_are_named_so_need_no_periods():
    rows = ["Side,MW step 1,Price step 1,MW step 2,Price step 2", "S,50,10,30,20", "B,60,90,,"]
    assert orders(rows)["sell 2"]["steps"] == [{"mw": 50, "price": 10}, {"mw": 30, "price": 20}]


def test_steps_that_only_rise_may_be_running_totals():
    rows = ["S,1,50,10,80,20,90,30", "S,1,10,15,30,25,60,35", "B,1,60,90,,,,"]

    def headed(volume):
        return "Side,Hour," + ",".join(f"{volume.format(step)},Price {step}" for step in (1, 2, 3))

    assert "only rise, as running totals do" in refusal([headed("MW {}"), *rows])
    assert "but each is read as a step's own volume" in read([headed("MW {}"), *rows[1:]])[1]
    for volume, expected in (("Step {} MW", [50, 80, 90]), ("Cumulative MW {}", [50, 30, 10])):
        named = [f"Name,{headed(volume)}", *(f"{name},{row}" for name, row in zip("abc", rows, strict=True))]
        assert [step["mw"] for step in orders(named)["a"]["steps"]] == expected


def test_each_row_of_running_totals_is_a_curve_of_its_own():
    header = "Side,Hour,Cumulative MW 1,Price 1,Cumulative MW 2,Price 2"
    found = orders([header, "S,1,50,10,80,20", "S,1,90,30,95,40", "S,1,0,5,20,15", "S,1,70,8,0,0"])
    assert [step["mw"] for step in found["sell 3"]["steps"]] == [90, 5]
    assert found["sell 4"]["steps"] == [{"period": 1, "mw": 20, "price": 5, "price_to": 15}]
    assert found["sell 5"]["steps"] == [{"period": 1, "mw": 70, "price": 8}]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Side,Hour,MW 1,Price 1,MW 2,Price 2", "S,1,5,10,,20"], "row 2: 'MW 2' is empty, but has a price"),
        (["Side,Hour,MW 1,Price 1,MW 2,Price 2", "S,1,5,10,5,"], "row 2: price is empty"),
        (["Side,Hour,Price,MW 1,MW 2", "S,1,10,5,5"], "no column is read as Volume"),
        (["Side,Hour,MW,Price,Buy volume", "S,1,5,10,5"], "'Buy volume' is not read"),
        (["Side,Price,Buy MW,Sell MW", "S,10,5,"], "both 'Side' and the headings of the volumes give the side"),
        (["Price,Buy MW,Cumulative sell MW", "10,5,5"], "are cumulative: head them alike"),
        (["Price,Buy (MW),Sell (kW)", "10,5,5"], "are in different units"),
        (["Price,Buy MW,Sell MW", *(f"{at},{100 - at},{at}" for at in range(1, 14))], "only rises"),
        (["Price,Buy MW,Sell MW", "10,0,0"], "no orders"),
    ],
)
def test_what_is_in_doubt_is_refused(rows, message):
    assert message in refusal(rows)
