import gzip
import json

import pytest

from tests.support.client import pointers, problem
from tests.support.omie import day_files, month_files, zipped
from tests.support.rts import system_files
from tests.support.tools import ROOT

EXAMPLES = ROOT / "examples"
PGLIB = (EXAMPLES / "pglib-uc.json").read_bytes()
BOOK = b"id,type,side,period,mw,price\nwind,curve,sell,1,100,20\ntown,curve,buy,1,60,90\n"


@pytest.mark.parametrize("name", ["pglib-uc", "unitcommitment-jl"])
def test_an_imported_file_is_ready_to_send(client, name):
    imported = client.post(f"/v1/imports/{name}", content=(EXAMPLES / f"{name}.json").read_bytes()).json()
    assert imported.keys() == {"auction", "warnings", "prices", "timezone"}
    assert client.rules(client.solve(imported["auction"] | {"rules": ["chp"]})) == ["chp"]


def test_an_order_book_clears_at_the_marginal_seller_s_price(client):
    options = {"period_minutes": 15, "currency": "NOK"}
    auction = client.post("/v1/imports/csv", content=BOOK, params=options).json()["auction"]
    assert (auction["period_minutes"], auction["currency"]) == (15, "NOK")
    assert list(client.read(f"{client.solve(auction)}/pricings/ip")["prices"].values()) == [[pytest.approx(20)]]


def test_a_gzipped_file_needs_no_header(client):
    def imported(body, **headers):
        response = client.post("/v1/imports/pglib-uc?periods=2&reserves=false", content=body, headers=headers)
        return response.raise_for_status().json()

    plain = imported(PGLIB)
    assert plain["auction"]["periods"] == 2
    assert "spinning_reserve_mw" not in plain["auction"]
    assert imported(gzip.compress(PGLIB)) == plain
    assert imported(gzip.compress(gzip.compress(PGLIB)), **{"Content-Encoding": "gzip"}) == plain


def test_auto_tells_each_format_from_the_content(client):
    def imported(format, content, **options):
        return client.post(f"/v1/imports/{format}", content=content, params=options)

    files = {
        "pglib-uc": PGLIB,
        "unitcommitment-jl": (EXAMPLES / "unitcommitment-jl.json").read_bytes() + b"}",
        "csv": BOOK.decode().encode("utf-16"),
        "xlsx": client.get("/v1/templates/workbook.xlsx").content,
        "rts-gmlc": zipped(system_files()),
    }
    for format, content in files.items():
        assert imported("auto", gzip.compress(content)).json() == imported(format, content).raise_for_status().json()

    native = (EXAMPLES / "paper-example-3.json").read_bytes()
    assert imported("auto", native, currency="NOK").json()["auction"] == json.loads(native) | {"currency": "NOK"}
    assert "decimal_mark is for imported" in problem(imported("auto", native, decimal_mark="comma"), 422)["detail"]
    assert "JSON" in problem(imported("auto", native + b"}"), 422)["detail"]


def test_wrong_files_and_options_are_refused(client):
    problem(client.post("/v1/imports/pglib-uc", content=BOOK), 422)
    problem(client.post("/v1/imports/ods", content=BOOK), 404)
    assert pointers(client.post("/v1/imports/csv?period=2", content=BOOK)) == ["/query/period"]


@pytest.mark.parametrize("path", ["/v1/imports/csv", "/v1/imports/pglib-uc", "/v1/auctions"])
@pytest.mark.parametrize("content", [BOOK, gzip.compress(PGLIB)], ids=["text", "gzip"])
def test_a_multipart_upload_is_told_how_to_send_the_file(client, path, content):
    detail = problem(client.post(path, files={"file": ("bids", content)}), 422)["detail"]
    assert "multipart" in detail
    assert "--data-binary" in detail


def test_a_plain_body_is_read_whatever_its_content_type(client):
    assert client.post("/v1/imports/csv", content=BOOK, headers={"Content-Type": "multipart/form-data"}).is_success


def test_an_import_s_warnings_reach_the_auction_s_state(client):
    imported = client.post("/v1/imports/csv", content=BOOK + b"#coal,curve,sell,1,100,5\n").json()
    assert imported["warnings"] == ["these rows are commented out, and are left out: '#coal'"]
    assert client.read(client.solve(imported["auction"]))["warnings"] == imported["warnings"]


def test_a_tiny_file_cannot_expand_past_the_limits(client):
    response = client.post("/v1/imports/csv", content=b"id,type,period,mw\ndemand,load,50000,1\n")
    assert "HULLPRICE_MAX_SEASON_PERIODS" in problem(response, 422)["detail"]


def test_a_long_file_is_imported_and_as_one_auction_is_pointed_to_seasons(client):
    options = {"start": "2026-01-01T00:00+01:00", "timezone": "Europe/Oslo"}
    answer = client.post("/v1/imports/csv", content=BOOK + b"town,curve,buy,5000,60,90\n", params=options).json()
    assert (answer["auction"]["periods"], answer["timezone"]) == (5000, "Europe/Oslo")
    assert "as a season, with POST /v1/studies" in problem(client.post("/v1/auctions", json=answer), 422)["detail"]

    # 181 days, one of them of 23 hours, come before July.
    cut = {"first": "2026-07-01", "periods": 24, "timezone": "Europe/Oslo"}
    part = client.post("/v1/imports/auto", json=answer["auction"], params=cut).json()
    assert part["auction"]["start"] == "2026-07-01T00:00:00+02:00"
    assert "only periods 4344 to 4367 of the file's 5000 periods are kept" in part["warnings"]
    assert pointers(client.post("/v1/imports/csv?first=July", content=BOOK)) == ["/query/first"]


@pytest.mark.parametrize("format", ["omie", "auto"])
def test_omie_s_zip_comes_with_its_published_prices(client, format):
    imported = client.post(f"/v1/imports/{format}", content=zipped(day_files())).raise_for_status().json()
    assert imported["auction"]["network"]["zones"] == ["ES", "PT"]
    assert imported["prices"] == [{"name": "published", "prices": {"ES": [11.5] * 24, "PT": [52] * 24}}]


def test_a_date_picks_a_day_of_omie_s_files_and_of_nothing_else(client):
    def imported(content, **options):
        return client.post("/v1/imports/auto", content=content, params=options)

    month = zipped(month_files("20250621", "20250622"))
    assert imported(month, date="2025-06-22").json()["auction"]["start"] == "2025-06-22T00:00:00+02:00"
    assert "give the date of one" in problem(imported(month), 422)["detail"]
    assert pointers(imported(month, date="22/06/2025")) == ["/query/date"]
    for other in (BOOK, (EXAMPLES / "paper-example-3.json").read_bytes()):
        assert problem(imported(other, date="2025-06-22"), 422)["detail"].startswith("date ")


def test_swagger_offers_auto_first(client):
    parameters = client.get("/openapi.json").json()["paths"]["/v1/imports/{format}"]["post"]["parameters"]
    (schema,) = (each["schema"] for each in parameters if each["name"] == "format")
    assert schema["example"] == schema["enum"][0] == "auto"


def test_a_spreadsheet_s_refusal_and_answer_have_its_reading(client):
    table = "Side,Menge (kW),Preis,Rampe (MW)\nS,5000,10,1\nB,4000,90,\n"
    refused = client.post("/v1/imports/auto", content=table)
    [reading] = problem(refused, 422)["reading"]
    assert (reading["table"], reading["holds"], reading["doubt"]) == ("csv", "bids", None)
    assert [
        (each["heading"], each["read_as"], each["samples"], bool(each["doubt"])) for each in reading["columns"]
    ] == [
        ("Side", "Side", ["S", "B"], False),
        ("Menge (kW)", "Volume (kW)", ["5000", "4000"], False),
        ("Preis", "Price (per MWh)", ["10", "90"], False),
        ("Rampe (MW)", None, ["1", ""], True),
    ]

    answer = client.post("/v1/imports/auto", params={"mapping": '{"*": {"rest": "ignore"}}'}, content=table).json()
    assert [each["doubt"] for each in answer["reading"][0]["columns"]] == [None] * 4
    assert client.post("/v1/checks", json=answer).json()["orders"] == {"curve": 2}
    assert pointers(client.post("/v1/imports/csv", params={"mapping": "{"}, content=table)) == ["/query/mapping"]
