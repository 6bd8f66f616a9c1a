"""The filters in a query. A route applies one or refuses it, since the sender would take the answer for filtered."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from pydantic import Field

from app.api.parameters import RULE_PATTERN, text_query
from app.formats.result_tables import FILTERS, TABLES, Table
from app.formats.selection import Selection
from app.market.auction import Auction
from app.market.errors import Fault, pointer
from app.market.fields import Name
from app.market.parsing import refuse_any

# Any other parameter of a GET route is a filter.
_NO_FILTERS = {"limit", "cursor", "sort", "wait"}

Rules = Annotated[
    list[Annotated[str, Field(pattern=RULE_PATTERN)]] | None,
    Query(alias="rule", description="Only this rule, or these posted prices. May be repeated."),
]
Agents = Annotated[list[Name] | None, Query(alias="agent", description="Only the agent of this id. May be repeated.")]
Participants = Annotated[
    list[Name] | None, Query(alias="participant", description="Only this participant. May be repeated.")
]
Zones = Annotated[list[str] | None, Query(alias="zone", description="Only this zone. May be repeated.")]
Periods = Annotated[
    list[Annotated[int, Field(ge=1)]] | None, Query(alias="period", description="Only this period. May be repeated.")
]
By = Annotated[
    str | None,
    text_query("What accounts are summed by: `order` (the default), `participant`, `zone`, or a tag's name."),
]


async def _where_and_when(zones: Zones = None, periods: Periods = None) -> Selection:
    return Selection(zone=_as_set(zones), period=_as_set(periods))


async def _rows(
    agents: Agents = None, participants: Participants = None, zones: Zones = None, periods: Periods = None
) -> Selection:
    return Selection(*map(_as_set, (agents, participants, zones, periods)))


ZonesAndPeriods = Annotated[Selection, Depends(_where_and_when)]
Rows = Annotated[Selection, Depends(_rows)]


def require_known(only: Selection, auction: Auction) -> None:
    """Its zones and periods must be the auction's."""
    require_known_in(only, auction.network.zones, auction.periods)


def require_known_in(only: Selection, zones: Collection[str], periods: int) -> None:
    unknown = sorted(set(only.zone or ()).difference(zones))
    refuse_any(Fault("/query/zone", f"zone {zone[:200]!r} is not in the network") for zone in unknown)
    if (last := max(only.period or [1])) > periods:
        refuse_any([Fault("/query/period", f"period {last} is after the last, which is {periods}")])


def unfit_filters(tables: Sequence[Table], only: Selection, by: str | None) -> Iterator[Fault]:
    for name in only.given:
        if unfit := [table for table in dict.fromkeys(tables) if name not in FILTERS[table]]:
            fit = ", ".join(table for table in TABLES if name in FILTERS[table])
            yield Fault(
                f"/query/{name}", f"{name}: {', '.join(unfit)} cannot be filtered by it. These tables can: {fit}"
            )
    if by is not None and "accounts" not in tables:
        yield Fault("/query/by", "by: only the table accounts is summed by it, and that is not among the tables")


async def _refuse_unapplied(request: Request) -> None:
    """A DELETE that ignored a filter would remove more than was meant. A parameter that no route knows is harmless."""
    if request.method in ("GET", "DELETE") and request.query_params:
        refuse_any(_unapplied(request, request.app.openapi()["paths"]))


NO_IGNORED_FILTERS = Depends(_refuse_unapplied)


def _unapplied(request: Request, paths: Mapping[str, Any]) -> Iterator[Fault]:
    own = _filters_of(paths.get(request.scope["route"].path_format, {}).get(request.method.lower()))
    by_path = {path: _filters_of(methods.get("get")) for path, methods in paths.items()}
    by_spelling = {form: name for names in by_path.values() for name in names for form in (name, f"{name}s")}
    for key in request.query_params:
        values = set(request.query_params.getlist(key))
        name = by_spelling.get(key.lower().removesuffix("[]"))
        if name is None or values == {request.path_params.get(key)}:
            continue
        if name not in own:
            takers = ", ".join(path for path, names in by_path.items() if name in names)
            yield Fault(pointer("query", key), f"{key}: this route cannot filter by {name}. These can: {takers}")
        elif key != name:
            yield Fault(pointer("query", key), f"{key}: the filter is spelt {name}")
        elif len(values) > 1 and not _is_list(own[name]):
            yield Fault(pointer("query", key), f"{key}: this route takes only one")


def _filters_of(operation: Mapping[str, Any] | None) -> dict[str, Any]:
    """The schema of each, from an operation of the OpenAPI document."""
    in_query = (each for each in (operation or {}).get("parameters", ()) if each["in"] == "query")
    return {each["name"]: each["schema"] for each in in_query if each["name"] not in _NO_FILTERS}


def _is_list(schema: Mapping[str, Any]) -> bool:
    return any(option.get("type") == "array" for option in schema.get("anyOf", [schema]))


def _as_set(values: Iterable[Any] | None) -> frozenset[Any] | None:
    return None if values is None else frozenset(values)
