"""What a workbook's cell shows a person, from its value and its format."""

import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from app.formats.imports.sheets.files.grid import INVISIBLE, Figure, Unusable
from app.formats.imports.sheets.tables.units import SYMBOLS

_LITERAL = re.compile(rf'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|[_*].|([{SYMBOLS}])')
_SHOWS_THOUSANDS = re.compile(r"[0#],+(?![0#,])")
_SECONDS_A_DAY = 86_400
# A time of day that was dragged down a column runs on into the first days of the calendar.
_DAYS_WITHOUT_A_DATE = 366


class Look(NamedTuple):
    """What a cell's style adds to its meaning."""

    unit: str = ""
    is_percent: bool = False
    is_time: bool = False
    is_duration: bool = False
    shows_clock: bool = False
    is_struck: bool = False


def look_of(number_format: str, is_struck: bool) -> Look:
    positive = number_format.split(";")[0]
    bare = _LITERAL.sub("", positive)
    if is_date_format(positive) and bare.casefold() != "general":
        return Look("", False, True, is_timedelta_format(positive), "h" in bare.casefold(), is_struck)
    literals = list(_LITERAL.finditer(positive))
    is_percent = any(found[4] == "%" for found in literals)
    unit = "".join(part for found in literals for part in found.groups() if part).strip()
    # `0.0,"GW"` shows megawatts as gigawatts, so its unit is not that of the value.
    return Look("%" if is_percent else "" if _SHOWS_THOUSANDS.search(bare) else unit, is_percent, is_struck=is_struck)


def shown(value: object, look: Look, epoch: datetime, is_sum: bool) -> str:
    """Dates and times are written as in ISO 8601."""
    if isinstance(value, str):
        return value.strip(INVISIBLE)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return _time(value, look, epoch) if look.is_time else _figure(value, look, is_sum)
    if isinstance(value, timedelta):
        return _clock(value.total_seconds())
    return value.isoformat() if isinstance(value, date | time) else ""


def unusable(why: str, is_sum: bool = False) -> Unusable:
    cell = Unusable("#VALUE!")
    cell.why, cell.is_sum = why, is_sum
    return cell


def _figure(value: float, look: Look, is_sum: bool) -> Figure:
    """A spreadsheet keeps 15 digits, beyond which a formula's result is noise."""
    digits = f"{value * 100 if look.is_percent else value:.15g}"
    cell = Figure(digits + "%" if look.is_percent else digits)
    cell.value, cell.unit, cell.is_sum = float(digits), look.unit, is_sum
    return cell


def _time(days: float, look: Look, epoch: datetime) -> str:
    seconds = round(days * _SECONDS_A_DAY)
    if 0 <= days < _DAYS_WITHOUT_A_DATE and (look.shows_clock or look.is_duration):
        return _clock(seconds if look.is_duration or seconds == _SECONDS_A_DAY else seconds % _SECONDS_A_DAY)
    try:
        moment = from_excel(seconds / _SECONDS_A_DAY, epoch)
    except (OverflowError, ValueError):
        moment = None
    if days < _DAYS_WITHOUT_A_DATE or not isinstance(moment, datetime):
        return unusable(f"the number {days:g} in the format of a date: give the cell the format that is meant")
    if moment.time() == time() and not look.shows_clock:
        return moment.date().isoformat()
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")
