"""What the words of a heading that is not read suggest that its column holds."""

import re
from enum import Enum, auto
from itertools import pairwise

from app.formats.imports.sheets.columns.shared import COUNT
from app.formats.imports.sheets.tables.body import is_total
from app.formats.imports.sheets.tables.headings import Layout, letters, split_brackets
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import is_power, words


class Role(Enum):
    """What a heading's words suggest that its column holds."""

    REMARK = auto()
    MEASURE = auto()
    """The unit of the row's numbers, or the name of a generating unit."""
    COST = auto()
    TERM = auto()
    """Any other condition of an order or a line."""
    SELECTOR = auto()
    """Which rows belong together, or are in force."""
    TIME = auto()
    LABEL = auto()
    UNKNOWN = auto()


# The first role with one of a heading's words is the column's.
_WORDS = {
    Role.REMARK: """comment comments note notes remark remarks description submitted submission created entered entry
        updated modified received built commissioned co emission emissions carbon""",
    Role.MEASURE: "uom currency ccy measure",
    Role.COST: "cost costs fee fees penalty startup shutdown noload mic tariff charge",
    Role.TERM: """price prices volume quantity qty capacity cap limit rating min minimum max maximum pmin pmax ramp
        ramping gradient uptime downtime mut mdt must mustrun fixed initial acceptance ratio divisible indivisible
        divisibility curtailable flexible fok aon kill parent parents child children link linked loop exclusive group
        family block duration span hours minutes resolution until reserve reserves loss losses efficiency factor
        multiplier scale availability available outage derate discharge soc susceptance admittance impedance ptdf
        reverse backward sign demand supply load buy sell""",
    Role.SELECTOR: """status state active enabled disabled cancelled canceled withdrawn deleted valid include included
        exclude excluded scenario case run version revision auction session market service dst""",
    Role.TIME: """date dates day time timestamp datetime hour he mtu interval quarter product delivery start end from
        to period week month year utc cet datum tag stunde fecha hora jour heure giorno ora""",
    Role.LABEL: """name label id uid code ref reference number no nr index row step segment tranche band fuel
        technology tech plant asset source category class kind type owner company trader portfolio""",
}
_ROLES = {role: frozenset(listed.split()) for role, listed in _WORDS.items()}
CLOCK = re.compile(r"(?<![\d:+])([01]?\d|2[0-4]):([0-5]\d)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}(?!\S)")
_PERIOD_HEADING = re.compile(r"(?:h|he|q|t|p|hour|period)? ?\d+(?: \d+)*")
_COUNTS = frozenset(map(letters, COUNT.synonyms.split(",")))
_NUMBER_OF = re.compile(r"# ?of\b", re.IGNORECASE)


def role_of(heading: str, layout: Layout) -> Role:
    parts = words(heading)
    if heading.startswith("#"):
        return _role_after_number_sign(heading, layout)
    if letters(heading) in _COUNTS:
        return Role.TERM
    terms = {*parts, *map("".join, pairwise(parts))}  # Also `start-up` as one word.
    if not terms.isdisjoint(layout.remarks.split()):
        return Role.REMARK
    role = next((role for role, listed in _ROLES.items() if listed & terms), Role.UNKNOWN)
    if role is Role.REMARK and terms & {"price", *_ROLES[Role.COST]}:
        return Role.COST
    if parts[-1:] in (["unit"], ["units"]):
        return Role.MEASURE
    if role in (Role.TIME, Role.LABEL, Role.UNKNOWN):
        has_unit = any(is_power(part) or part in ("eur", "usd", "gbp", "€", "$", "£") for part in parts)
        if has_unit or _PERIOD_HEADING.fullmatch(" ".join(parts)):
            return Role.TERM
    return Role.TERM if role is Role.UNKNOWN and layout.nearest(heading) else role


def _role_after_number_sign(heading: str, layout: Layout) -> Role:
    """The sign leaves a column out, unless it stands for the word `number`, as in `# of units` or `# circuits`."""
    if _NUMBER_OF.match(heading):
        return Role.TERM
    spelt_out = layout.match(heading.replace("#", "number of", 1)) if heading.startswith("# ") else None
    return Role.UNKNOWN if spelt_out and layout[spelt_out.column].quantity == "count" else Role.REMARK


def role_at(table: Table, position: int, heading: str | None = None) -> Role:
    """Its cells may tell too. The `heading` is by default the one that it is read by."""
    heading = table.slots[position].text if heading is None else heading
    if table.slots[position].outranked_as:
        return Role.LABEL
    # What a formula of a column that is read has used is not lost.
    is_working = any(position in table.grid.workings.get(read, ()) for read in table.used)
    if is_working or (bool(table.layout.across) and not table.header.is_full and is_total(heading)):
        return Role.REMARK
    role = role_of(heading, table.layout)
    if role is Role.UNKNOWN:
        first = next((record[position] for _, record in table.records if record[position]), "")
        return Role.TIME if _DATE.match(first) or CLOCK.match(first) else role
    return role


def ends_as_a_label(heading: str) -> bool:
    """`Plant number` does, and `Fuel use` does not."""
    return bool(
        _ROLES[Role.LABEL].intersection([word for word in words(split_brackets(heading)[0]) if word.isalpha()][-1:])
    )
