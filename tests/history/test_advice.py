"""What cannot be told from a file is asked or warned of, and doing as advised gives the right bookings."""

from dataclasses import replace
from datetime import timedelta

import pytest

from app.history import HistoryError
from tests.history.support import (
    GROUPS,
    SINGLES,
    STANDING,
    TYPES,
    by_room,
    read,
    rooms_of,
    rooms_read,
    table,
    warns,
)

TICKETS = [replace(stay, nights=1) for stay in GROUPS]

# Each is a header, the rows, the advice, the options that follow it, and the truth.
# fmt: off
CASES = {
    "beds in a hostel": (
        "Ref|Name|Booked|Arriving|Nights|Beds|Room|Total Price|Deposit|Due on arrival|Status",
        [(f"55-{s.number}", "Guest", f"{s.booked:%d %b %y}", f"{s.arrival:%d %b %y}", s.nights, s.rooms,
          "6 Bed Mixed Dorm", s.total, 0.15 * s.total, 0.85 * s.total, s.says("OK", "Cancelled"))
          for s in GROUPS],
        "quantity=HEADER", {"column": "quantity=Beds"}, GROUPS),
    "a count that is seldom one": (
        "Ref|Booked|Arrival|Departure|Herbergi|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, n, s.each * n, s.says("Confirmed", "Cancelled"))
          for s in GROUPS for n in [1 + s.number % 5]],
        "quantity=HEADER", {"column": "quantity=Herbergi"}, [replace(s, rooms=1 + s.number % 5)
        for s in GROUPS]),
    "a count beside a rate": (
        "Booking ID|Booked on|Arrival|Departure|Keys|ADR|Status",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.rate, s.says("Confirmed", "Cancelled"))
          for s in GROUPS],
        "quantity=HEADER", {"column": "quantity=Keys"}, GROUPS),
    "a column for each room type": (
        "Booking ID|Booked on|Arrival|Departure|SGL|DBL|TRP|Total price|Status",
        [(s.number, s.booked, s.arrival, s.departure, *[s.rooms * (s.room == t) for t in ("Double", "Twin",
          "Suite")], s.total, s.says("Confirmed", "Cancelled")) for s in GROUPS],
        "quantity={SGL}+{DBL}+{TRP}", {"column": "quantity={SGL}+{DBL}+{TRP}"}, GROUPS),
    "adults and children on a tour": (
        "Booking ID|Booked|Tour|Tour date|Adults|Children|Total|Status",
        [(s.number, s.booked, s.room, s.arrival, min(s.rooms, 2), s.rooms - min(s.rooms, 2), s.rate * s.rooms,
          s.says("Confirmed", "Cancelled")) for s in GROUPS],
        "quantity={Adults}+{Children}", {"column": "quantity={Adults}+{Children}", "products": TYPES},
        TICKETS),
    "counts in a description": (
        "Ref|Booked|Arrival|Departure|Details|Total|Status",
        [(s.number, s.booked, s.arrival, s.departure, f"{s.rooms} x {s.room}", s.total, s.says("Confirmed",
          "Cancelled")) for s in GROUPS],
        "room_type=HEADER", {"column": "room_type=Details"}, GROUPS),
    "rows that differ, beside a count": (
        "Booking ID|Booked on|Arrival|Departure|Rooms|Guest|Total price|Status",
        [(s.number, s.booked, s.arrival, s.departure, n, f"G{i}", s.each * n, s.says("Confirmed",
          "Cancelled")) for s in GROUPS for i, n in enumerate({1: [1], 2: [1, 1], 3: [2, 1]}[s.rooms])],
        "`repeats` to units", {"repeats": "units"}, GROUPS),
    "guests who share a room": (
        "Booked|Arrival|Departure|Room No|Guest|Rate|Status",
        [(s.booked, s.arrival, s.departure, 100 + (s.number * 3 + r) % 190, g, s.rate if g == "a" else 0,
          s.says("Confirmed", "Cancelled")) for s, r in by_room(GROUPS) for g in "ab"],
        "reference={Room No} {Arrival} {Booked}", {"column": "reference={Room No} {Arrival} {Booked}"},
        GROUPS),
    "a deposit under amount": (
        "Ref|Booked|Arrival|Departure|Rooms|Amount|Balance|Status",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, 0.3 * s.total, 0.7 * s.total,
          s.says("Confirmed", "Cancelled")) for s in GROUPS],
        "revenue={Amount}+{Balance}", {"column": "revenue={Amount}+{Balance}"}, GROUPS),
    "statuses in letters": (
        "Folio|Made|Arr|Dep|Rms|Rm Type|Rate|Sts",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.room, s.rate, s.says("O"
          if s.number % 2 else "R", "X")) for s in GROUPS],
        "WORD=stands", {"status": ["R=stands", "O=stands", "X=cancelled"]}, GROUPS),
    "statuses in numbers": (
        "Ref|Date Entered|First Night|Last Night|Room Qty|Price|Status",
        [(s.number, s.booked, s.arrival, s.dates[-1], s.rooms, s.total, s.says(1 + s.number % 2, 0))
          for s in GROUPS],
        "WORD=stands", {"status": ["1=stands", "2=stands", "0=cancelled"]}, GROUPS),
    "statuses under an unknown header": (
        "Booking ID|Booked on|Arrival|Departure|Rooms|Total price|Stage",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.total, s.says("Definite", "Lost"))
          for s in GROUPS],
        "status=HEADER", {"column": "status=Stage"}, STANDING),
    "the status of a payment": (
        "Booking ID|Booked on|Arrival|Departure|Rooms|Total price|Payment status",
        [(s.number, s.booked, s.arrival, s.departure, s.rooms, s.total, ["Paid", "Paid", "Pending", "Failed",
          "Declined", "Refunded", "Expired"][s.number % 7]) for s in STANDING],
        "cancelled= and no header", {"column": "cancelled="}, STANDING),
    "the number of a cancellation": (
        "Conf|Booked|Arrival|Nights|Rooms|Revenue|Cancel No",
        [(s.number, s.booked, s.arrival, s.nights, s.rooms, s.total, s.says("", s.number + 5))
          for s in GROUPS],
        "cancelled=HEADER", {"column": "cancelled=Cancel No"}, GROUPS),
    "the reason for a cancellation": (
        "Conf|Booked|Arrival|Nights|Rooms|Revenue|Cancellation reason",
        [(s.number, s.booked, s.arrival, s.nights, s.rooms, s.total, s.says("", "Illness")) for s in GROUPS],
        "cancelled=HEADER", {"column": "cancelled=Cancellation reason"}, GROUPS),
    "tickets given back": (
        "confirmation_number|sale_time|event_start|price_level_name|count_tickets|count_canceled_tickets|"
        "total_amount",
        [(s.number, s.booked, s.arrival, s.room, s.rooms, s.says(0, s.rooms), s.rate * s.rooms)
          for s in GROUPS],
        "quantity={count_tickets}-{count_canceled_tickets}",
        {"column": "quantity={count_tickets}-{count_canceled_tickets}", "products": TYPES},
        [s for s in TICKETS if not s.is_cancelled]),
    "the day of travel": (
        "Transaction Date|Tx Id|Sector|Pax Name|Numbers of passengers|Amount|GDS PNR|JDate|Book.Status",
        [(s.booked, s.number, s.room, "Guest", s.rooms, s.rate * s.rooms, f"X{s.number}", s.arrival,
          s.says("CONFIRMED", "CANCELLED")) for s in GROUPS],
        "departure=HEADER", {"column": "departure=JDate", "products": TYPES}, TICKETS),
    "two places": (
        "Booking ID|Location|Booked on|Arrival|Departure|Rooms|Total price|Status",
        [(s.number, ("Quay Hotel", "Hill Hotel")[s.number % 2], s.booked, s.arrival, s.departure, s.rooms,
          s.total, s.says("Confirmed", "Cancelled")) for s in GROUPS],
        "`where`", {"where": "Location=Quay Hotel"}, GROUPS[::2]),
}
# fmt: on


@pytest.mark.parametrize("case", CASES)
def test_the_advice_leads_to_the_right_bookings(case):
    header, rows, advice, options, truth = CASES[case]
    try:
        said = read(table(header, rows), products=options.get("products")).report.warnings
    except HistoryError as error:
        said = [error.message]
    assert any(advice in text for text in said)
    assert rooms_read(read(table(header, rows), **options)) == rooms_of(truth)


def with_deadlines(header, every):
    rows = [
        (
            s.booked,
            s.arrival,
            s.nights,
            s.rooms,
            s.total,
            "" if s.number % every else s.arrival - timedelta(1),
        )
        for s in GROUPS
    ]
    return table(f"Booked on|Arrival|Nights|Rooms|Total|{header}", rows)


def test_deadlines_for_cancelling_cancel_nothing():
    history = read(with_deadlines("Cancellation", every=1))
    assert rooms_read(history) == rooms_of(replace(stay, is_cancelled=False) for stay in GROUPS)
    assert warns(history, "taken for deadlines")


@pytest.mark.parametrize("header", ["Cancellation", "Cancellation date"])
def test_a_few_dates_that_may_be_deadlines_are_warned_of(header):
    content = with_deadlines(header, every=4)
    assert warns(read(content), "cancelled_at= and no header")
    standing = (replace(stay, is_cancelled=False) for stay in GROUPS)
    assert rooms_read(read(content, column="cancelled_at=")) == rooms_of(standing)


def test_counted_extras_are_not_rooms():
    rows = [(s.booked, s.arrival, s.nights, s.total, f"{1 + s.number % 3} x Breakfast") for s in SINGLES]
    history = read(table("Booked on|Arrival|Nights|Total|Details", rows))
    assert history.bookings.quantity.tolist() == [1] * len(SINGLES)


def test_amounts_that_are_not_numbers_keep_their_rooms_and_are_warned_of():
    rows = [(s.booked, s.arrival, s.nights, ";".join([str(s.rate)] * s.nights)) for s in SINGLES]
    history = read(table("Booked on|Arrival|Nights|Daily rates", rows))
    assert len(history.bookings) == len(SINGLES)
    assert warns(history, f"{sum(stay.nights > 1 for stay in SINGLES)} amounts are not numbers")
