"""The periods of a market day, which runs from midnight to midnight in Madrid."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from app.formats.decoding import refusal
from app.formats.imports.draft import Draft

_MADRID = ZoneInfo("Europe/Madrid")
_FIRST_DAY_OF_QUARTERS = date(2025, 10, 1)
_FEWEST_HOURS, _MOST_HOURS = 23, 25


def settle_periods(day: date, last_offered: int, last_published: int, draft: Draft) -> int:
    """`last_published` is the last period of the prices and of hourly capacities, or 0 without them."""
    start, end = (datetime.combine(each, time(), _MADRID) for each in (day, day + timedelta(days=1)))
    hours = round((end.timestamp() - start.timestamp()) / 3600)
    per_hour = _periods_per_hour(day, last_offered, last_published)
    in_day = hours * per_hour
    if (last := max(last_offered, last_published)) > _MOST_HOURS * per_hour:
        raise refusal(f"the files reach period {last}, and no day has more than {_MOST_HOURS * per_hour}")
    if last_offered < in_day:
        draft.warn(f"the offers end with period {last_offered} of the day's {in_day}, and so does the auction")
    if per_hour == 1 and day >= _FIRST_DAY_OF_QUARTERS:
        draft.warn("the files have a period for each hour, though OMIE has traded quarter-hours since October 2025")
    draft.request |= {"start": start.isoformat(), "period_minutes": 60 // per_hour}
    draft.timezone_of_file = _MADRID.key
    return draft.periods_to_read(min(last_offered, in_day))


def _periods_per_hour(day: date, last_offered: int, last_published: int) -> int:
    """The count of periods tells. Only where it is too low for a whole day does the date decide."""
    last = max(last_offered, last_published)
    if last < _FEWEST_HOURS:
        return 4 if day >= _FIRST_DAY_OF_QUARTERS else 1
    if last <= _MOST_HOURS:
        return 1
    if _FEWEST_HOURS <= last_offered <= _MOST_HOURS:
        raise refusal(f"the offers are for hours, but the prices reach period {last_published}")
    if last < 4 * _FEWEST_HOURS and day < _FIRST_DAY_OF_QUARTERS:
        raise refusal(f"the files reach period {last}, but {day} was traded in hours, of which a day has at most 25")
    return 4
