import csv
import io
import json
import random
from pathlib import Path

import pytest

from app.formats.imports import ImportOptions, import_file
from app.market.errors import InvalidInputError
from app.market.limits import Limits

EXAMPLES = Path(__file__).parents[3] / "examples"
BOOK = (EXAMPLES / "order-book.csv").read_text(encoding="utf-8")
LINES = (EXAMPLES / "lines.csv").read_text(encoding="utf-8")
HEADER = "id,type,side,period,mw,price\n"


def read(book, lines=None, limits=None, **options):
    raw = book if isinstance(book, bytes) else book.encode()
    auction, warnings, *_ = import_file("csv", raw, ImportOptions(**options), limits, lines=lines and lines.encode())
    request = json.loads(auction.to_json())
    assert request.pop("import_warnings", []) == warnings
    return request, warnings


def test_the_template_is_read_whole():
    request, warnings = read(BOOK, LINES, period_minutes=15, start="2026-03-29T00:00:00+01:00", currency="NOK")
    orders = {order["id"]: order for order in request.pop("orders")}
    line = {"id": "North-South", "from": "North", "to": "South", "capacity_mw": 150, "reverse_capacity_mw": 100}
    assert request == {
        "periods": 2,
        "period_minutes": 15,
        "start": "2026-03-29T00:00:00+01:00",
        "currency": "NOK",
        "network": {"zones": ["North", "South"], "lines": [line]},
    }
    assert orders["smelter"] == {"type": "load", "id": "smelter", "zone": "North", "mw": [150, 150]}
    assert orders["hydro"]["steps"][0] == {"period": 1, "mw": 200, "price": 35.5, "min_mw": 20}
    assert orders["coal-extra"] == {
        **{"type": "block", "id": "coal-extra", "zone": "South", "participant": "Südkraft", "side": "sell"},
        **{"mw": [0, 80], "price": 48.25, "min_acceptance": 0.5, "parents": ["coal"]},
    }
    assert orders["gas-late"]["exclusive_group"] == "gas"
    assert (len(orders), len(orders["city"]["steps"]), warnings) == (9, 4, [])


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        BOOK.encode("utf-8-sig"),
        BOOK.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        BOOK.replace(",", ";").replace(".", ",").encode("cp1252"),
        "sep=;\n" + BOOK.replace(",", ";").replace("3000", "3.000,00 €").replace(".5", ",5").replace(".25", ",25"),
        "Order book, 20 December\n,,,\n\n" + BOOK.replace("\n", "\n\n,,,\n"),
        BOOK.replace(",", " , ").replace("\n", "\r"),
        BOOK.replace("id,type", "ID,Type").replace("min_mw", "Min MW").replace("price", "Price (EUR/MWh)"),
        BOOK.replace("sell", "SELL").replace("curve", "Curve").replace("North,2", "north,2"),
        BOOK.replace("0.5,coal", "50%,Coal").replace("3000", '"3,000"'),
        BOOK.replace("coal,block,sell,South,2,200,55,,,,,Südkraft", "coal,block,,,2,200"),
        BOOK.replace("peaker,curve,sell,South,1", f"# peakers\n{BOOK.splitlines()[0]}\npeaker,curve,sell,South,1"),
        quoted(BOOK),
    ],
    ids=lambda saved: "",
)
def test_a_file_as_people_save_it_gives_the_same_auction(saved):
    assert read(saved, currency="EUR")[0] == read(BOOK, currency="EUR")[0]


@pytest.mark.parametrize(
    ("rows", "mark", "mw"),
    [
        ("a;curve;buy;1;1,234;0,5", None, 1.234),
        ("a;curve;buy;1;1,234;0.5", None, 1234),
        ("a;curve;buy;1;1.234;0,5", None, 1234),
        ("a;curve;buy;1;1,234;5", "comma", 1.234),
        ("a;curve;buy;1;0,234;5", None, 0.234),
        ("a;curve;buy;1;1\u202f234,5;5", None, 1234.5),
        ("a;curve;buy;1;1,5E+03;\u22125", None, 1500),
        ("a,curve,buy,1,1.234,5", None, 1.234),
        ("a,curve,buy,1,\uff13\uff0e\uff15,5", None, 3.5),
    ],
)
def test_the_decimal_mark(rows, mark, mw):
    header = HEADER.replace(",", rows[1])
    assert read(header + rows, decimal_mark=mark)[0]["orders"][0]["steps"][0]["mw"] == mw


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (HEADER.replace(",", ";") + "a;curve;buy;1;1.234;5", "row 2: mw '1.234' could be 1.234 or 1234"),
        (HEADER + 'a,curve,buy,1,"1,234",5', "row 2: mw '1,234' could be 1234 or 1.234"),
        (HEADER + "a,curve,buy,1,10,50,5", "row 2: it has 7 cells under a header of 6"),
        (HEADER.replace("\n", ",min_mw\n") + "a,curve,buy,1,10,50,5,", "row 2: it has 8 cells"),
        (HEADER + "\n\na,curve,buy,1,ten,5", "row 4: mw 'ten' is not a number"),
        (HEADER + "a,curve,buy,1,1e999,5", "is not a number"),
        (HEADER + "a,curve,buy,1,10,", "row 2: price is empty"),
        (HEADER + "a,curve,buy,1,10,5\na,curve,buy,2,-10,5", "row 3: order 'a': mw: "),
        (HEADER + "a,curve,,1,10,5", "row 2: order 'a': side"),
        (HEADER + "a,unit,sell,1,10,5", "row 2: type is 'unit', not one of curve, block, load"),
        (HEADER + "a,curve,buy,-1,10,5", "row 2: period '-1'"),
        (HEADER + "a,curve,buy,1234567,10,5", "row 2: period '1234567'"),
        (HEADER + "a,block,buy,1,10,5\na,block,buy,2,10,6", "row 3: price is 6.0, but an earlier row of 'a' has 5.0"),
        (HEADER + "a,block,buy,1,10,5\na,block,buy,1,10,5", "row 3: 'a' already has a row for period 1"),
        (HEADER + "a,load,,1,10,5", "row 2: a load has no price"),
        (HEADER + "a,load,sell,1,10,", "row 2: a load cannot sell"),
        (HEADER + 'a,load,,1,10,\n"b,load', "row 3 is not valid CSV"),
        (HEADER + "," * 200_000, "row 2 is not valid CSV"),
        (HEADER.replace("price", "MW") + "a,load,,1,5,5", "the column mw is given twice"),
        (
            HEADER.replace("mw", "Lots") + "a,load,,1,5,",
            "row 1: no column is read as Volume, and these headings are not read: 'Lots'",
        ),
        (BOOK.replace("\n", ""), "--data-binary"),
        (HEADER + "a,curve,buy,1,10,5\nAll of it,,,,10,", "row 3: type is empty; a mapping"),
        (HEADER + "#N/A,curve,buy,1,10,5", "row 2: id is #N/A, a formula that failed"),
        (HEADER + "#1,curve,buy,1,10,5", "a row that starts with # is a comment"),
        (HEADER + "a,curve,buy,noon,10,5", "row 2: period 'noon' is not a period: give a number, H1"),
        (HEADER + "a,load,,2,10,\na,load,,2,12,", "repeated clock hour"),
        (HEADER, "no orders"),
        (BOOK.replace("0.5,coal", "0.5,cola"), "row 10: order 'coal-extra': its parent 'cola'"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_refusal_names_the_row_and_the_cause(book, message):
    with pytest.raises(InvalidInputError) as refused:
        read(book)
    assert message in str(refused.value)


@pytest.mark.parametrize(
    ("book", "options", "warning"),
    [
        (HEADER + "a,load,buy,1,-5,", {}, "buy a negative volume, which is read as an injection, not as demand: 'a'"),
        ("A title\n" + HEADER + "a,load,,1,1,", {}, "passed over: 1 in all, from row 1"),
        (HEADER + "a,load,,1,1,\nb,curve,sell,2,1,1", {}, "taken to be 0: 'a'"),
        (HEADER + "b,curve,sell,2,1,1", {}, "no row is for these periods: '1'"),
        (HEADER + "a,load,,1,1,\nA,load,,2,1,", {}, "differ only in case or spacing: 'A'"),
        (BOOK, {"periods": 1}, "lose their legs past period 1: 'coal', 'coal-extra', 'gas-late'"),
        (BOOK, {}, "each clears alone: 'North', 'South'"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_nothing_is_dropped_silently(book, options, warning):
    assert warning in "\n".join(read(book, **options)[1])


def test_capacities_by_period():
    lines = "id;from;to;period;capacity_mw;reverse_capacity_mw;loss\nL;north;Hub;2;20;;2%\nL;North;Hub;1;10;5;\n"
    request, warnings = read(BOOK, lines)
    assert request["network"]["lines"] == [
        {"id": "L", "from": "North", "to": "Hub", "capacity_mw": [10, 20], "reverse_capacity_mw": [5, 20], "loss": 0.02}
    ]
    assert "these zones have lines and no orders: 'Hub'" in warnings


def test_lines_take_outages_emergency_limits_and_contingencies():
    lines = """id,from,to,period,Capacity (GW),x,emergency_mw,Ramp (MW/min),in_service,overflow_price,contingency
        A,North,South,1,0.1,0.2,120,1,yes,£500,yes
        A,North,South,2,0.1,,130,,no,,
        B,North,South,,0.05,0.4,,,FALSE,,no"""
    request, _ = read(BOOK, lines)
    ends = {"from": "North", "to": "South"}
    first = {"id": "A", **ends, "capacity_mw": [100, 100], "reverse_capacity_mw": [100, 100], "reactance": 0.2}
    first |= {"emergency_mw": [120, 130], "ramp_mw_per_h": 60, "in_service": [True, False], "overflow_price": 500}
    second = {"id": "B", **ends, "capacity_mw": 50, "reactance": 0.4, "in_service": [False, False]}
    assert request["network"]["lines"] == [first, second]
    assert (request["network"]["contingencies"], request["currency"]) == ([{"id": "A", "lines": ["A"]}], "GBP")


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Tap ratio", "20", "the column 'Tap ratio' is not read"),
        ("Backward NTC", "20", "the column 'Backward NTC' is not read"),
        ("tariff (USD/MWh)", "2", "another currency"),
        ("emergency_mw (MVA)", "2", "the unit of the column"),
        ("in_service", "maybe", "in_service is 'maybe'"),
        ("contingency", "yes", "lines row 2: contingency 'L': line 'L' has no reactance"),
    ],
)
def test_a_column_of_lines_is_read_or_refused(heading, cell, message):
    with pytest.raises(InvalidInputError, match=message):
        read(BOOK, f"id,from,to,capacity_mw,{heading}\nL,North,South,10,{cell}", currency="EUR")


@pytest.mark.parametrize(
    "comment",
    ["#old,curve,sell,1,500,5", "# old,curve,sell,1,1.5,5,,", "//old,curve,sell,1,500,5", '"#old","curve","sell","1"'],
)
def test_a_commented_order_does_not_trade(comment):
    request, warnings = read(f'{HEADER}{comment}\n# a remark, "left open\nwind,curve,sell,1,100,10')
    assert [order["id"] for order in request["orders"]] == ["wind"]
    assert any("commented out" in warning and "old" in warning for warning in warnings)


def test_a_mark_on_an_id_comments_its_row_out_unless_it_numbers_it():
    request, _ = read("type,id,period,mw\nload,#old,1,5\nload,#7,1,5")
    assert [order["id"] for order in request["orders"]] == ["#7"]


def test_a_comment_does_not_decide_the_decimal_mark():
    with pytest.raises(InvalidInputError, match="could be"):
        read(HEADER.replace(",", ";") + "#a;curve;buy;1;1,5;5\nb;curve;buy;1;1.234;5")


def test_an_empty_capacity_is_warned_of():
    assert "no limit: 'North-South'" in read(BOOK, LINES.replace("150,100", ","))[1][0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("L,North,South,1,10", "lines row 2: line 'L' has no row for period 2"),
        ("L,North,South,,10\nL,North,South,2,10", "lines row 3: line 'L' has several rows"),
        ("L,North,North,,10", "lines row 2: line 'L': it must join two different zones"),
    ],
)
def test_bad_lines(rows, message):
    with pytest.raises(InvalidInputError, match=message):
        read(BOOK, "id,from,to,period,capacity_mw\n" + rows)


def test_a_small_file_cannot_ask_for_a_huge_auction():
    book = HEADER + "".join(f"b{n},block,buy,1000,1,1\n" for n in range(20))
    with pytest.raises(InvalidInputError, match="orders times periods: 20,000"):
        read(book, limits=Limits(max_order_periods=10_000))


def test_a_damaged_file_is_read_or_refused_and_never_crashes():
    draw, refused = random.Random(0), 0
    for _ in range(400):
        text = list(BOOK + LINES)
        for _ in range(2):
            text[draw.randrange(len(text))] = draw.choice([*',;"\n\r\x00.-|%e9 ', "", "network", "1e308"])
        try:
            read("".join(text[: len(BOOK)]), "".join(text[len(BOOK) :]), Limits())
        except InvalidInputError:
            refused += 1
    assert 100 < refused < 400


def test_a_file_of_lines_that_cannot_be_decoded_is_told_from_the_book():
    with pytest.raises(InvalidInputError, match="in the file of lines, line 2 is not UTF-8"):
        import_file("csv", b"side,mw,price\nsell,1,1", ImportOptions(), lines=b"from,to\n\xd1\xe5\xe2\xe5\xf0,B")
