"""What a row is: a booking, a night or a room of one, a repeat, or some other line of an account."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.history.support import GROUPS, SINGLES, left_out, read, refusal, rooms_of, rooms_read, table, warns

HEADER = "Booking ID|Booked on|Arrival|Departure|Total price|Status"


def row(stay, *more, amount=None):
    status = stay.says("Confirmed", "Cancelled")
    return stay.number, stay.booked, stay.arrival, stay.departure, amount or stay.each, status, *more


def rooms(stays=GROUPS):
    return [(stay, room) for stay in stays for room in range(stay.rooms)]


def nights(stays=SINGLES):
    return [(stay, night) for stay in stays for night in stay.dates]


NIGHTLY = {
    "with its date": (f"{HEADER}|Stay date", [row(s, night, amount=s.rate) for s, night in nights()]),
    "with the stay's total": (f"{HEADER}|Stay date", [row(s, night) for s, night in nights()]),
    "in the order of the nights": (
        f"{HEADER}|Date",
        sorted((row(s, night, amount=s.rate) for s, night in nights()), key=lambda cells: cells[-1]),
    ),
    "without its date": (HEADER, [row(s, amount=s.rate) for s, _ in nights()]),
    "without a reference": (HEADER.partition("|")[2], [row(s, amount=s.rate)[1:] for s, _ in nights()]),
    "and one for the day of departure": (
        f"{HEADER}|Stay date",
        [row(s, day, amount=s.rate) for s in SINGLES for day in (*s.dates, s.departure)],
    ),
    "with the amount on the first": (
        f"{HEADER}|Stay date",
        [row(s, night, amount=s.each if night == s.arrival else "0") for s, night in nights()],
    ),
    "as a stay of its own": (
        HEADER,
        [row(replace(s, arrival=night, nights=1)) for s, night in nights()],
    ),
    "with the length of the stay but not its arrival": (
        "Booking ID|Booked on|Stay date|Nights|Rate|Cancelled",
        [(s.number, s.booked, night, s.nights, s.rate, s.is_cancelled) for s, night in nights()],
    ),
}


@pytest.mark.parametrize("way", NIGHTLY)
def test_a_row_for_each_night_is_joined_into_stays(way):
    history = read(table(*NIGHTLY[way]))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert all("departure" in reason for reason in left_out(history))


def test_a_row_for_each_room_and_night():
    rows = [row(s, night, amount=s.rate + n % 3) for s, _ in rooms() for n, night in enumerate(s.dates)]
    dearer = [replace(s, rate=s.rate + sum(n % 3 for n in range(s.nights)) / s.nights) for s in GROUPS]
    assert rooms_read(read(table(f"{HEADER}|Night of stay", rows))) == rooms_of(dearer)


def test_a_stay_that_the_reports_dates_cut_off_keeps_all_its_nights():
    last = max(stay.arrival for stay in SINGLES)
    rows = [row(stay, night, amount=stay.rate) for stay, night in nights() if night <= last]
    assert len(rows) < len(nights())
    assert rooms_read(read(table(f"{HEADER}|Stay date", rows))) == rooms_of(SINGLES)


def test_nights_that_nothing_ties_together_are_refused():
    rows = [(stay.booked, night, stay.rate, f"x{stay.number}") for stay, night in nights(SINGLES)]
    content = table("Booked on|Stay date|Revenue|Docket", rows)
    assert "reference=HEADER" in refusal(content).message
    assert len(read(content, column="reference=Docket").bookings) == len(SINGLES)


ROOMS = {
    "by number": (f"{HEADER}|Room no.", [row(s, 101 + room) for s, room in rooms()]),
    "with the booking's total": (f"{HEADER}|Room no.", [row(s, 101 + n, amount=s.total) for s, n in rooms()]),
    "with the total on the first": (
        f"{HEADER}|Room no.",
        [row(s, 101 + room, amount=" " if room else s.total) for s, room in rooms()],
    ),
    "with the booking's count": (f"{HEADER}|Rooms", [row(s, s.rooms) for s, _ in rooms()]),
    "by type": (
        f"{HEADER}|Room type",
        [row(s, "AAB"[room] if s.number % 2 else "AB"[room % 2]) for s, room in rooms()],
    ),
    "with the dates on the first": (
        f"{HEADER}|Room type",
        [("", "", "", "", s.each, "", "ABC"[room]) if room else row(s, "A") for s, room in rooms()],
    ),
}


@pytest.mark.parametrize("way", ROOMS)
def test_a_row_for_each_room(way):
    history = read(table(*ROOMS[way]))
    assert rooms_read(history) == rooms_of(GROUPS)
    assert len(set(history.bookings.reference)) == len(history.bookings)


def test_references_stay_the_same_when_rows_are_reordered_and_rooms_assigned():
    def by_reference(rows):
        bookings = read(table(f"{HEADER}|Room type|Room no.", rows), repeats="units").bookings
        return dict(zip(bookings.reference, zip(bookings.day, bookings.value, strict=True), strict=True))

    rows = [row(stay, "AAB"[room], "", amount=stay.each + room) for stay, room in rooms()]
    later = [(*cells[:-1], 100 + n) for n, cells in enumerate(random.Random(1).sample(rows, len(rows)))]
    assert by_reference(rows) == by_reference(later)
    assert {"70100", "70101#a#1", "70101#a#2", "70101#b#1"} <= by_reference(rows).keys()


def earlier(stay):
    return replace(stay, nights=stay.nights + 1, is_cancelled=False)


REPEATS = {
    "exports that overlap": (HEADER, [row(s) for s in SINGLES[:40] + SINGLES[25:]]),
    "a later export below an earlier": (
        HEADER,
        [row(replace(s, is_cancelled=False)) for s in SINGLES[:40]] + [row(s) for s in SINGLES],
    ),
    "a row for each guest": (
        f"{HEADER}|Room|Guest",
        [row(s, 100 + s.number % 50, guest) for s in SINGLES for guest in "ab"],
    ),
    "copies, where a column counts the rooms": (
        f"{HEADER}|Rooms",
        [row(s, 1) for s in SINGLES for _ in range(1 + (s.number % 6 == 0))],
    ),
    "a log, newest first": (
        f"{HEADER}|Last modified",
        [
            cells
            for s in SINGLES
            for cells in (row(s, s.booked + timedelta(1)), row(earlier(s), s.booked))[: 1 + s.number % 2]
        ],
    ),
    "a log of messages": (
        HEADER,
        [
            (*row(version)[:-1], status)
            for s in SINGLES
            for version, status in ((earlier(s), "New"), (s, "Modified"), (s, "Cancelled"))[
                : 2 + s.is_cancelled
            ]
        ],
    ),
}


@pytest.mark.parametrize("way", REPEATS)
def test_a_repeat_counts_once(way):
    history = read(table(*REPEATS[way]))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert warns(history, "`repeats`")


def test_like_rows_that_may_be_rooms_or_copies_are_asked_about():
    content = table(HEADER, [row(stay) for stay, _ in rooms()])
    assert refusal(content).option == "repeats"
    assert rooms_read(read(content, repeats="units")) == rooms_of(GROUPS)
    assert rooms_read(read(content, repeats="versions")) == rooms_of(SINGLES)


def test_like_rows_without_a_reference_are_all_rooms():
    content = table(HEADER.partition("|")[2], [row(stay)[1:] for stay, _ in rooms()])
    assert rooms_read(read(content)) == rooms_of(GROUPS)


def test_references_that_a_spreadsheet_rounded_are_not_used():
    history = read(table(HEADER, [("4.1E+09", *row(stay)[1:]) for stay in SINGLES]))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert warns(history, "rounded")


@pytest.mark.parametrize("cell", ["Ann Other", "ann{}@example.com"])
def test_a_guests_name_or_address_is_no_reference(cell):
    rows = [(cell.format(stay.number), *row(stay)[1:]) for stay in SINGLES]
    assert set(read(table(HEADER.replace("Booking ID", "Reference"), rows)).bookings.reference) == {""}


@pytest.mark.parametrize(
    ("header", "stay", "extra"),
    [
        ("Type", "Reservation", "Occupancy tax"),
        ("Typ", "Buchung", "Hund"),
        ("Room type", "Double", "Breakfast"),
    ],
)
def test_a_line_for_something_else_is_no_stay(header, stay, extra):
    rows = [cells for s in SINGLES for cells in (row(s, stay), row(s, extra, amount=9))]
    history = read(table(f"{HEADER}|{header}", rows))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert list(left_out(history).values()) == [len(SINGLES)]


def test_small_amounts_beside_a_stay_are_asked_about():
    content = table(HEADER, [cells for s in SINGLES for cells in (row(s, amount=9), row(s))])
    assert refusal(content).option == "repeats"
    assert rooms_read(read(content, repeats="extras")) == rooms_of(SINGLES)


def test_a_refund_in_full_cancels_and_one_in_part_does_not():
    rows = [row(stay)[:-1] for stay in SINGLES]
    rows += [row(stay, amount=stay.says(-10, -stay.each))[:-1] for stay in SINGLES]
    assert rooms_read(read(table(HEADER.removesuffix("|Status"), rows))) == rooms_of(SINGLES)


def test_the_tickets_of_one_order_are_all_sold():
    rows = [(s.number, s.booked, s.arrival, "Stalls", 1, 30, "Attending") for s, _ in rooms()]
    rows.append((1, SINGLES[0].booked, SINGLES[0].arrival, "Stalls", 1, 30, "Not Attending"))
    header = "Order #|Order Date|Event Date|Ticket Type|Quantity|Total Paid|Attendee Status"
    bookings = read(table(header, rows), products=["Stalls"]).bookings
    assert (bookings.cancelled_at > 0).tolist() == [True] * len(rooms()) + [False]
    assert set(bookings.value) == {30}


def test_an_orders_total_on_each_ticket_gives_way_to_the_tickets_price():
    rows = [(s.number, s.booked, "Stalls", s.rate, s.rate * s.rooms) for s, _ in rooms()]
    bookings = read(
        table("Order ID|Order date|Item|Item price|Order total", rows), products=["Stalls"]
    ).bookings
    assert bookings.value.tolist() == [stay.rate for stay, _ in rooms()]


def test_a_line_that_a_correction_takes_back_is_no_booking():
    def lines(stay):
        wrong = earlier(stay)
        return [row(wrong), row(wrong, amount=-wrong.each)] * (stay.number % 5 == 0) + [row(stay)]

    history = read(table(HEADER, [line for stay in SINGLES for line in lines(stay)]))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert left_out(history)["a refund or a correction takes it back"] == 12


def test_the_monthly_payouts_of_a_long_stay_add_up():
    stays = [replace(stay, nights=45) if stay.number % 20 == 0 else stay for stay in SINGLES]
    rows = [
        row(stay, kind, amount=stay.each * share)
        for stay in stays
        for share in ([2 / 3, 1 / 3] if stay.nights > 30 else [1])
        for kind in ("Reservation", "Payout")
    ]
    history = read(table(f"{HEADER}|Type", rows))
    assert (rooms_read(history), history.report.repeats) == (rooms_of(stays), "instalments")


def test_instalments_add_up_when_so_told():
    rows = [row(stay, amount=stay.each * share) for stay in SINGLES for share in (0.3, 0.7)]
    assert rooms_read(read(table(HEADER, rows), repeats="instalments")) == rooms_of(SINGLES)


def test_a_guest_who_shares_takes_no_room():
    rows = [
        (2 * s.number + guest, s.booked, s.arrival, s.nights, rooms, s.rate * bool(rooms), s.is_cancelled)
        for s in GROUPS
        for guest, rooms in enumerate((s.rooms, 0))
    ]
    history = read(table("Conf No|Booked|Arrival|Nights|Rms|Rate|Cancelled", rows))
    assert sum(stay.rooms for stay in GROUPS if not stay.is_cancelled) == sum(
        count for (*_, is_cancelled), count in rooms_read(history).items() if not is_cancelled
    )
    assert not warns(history, "understated")


def test_a_reference_under_a_systems_own_name_is_read():
    history = read(table(HEADER.replace("Booking ID", "Innkeep reservation ID"), map(row, SINGLES)))
    assert history.bookings.reference.tolist() == [str(stay.number) for stay in SINGLES]
