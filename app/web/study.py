"""Fills the template of a study's page. Like the report, it is one file that works offline."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from app.market.study import Day, Study
from app.report.comparison import comparison
from app.report.figures import amount, price
from app.studies.days import listed, written_start
from app.studies.table import figures_of
from app.web.templates import template

# The report's policy, except that the page may call its own service, to remove a day.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'"
)


class Links(NamedTuple):
    table: str
    reports: Mapping[str, str]
    """By the name of the day."""
    prefix: str | None = None
    """The path under which the service is. None for a page that no service stands behind."""
    exports: Mapping[str, str] | None = None
    """The addresses of the study's other tables, by the names of their files."""


class _Figure(NamedTuple):
    """One that the page shows day by day. `name` is its column in the CSV."""

    name: str
    label: str
    unit: str = "{money}"
    written: Callable[[float], str] = amount


_FIGURES = (
    _Figure("total", "What consumers pay"),
    _Figure("demand_bill", "The bill for energy"),
    _Figure("reserve_bill", "The bill for reserves"),
    _Figure("make_whole", "Make-whole payments"),
    _Figure("congestion_rent", "Congestion rent"),
    _Figure("weighted_price", "Weighted price", "{money}/MWh", price),
    _Figure("average_price", "Average price", "{money}/MWh", price),
    _Figure("share_with_loc", "Share of agents with LOC", "share", "{:.1%}".format),
    _Figure("average_loc", "Average LOC of those agents"),
    _Figure("loc", "Lost opportunity cost"),
    _Figure("rs_in_loc", "Shortfall, in LOC"),
    _Figure("fo", "Foregone opportunity"),
    _Figure("rs_not_in_loc", "Shortfall, not in LOC"),
)


def render_study(study: Study, links: Links, figures: Iterable[tuple[str, object]] = ()) -> str:
    """`figures` gives the `DayFigures` of each day that has prices, in any order, after its name in `study.days`.

    They are taken one at a time. Those of a day that does not count are passed over.
    """
    means = study.means.pricings if study.means else []
    missing = {remark.day: remark.reason for remark in study.missing}
    compared = [pricing.rule for pricing in means]
    # The table of means takes its colours from the first of these.
    plotted_rules = sorted(study.rules, key=lambda rule: rule not in compared)
    by_day = [_by_rule(day) for day in study.days]
    return template("study.html").render(
        study=study,
        links=links,
        is_served=links.prefix is not None,
        policy=_POLICY,
        written_start=written_start,
        pricings=means,
        comparison=list(comparison(means)) if means else [],
        missing=missing,
        absent=listed(study.absent_dates),
        replaced=listed(day.name for day in study.days if day.replaces),
        figures=_FIGURES,
        by_day=by_day,
        charts={
            "currency": study.currency or "",
            "periods": len(study.days),
            "days": [day.name for day in study.days],
            "datedDays": [f"{day.name} ({written_start(day)})" if day.start else day.name for day in study.days],
            "inMeans": [day.name not in missing for day in study.days],
            "figures": [{"name": figure.name, "unit": figure.unit} for figure in _FIGURES],
            "rules": [
                {"name": rule, "converged": True, "values": _plotted(study, by_day, rule)} for rule in plotted_rules
            ],
            "compared": compared,
        },
    )


def _by_rule(day: Day) -> dict[str, dict[str, float | None]]:
    return {pricing.rule: figures_of(pricing) | {"converged": pricing.converged} for pricing in day.pricings}


def _plotted(
    study: Study, by_day: list[dict[str, dict[str, float | None]]], rule: str
) -> dict[str, list[float | None]]:
    """Each figure's value on each day. Money in another currency has no place on the axis."""
    days = [
        rules.get(rule, {}) if day.currency == study.currency else {}
        for day, rules in zip(study.days, by_day, strict=True)
    ]
    return {figure.name: [figures.get(figure.name) for figures in days] for figure in _FIGURES}
