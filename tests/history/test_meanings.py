"""How many and of what, which amount, what became of it, and whose it is."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from app.history import ReadingOptions
from app.history.cells.words import status_of
from tests.history.support import GROUPS, SINGLES, left_out, read, refusal, rooms_of, rooms_read, table, warns


def export(stays=SINGLES, **columns):
    """Each further column is a function of the stay. An underscore in its name is a space."""
    columns = {"Cancelled": lambda s: s.is_cancelled} | columns
    columns = {name.replace("_", " "): cell for name, cell in columns.items() if cell}
    rows = [(s.booked, s.arrival, s.nights, *(cell(s) for cell in columns.values())) for s in stays]
    return table("|".join(["Booked on", "Arrival", "Nights", *columns]), rows)


def total(stay):
    return stay.total


def by_type(history):
    found = Counter()
    for item, units in zip(history.bookings.item.tolist(), history.bookings.quantity.tolist(), strict=True):
        found[item] += units
    return found


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: f"{s.rooms} x {s.room}",
        lambda s: f"{s.rooms}×{s.room}",
        lambda s: f"{s.room} (x{s.rooms})" if s.rooms > 1 else s.room,
        lambda s: f"{s.room} x {s.rooms}",
        lambda s: f"{s.rooms} {s.room}",
        lambda s: f"{s.room} ({s.rooms})",
        lambda s: ", ".join([s.room] * s.rooms),
        lambda s: "\n".join([s.room] * s.rooms),
    ],
)
@pytest.mark.parametrize("types", [(), ("Double", "Twin", "Suite")])
def test_a_count_inside_the_room_type(spell, types):
    assert rooms_read(read(export(GROUPS, Total=total, Room_type=spell), types)) == rooms_of(GROUPS)


@pytest.mark.parametrize(
    "spell",
    [
        lambda s: f"{1 + s.number % 3} Bedroom Flat",
        lambda s: f"Duplex {1 + s.number % 3}",
        lambda s: f"{s.room} ({1 + s.number % 3})",
        lambda s: f"{s.room}, Sea View" if s.number % 2 else s.room,
    ],
)
def test_a_number_or_a_comma_in_a_name_is_no_count(spell):
    assert rooms_read(read(export(Total=total, Room_type=spell))) == rooms_of(SINGLES)


def test_several_room_types_in_a_cell_are_a_booking_each():
    cells = ["Double", "Twin, Sea View", "2 x Double + Twin, Sea View", "Double, Attic"]
    content = table(
        "Ref|Booked on|Arrival|Nights|Total|Room type",
        [(f"R{n}", "2026-01-01", "2026-02-01", 1, 300, cell) for n, cell in enumerate(cells)],
    )
    history = read(content, ["Double", "Twin, Sea View"], amount_per="row")
    bookings = history.bookings
    assert list(zip(bookings.reference, bookings.item, bookings.quantity, bookings.value, strict=True))[
        2:
    ] == [
        ("R2#double#1", 0, 2, 100),
        ("R2#twin, sea view#1", 1, 1, 100),
    ]
    assert left_out(history) == {"the room type has no `capacity`": 1}
    assert warns(history, "'Double, Attic'")


def test_a_count_under_an_unknown_header_is_found_out_by_the_prices():
    content = export(GROUPS, Total=total, Seomraí=lambda s: s.rooms)
    assert refusal(content).choices == ["quantity=Seomraí", "quantity="]
    assert rooms_read(read(content, column="quantity=Seomraí")) == rooms_of(GROUPS)
    assert warns(
        read(export(GROUPS, Rate=lambda s: s.rate, Seomraí=lambda s: s.rooms)), "'Seomraí' was not read"
    )


def test_the_rooms_of_a_small_house_are_not_counts():
    stays = [replace(s, arrival=date(2026, 7, 1) + timedelta(8 * n)) for n, s in enumerate(SINGLES)]
    assert rooms_read(read(export(stays, Total=total, Zimmer=lambda s: 1 + (s.number % 3 == 0)))) == rooms_of(
        stays
    )


@pytest.mark.parametrize(
    ("amount", "basis"),
    [
        (total, "row"),
        (lambda s: s.each, "unit"),
        (lambda s: s.rate * s.rooms, "night"),
        (lambda s: s.rate, "unit_night"),
    ],
)
@pytest.mark.parametrize("header", ["Price", "Amount", "Room_rate"])
def test_the_amounts_show_what_they_are_for(header, amount, basis):
    history = read(export(GROUPS, Rooms=lambda s: s.rooms, **{header: amount}))
    assert (rooms_read(history), history.report.amount_per) == (rooms_of(GROUPS), basis)


def test_a_bare_amount_that_the_rows_do_not_explain_is_a_total_with_a_warning():
    stays = [replace(stay, rooms=2) for stay in SINGLES]
    history = read(export(stays, Rooms=lambda s: s.rooms, Amount=total))
    assert rooms_read(history) == rooms_of(stays)
    assert warns(history, "the rows do not show it")


def test_amounts_that_do_not_show_it_are_asked_about():
    stays = [replace(stay, rooms=2) for stay in SINGLES]
    content = export(stays, Rooms=lambda s: s.rooms, Price=total)
    assert refusal(content).choices == ["unit", "row"]
    assert rooms_read(read(content, amount_per="row")) == rooms_of(stays)


@pytest.mark.parametrize(
    "others",
    [
        {"Amount": lambda s: 0.3 * s.total},
        {"Total": lambda s: s.total + 2 * s.nights, "City_tax": lambda s: 2 * s.nights},
        {
            "Total_paid": total,
            "Deposit_amount": total,
            "Commission_amount": lambda s: 9,
            "Payout": lambda s: 50,
        },
    ],
)
def test_the_price_is_not_a_payment_nor_with_tax(others):
    assert rooms_read(read(export(Price=total, **others))) == rooms_of(SINGLES)


def test_what_is_paid_so_far_is_refused_with_the_sum_that_is_the_price():
    content = export(Amount_paid=lambda s: s.total / 4, Balance_due=lambda s: s.total * 3 / 4)
    [choice] = refusal(content).choices
    assert rooms_read(read(content, column=choice)) == rooms_of(SINGLES)
    assert "paid so far" in refusal(export(Amount_paid=lambda s: s.total * (s.number % 2))).message


def test_of_two_equally_good_amounts_the_user_chooses():
    content = export(Total_price=total, Booking_value=lambda s: 1.1 * s.total)
    assert refusal(content).choices == ["revenue=Total price", "revenue=Booking value"]


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("Review guest - Expires soon", "stands"),
        ("Pending payment", "stands"),
        ("Cancellation requested", "stands"),
        ("NOT_CANCELED", "stands"),
        ("Cancelled by guest, unpaid", "cancelled"),
        ("Vom Gast storniert", "cancelled"),
        ("ゲストによりキャンセル", "cancelled"),
        ("Отменённая", "cancelled"),
        ("Cancelled (no-show)", "no_show"),
        ("Waitlisted", "ignore"),
        ("Confirmed, cancellation possible", None),
        ("Free cancellation", None),
        ("Non annulée", None),
        ("C", None),
    ],
)
def test_statuses(cell, meaning):
    assert status_of(cell) == meaning


def test_an_unknown_status_stops_the_reading_until_it_is_explained():
    content = export(Total=total, Cancelled=None, Status=lambda s: s.says("G", "X"))
    assert refusal(content).choices == ["G=", "X="]
    assert rooms_read(read(content, status=["G=stands", "x=cancelled"])) == rooms_of(SINGLES)


def test_dates_of_cancellation_explain_unknown_statuses():
    content = export(Total=total, Cancelled=lambda s: s.cancelled_on, Status=lambda s: s.says("G", "Z"))
    assert rooms_read(read(content)) == rooms_of(SINGLES)


@pytest.mark.parametrize(
    "columns",
    [
        {"Cancelled": lambda s: s.cancelled_on or "No"},
        {
            "Cancelled": None,
            "Status": lambda s: s.says("OK", "Void"),
            "Status_date": lambda s: s.cancelled_on or s.departure,
        },
    ],
)
def test_the_day_of_cancellation(columns):
    days = read(export(Total=total, **columns)).bookings.cancelled_at
    assert days.tolist() == [s.cancelled_on.toordinal() if s.is_cancelled else float("inf") for s in SINGLES]


def test_a_no_show_is_cancelled_on_the_day_of_arrival():
    bookings = read(export(Total=total, Status=lambda s: s.says("Check-Out", "No-Show"))).bookings
    assert bookings.no_show.tolist() == [stay.is_cancelled for stay in SINGLES]
    assert (bookings.cancelled_at == bookings.day)[bookings.no_show].all()


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Purchase", 1, 0),
        ("booking_bool", 1, 0),
        ("Outcome", "Won", "Lost"),
        ("Status", "Accepted", "Declined"),
    ],
)
def test_whether_an_offer_was_bought(header, yes, no):
    history = read(export(Cancelled=None, Quoted_price=total, **{header: lambda s: s.says(yes, no)}))
    assert history.bookings.sold.tolist() == [not stay.is_cancelled for stay in SINGLES]


@pytest.mark.parametrize(
    ("header", "firm", "free"),
    [
        ("Deposit_type", "Non Refund", "No Deposit"),
        ("Refundable", "no", "yes"),
        ("Rate_plan", "BAR NR", "BAR"),
    ],
)
def test_what_is_not_refundable_is_a_segment_apart(header, firm, free):
    history = read(export(Total=total, Channel=lambda s: "Web", **{header: lambda s: s.says(free, firm)}))
    assert history.bookings.segment.tolist() == [s.says("Web", "Web non-refundable") for s in SINGLES]


TWO_HOTELS = export(Total=total, Hotel_name=lambda s: ("Quay", "Hill")[s.number % 2])


def test_several_properties_stop_the_reading_until_one_is_picked():
    assert refusal(TWO_HOTELS).choices == ["Hotel name=Quay", "Hotel name=Hill"]
    for where in ("hotel_name=quay", "Hotel name!=Hill"):
        history = read(TWO_HOTELS, where=where)
        assert rooms_read(history) == rooms_of(SINGLES[::2])
        assert left_out(history) == {"`where` does not pick it": 30}
    for options in ({"where": ["Hotel name=Quay", "Hotel name=Hill"]}, {"column": "property="}):
        assert rooms_read(read(TWO_HOTELS, **options)) == rooms_of(SINGLES)


@pytest.mark.parametrize(
    ("where", "cause"), [("Hotel name=Key", "has 'Quay', 'Hill'"), ("Inn=Quay", "names the header 'Inn'")]
)
def test_a_mistaken_condition_is_refused(where, cause):
    error = refusal(TWO_HOTELS, where=where)
    assert (error.option, cause in error.message) == ("where", True)


@pytest.mark.parametrize("option", ["where", "group", "status"])
def test_an_option_without_its_value_is_invalid(option):
    with pytest.raises(ValidationError, match=option):
        ReadingOptions(**{option: "Quay"})


def test_room_types_are_grouped():
    content = export(Total=total, Room_type=lambda s: s.room)
    assert warns(read(content, ["Double"]), "40 bookings are left out")
    for group in (["Double=Twin"], ["Double=Double,twin"], ["Double=*"], ["Double=T*"]):
        assert by_type(read(content, ["Double", "Suite"], group=group)) == {0: 40, 1: 20}
    assert refusal(content, ["Double"], group="Dubble=Twin").option == "group"


def test_two_columns_that_spell_the_products_are_suggested_and_joined():
    content = table(
        "Sale date|From|To|Fare", [("2026-01-01", "LIS", "MAD", 90), ("2026-01-02", "MAD", "ROM", 80)]
    )
    products = ["MAD > ROM", "LIS > MAD"]
    [choice] = refusal(content, (), products).choices
    assert read(content, products=products, column=choice).bookings.item.tolist() == [1, 0]


def test_the_day_of_a_payout_is_not_taken_for_that_of_booking():
    rows = [(stay.arrival + timedelta(1), stay.arrival, stay.nights, stay.total) for stay in SINGLES]
    history = read(table("Date|Start date|Nights|Amount", rows))
    assert warns(history, "not the day of booking")
    assert history.bookings.is_undated.all()
