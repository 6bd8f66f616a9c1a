"""Periods as numbers, clock times and time stamps, on ordinary days and on those on which the clocks change."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.formats.sheets import read, refusal, steps


def book(labels, heading="Time"):
    """A seller and a buyer for each label in turn, whose volumes count from 1."""
    rows = (
        f"{label};{side};{mw};{price}" for mw, label in enumerate(labels, 1) for side, price in (("S", 10), ("B", 90))
    )
    return [f"{heading};Side;MW;Price", *rows]


def in_order(request):
    """Whether the nth label of `book` became period n."""
    return {(period, mw) for period, _, mw, _ in steps(request)} == {(n, n) for n in range(1, request["periods"] + 1)}


@pytest.mark.parametrize(
    ("labels", "minutes", "start"),
    [
        ("H1|H2|H3", 60, None),
        ("HE01|HE 02|he3", 60, None),
        ("Hour 0|Hour 1|Hour 2", 60, None),
        ("0|1|2", None, None),
        ("P1|P2|P3", None, None),
        ("Q1|Q2|Q3", 15, None),
        ("SP1|SP2|SP3", 30, None),
        ("H1Q1|H1Q2|H1Q3", 15, None),
        ("H1|H2A|H2B", 60, None),
        ("HE01|HE02|HE02*", 60, None),
        ("00-01|01 - 02|2-3", 60, None),
        ("00:00-00:30|00:30-01:00|01:00-01:30", 30, None),
        ("00:00 \u2013 00:14|00:15 \u2013 00:29|00:30 \u2013 00:44", 15, None),
        ("23:00-23:30|23:30-24:00|00:00-00:30", 30, None),
        ("0:00|0:05|0:10:00", 5, None),
        ("11:00 PM|12:00 AM|1 am", 60, None),
        ("22:00|23:00|24:00", 60, None),
        ("01:00|02:00 A|02:00 B", 60, None),
        ("01:00-02:00|02A:00-03A:00|02B:00-03B:00", 60, None),
        ("17.06.2026 23:30|17.06.2026 23:45|18.06.2026 00:00", 15, None),
        ("6/1/2026 23:00|6/2/2026 0:00|6/2/2026 1:00", 60, None),
        ("1/6/26 23:00|2/6/26|2/6/26 01:00", 60, None),
        ("Wed 17 Jun 2026 00:00|17-Jun-26 00:30|June 17, 2026 01:00", 30, None),
        ("2026-06-17 00:00-01:00|2026-06-17 01:00-02:00|2026-06-17 02:00-03:00", 60, None),
        ("2026-06-17 00:00|2026-06-17 00:59:59.999|2026-06-17 02:00", 60, None),
        ("2026-06-17T00:00Z|20260617T0015Z|2026-06-17 00:30:00+00:00", 15, "2026-06-17T00:00:00Z"),
        ("2026-06-17T01:00-03:00|2026-06-17T02:00-03:00|2026-06-17T03:00-03:00", 60, "2026-06-17T01:00:00-03:00"),
        ("2026-10-25T02:45+02:00|2026-10-25T02:00+01:00|2026-10-25T01:15Z", 15, "2026-10-25T02:45:00+02:00"),
        ("25.10.2026 02:00 CEST|25.10.2026 02:00 CET|25.10.2026 03:00 CET", 60, "2026-10-25T02:00:00+02:00"),
        ("2026-03-29 00:00|2026-03-29 01:00|2026-03-29 03:00", 60, None),
        ("2026-11-01 00:00|2026-11-01 01:00|2026-11-01 01:00", 60, None),
    ],
)
def test_the_names_of_periods(labels, minutes, start):
    request, _ = read(book(labels.split("|")))
    assert (request["periods"], request.get("period_minutes"), request.get("start")) == (3, minutes, start)
    assert in_order(request)


def instants(day, zone, minutes, days=1):
    """Each period's start and end, from the zone's own rules."""
    first = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    now, last = first.astimezone(UTC), (first + timedelta(days=days)).astimezone(UTC)
    step = timedelta(minutes=minutes)
    while now < last:
        yield now.astimezone(first.tzinfo), (now + step).astimezone(first.tzinfo)
        now += step


FORMS = {
    "offsets": ("Time", lambda start, _: start.isoformat()),
    "local": ("Time", lambda start, _: f"{start:%Y-%m-%d %H:%M}"),
    "ranges": ("MTU", lambda start, end: f"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"),
    "date and time": ("Date;Time", lambda start, _: f"{start:%d %b %Y;%H:%M}"),
    "start and end": ("Delivery start;Delivery end", lambda start, end: f"{start:%F %R};{end:%F %R}"),
    "ends": ("Interval ending", lambda _, end: f"{end:%F %R}"),
    "clock alone": ("Time", lambda start, end: f"{start:%H:%M}-{end:%H:%M}"),
}
DAYS = [
    ("Europe/Berlin", "2026-03-29", 23),
    ("Europe/Berlin", "2026-10-25", 25),
    ("Europe/London", "2026-10-25", 25),
    ("America/Chicago", "2026-03-08", 23),
    ("Australia/Sydney", "2026-04-05", 25),
    ("Europe/Berlin", "2026-06-17", 24),
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("zone", "day", "hours"), DAYS)
def test_a_day_has_the_periods_that_its_zone_gives_it(zone, day, hours, form):
    heading, written = FORMS[form]
    for minutes in (60, 15):
        times = list(instants(day, zone, minutes))
        for options in ({}, {"timezone": zone}):
            request, warnings = read(book([written(*each) for each in times], heading), **options)
            assert (request["periods"], request["period_minutes"]) == (hours * 60 // minutes, minutes)
            assert in_order(request)
            if form == "offsets" or (options and form != "clock alone"):
                assert datetime.fromisoformat(request["start"]) == times[0][0]
            assert ("the clocks are taken to" in warnings) == (hours != 24 and form != "offsets")


@pytest.mark.parametrize(("zone", "day", "hours"), DAYS)
def test_dates_with_numbered_hours_follow_each_other(zone, day, hours):
    before = str(datetime.fromisoformat(day).date() - timedelta(days=1))
    times = [start for start, _ in instants(before, zone, 60, days=3)]
    by_clock = [f"{start:%F};{start.hour + 1}" for start in times]
    in_turn = [f"{start:%F};{sum(each.day == start.day for each in times[: at + 1])}" for at, start in enumerate(times)]
    for labels in (by_clock, in_turn):
        request, _ = read(book(labels, "Date;Hour"), timezone=zone)
        assert (request["periods"], datetime.fromisoformat(request["start"])) == (48 + hours, times[0])
        assert in_order(request)


@pytest.mark.parametrize(
    "hours", [[1, 2, *range(4, 25)], [1, 2, *range(2, 25)], [1, 2, 25, *range(3, 25)], range(1, 26)], ids=str
)
def test_hours_ending_on_the_days_of_a_change(hours):
    labels = [f"HE{hour:02}" for hour in hours]
    assert in_order(request := read(book(labels))[0])
    assert request["periods"] == len(labels)
    across = [f"Side,Price,{','.join(labels)}", f"S,10,{','.join(map(str, range(1, len(labels) + 1)))}"]
    assert in_order(read(across)[0])


def test_whole_days_of_numbers_show_their_length():
    labels = [f"2026;6;{day};{period}" for day in (17, 18) for period in range(1, 49)]
    request, _ = read(book(labels, "Year;Month;Day;Period"))
    assert (request["periods"], request["period_minutes"], in_order(request)) == (96, 30, True)


def test_h96_is_no_hour_of_a_day():
    rows = book([f"H{period}" for period in range(1, 97)])
    assert "give period_minutes=15 if that is wrong" in read(rows)[1]
    assert read(rows, period_minutes=15)[0]["period_minutes"] == 15


def test_rows_with_offsets_may_come_in_any_order():
    header, *rows = book([start.isoformat() for start, _ in instants("2026-10-25", "Europe/Oslo", 15)])
    random.Random(0).shuffle(rows)
    assert in_order(read([header, *rows])[0])


def test_a_repeated_hour_whose_rows_are_mixed_up_is_refused():
    header, *rows = book([f"{start:%F %R}" for start, _ in instants("2026-10-25", "Europe/Oslo", 60)])
    rows = sorted(rows + [row.replace(";10", ";20").replace(";90", ";80") for row in rows])
    for options in ({}, {"timezone": "Europe/Oslo"}):
        assert "'2026-10-25 02:00' comes twice as the clocks go back" in refusal([header, *rows], **options)


def test_a_heading_may_name_the_zone():
    labels = ["2026-10-25 01:00", "2026-10-25 02:00", "2026-10-25 03:00"]
    assert read(book(labels, "Time (UTC)"))[0]["start"] == "2026-10-25T01:00:00Z"
    assert "comes twice" in refusal(book(labels, "MTU (CET/CEST)"))
    assert "change their clocks on 2026-10-25, but these times are taken not to" in read(book(labels))[1]


def test_a_date_that_could_be_two_is_not_guessed():
    rows = book(["03/04/2026 00:00", "03/04/2026 01:00"])
    request, warnings = read(rows, timezone="UTC")
    assert "start" not in request
    assert "the date could be 3 April or 4 March" in warnings
    assert read(rows, timezone="UTC", start="2026-03-04T00:00Z")[0]["start"] == "2026-03-04T00:00:00Z"


def test_a_gap_is_an_empty_period_only_once_the_length_is_sure():
    rows = book(["10:00", "10:15", "11:00"])
    assert "row 6: Time '11:00' comes 45 minutes after the time before it, while a period is 15" in refusal(rows)
    assert "no row is for these periods: '3', '4'" in read(rows, period_minutes=15)[1]


@pytest.mark.parametrize(
    ("heading", "labels", "options", "message"),
    [
        ("Time", "00:00|00:15", {"period_minutes": 60}, "has periods of 15 minutes, but period_minutes is 60"),
        ("Hour", "H1|H2", {"period_minutes": 15}, "has periods of 60 minutes, but period_minutes is 15"),
        ("Time", "1|02:00", {}, "row 4: Time '02:00' is not named as the periods before it are"),
        ("Time", "H1|Q2", {}, "is of another length"),
        ("Time", "0|15|30", {}, "does not count periods"),
        ("Time", "46190|46191", {}, "does not count periods"),
        ("Time", "0,04166|0,08333", {}, "is not a period"),
        ("Time", "25:00", {}, "is not a period"),
        ("Time", "09:01:30", {}, "is not a period"),
        ("Time", "09:01|09:08", {}, "periods of 7 minutes, which do not divide a day"),
        ("Time", "00:00-01:00|01:00-01:45", {}, "while a period is 45"),
        ("Hour", "1|3B", {}, "is marked as a repeat"),
        ("Time", "2026-06-17 00:00+02:00|2026-06-17 01:00", {}, "has no offset from UTC, while other times have"),
        ("Time", "2026-06-17 00:00|01:00", {}, "has no date, while others have"),
        ("Time", "2026-06-17 00:00|2026-06-19 00:00", {}, "but no date between"),
        ("Time", "13/06/2026 23:00|06/14/2026 00:00", {}, "some dates have the day first"),
        ("Date;Hour", "2026-06-17;1|2026-06-18;1", {}, "the 1 periods of 2026-06-17 are not a whole day"),
        ("Date;Hour", "Monday;1|Tuesday;1", {}, "the column 'Date' has 'Monday', which is not a date"),
        ("Date", "2026-06-17|2026-06-18", {}, "has dates without times"),
        ("Time", "2026-03-29 01:00|2026-03-29 02:00", {"timezone": "Europe/Rome"}, "the hour that the clocks skip"),
        ("Time", "2026-06-17 00:00Z", {"start": "2026-06-18T00:00Z"}, "but start is 2026-06-18"),
        ("Time", "00:00", {"timezone": "Mars/Olympus"}, "the timezone 'Mars/Olympus' is not known"),
        ("From;To", "1;4|2;4", {}, "the column 'To' is not read"),
    ],
)
def test_periods_that_are_in_doubt_are_refused(heading, labels, options, message):
    assert message in refusal(book(labels.split("|"), heading), **options)
