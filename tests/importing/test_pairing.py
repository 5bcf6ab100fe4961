"""Properties of pairing, on any bookings and any rows of one reservation."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.importing.pairing import ExportRow, Reservation
from app.selling.query import Decision, Query, QueryStatus, Reason

seeded = settings(max_examples=200, derandomize=True, database=None, deadline=None)

# A room is a product, a quantity and a rate. There are few of each, so that many rooms are alike.
ROOM = st.tuples(st.sampled_from("AB"), st.integers(1, 3), st.sampled_from([60, 120]))
# A booking may be cancelled. It bears the bare reference if the session sold it, and else a numbered one.
BOOKINGS = st.lists(st.tuples(ROOM, st.booleans(), st.booleans()), max_size=4)
# A row may be cancelled on one of two days.
ROWS = st.lists(st.tuples(ROOM, st.sampled_from([None, None, 1.0, 2.0])), min_size=1, max_size=4)


def booking(number, product, quantity, total, reference):
    return Query(
        number=number,
        product=product,
        quantity=quantity,
        value=total,
        period=None,
        at=None,
        past_horizon=False,
        created_at=datetime(2027, 3, 1, tzinfo=UTC),
        decision=Decision.ACCEPT,
        status=QueryStatus.BOOKED,
        reason=Reason.RECORDED,
        total=Decimal(total),
        reference=reference,
    )


def cancelled(query, quantity=None):
    units = query.cancelled_quantity + (quantity or query.standing_quantity)
    status = QueryStatus.CANCELLED if units == query.quantity else QueryStatus.BOOKED
    return replace(query, cancelled_quantity=units, status=status)


def reservation_of(bookings, rows):
    reservation = Reservation("R")
    for number, ((product, quantity, rate), is_cancelled, is_bare) in enumerate(bookings, 1):
        query = booking(number, product, quantity, quantity * rate, "R" if is_bare else f"R#{number}")
        reservation.queries.append(cancelled(query) if is_cancelled else query)
    for at, ((product, quantity, rate), cancelled_at) in enumerate(rows):
        reference = f"R#{at + 1}" if len(rows) > 1 else "R"
        row = ExportRow(
            at, reference, product, quantity, quantity * rate, "", 0.0, False, cancelled_at, False
        )
        reservation.rows.append(row)
    return reservation


def after_its_steps(reservation):
    queries = {query.number: query for query in reservation.queries}
    for step in reservation.steps()[0]:
        row, number = step.row, step.query.number if step.query else len(queries) + 1
        if step.change in ("new", "changed"):
            reference = (step.query or row).reference
            queries[number] = booking(number, row.product, row.quantity, row.total, reference)
        else:
            queries[number] = cancelled(step.query, step.quantity)
    return replace(reservation, queries=list(queries.values()))


def units(rooms):
    """Count the units of each product in rows or in queries."""
    return Counter(
        each.product for each in rooms for _ in range(getattr(each, "standing_quantity", each.quantity))
    )


def standing(reservation):
    return [row for row in reservation.rows if row.cancelled_at is None]


@seeded
@given(BOOKINGS, ROWS)
def test_no_booking_and_no_standing_row_is_in_two_steps(bookings, rows):
    steps, without_a_row = reservation_of(bookings, rows).steps()
    numbers = [step.query.number for step in steps if step.query] + [each.number for each in without_a_row]
    positions = [step.row.position for step in steps if step.row.cancelled_at is None]
    assert (len(set(numbers)), len(set(positions))) == (len(numbers), len(positions))


@seeded
@given(BOOKINGS, ROWS)
def test_every_room_that_stands_in_the_rows_is_booked_afterwards(bookings, rows):
    after = after_its_steps(reservation_of(bookings, rows))
    assert units(after.booked) >= units(standing(after))


@seeded
@given(BOOKINGS, ROWS)
def test_the_bookings_that_have_a_row_agree_with_the_rows_afterwards(bookings, rows):
    after = after_its_steps(reservation_of(bookings, [*rows, (("A", 1, 60), None)]))
    without_a_row = after.steps()[1]
    paired = [query for query in after.booked if query not in without_a_row]
    assert units(paired) == units(standing(after))
    assert sum(query.standing_total for query in paired) == sum(row.total for row in standing(after))


@seeded
@given(BOOKINGS, ROWS)
@example(2 * [(("A", 1, 60), False, True)], [(("A", 2, 60), 1.0)])
@example(2 * [(("A", 1, 60), False, True)], [(("A", 1, 60), 1.0)])
def test_the_same_rows_again_take_no_step(bookings, rows):
    assert after_its_steps(reservation_of(bookings, rows)).steps()[0] == []


@seeded
@given(BOOKINGS, ROWS)
@example(
    [(("A", 3, 60), False, True), (("B", 2, 60), False, True)], [(("B", 3, 60), None), (("B", 1, 60), None)]
)
def test_the_order_of_the_rows_does_not_matter(bookings, rows):
    reservation = reservation_of(bookings, rows)
    backwards = replace(reservation, rows=reservation.rows[::-1])
    assert units(after_its_steps(backwards).booked) == units(after_its_steps(reservation).booked)


def test_a_booking_that_was_made_again_can_be_cancelled_again():
    room = ("A", 1, 60)
    reservation = reservation_of([(room, True, True), (room, False, True)], [(room, 1.0)])
    reservation.queries[1].created_at += timedelta(days=1)
    assert after_its_steps(reservation).booked == []
