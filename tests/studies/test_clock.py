from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.market.study import Day
from app.studies.clock import local_starts


def day(start, end):
    """It keeps only the offset of its start, as a request does."""
    hours = (end.timestamp() - start.timestamp()) / 3600
    return Day(name="", status="succeeded", local_start=start.isoformat(), hours=hours)


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "America/New_York", "America/Denver", "Australia/Sydney", "Asia/Kolkata"]
)
@pytest.mark.parametrize(("first_hour", "is_followed"), [(0, False), (0, True), (18, True)])
def test_the_clock_is_that_of_the_time_zone_that_the_day_was_cut_in(zone, first_hour, is_followed):
    starts = [datetime(2026, 1, 1, first_hour, tzinfo=ZoneInfo(zone)) + timedelta(days=n) for n in range(366)]
    changes = [n for n in range(364) if starts[n].utcoffset() != starts[n + 1].utcoffset()]
    for n in (0, *changes):
        own, following = day(*starts[n : n + 2]), day(*starts[n + 1 : n + 3])
        moments = [starts[n].astimezone(UTC) + timedelta(minutes=15 * each) for each in range(round(4 * own.hours))]
        expected = [moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for moment in moments]
        assert local_starts(own, len(moments), following if is_followed else None) == expected


def test_a_short_day_on_which_no_clock_changes_just_ends_early():
    start = datetime.fromisoformat("2026-06-10T00:00+02:00")
    assert [at.hour for at in local_starts(day(start, start + timedelta(hours=23)), 23, None)] == list(range(23))
