"""Dates of stay that are written as moments, and the spellings of a time zone."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.history.days import moment_of
from tests.history.support import SINGLES, read, refusal, rooms_of, rooms_read, table, warns

ZONES = ["America/Los_Angeles", "Pacific/Honolulu", "Europe/Berlin", "Asia/Kolkata", "Pacific/Auckland"]
SPELLINGS = {
    "ISO": lambda moment: f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
    "Unix time": lambda moment: int(moment.timestamp()),
    "the server's zone": lambda moment: moment.astimezone(ZoneInfo("America/Chicago")).strftime(
        "%F %I:%M %p %Z"
    ),
    "the hotel's zone": datetime.isoformat,
}


def export(zone, hours, spell=SPELLINGS["ISO"], headers="Arrival|Departure"):
    def moments(stay):
        days = zip((stay.arrival, stay.departure), hours, strict=True)
        return (spell(datetime.combine(day, time(hour), ZoneInfo(zone))) for day, hour in days)

    rows = [(s.booked, *moments(s), s.total, s.is_cancelled) for s in SINGLES]
    return table(f"Booked on|{headers}|Total price|Cancelled", rows)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("hours", [(17, 11), (14, 10), (0, 0)])
@pytest.mark.parametrize("zone", ZONES)
def test_a_moment_falls_on_the_hotels_own_day(zone, hours, spelling):
    assert rooms_read(read(export(zone, hours, SPELLINGS[spelling]), timezone=zone)) == rooms_of(SINGLES)


@pytest.mark.parametrize("zone", ZONES)
def test_the_header_may_say_that_the_times_are_in_utc(zone):
    content = export(zone, (17, 11), lambda moment: f"{moment.astimezone(UTC):%F %T}", "StartUtc|End (UTC)")
    assert rooms_read(read(content, timezone=zone)) == rooms_of(SINGLES)


@pytest.mark.parametrize("hours", [(0, 0), (12, 12)])
@pytest.mark.parametrize("zone", ["UTC", "America/Los_Angeles", "Asia/Tokyo", "Pacific/Apia"])
def test_a_plain_date_that_is_padded_with_a_time_stays_as_written(zone, hours):
    history = read(export("UTC", hours), timezone=zone)
    assert (rooms_read(history), history.report.warnings) == (rooms_of(SINGLES), [])


def test_lone_arrivals_at_midnight_are_plain_dates_with_a_warning_where_that_is_the_hour_of_check_in():
    rows = [(s.booked, f"{s.arrival}T00:00:00Z", s.nights, s.total, s.is_cancelled) for s in SINGLES]
    content = table("Booked on|Arrival|Nights|Total price|Cancelled", rows)
    for zone in ("America/New_York", "Pacific/Honolulu"):
        history = read(content, timezone=zone)
        assert rooms_read(history) == rooms_of(SINGLES)
        assert warns(history, "plain date") == (zone == "Pacific/Honolulu")


@pytest.mark.parametrize(
    ("zone", "hours"),
    [("America/Los_Angeles", (17, 11)), ("Europe/Berlin", (0, 0)), ("Pacific/Auckland", (14, 10))],
)
def test_moments_that_fall_on_other_days_in_utc_need_a_time_zone(zone, hours):
    assert refusal(export(zone, hours)).option == "timezone"


def test_without_a_time_zone_other_moments_are_read_as_written():
    in_utc, local = export("Europe/Berlin", (15, 11)), export("Asia/Tokyo", (0, 0), datetime.isoformat)
    assert rooms_read(read(in_utc)) == rooms_read(read(local)) == rooms_of(SINGLES)
    assert (warns(read(in_utc), "`timezone`"), warns(read(local), "`timezone`")) == (True, False)


def test_local_times_that_are_falsely_marked_as_utc_are_read_as_written():
    history = read(export("UTC", (15, 11)), timezone="Australia/Sydney")
    assert rooms_read(history) == rooms_of(SINGLES)
    assert warns(history, "as written")


@pytest.mark.parametrize(
    ("cell", "hours", "zone"),
    [
        ("2026-03-02 15:30 GMT+0200", 2, "UTC"),
        ("2026-03-02 15:30:00 UTC+02:00", 2, "UTC"),
        ("2026-03-02 3:30 pm GMT-5", -5, "UTC"),
        ("2026-03-02 15:30 (UTC+05:30)", 5.5, "UTC"),
        ("2026-03-02 15:30:00 -0700 PDT", -7, "UTC"),
        ("Mon Mar 02 2026 15:30:00 GMT+0100 (Central European Standard Time)", 1, "UTC"),
        ("2026-03-02 15:30 BST", 1, "UTC"),
        ("2026-03-02 3:30 PM CDT", -5, "UTC"),
        ("2026-03-02 15:30 CST", -6, "America/New_York"),
        ("2026-03-02 15:30 CST", 8, "Asia/Shanghai"),
        ("2026-03-02 15:30 IST", 5.5, "Asia/Kolkata"),
        ("2026-03-02 15:30 IST", 1, "Europe/Dublin"),
    ],
)
def test_the_spellings_of_a_zone(cell, hours, zone):
    content = table("booked_at|arrival|nights|revenue", [(cell, date(2026, 6, 1), 1, 90)])
    booked_at = moment_of(read(content, timezone=zone).bookings.booked_at[0], ZoneInfo(zone))
    assert booked_at == datetime(2026, 3, 2, 15, 30, tzinfo=UTC) - timedelta(hours=hours)
