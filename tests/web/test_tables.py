"""A spreadsheet's tables on the front page, and the mapping that their menus make."""

import json

import pytest
from playwright.sync_api import expect

from tests.formats.sheets import saved, workbook
from tests.web.steps import choose, drop, row

HOSTILE = "<img src=x onerror=alert(1)>"
GENERATORS = [
    ["Resource", "Capacity", "Min_Power", "Kosten", HOSTILE, "__proto__"],
    ["coal", 200, 0.4, 20, 1, 1],
    ["gas", 200, 0.1, 60, 2, 2],
]


def day(*demand):
    return saved(workbook({"Plants": GENERATORS, "Blatt 2": [["Stunde", "Bedarf"], *enumerate(demand, 1)]}))


def settle(page, label, choice, summary):
    page.get_by_label(label, exact=True).select_option(label=choice)
    expect(page.locator(".summary")).to_contain_text(summary)


@pytest.mark.parametrize("width", [1280, 375])
def test_doubts_are_settled_in_menus_and_the_mapping_serves_the_next_files(page, service_url, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(service_url)
    drop(page, {"monday.xlsx": day(150, 30)})
    expect(page.locator(".summary")).to_contain_text("7 doubts to settle, in tables of generators (2 rows)")
    expect(page.locator("th.doubted")).to_contain_text(["Min_Power", "Kosten", HOSTILE, "__proto__"])
    expect(page.locator(".table").first.locator("tbody tr").first).to_contain_text("coal")
    expect(page.locator("#terms")).to_be_hidden()

    settle(page, "What Blatt 2 holds", "demand", "demand (2 rows)")
    settle(page, "Meaning of Kosten", "Marginal cost", "3 doubts")
    settle(page, "Meaning of __proto__", "Leave out", "2 doubts")
    page.get_by_label("Leave out the columns that are not read").first.check()
    expect(page.locator("th.doubted")).to_have_text(["⚠ Min_Power"])
    page.get_by_label("Confirm Min_Power").click()
    expect(page.locator(".sizes")).to_contain_text("minimums of 0.5 MW in all")
    page.get_by_label("Unit of Min_Power").select_option("p.u.")
    expect(page.locator(".sizes")).to_have_text(
        "400 MW of generators · minimums of 100 MW in all · marginal costs of 20 to 60 · demand of 30 to 150 MW"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    with page.expect_download() as download:
        page.get_by_role("button", name="Save the mapping").click()
    assert download.value.suggested_filename == "monday.mapping.json"
    download.value.save_as(file := tmp_path / "saved.json")
    columns = {"Kosten": "Marginal cost", "__proto__": None, "Min_Power": "Pmin (p.u.)"}
    assert json.loads(file.read_text()) == {
        "Blatt 2": {"holds": "demand"},
        "Plants": {"columns": columns, "rest": "ignore"},
    }

    names = [f"tuesday {width}", f"wednesday {width}"]
    drop(page, {f"{name}.xlsx": day(100, 90) for name in names})
    expect(page.locator(".summary")).to_contain_text(["7 doubts", "7 doubts"])
    if width > 600:
        page.locator("#load-mapping").set_input_files(file)
    else:
        page.get_by_role("button", name="Use the last mapping again").click()
    expect(page.locator(".sizes")).to_contain_text(["demand of 90 to 100 MW"] * 2)
    choose(page, ["ip"])
    page.locator("#send").click()
    for name in names:
        expect(row(page, name).locator(".report")).to_be_visible()


def test_cells_are_replaced_and_rows_left_out(page, service_url):
    page.goto(service_url)
    mapping = json.dumps({"*": {"columns": {"Status": None}}})
    drop(page, {"b.csv": "Side;MW;Price;Status\nV;100;10\nV;80;1;weg\nB;50;90", "b.mapping.json": mapping})
    page.get_by_label("Read V of Side as").fill("sell")
    page.keyboard.press("Tab")
    expect(page.locator(".sizes")).to_contain_text("2 steps to sell, of 80 to 100 MW at 1 to 10")
    page.locator(".cells summary").last.click()
    page.get_by_label("Leave out the rows with weg in Status").check()
    expect(page.locator(".sizes")).to_contain_text("1 step to sell, of 100 MW at 10")
