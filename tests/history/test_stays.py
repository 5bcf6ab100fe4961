"""Which rows take a room, for how long, and from which columns that is read."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from tests.history.support import (
    GROUPS,
    SINGLES,
    TYPES,
    left_out,
    read,
    refusal,
    rooms_of,
    rooms_read,
    table,
    warns,
)

HEADER = "Booking ID|Booked on|Arrival|Departure|Total price|Status"
STANDING = [stay for stay in SINGLES if not stay.is_cancelled]


def row(stay, *more, amount=None, status="Confirmed"):
    amount = stay.total if amount is None else amount
    return (
        stay.number,
        stay.booked,
        stay.arrival,
        stay.departure,
        amount,
        stay.says(status, "Cancelled"),
        *more,
    )


def others():
    return [replace(stay, number=stay.number + 500) for stay in STANDING[:9]]


@pytest.mark.parametrize(
    ("header", "real", "other"),
    [
        ("Room type", "Double", "Virtual Room"),
        ("Room type", "Double with parking", "Parking 2"),
        ("Room category", "DBL", "PM"),
        ("Room type", "Double", "House Account"),
        ("Zimmertyp", "Doppelzimmer", "Virtuelles Zimmer"),
        ("Tipo de habitación", "Doble", "Habitación ficticia"),
        ("Room no.", "101", "PM 9001"),
        ("Type", "Reservation", "Posting master"),
    ],
)
def test_a_row_that_is_no_room_takes_none(header, real, other):
    history = read(
        table(f"{HEADER}|{header}", [row(s, real) for s in SINGLES] + [row(s, other) for s in others()])
    )
    assert rooms_read(history) == rooms_of(SINGLES)
    assert warns(history, other)


def test_a_virtual_room_is_real_if_the_seller_says_so():
    content = table(
        f"{HEADER}|Room type", [row(s, "Twin" if s.number % 3 else "Virtual suite") for s in SINGLES]
    )
    assert rooms_read(read(content, ["Twin", "Virtual suite"])) == rooms_of(SINGLES)
    assert rooms_read(read(content, group="Twin=Virtual suite")) == rooms_of(SINGLES)


@pytest.mark.parametrize(
    ("status", "channel", "amount"),
    [
        ("Black", "Web", 0),
        ("Owner stay", "Web", 50),
        ("Out of order", "", ""),
        ("Eigenbelegung", "", 0),
        ("Bloqué", "", 0),
        ("Confirmed", "Blocked channel", 0),
    ],
)
def test_a_block_stands_and_is_marked(status, channel, amount):
    rows = [row(s, "Owner", status="Confirmed by owner") for s in SINGLES]
    rows += [row(s, channel, amount=amount, status=status) for s in others()]
    bookings = read(table(f"{HEADER}|Channel", rows)).bookings
    assert bookings.reference[bookings.is_block].tolist() == [str(stay.number) for stay in others()]
    assert (bookings.cancelled_at[bookings.is_block] > 0).all()


def test_a_block_may_be_told_by_the_type_of_booking():
    rows = [row(s, "Guest") for s in SINGLES] + [row(s, "Owner", amount=0) for s in others()]
    assert read(table(f"{HEADER}|Booking type", rows)).bookings.is_block.sum() == len(others())


def test_an_unknown_word_beside_cancelled_is_asked_about_under_a_vague_header():
    content = table(HEADER.replace("Status", "State"), [row(s, status="Lodged") for s in SINGLES])
    assert refusal(content).choices == ["Lodged="]


def test_an_unknown_status_can_be_called_a_block():
    content = table(HEADER, [*map(row, SINGLES), *(row(s, status="Family") for s in others())])
    assert read(content, status="Family=block").bookings.is_block.sum() == len(others())


@pytest.mark.parametrize("status", ["Request", "Requested", "Deposit due", "Stayover", "Pre-arrival", "GTD"])
def test_an_ordinary_status_stands(status):
    assert rooms_read(read(table(HEADER, [row(s, status=status) for s in SINGLES]))) == rooms_of(SINGLES)


def payments(stay):
    """Every other stay is paid in two parts, the second on the next day."""
    return enumerate([stay.total - 30, 30] if stay.number % 2 else [stay.total])


@pytest.mark.parametrize("has_codes", [True, False])
@pytest.mark.parametrize(
    ("header", "reservation", "payout"),
    [
        (
            "Date|Type|Confirmation code|Booking date|Start date|Nights|Listing|Amount",
            "Reservation",
            "Payout",
        ),
        (
            "Datum|Typ|Bestätigungscode|Buchungsdatum|Startdatum|Nächte|Inserat|Betrag",
            "Buchung",
            "Auszahlung",
        ),
    ],
)
def test_the_payouts_of_a_stay_add_up(header, reservation, payout, has_codes):
    rows = []
    for s in STANDING:
        for later, amount in payments(s):
            day, code = s.arrival + timedelta(later), f"HM{s.number}" * has_codes
            rows += [(day, reservation, code, s.booked, s.arrival, s.nights, s.room, amount)]
            rows += [(day, payout, *[""] * 6)] * 2
    assert rooms_read(read(table(header, rows))) == rooms_of(STANDING)


@pytest.mark.parametrize("has_codes", [True, False])
def test_the_payouts_add_up_in_a_statement_that_is_filtered_to_its_reservations(has_codes):
    def line(s, later, amount):
        code, booked = f"HM{s.number}" * has_codes, "" if later and has_codes else s.booked
        return s.arrival + timedelta(later), "Reservation", code, booked, s.arrival, s.nights, amount, ""

    rows = [line(stay, *payment) for stay in STANDING for payment in payments(stay)]
    content = table("Date|Type|Confirmation code|Booking date|Start date|Nights|Amount|Paid out", rows)
    assert rooms_read(read(content)) == rooms_of(STANDING)


def test_payments_during_a_stay_are_not_its_nights():
    stays = [stay for stay in SINGLES if stay.nights > 2]
    rows = [
        row(s, s.arrival + timedelta(day), amount=s.total * share)
        for s in stays
        for day, share in enumerate((0.75, 0.25))
    ]
    assert rooms_read(read(table(f"{HEADER}|Date", rows))) == rooms_of(stays)


def test_rows_that_differ_in_their_day_of_payment_add_up():
    rows = [
        row(s, s.booked + timedelta(later), amount=amount) for s in SINGLES for later, amount in payments(s)
    ]
    assert rooms_read(read(table(f"{HEADER}|Payment date", rows))) == rooms_of(SINGLES)


def legs(stay):
    """A stay of three nights or more moves twice, and one of two nights once."""
    lengths = [1, 1, stay.nights - 2] if stay.nights > 2 else [1] * stay.nights
    return [replace(stay, arrival=stay.arrival + timedelta(at), nights=n) for at, n in enumerate(lengths)]


@pytest.mark.parametrize("amount", ["of the leg", "of the stay", "of a night"])
def test_a_room_move_is_one_stay(amount):
    rows = [
        row(
            leg,
            101 + at,
            amount={"of the leg": leg.total, "of the stay": s.total, "of a night": s.rate}[amount],
        )
        for s in SINGLES
        for at, leg in enumerate(legs(s))
    ]
    header = HEADER.replace("Total price", "Rate") if amount == "of a night" else HEADER
    history = read(table(f"{header}|Room no.", rows[::-1]))
    assert (rooms_read(history), left_out(history)) == (rooms_of(SINGLES), {})
    assert sorted(history.bookings.reference) == [str(stay.number) for stay in SINGLES]


def test_each_room_of_a_booking_may_move():
    rows = [
        row(leg, 100 * room + at + 1, amount=leg.each)
        for s in GROUPS
        for room in range(s.rooms)
        for at, leg in enumerate([s] if room == 1 else legs(s))
    ]
    assert rooms_read(read(table(f"{HEADER}|Room no.", rows))) == rooms_of(GROUPS)


def test_a_move_to_another_type_takes_each_type_for_its_own_nights():
    content = table(
        f"{HEADER}|Room type", [row(leg, TYPES[at]) for s in SINGLES for at, leg in enumerate(legs(s))]
    )
    assert rooms_read(read(content)) == rooms_of(SINGLES)
    assert rooms_read(read(content, TYPES)) == rooms_of([leg for s in SINGLES for leg in legs(s)])


@pytest.mark.parametrize("header", ["SHORT_RESV_STATUS", "PMS booking status", "Status|Innkeep res. status"])
def test_a_status_in_codes_is_read(header):
    codes = ["6PM", "CC G", "TA", "DEP"]
    rows = [(*row(s)[:-1], *["OK"] * header.count("|"), s.says(codes[s.number % 4], "CXL")) for s in SINGLES]
    history = read(table(HEADER.replace("Status", header), rows))
    assert rooms_read(history) == rooms_of(SINGLES)
    assert warns(history, "were taken to stand")


def test_a_province_is_no_status():
    rows = [(*row(s)[:-1], ["NS", "ON", "BC", "QC"][s.number % 4]) for s in STANDING]
    assert rooms_read(read(table(HEADER.replace("Status", "State"), rows))) == rooms_of(STANDING)


@pytest.mark.parametrize("header", ["RESORT", "Hotel"])
def test_dates_are_no_properties(header):
    history = read(table(f"{HEADER}|{header}", [row(s, f"{s.arrival:%d-%b-%y}") for s in SINGLES]))
    assert (rooms_read(history), history.report.warnings) == (rooms_of(SINGLES), [])


@pytest.mark.parametrize(
    "form", ["{} x{}", "{} ({} rooms)", "{} - {} Zimmer", "{}, {} rooms", "{} (qty {})", "{1} rooms: {0}"]
)
@pytest.mark.parametrize("amount", ["Total price", "Rate"])
def test_a_count_in_the_room_type(form, amount):
    rows = [
        row(
            s,
            form.format("Family", s.rooms) if s.rooms > 1 else s.room,
            amount=s.rate if amount == "Rate" else None,
        )
        for s in GROUPS
    ]
    content = table(HEADER.replace("Total price", amount) + "|Room type", rows)
    assert rooms_read(read(content)) == rooms_read(read(content, [*TYPES, "Family"])) == rooms_of(GROUPS)


def test_a_count_in_the_room_type_beats_a_quantity_of_one():
    rows = [row(s, f"Twin ({s.rooms} rooms)" if s.rooms > 1 else s.room, 1) for s in GROUPS]
    assert rooms_read(read(table(f"{HEADER}|Room type|Quantity", rows))) == rooms_of(GROUPS)


def test_the_rooms_of_an_apartment_are_no_count():
    rows = [row(s, f"Apartment ({2 + s.number % 2} rooms)", amount=s.rate) for s in SINGLES]
    assert rooms_read(read(table(HEADER.replace("Total price", "Rate") + "|Room type", rows))) == rooms_of(
        SINGLES
    )


@pytest.mark.parametrize("nothing", [0, ""])
def test_a_cancelled_row_without_nights_goes_by_its_dates(nothing):
    assert rooms_read(
        read(table(f"{HEADER}|Nights", [row(s, s.says(s.nights, nothing)) for s in SINGLES]))
    ) == rooms_of(SINGLES)


def test_a_stay_of_over_a_year_takes_its_room_every_night():
    stay = replace(STANDING[0], number=1, nights=801)
    history = read(table(HEADER, map(row, [stay, *SINGLES])))
    parts = [replace(stay, arrival=stay.arrival + timedelta(267 * at), nights=267) for at in range(3)]
    assert rooms_read(history) == rooms_of([*parts, *SINGLES])
    assert warns(history, "over 366 nights")


def undated(stays):
    return [replace(stay, booked=date(1970, 1, 2)) for stay in stays]


def test_stays_without_a_day_of_booking_are_read():
    rows = [(s.arrival, s.nights, s.total, s.cancelled_on or "1970-01-01", "1980-05-17") for s in SINGLES]
    history = read(table("Arrival|Nights|Total price|Cancelled on|Born", rows))
    assert rooms_read(history) == rooms_of(undated(SINGLES))
    assert warns(history, "60 stays have no day of booking")


def test_a_day_of_booking_that_is_mostly_empty_still_beats_a_vague_date():
    rows = [row(s, s.arrival) for s in SINGLES[:20]] + [
        row(replace(s, booked=""), s.arrival) for s in SINGLES[20:]
    ]
    assert rooms_read(read(table(f"{HEADER}|Date", rows))) == rooms_of(SINGLES[:20] + undated(SINGLES[20:]))


def test_dates_that_may_be_the_days_of_booking_are_asked_about():
    content = table(HEADER.replace("Booked on", "Struck"), map(row, SINGLES))
    assert refusal(content).choices == ["booked_at=Struck", "booked_at="]
    assert rooms_read(read(content, column="booked_at=")) == rooms_of(undated(SINGLES))
