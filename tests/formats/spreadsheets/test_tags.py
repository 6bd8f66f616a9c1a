"""A spreadsheet's columns that label its orders."""

import pytest

from app.formats.imports import ImportOptions, import_file
from app.formats.imports.sheets.template import template_workbook
from app.market.limits import Limits
from tests.formats.sheets import orders, read


def fleet(**columns):
    generators = [[*columns, "Pmax", "Marginal cost"], [*columns.values(), 100, 30]]
    return {"Generators": generators, "Demand": [["Hour", "Demand"], [1, 50]]}


@pytest.mark.parametrize(
    ("columns", "zone", "tags"),
    [
        ({"Name": "A", "Technology": "CCGT", "Fuel": "Gas"}, None, {"technology": "CCGT", "fuel": "Gas"}),
        ({"Name": "A", "FUEL TYPE": "Gas"}, None, {"technology": "Gas", "fuel": "Gas"}),
        ({"Technology": "A"}, None, {"technology": "A"}),
        ({"Name": "A", "Zone": "N", "Region": 7}, "N", {"region": "7"}),
        ({"Name": "A", "Region": "N"}, "N", None),
        ({"Name": "A", "Technology": "#N/A", "Fuel": 21.5, "# Region": "N"}, None, None),
        ({"Name": "A", "Technology": "x" * 300}, None, {"technology": "x" * 200}),
    ],
)
def test_a_generator_s_tags(columns, zone, tags):
    found = orders(fleet(**columns))["A"]
    assert (found.get("zone"), found.get("tags")) == (zone, tags)


def test_a_column_that_is_a_tag_is_not_warned_of_and_one_of_fuel_costs_is():
    assert "not read" not in read(fleet(Name="A", Zone="N", Region="Coast", Fuel="Gas"))[1]
    assert "not read, and are left out: 'Fuel'" in read(fleet(Name="A", Fuel=21.5))[1]


def test_the_rows_of_a_bid_must_agree_on_a_tag_for_it_to_have_one():
    request, warnings = read(
        [
            "id,type,side,zone,period,mw,price,technology,region",
            *("one,curve,sell,N,1,5,10,,Coast", "one,curve,sell,N,2,5,10,Wind,coast"),
            *("mixed,block,sell,N,1,5,10,Coal,Hills", "mixed,block,sell,N,2,5,10,Gas,Hills"),
        ]
    )
    assert [order["tags"] for order in request["orders"]] == [
        {"technology": "Wind", "region": "Coast"},
        {"region": "Hills"},
    ]
    assert "differ in technology, so they have no such tag: 'mixed'" in warnings
    assert "zone_tags" not in request["network"]


def test_a_demand_that_is_listed_by_zone_has_its_region():
    sheets = fleet(Name="A", Zone="N") | {"Demand": [["Hour", "Zone", "Region", "Demand"], [1, "N", "Coast", 50]]}
    assert read(sheets)[0]["network"]["zone_tags"] == {"N": {"region": "Coast"}}


def test_every_order_of_the_template_has_a_region_and_all_but_its_demand_a_technology():
    auction = import_file("xlsx", template_workbook(), ImportOptions(), Limits()).auction
    for order in auction.orders:
        tags = auction.tags_of(order)
        assert tags["region"] == {"North": "Uplands", "South": "Coast"}[order.zone]
        assert ("technology" in tags) == (order.type != "load")
