import random

import pytest

from app.formats.imports import ImportOptions, import_file
from app.formats.imports.detection import detect
from app.market.errors import InvalidInputError
from app.market.limits import Limits
from tests.support.omie import day_files, month_files, offer, row, text, zipped

CAB, DET, CAPACITIES, PRICES = day_files()


def read(files, limits=None, **options):
    return import_file("omie", zipped(files), ImportOptions(**options), limits or Limits())


def orders(imported):
    return {order.id: order for order in imported.auction.orders}


def without(files, *kinds):
    return {name: content for name, content in files.items() if not name.startswith(kinds)}


def changed(name, old, new, count=1):
    files = day_files()
    assert old in files[name]
    return files | {name: files[name].replace(old, new, count)}


def with_offer(*rows, side="V", fixed=0, zone=1):
    return day_files(offers=[offer(9, "CICLO", side, zone, fixed)], rows=rows)


def test_a_day_has_its_zones_its_border_the_flow_to_france_and_its_prices():
    auction, warnings, (published,), *_ = imported = read(day_files())
    assert (auction.name, auction.currency, warnings) == ("Iberia 2025-06-21", "EUR", [])
    assert (auction.price_floor, auction.price_cap) == (-500, 4000)
    assert {name: (order.type, order.zone, order.participant) for name, order in orders(imported).items()} == {
        "SOL-1": ("curve", "ES", "SOL"),
        "GAS-2": ("curve", "PT", "GAS"),
        "MADRID-3": ("curve", "ES", "MADRID"),
        "LISBOA-4": ("curve", "PT", "LISBOA"),
        "France": ("load", "ES", None),
    }
    assert [order.side for order in auction.orders[:4]] == ["sell", "sell", "buy", "buy"]
    assert orders(imported)["France"].mw == [10] * 24
    (line,) = auction.network.lines
    assert (line.from_zone, line.to_zone) == ("ES", "PT")
    assert (line.capacity_mw, line.reverse_capacity_mw) == ([30] * 24, [3056.5] * 24)
    assert (published.name, published.prices) == ("published", {"ES": [11.5] * 24, "PT": [52] * 24})


def test_an_import_from_france_is_a_negative_load():
    files = changed(CAPACITIES, b"-1.300,0;0;-1.310,0;900,0;10,0", b"-1.300,0;-1.161,8;-138,2;900,0;0")
    assert orders(read(files))["France"].mw[:2] == [-1161.8, 10]


@pytest.mark.parametrize(
    ("day", "periods", "offered", "minutes", "start"),
    [
        ("20250621", 24, 25, 60, "2025-06-21T00:00:00+02:00"),
        ("20250330", 23, 25, 60, "2025-03-30T00:00:00+01:00"),
        ("20251026", 25, 25, 60, "2025-10-26T00:00:00+02:00"),
        ("20251201", 96, 100, 15, "2025-12-01T00:00:00+01:00"),
        ("20260329", 92, 100, 15, "2026-03-29T00:00:00+01:00"),
        ("20251026", 100, 100, 15, "2025-10-26T00:00:00+02:00"),
    ],
)
def test_the_calendar_says_which_periods_are_void(day, periods, offered, minutes, start):
    files = day_files(day, periods, offered)
    for given in (files, without(files, "capacidad", "marginal")):
        auction = read(given).auction
        assert (auction.periods, auction.period_minutes, auction.start.isoformat()) == (periods, minutes, start)
        assert [(step.period, step.mw) for step in auction.orders[0].steps] == [(t + 1, 100) for t in range(periods)]


def test_a_void_period_is_void_in_every_file():
    assert read(day_files(periods=25)) == read(day_files(periods=24))


def test_quarter_hours_are_placed_by_their_labels():
    files = day_files("20251201", 96)
    name, before = "capacidad_inter_pbc_20251201.1", b"H2Q3;01/12/2025;2;-3.056,5;0;-3.086,5;"
    files[name] = files[name].replace(before + b"30,0", before + b"7")
    assert read(files).auction.network.lines[0].capacity_mw == [30] * 6 + [7] + [30] * 89


@pytest.mark.parametrize(("day", "minutes"), [("20250930", 60), ("20251001", 15)])
def test_the_date_decides_the_period_of_a_few_offers(day, minutes):
    auction, warnings, _, *_ = read(day_files(day, 4))
    assert (auction.periods, auction.period_minutes) == (4, minutes)
    assert "end with period 4" in warnings[0]


@pytest.mark.parametrize(("day", "floor"), [("20260528", -500), ("20260529", -600)])
def test_the_floor_is_that_of_the_day_of_delivery(day, floor):
    auction, warnings, _, *_ = read(day_files(day, 96))
    assert (auction.price_floor, auction.price_cap, warnings) == (floor, 4000, [])


@pytest.mark.parametrize(("day", "hours"), [("20250621", 24), ("20250330", 23)])
def test_an_hourly_day_may_have_its_capacities_by_the_quarter_hour(day, hours):
    name = f"capacidad_inter_pbc_{day}.1"
    assert read(day_files(day, hours) | {name: day_files(day, 4 * hours)[name]}) == read(day_files(day, hours))


def test_an_hour_has_the_least_capacity_and_the_mean_flow_of_its_quarters():
    quarters = day_files(periods=96)[CAPACITIES]
    portugal, france = b"H2Q3;21/06/2025;2;-3.056,5;0;-3.086,5;", b"H3Q1;21/06/2025;3;-1.300,0;0;-1.310,0;900,0;"
    quarters = quarters.replace(portugal + b"30,0", portugal + b"7").replace(france + b"10,0", france + b"50")
    auction, warnings, _, *_ = imported = read(day_files() | {CAPACITIES: quarters})
    assert auction.network.lines[0].capacity_mw == [30, 7] + [30] * 22
    assert orders(imported)["France"].mw == [10, 10, 20] + [10] * 21
    assert [warning.rpartition("take ")[2] for warning in warnings] == [
        "its least capacity: 'hour 2'",
        "its mean flow: 'hour 3'",
    ]


MONTH = month_files("20250620", "20250621", "20250622")


@pytest.mark.parametrize("files", [MONTH, day_files() | day_files("20250622")], ids=["zips", "unpacked"])
@pytest.mark.parametrize("date", ["2025-06-21", "20250621"])
def test_a_date_picks_one_day_of_a_month(files, date):
    assert detect(zipped(files), None) == "omie"
    assert read(files, date=date) == read(day_files())


def test_only_the_day_that_is_read_counts_towards_the_limit():
    files = MONTH | {"det_202505.zip": zipped({"DET_20250531.1": bytes(10**6)})}
    assert read(files, Limits(max_unzipped_bytes=20_000), date="2025-06-21") == read(day_files())
    with pytest.raises(InvalidInputError, match="MAX_UNZIPPED_BYTES"):
        read(files, Limits(max_unzipped_bytes=20_000), date="2025-05-31")


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (MONTH, "no offers for the date 2025-06-23: they are of 3 days, from 2025-06-20 to 2025-06-22"),
        (MONTH | without(day_files("20250623"), "DET"), "there is no DET file of 2025-06-23"),
        (without(MONTH, "cab"), "there is no CAB file: .*cab_YYYYMM.zip and det_YYYYMM.zip, together"),
        (MONTH | {"det_202506.zip": b"<html>"}, "det_202506.zip: the zip or workbook is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_month_that_lacks_the_day_says_what_it_lacks(files, words):
    with pytest.raises(InvalidInputError, match=words):
        read(files, date="2025-06-23")


def test_fewer_periods_cut_every_series():
    auction, _, (published,), *_ = imported = read(with_offer(row(9, 5, 10, 20, block=1, ratio=1)), periods=2)
    assert "CICLO-9-b1" not in orders(imported)
    assert (auction.network.lines[0].capacity_mw, published.prices["PT"]) == ([30, 30], [52, 52])


def test_without_the_capacity_file_iberia_is_one_market():
    auction, (warning,), prices, *_ = imported = read(without(day_files(), "capacidad", "marginal"))
    assert "one market with no neighbours" in warning
    assert (auction.network.lines[0].capacity_mw, prices) == (None, [])
    assert "France" not in orders(imported)


def test_one_offer_holds_steps_and_blocks_whose_groups_are_its_own():
    rows = [row(9, 1, 5, 30), row(9, 1, 12345.6, -20, block=1, group=1, ratio=0.5)]
    rows += [row(9, 3, 7, -20, block=1, group=1, ratio=0.5), row(9, 2, 8, 40, block=12, ratio=1)]
    rows += [row(10, 2, 8, 40, block=1, group=1, ratio=1)]
    found = orders(read(day_files(offers=[offer(9, "CICLO", "V"), offer(10, "ONE", "C", zone=5)], rows=rows)))
    first, second, other = found["CICLO-9-b1"], found["CICLO-9-b12"], found["ONE-10-b1"]
    assert [(step.period, step.mw, step.price) for step in found["CICLO-9"].steps] == [(1, 5, 30)]
    assert (first.mw, first.price, first.min_acceptance) == ([12345.6, 0, 7] + [0] * 21, -20, 0.5)
    assert [block.exclusive_group for block in (first, second, other)] == ["CICLO-9-g1", None, "ONE-10-g1"]
    assert (other.zone, other.side) == ("ES", "buy")


@pytest.mark.parametrize(
    ("side", "minimums"), [("V", {10: 0.2, 20: 0.1, 30: None}), ("C", {30: 0.1, 20: 0.1, 10: 0.1})]
)
def test_a_minimum_is_met_in_merit_order(side, minimums):
    rows = row(9, 1, 0.1, 30, minimum=0.3), row(9, 1, 0.2, 10, step=2), row(9, 1, 0.1, 20, step=3)
    order = orders(read(with_offer(*rows, side=side)))["CICLO-9"]
    assert (order.type, order.fixed_cost) == ("scalable", 0)
    assert {step.price: step.min_mw for step in order.steps} == minimums


def test_a_fixed_term_makes_a_scalable_order():
    order = orders(read(with_offer(row(9, 1, 5, 30), fixed=1234.5)))["CICLO-9"]
    assert (order.type, order.fixed_cost) == ("scalable", 1234.5)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (with_offer(row(9, 1, 5, 30), side="C", fixed=5), "a buyer's fixed term is a cost"),
        (with_offer(row(9, 1, 5, 30, block=1), fixed=5), "a fixed term is for steps"),
        (with_offer(row(9, 1, 5, 30, block=1, minimum=2)), "a minimum volume is for steps"),
        (with_offer(row(9, 1, 5, 30, group=1)), "is for blocks"),
        (with_offer(), "no rows in DET_20250621.1, which may be cut short: 'CICLO-9'"),
        (with_offer(row(9, 1, 5, -600)), "widened to -600 and 4000 EUR/MWh, to hold these offers: 'CICLO-9'"),
        (changed(CAPACITIES, b"2025;3;", b"2025;4;", -1), "no rows for France"),
        (day_files() | {"marginalpdbcpt_20250621.1": b""}, "passed over, since they are not named"),
        (day_files() | {"DET_20250621.0": b"superseded"}, "for a later version: 'DET_20250621.0'"),
        (day_files("20251201"), "a period for each hour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_left_out_or_odd_is_warned_of(files, words):
    (warning,) = read(files).warnings
    assert words in warning


OLD_OFFER = f"{1:7}{0:3}{'SOL':7}{'SOLAR':30}VNO" + f"{0:17.3f}" * 2 + f"{0:7.1f}" * 2 + f"{0:17.3f}" * 2 + " 120240101"
OLD_ROW = f"{1:7}{0:3}{1:2}{1:2}{0:17.3f}{10:17.3f}{100:7.1f}SS"
REFUSED = {
    "CAB_20240621.1, line 1: it has OMIE's old layout": {
        "CAB_20240621.1": text([OLD_OFFER]),
        "DET_20240621.1": text([OLD_ROW]),
    },
    "DET_20250621.1, line 1: it has OMIE's old layout": day_files() | {DET: text([OLD_ROW])},
    "there is no DET file": without(day_files(), "DET"),
    "2 days, from 2025-06-21 to 2025-06-22: give the date of one": day_files() | day_files("20250622"),
    "20250631, in the files' names": day_files("20250631"),
    "the same file by name, but differ": day_files() | {f"copy/{DET}": b"other"},
    "DET_20250621.1: the input is empty": day_files() | {DET: b""},
    "line 96: it has 48 characters": day_files() | {DET: day_files()[DET][:-12]},
    "line 97: offer 8 is not in CAB": day_files(rows=[row(8, 1, 5, 30)]),
    "line 5: offer 1 is on line 1 already": day_files(offers=[offer(1, "SOL", "V")]),
    "line 97: it repeats the offer, period, block and step of line 1": day_files(rows=[row(1, 1, 5, 30)]),
    "line 5: the side": with_offer(side="X"),
    "line 5: the zone 3": with_offer(zone=3),
    "the price at positions 25 to 41, 'nan'": with_offer(row(9, 1, 5, float("nan"))),
    "the power, -5, is negative": with_offer(row(9, 1, -5, 30)),
    "periods count from 1": with_offer(row(9, 0, 5, 30)),
    "6 MW, is above the period's 5 MW": with_offer(row(9, 1, 5, 30, minimum=6)),
    "another minimum volume on line 97": with_offer(row(9, 1, 5, 30, minimum=2), row(9, 1, 5, 40, 2, minimum=3)),
    "line 98: a block has one price": with_offer(row(9, 1, 5, 30, block=1), row(9, 2, 5, 31, block=1)),
    "DET_20250621.1, line 97: .*min_acceptance": with_offer(row(9, 1, 5, 30, block=1, ratio=1.5)),
    "period 26, but 2025-06-21 was traded in hours": with_offer(row(9, 26, 5, 30)),
    "no day has more than 100": day_files("20251201", 96, 101),
    "the offers are for hours": day_files("20251201", 96, 24),
    "line 4: the import capacity, '-3056.5'": changed(CAPACITIES, b"-3.056,5", b"-3056.5"),
    "line 28: a flow has the wrong sign": changed(CAPACITIES, b"-1.300,0;0;", b"-1.300,0;5;"),
    "line 5: it is of 2025-06-22": changed(CAPACITIES, b"\n2;21/06", b"\n2;22/06"),
    "line 5: period 1 has the border with Portugal twice": changed(CAPACITIES, b"\n2;21/06", b"\n1;21/06"),
    "lacks the border with France in period 7": changed(CAPACITIES, b"\n7;21/06/2025;3", b"\n7;21/06/2025;4"),
    "it has no rows of fields parted by ';'": changed(CAPACITIES, b";", b"\t", -1),
    "lacks the prices in period 3": changed(PRICES, b"2025;06;21;3;52;11.5;", b""),
    "line 2: it is of 2025-06-20": changed(PRICES, b"06;21", b"06;20"),
    "the price, '1.234'": changed(PRICES, b"11.5", b"1.234"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_refusal_names_the_place_and_the_cause(words):
    with pytest.raises(InvalidInputError, match=words):
        read(REFUSED[words])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_again_renamed_or_in_a_folder_read_the_same(encoding):
    files = {
        f"junio/{name.swapcase()}.txt": content.decode("latin-1").replace("\r\n", " \n").encode(encoding)
        for name, content in day_files().items()
    }
    files |= {"junio/": b"", f"__MACOSX/junio/._{CAB}": b"\0\5"}
    assert detect(zipped(files), None) == "omie"
    assert read(files) == read(day_files())


@pytest.mark.parametrize("limit", ["max_steps", "max_orders", "max_periods", "max_values", "max_unzipped_bytes"])
def test_the_limits_hold(limit):
    with pytest.raises(InvalidInputError, match=limit.upper()):
        read(day_files(), Limits(**{limit: 3}))


def test_a_spreadsheet_s_options_are_refused():
    with pytest.raises(InvalidInputError, match="not omie"):
        read(day_files(), period_minutes=15)


def test_damaged_files_are_read_or_refused_and_never_crash():
    draw, refused = random.Random(1), 0
    whole = day_files(periods=2, offers=[offer(9, "CICLO", "V", fixed=5)], rows=[row(9, 1, 5, 30, block=1)])
    for _ in range(500):
        name = draw.choice(list(whole))
        content = bytearray(whole[name])
        at = draw.randrange(len(content))
        content[at : at + draw.choice([0, 1, 1, 1, 30])] = bytes([draw.choice(b'0019-.,; \n"\0\xb2HV')])
        try:
            read(whole | {name: bytes(content)})
        except InvalidInputError:
            refused += 1
    assert 100 < refused < 500
