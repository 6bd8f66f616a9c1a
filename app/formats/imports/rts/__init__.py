"""A system in the layout of RTS-GMLC, as Prescient's users keep theirs too: its day-ahead series, as one auction."""

from collections.abc import Mapping, Sequence

from app.formats.imports.draft import Draft, Json
from app.formats.imports.rts import generators as generator_rows
from app.formats.imports.rts import stores as store_rows
from app.formats.imports.rts.files import Files
from app.formats.imports.rts.generators import Generator, Role, read_generators, renewable_order
from app.formats.imports.rts.grid import Buses, add_loads, add_network
from app.formats.imports.rts.initial import initial_states
from app.formats.imports.rts.reserves import Product, add_reserves, offers_of, read_products
from app.formats.imports.rts.series import (
    INFLOW,
    LEAST,
    LOAD,
    MOST,
    REQUIREMENT,
    Series,
    Subject,
    read_pointers,
    read_series,
)
from app.formats.imports.rts.stores import Store, read_stores, storage_order
from app.formats.imports.rts.tables import Row, key
from app.formats.imports.rts.thermal import thermal_order, warn_of_absent_terms
from app.formats.imports.rts_layout import GENERATORS, POINTERS, RESERVES, SETTINGS, STORES
from app.market.auction import SHORTAGE_ID

_UNSERVED_PRICE = 10_000


def read_rts_gmlc(raw: bytes, draft: Draft) -> None:
    files = Files(raw, draft)
    buses, pointers, settings = Buses(files), read_pointers(files), _settings(files)
    generator_table, store_table = files.needed_table(GENERATORS, "GEN UID"), files.table(STORES, "GEN UID")
    generators = read_generators(generator_table, buses)
    stores = read_stores(store_table, generators, draft)
    reserve_table = files.table(RESERVES, "Reserve Product")
    products = read_products(reserve_table, pointers, settings.get("reserve_products"), buses, draft)

    followed = _followed(pointers, _subjects(buses, generators, stores, products), draft)
    aliases = {name: store.id for store in stores for name in store.names}
    series = read_series(files, followed, aliases, settings.get("period_resolution"), draft)

    draft.hold_orders(len(buses.all) + len(generators) + len(stores))
    draft.request |= {"currency": "USD", "unserved_price": _UNSERVED_PRICE}
    draft.taken_ids.add(SHORTAGE_ID)
    add_network(files, buses, draft)
    add_reserves(products, buses, series, draft)
    add_loads(buses, series, draft)
    states = initial_states(files, generators, draft)
    _add_generators(generators, states, products, series, draft)
    _add_stores(stores, products, series, draft)

    if states:
        warn_of_absent_terms(generator_table, draft)
    generator_table.warn_of_unread(generator_rows.OTHER_COLUMNS)
    if store_table is not None and stores:
        store_table.warn_of_unread(store_rows.OTHER_COLUMNS)


def _settings(files: Files) -> dict[str, Row]:
    """Its dates and steps are those of a simulation, which `first`, `periods` and a season's terms stand in for."""
    table = files.table(SETTINGS, "Simulation_Parameters", "DAY_AHEAD")
    return {key(row.cells[0]): row for row in table.rows} if table else {}


def _subjects(
    buses: Buses, generators: Mapping[str, Generator], stores: Sequence[Store], products: Mapping[str, Product]
) -> set[Subject]:
    """All that may have a series."""
    running = [name for name, each in generators.items() if each.role in (Role.THERMAL, Role.RENEWABLE)]
    return {
        *(Subject(LOAD, area) for area in buses.by_area),
        *(Subject(REQUIREMENT, name) for name in products),
        *(Subject(kind, name) for name in running for kind in (LEAST, MOST)),
        *(Subject(MOST, key(store.id)) for store in stores if store.is_the_generator),
        *(Subject(INFLOW, name) for store in stores for name in store.names),
    }


def _followed(pointers: Mapping[Subject, Row], subjects: set[Subject], draft: Draft) -> dict[Subject, Row]:
    for subject, row in pointers.items():
        # A reserve that is left out has a warning of its own.
        if subject not in subjects and subject.kind != REQUIREMENT:
            what = f"{row.name('Category')[:60]} {row.name('Parameter')[:60]!r}"
            draft.warn(f"{POINTERS}: nothing takes a series of {what} for these, so it is left out", row.name("Object"))
    return {subject: row for subject, row in pointers.items() if subject in subjects}


def _add_generators(
    generators: Mapping[str, Generator],
    states: Mapping[Generator, Json],
    products: Mapping[str, Product],
    series: Mapping[Subject, Series],
    draft: Draft,
) -> None:
    holding_none: dict[str, None] = {}
    for generator in generators.values():
        offers = offers_of(generator, products)
        if generator.role is Role.THERMAL:
            terms = {"initial": states[generator], "reserve_offers": offers}
            draft.add_order(thermal_order(generator, series, draft) | terms, place=generator.row.place)
        elif generator.role is Role.RENEWABLE:
            draft.add_order(renewable_order(generator, series, draft), place=generator.row.place)
        elif generator.role is Role.CONDENSER:
            draft.warn("synchronous condensers make no energy, and are left out", generator.id)
        if offers and generator.role in (Role.RENEWABLE, Role.SOLAR_THERMAL):
            holding_none[generator.category] = None
    for category in holding_none:
        draft.warn("wind, PV, hydro and CSP hold no reserve here, though these categories are eligible", category)


def _add_stores(
    stores: Sequence[Store], products: Mapping[str, Product], series: Mapping[Subject, Series], draft: Draft
) -> None:
    for store in stores:
        if not store.is_the_generator:
            bus = store.generator.bus
            offers = [{"reserve": each.id} for each in products.values() if each.is_open_to(store.category, bus)]
        else:
            offers = offers_of(store.generator, products) if store.generator.role is Role.STORE else []
        draft.add_order(storage_order(store, series, draft) | {"reserve_offers": offers or None}, place=store.row.place)
