"""Cutting an auction into windows and days, and beginning one in the state of another."""

from typing import get_args, get_origin

import pytest

from app.market import auction as auction_module
from app.market import network, orders, reserves
from app.market.errors import InvalidInputError
from app.market.fields import RequestModel, series_fields
from app.market.limits import Limits
from app.market.parsing import parse_auction, parse_season
from app.market.results import State
from app.market.state import begun_in
from app.market.windows import Windows
from tests.engine.support.orders import block, line, load, market, standing, store, unit

GAS = standing("gas", "sell", 200, 50)


def calendar(auction, limits=None, **terms):
    return parse_season({"name": "winter", "auction": auction, **terms}, limits)


def refusal(parse, *arguments, **more):
    with pytest.raises(InvalidInputError) as raised:
        parse(*arguments, **more)
    return raised.value.faults[0].pointer, raised.value.faults[0].detail


def test_every_list_of_numbers_or_flags_in_a_request_is_known_to_be_a_series():
    def leaves(annotation):
        return [leaf for each in get_args(annotation) for leaf in leaves(each)] or [annotation]

    def is_by_period(annotation):
        if get_origin(annotation) is list:
            return bool({float, bool} & set(leaves(annotation)))
        return any(map(is_by_period, get_args(annotation)))

    parts = [part for module in (auction_module, network, orders, reserves) for part in vars(module).values()]
    models = {part for part in parts if isinstance(part, type) and issubclass(part, RequestModel)}
    assert len(models) > 20
    for model in models:
        assert {name for name, field in model.model_fields.items() if is_by_period(field.annotation)} == series_fields(
            model
        )


def test_a_window_has_its_own_series_steps_limits_and_start():
    steps = [{"period": 3, "mw": 3, "price": 9}, {"period": 1, "mw": 1, "price": 9}, {"mw": [1, 2, 3, 4], "price": 5}]
    steps += [{"period": 2, "span": 2, "mw": 2, "price": 9}, {"period": 3, "span": 2, "mw": 4, "price": 9}]
    limits = [{"id": "late", "ptdf": {"A": 1}, "ram_mw": 7, "period": period} for period in (1, 3)]
    whole = market(
        {"type": "curve", "id": "bids", "zone": "A", "side": "sell", "steps": steps},
        {"type": "curve", "id": "early", "zone": "A", "side": "sell", "steps": steps[1:2]},
        unit("coal", 0, 9, 1, zone="B", fixed_on=[None, True, False, None]),
        block("within", [0, 5, 5, 0], 10, zone="A"),
        block("beyond", [0, 0, 5, 5], 10, zone="A"),
        periods=4,
        zones="AB",
        lines=[line("AB", [1, 2, 3, 4])],
        flow_based=[{"id": "core", "zones": ["A", "B"], "constraints": limits}],
        start="2026-01-01T23:00:00+01:00",
    )
    window = Windows(parse_auction(whole)).window(range(1, 3))
    bids, coal, within = window.orders

    assert (window.periods, window.start.isoformat()) == (2, "2026-01-02T00:00:00+01:00")
    assert [(step.period, step.mw) for step in bids.steps] == [(2, 3), (None, [2, 3]), (1, 2)]
    assert (coal.fixed_on, within.mw, window.network.lines[0].capacity_mw) == ([True, False], [5, 5], [2, 3])
    assert [limit.period for limit in window.network.flow_based[0].constraints] == [2]


@pytest.mark.parametrize(
    ("auction", "terms", "lengths"),
    [
        ({"periods": 50}, {}, [24, 24, 2]),
        ({"periods": 144, "period_minutes": 20}, {}, [72, 72]),
        ({"periods": 30, "start": "2026-03-28T18:00:00+01:00"}, {}, [6, 24]),
        ({"periods": 71, "start": "2026-03-28T00:00:00+01:00"}, {"timezone": "Europe/Berlin"}, [24, 23, 24]),
        ({"periods": 49, "start": "2026-10-24T22:00:00Z"}, {"timezone": "Europe/Berlin"}, [25, 24]),
        ({"periods": 7}, {"day_periods": 3}, [3, 3, 1]),
        ({"periods": 7}, {"day_periods": [2, 5]}, [2, 5]),
    ],
)
def test_the_days_of_a_season(auction, terms, lengths):
    assert [len(day.periods) for day in calendar(market(load(1), GAS) | auction, **terms).days] == lengths


def test_a_day_has_its_date_its_local_start_and_what_is_left_of_the_look_ahead():
    long = market(load(1), GAS, periods=71, start="2026-03-28T00:00:00+01:00")
    season = calendar(long, timezone="Europe/Berlin", look_ahead=30)
    days = [season.auction_of(day) for day in season.days]

    assert [(day.study, day.day, day.periods, day.look_ahead) for day in days] == [
        ("winter", "2026-03-28", 54, 30),
        ("winter", "2026-03-29", 47, 24),
        ("winter", "2026-03-30", 24, 0),
    ]
    assert days[2].start.isoformat() == "2026-03-30T00:00:00+02:00"


def test_every_window_ends_its_stores_where_the_season_began_them():
    season = calendar(market(load(1), GAS, store("battery", 5, 20, initial_mwh=8), periods=4), day_periods=2)
    assert [season.auction_of(day).orders[2].final_mwh for day in season.days] == [8, 8]


FAMILY = [block("parent", [0, 5, 0, 0], 10), block("child", [0, 0, 5, 0], 10, parents=["parent"])]
HOURLY = {"type": "curve", "id": "hourly", "side": "buy", "steps": [{"period": 2, "span": 2, "mw": 5, "price": 9}]}
SCALABLE = {"type": "scalable", "id": "coal", "side": "sell", "steps": [{"mw": 5, "price": 9}]}


@pytest.mark.parametrize(
    ("across", "place", "words"),
    [
        ([block("night", [0, 5, 5, 0], 10)], "/orders/1", "'night': it runs from period 2 to 3"),
        (FAMILY, "/orders/1", "its family"),
        ([HOURLY], "/orders/1/steps/0", "a step runs"),
        ([SCALABLE], "/orders/1", "from period 1 to 4"),
    ],
)
def test_what_lies_across_the_end_of_a_day_is_refused(across, place, words):
    auction = market(GAS, *across, periods=4)
    pointer, detail = refusal(calendar, auction, day_periods=2)
    assert (pointer, words in detail) == (f"/auction{place}", True)
    assert refusal(parse_auction, auction | {"look_ahead": 2}) == (place, detail)


@pytest.mark.parametrize(
    ("auction", "terms", "place"),
    [
        ({"options": {"clearing": "sdac"}}, {"look_ahead": 1}, "/look_ahead"),
        ({"look_ahead": 1}, {}, "/auction/look_ahead"),
        ({}, {"day_periods": [1, 2]}, "/day_periods"),
        ({}, {"timezone": "Europe/Berlin"}, "/timezone"),
        ({"start": "2026-01-01T00:00:00Z"}, {"timezone": "Mars"}, "/timezone"),
        ({}, {"look_ahead": -1}, "/look_ahead"),
        ({"orders": [load([1, 2])]}, {}, "/auction/orders/0/mw"),
        (
            {"orders": [store("lake", 5, [9, 4, 9, 9], initial_mwh=5)]},
            {"day_periods": 2},
            "/auction/orders/0/final_mwh",
        ),
        ({"periods": 40_001}, {}, "/auction/periods"),
        ({"periods": 3_000}, {"day_periods": 1}, "/day_periods"),
        ({"periods": 3_000}, {"day_periods": 990, "look_ahead": 24}, "/day_periods"),
    ],
)
def test_a_season_is_refused_at_its_fault(auction, terms, place):
    assert refusal(calendar, market(load(1), GAS, periods=4) | auction, Limits(), **terms)[0] == place


@pytest.mark.parametrize("more", [{"look_ahead": 4}, {"look_ahead": 1, "options": {"clearing": "sdac"}}])
def test_a_look_ahead_is_refused_without_a_day_and_under_sdac(more):
    assert refusal(parse_auction, market(load(1), GAS, periods=4) | more)[0] == "/look_ahead"


def test_a_year_of_quarter_hours_is_within_the_limits():
    assert len(calendar(market(load(1), GAS, periods=366 * 96, period_minutes=15), Limits()).days) == 366


def test_what_the_state_lacks_begins_as_given_and_is_warned_of():
    known = {"coal": {"initial": {"on": True, "hours": 3, "mw": 7}}, "was a store": {"initial_mwh": 4}}
    state = State(orders=known, lines={}, line_sets={}, zone_limits={})
    fleet = unit("coal", 0, 9, 1), unit("was a store", 0, 9, 1, initial={"on": True}), store("new", 1, 9, initial_mwh=2)
    begun, (warning,) = begun_in(parse_auction(market(*fleet, follows="0" * 32)), state)

    coal, changed, new = begun.orders
    assert (coal.initial.hours, coal.initial.mw, changed.initial.on, new.initial_mwh) == (3, 7, True, 2)
    assert warning.endswith("order 'was a store', order 'new'")
    assert "follows" not in begun.to_json()
