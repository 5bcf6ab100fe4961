"""Properties of reconciling, on the daily exports of a hotel whose reservations change at random."""

import random
from collections import Counter

import pytest

from tests.support.exports import Hotel, books_of, entry
from tests.support.rolling import booking, day

DAYS = 5

pytestmark = [pytest.mark.parametrize("seed", range(8)), pytest.mark.parametrize("named", [True, False])]


def daily_exports(seed, named):
    """Return each day's rows. Reservations of up to three rooms are made, changed, extended and cancelled."""
    rng, rooms, exports = random.Random(seed), [], []

    def add(reference, arrival, booked):
        revenue = rng.choice([100, 150])
        rooms.append(booking(reference, arrival, booked=booked, revenue=revenue, room=len(rooms)))

    for today in range(DAYS):
        for row in [each for each in rooms if each["status"] != "cancelled"]:
            match rng.randrange(12):
                case 0 | 1:
                    row |= {"status": "cancelled", "cancelled_at": day(today)}
                case 2:
                    row["revenue"] += 10
                case 3:
                    row["nights"] = rng.randint(1, 2)
                case 4:
                    rooms.append(row | {"room": len(rooms)})
        for number in range(3):
            arrival = DAYS + rng.randrange(3)
            for _ in range(rng.randint(1, 3)):
                add(f"R{today}-{number}", arrival, today)
        hidden = () if named else ("reference", "room")
        exports.append([{name: cell for name, cell in row.items() if name not in hidden} for row in rooms])
    return exports


def opened(rows):
    return Hotel(rows, DAYS, **({"repeats": "units"} if "reference" in rows[0] else {}))


def test_after_each_export_the_books_are_its_rows_and_sending_it_again_changes_nothing(seed, named):
    first, *later = daily_exports(seed, named)
    hotel = opened(first)
    for rows in later:
        # Without references a changed stay is one booking gone and another made.
        complete = None if named else True
        # A room is kept as absent if it takes the dates of another that is cancelled in the same export.
        absent = hotel.send(rows, complete).absent
        assert hotel.books() == books_of(rows) + Counter(map(entry, absent))
        assert len(absent) <= 1
        assert hotel.send(rows, complete).steps == []


def test_neither_the_order_of_rows_nor_a_missed_export_matters(seed, named):
    first, *_, last = daily_exports(seed, named)
    hotel, rng = opened(first), random.Random(seed)
    hotel.send(rng.sample(last, len(last)), complete=True)
    assert hotel.books() == books_of(last)
    assert hotel.send(rng.sample(last, len(last)), complete=True).steps == []


def test_an_older_export_changes_nothing_that_a_newer_one_said(seed, named):
    first, *between, last = daily_exports(seed, named)
    hotel = opened(first)
    hotel.send(last, complete=True)
    for rows in (*between, first):
        assert hotel.send(rows, complete=True).steps == []
    assert hotel.send(last, complete=True).steps == []


def test_a_part_of_an_export_frees_no_room_that_stands_unchanged(seed, named):
    first, second, *_ = daily_exports(seed, named)
    hotel = opened(first)
    hotel.send(random.Random(seed).sample(second, len(second) // 2))
    unchanged = Counter(tuple(row.items()) for row in first) & Counter(tuple(row.items()) for row in second)
    assert rooms(hotel.books()) >= rooms(books_of(map(dict, unchanged.elements())))


def rooms(books):
    return Counter(product for product, _, _ in books.elements())
