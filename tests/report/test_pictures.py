"""Saving a chart as a picture."""

from app.engine.run import collect
from app.market.parsing import parse_auction
from tests.support.days import day
from tests.support.pages import saved_picture

NAME = "<b>Monday</b> & co"


def test_every_chart_can_be_saved_with_its_title_legend_and_units(show):
    page = show(collect(parse_auction(day(120, name=NAME))))
    assert page.locator(".js-plotly-plot").count() == page.locator(".js-plotly-plot + .save-picture").count() > 3

    page.locator(".chart-legend:has(+ #prices)").get_by_text("ip").click()
    file, texts = saved_picture(page, "#prices")
    assert file == "Prices-by-rule-b-Monday-b-co.png"
    assert texts >= {"Prices by rule", NAME, "chp", "EUR/MWh", "Period"}
    assert "ip" not in texts

    _, texts = saved_picture(page, "#schedules figure:last-child .schedule")
    assert texts >= {"Explain a payment: peaker: chp", "cleared", "preferred", "price", "MW", "EUR/MWh", "Period"}
