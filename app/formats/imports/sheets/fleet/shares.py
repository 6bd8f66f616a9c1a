"""A generator's figures that may be shares of its Pmax, and doubts about those that may be so without saying it."""

from app.formats.imports.sheets.tables.row import Row
from app.formats.imports.sheets.tables.table import Table
from app.formats.imports.sheets.tables.units import is_power, words

RAMPS = ("ramp_mw_per_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h")
_COLUMNS = ("min_mw", *RAMPS, "startup_mw", "shutdown_mw", "initial_mw")
_LARGE_MW = 10


class Shares:
    """Sees each row's figures, and then concludes."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._written: dict[str, list[float]] = {column: [] for column in _COLUMNS}
        """As the file has them, those of large plants that are not said to be MW or p.u."""

    def megawatts(self, row: Row, column: str, most_mw: float) -> float | None:
        if (value := row.value(column)) is None:
            return None
        unit = row.unit(column)
        is_unsure = unit.is_bare or (unit.measure == "%" and "%" not in row.cells[column])
        if most_mw >= _LARGE_MW:
            self._written[column].append(value / float(unit.factor) if is_unsure else float("inf"))
        return value * most_mw if unit.is_share else value

    def conclude(self) -> None:
        table = self._table
        for column, figures in self._written.items():
            # A minimum of just 1 MW is a usual way to make a plant's being on matter.
            are_small = (
                figures and max(figures) <= 1 and any(0 < each < 1 or (each and column in RAMPS) for each in figures)
            )
            if not are_small or any(map(is_power, words(table.text_of(column)))):
                continue
            is_percent = table.units[column].measure == "%"
            if is_percent and table.is_mapped(column) and "%" in table.text_of(column):
                continue
            time = "/h" * (column in RAMPS)
            as_share, as_given = (
                table.layout.title(column, unit + time) for unit in ("p.u.", "%" if is_percent else "MW")
            )
            doubt = f"{table.heading_of(column)!r} is at most 1 on every large plant, so it may be a share of Pmax"
            table.note(table.doubt(f"{doubt}: read it as {as_share!r} or as {as_given!r}", column), is_mild=True)
