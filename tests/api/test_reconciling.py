"""Later exports for a rolling session."""

import random

import pytest

from tests.support.rolling import booking, day, entries, later_import, opened, product, reconciled, refresh
from tests.support.service import expect, problem

pytestmark = pytest.mark.usefixtures("quick_jobs")

FIRST = [booking("A1", 0), booking("B1", 2, 2), booking("C1", 4), booking("D1", 5)]
SECOND = [
    booking("A1", 0, status="no-show"),
    booking("B1", 3, 2, revenue=250),
    booking("C1", 4, cancelled=1),
    booking("D1", 5),
    booking("E1", 6, booked=1),
    booking("F1", 7, booked=0, cancelled=1),
]


def unnamed(rows):
    return [{name: cell for name, cell in row.items() if name != "reference"} for row in rows]


def test_an_export_brings_new_changed_and_cancelled_bookings_and_no_shows(stored_api, clock):
    api = stored_api
    opened(api, FIRST)
    clock.advance(days=1, hours=8)
    changes = {"new": 1, "changed": 1, "cancelled": 1, "no_shows": 1}
    before = api.read()
    assert reconciled(api, SECOND, preview=True) == changes
    assert api.read() == before
    assert reconciled(api, SECOND) == changes
    assert api.booked() == [0, 0, 0, 1, 1, 1, 1, 0, 0, 0]
    assert api.read()["revenue"] == 450
    assert api.read("/queries", reference="A1")["items"][0]["no_show"]
    [entry] = entries(api, "imported")
    assert entry["detail"].items() >= (changes | {"remembered": 1, "exported_on": day(1)}).items()
    after = api.read()
    assert reconciled(api, SECOND) == {}
    assert api.read() == after


def test_the_first_file_again_changes_nothing(api):
    rows = [*FIRST, booking("gone-1", 3, status="cancelled"), booking("over-1", -3)]
    version = opened(api, rows)["version"]
    assert reconciled(api, rows) == {}
    assert api.read()["version"] == version


def test_an_older_export_undoes_nothing(api, clock):
    opened(api, FIRST)
    clock.advance(days=1)
    reconciled(api, SECOND)
    booked = api.booked()
    assert reconciled(api, [*FIRST, booking("F1", 7, booked=0)], complete=True)["outdated"] == 4
    assert api.booked() == booked


def test_an_earlier_export_of_the_same_day_undoes_nothing(api):
    opened(api, FIRST)
    morning = [*FIRST, booking("E1", 6, booked=0)]
    evening = [*FIRST[:2], booking("C1", 4, cancelled=0), booking("D1", 8), booking("E1", 6, booked=0)]
    assert reconciled(api, morning) == {"new": 1}
    assert reconciled(api, evening) == {"cancelled": 1, "changed": 1}
    assert reconciled(api, morning) == {"outdated": 2}
    assert reconciled(api, [booking("C1", 4), booking("E1", 6, booked=0)]) == {"outdated": 1, "absent": 3}


def test_a_cancelled_booking_that_a_newer_export_has_standing_is_reinstated(api, clock):
    opened(api, FIRST)
    clock.advance(days=2)
    assert reconciled(api, [booking("C1", 4, cancelled=1)])["cancelled"] == 1
    assert reconciled(api, [booking("C1", 4)], exported_on=day(2))["new"] == 1
    assert api.booked()[4] == 1


def test_what_the_session_sold_is_not_counted_twice_and_follows_the_export(stored_api, clock):
    api = stored_api
    opened(api, FIRST)
    sold = [api.ask(product=product(7), value=100, reference=name) for name in ("S1", "T1")]
    api.ask(product=product(8), value=200, quantity=2, reference="U1")
    api.ask(product=product(9), value=123)
    clock.advance(days=1)
    rooms = [booking("U1", 8, booked=0, room=number) for number in (1, 2)]
    rows = [
        booking("S1", 7, booked=0),
        booking("T1", 7, booked=0, cancelled=1),
        booking("V1", 9, booked=0, revenue=123),
    ]
    rows = [row | {"room": 1} for row in FIRST + rows] + rooms
    assert reconciled(api, rows, repeats="units") == {"cancelled": 1}
    assert api.booked()[7:] == [1, 2, 1]
    assert [api.read(f"/queries/{each['id']}")["status"] for each in sold] == ["booked", "cancelled"]


def test_an_export_does_not_undo_what_the_session_did_after_it(api, clock):
    opened(api, FIRST)
    clock.advance(hours=10)
    expect(api.cancel({"id": "q3"}), 200)
    expect(api.amend({"id": "q4"}, product=product(6), force=True), 200)
    api.ask(product=product(7), value=100, reference="S1")
    assert reconciled(api, [*FIRST, booking("E1", 1, booked=0)], complete=True) == {
        "new": 1,
        "outdated": 2,
        "absent": 1,
    }
    assert api.booked()[4:8] == [0, 0, 1, 1]


def test_a_sale_made_while_the_file_is_compared_is_not_recorded_again(stored_api, quick_jobs):
    api = stored_api
    opened(api, FIRST)
    quick_jobs += [lambda: None, lambda: api.ask(product=product(7), value=100, reference="S1")]
    assert reconciled(api, [*FIRST, booking("S1", 7, booked=0)]) == {"outdated": 1}
    assert api.booked()[7] == 1


def test_a_booking_that_a_file_lacks_stands_unless_the_file_is_complete(api):
    opened(api, FIRST)
    rows = [
        *FIRST[:2],
        booking("D1", 5) | {"nights": "x"},
        *(booking(name, 8, booked=0) for name in ("E1", "F1")),
    ]
    found = expect(later_import(api, rows), 200)
    assert [each["reference"] for each in found["differences"] if each["change"] == "absent"] == ["C1", "D1"]
    assert any("still stand" in warning for warning in found["report"]["warnings"])
    assert reconciled(api, rows, complete=True) == {"cancelled": 1, "absent": 1}
    assert api.booked()[4:6] == [0, 1]


def test_rows_without_references_are_known_again(api, clock):
    rows = unnamed([booking("", arrival, revenue=100 + twin) for arrival in range(1, 9) for twin in range(3)])
    opened(api, rows)
    assert reconciled(api, rows[::-1]) == {}
    assert reconciled(api, rows[:4]) == {"absent": 20}
    clock.advance(days=1)
    later = [*rows[:6], *unnamed([booking("", 3, cancelled=1), booking("", 9, revenue=101)]), *rows[8:]]
    assert reconciled(api, later) == {"new": 1, "cancelled": 2}
    assert api.booked() == [0, 3, 3, 1, 3, 3, 3, 3, 3, 1]
    assert reconciled(api, later) == {}


def test_what_was_booked_on_the_day_of_an_export_is_not_freed_for_its_absence(api):
    morning = unnamed([booking("", 1 + number % 8, booked=-number) for number in range(30)])
    opened(api, [*morning, *unnamed([booking("", 4, 2, booked=0)])], capacity=9)
    assert reconciled(api, morning) == reconciled(api, morning, complete=True) == {"absent": 1}


def test_references_that_look_numbered_are_bookings_apart(api):
    opened(api, [booking(f"Order#{number}", number) for number in (1, 2)])
    assert reconciled(api, [booking("Order#3", 3, booked=0)]) == {"new": 1, "absent": 2}


def test_a_retried_import_gets_its_first_answer(api, clock):
    opened(api, FIRST)
    clock.advance(days=1)
    first, again = (later_import(api, SECOND, {"Idempotency-Key": "k"}) for _ in range(2))
    assert (again.json(), again.headers["idempotent-replayed"]) == (first.json(), "true")
    assert later_import(api, FIRST, {"Idempotency-Key": "k"}).json()["code"] == "idempotency_key_reused"


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (b"name,colour\nx,red\n", {}, "column"),
        (unnamed(FIRST), {}, "counted twice"),
        (FIRST, {"timezone": "Asia/Tokyo"}, "cannot change"),
        (FIRST, {"exported_on": day(1)}, "after today"),
        (FIRST, {"exported_on": day(-9)}, "last event"),
        (FIRST, {"capacity": 3}, "capacity"),
        ([row | {"currency": "USD"} for row in FIRST], {}, "sells in EUR"),
    ],
)
def test_a_bad_export_is_refused_and_changes_nothing(api, rows, options, cause):
    version = opened(api, FIRST, currency="EUR")["version"]
    assert cause in problem(later_import(api, rows, **options), 422)["detail"]
    assert api.read()["version"] == version


def test_a_replay_sees_no_more_of_an_export_than_it_has_reached(api):
    rows = [
        booking("A1", -5, booked=-30, cancelled=-8),
        booking("B1", -4, booked=-9),
        booking("C1", -3, booked=-6),
    ]
    opened(api, rows, as_of=day(-10))
    assert reconciled(api, rows) == {}
    expect(refresh(api, as_of=day(-7)), 200)
    assert reconciled(api, rows) == {"new": 1, "cancelled": 1}


@pytest.mark.parametrize("kind", ["named", "unnamed", "without cancellations"])
def test_day_after_day_the_session_has_what_the_export_has(api, clock, kind):
    """Reservations of up to three rooms are made, moved, repriced and cancelled at random."""
    rng, rooms = random.Random(kind), []

    def export():
        rows = [row for row in rooms if kind != "without cancellations" or row["status"] != "cancelled"]
        rows = rng.sample(rows, len(rows))
        return unnamed(rows) if kind == "unnamed" else rows

    for today in range(8):
        for row in rooms:
            if row["status"] != "cancelled" and row["arrival"] > day(today) and (luck := rng.random()) < 0.2:
                row |= [
                    {"status": "cancelled", "cancelled_at": day(today)},
                    {"revenue": rng.randrange(50, 500)},
                    {"nights": rng.randint(1, 3)},
                ][int(luck * 15)]
        for number in range(6):
            arrival = today + rng.randrange(14)
            for room in range(rng.choice([1, 1, 2, 3])):
                rooms.append(booking(f"R{today}-{number}", arrival, booked=today, room=len(rooms) + room))
        if today:
            expect(refresh(api), 200)
            reconciled(api, export(), complete=kind != "named")
            assert reconciled(api, export()) == {}
        else:
            opened(api, export(), capacity=50, **({} if kind == "unnamed" else {"repeats": "units"}))
        standing = [row for row in rooms if row["status"] != "cancelled"]
        nights = [
            day(offset + night)
            for row in standing
            for offset in range(25)
            if day(offset) == row["arrival"]
            for night in range(row["nights"])
        ]
        assert api.booked() == [nights.count(day(today + ahead)) for ahead in range(10)]
        assert api.read()["revenue"] == sum(row["revenue"] for row in standing)
        clock.advance(days=1)
