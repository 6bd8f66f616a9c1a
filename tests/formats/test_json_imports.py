"""pglib-uc and UnitCommitment.jl files: small ones made by hand, and published ones where they are at hand."""

import copy
import gzip
import json
import random

import pytest

from app.engine.run import collect
from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from app.market.parsing import parse_auction
from tests.support.imports import FILES, SHARED, published, read


def test_pglib_ramps_cap_the_start_up_and_shut_down_limits():
    auction, orders, warnings = read("pglib-uc")
    coal, gas = orders["coal"], orders["gas"]
    assert (coal.startup_mw, coal.shutdown_mw, gas.startup_mw) == (100 + 60, 120, 80)
    assert (coal.initial.on, coal.initial.hours, coal.initial.mw) == (True, 10, 150)
    assert (gas.initial.on, gas.initial.hours, gas.initial.mw) == (False, 2, None)
    assert [(step.min_mw, step.mw) for step in orders["wind"].steps] == [(0, 90), (0, 60), (5, 20), (0, 40)]
    assert (auction.spinning_reserve_mw, auction.currency, warnings) == ([10, 15, 20, 15], "USD", "")


def test_first_periods_without_reserves():
    auction, orders, warnings = read("pglib-uc", periods=2, reserves=False)
    assert (auction.periods, auction.spinning_reserve_mw, orders["demand"].mw) == (2, None, [220, 280])
    assert "first 2 of the file's 4 periods" in warnings
    assert "reserve is left out" in warnings


def test_keys_match_in_any_case():
    changes = {"Generators > turbine > ramp up  LIMIT (mw)": 7, "Generators > turbine > Commitment status": [True] * 3}
    turbine = read("unitcommitment-jl", changes)[1]["turbine"]
    assert (turbine.ramp_up_mw_per_h, turbine.must_run) == (7, True)


@pytest.mark.parametrize(
    ("format", "path", "value", "message"),
    [
        ("pglib-uc", "demand", [1, 2], "/demand: demand has 2 values for 4 periods"),
        ("pglib-uc", "thermal_generators > gas > ramp_up_limit", None, "/thermal_generators/gas/ramp_up_limit: "),
        ("pglib-uc", "thermal_generators > gas > ramp_startup_limit", 1, "/thermal_generators/gas: order 'gas': "),
        ("pglib-uc", "thermal_generators > gas > power_output_t0", 9, "starts off, yet at 9 MW"),
        ("unitcommitment-jl", "Parameters > Version", "0.5", "only those up to 0.4"),
        ("unitcommitment-jl", "Contingencies > c", {"Affected lines": ["x"]}, "/Contingencies/c/Affected lines: "),
        ("unitcommitment-jl", "Transmission lines > tie > Susceptance (S)", 0, "carries nothing"),
        ("unitcommitment-jl", "Generators > steam > Must run?", [True], "1 values for 3 periods"),
        ("unitcommitment-jl", "Parameters > Time step (min)", 50, "do not divide"),
        ("unitcommitment-jl", "Generators > steam > Bus", "north", "/Generators/steam/Bus: "),
        ("unitcommitment-jl", "Generators > steam > Type", "Hydro", "Thermal or Profiled"),
        ("unitcommitment-jl", "Generators > steam > Initial status (h)", 0, "other than 0"),
        ("unitcommitment-jl", "Transmission lines > tie > Target bus", "x", "/Transmission lines/tie: line 'tie'"),
    ],
)
def test_a_refusal_points_into_the_file(format, path, value, message):
    with pytest.raises(InvalidInputError) as refused:
        read(format, {path: value})
    assert message in str(refused.value)


def test_options_that_cannot_apply_are_refused():
    with pytest.raises(InvalidInputError, match="5 periods were asked for, but the file has 4"):
        read("pglib-uc", periods=5)
    with pytest.raises(InvalidInputError, match="are for CSV files"):
        read("pglib-uc", period_minutes=15)


def test_a_small_file_cannot_ask_for_a_huge_auction():
    with pytest.raises(InvalidInputError, match="HULLPRICE_MAX_PERIODS"):
        read("unitcommitment-jl", {"Parameters > Time horizon (h)": 1e9}, Limits())
    with pytest.raises(
        InvalidInputError,
        match="/Price-sensitive loads/electrolyser: 'electrolyser' of Price-sensitive loads: steps: 11",
    ):
        read("unitcommitment-jl", limits=Limits(max_steps=10))


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("format", FILES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(format):
    draw, refused = random.Random(0), 0
    for _ in range(800):
        data = copy.deepcopy(FILES[format])
        node, key = draw.choice(list(places(data)))
        node[key] = draw.choice([None, [], {}, "", "x", True, 0, -1, 1e308, 1e-320, 2**62, [[]], [0], [0, 0, 0]])
        try:
            import_file(format, json.dumps(data).encode(), ImportOptions(), draw.choice([None, Limits()]))
        except InvalidInputError:
            refused += 1
    assert 400 < refused < 800


@pytest.mark.parametrize("format", FILES)
def test_the_examples_clear(format):
    results = collect(read(format)[0], rules=["chp"])
    assert results.allocation.status == "within_gap"
    assert results.rules[0].pricing.reserve_price is not None


@published
@pytest.mark.parametrize(
    ("file", "case", "reserves"),
    [("ferc-2015-05-01_hw", "ferc/2015-05-01_hw", False), ("rts_gmlc-2020-08-12", "reserve/rts-gmlc", True)],
)
def test_published_pglib_files_give_the_reference_requests(file, case, reserves):
    raw = (SHARED / f"data/pglib-uc/{file}.json").read_bytes()
    auction = import_file("pglib-uc", raw, ImportOptions(periods=24, reserves=reserves), Limits()).auction
    reference = parse_auction(json.loads(gzip.decompress((SHARED / f"cases/{case}.json.gz").read_bytes()))["request"])
    labels = {"name", "options", "import_warnings"}
    assert auction.model_dump(exclude=labels) == reference.model_dump(exclude=labels)
