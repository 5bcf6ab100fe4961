"""A wrong file is never later news: the right one mends what it did."""

import random

import pytest

from tests.forecast.samples import as_csv
from tests.support.exports import Hotel, arriving, books_of, changes, export, without

HOTEL = {"daily": 2}
LAST = 4


def any_file(rng):
    """Return the rows of a wrong, old or partial file, and its `complete`."""
    today = rng.randint(1, LAST)
    rows = export(today, **HOTEL)
    content = as_csv(rows)
    files = [
        export(rng.choice([-5, today, LAST + 2]), seed=rng.choice([1, 2]), prefix="X", **HOTEL),
        export(rng.choice([-5, today, LAST + 2]), seed=rng.choice([1, 2]), **HOTEL),
        without(rows, "status", "cancelled_at"),
        arriving(rows, 0, rng.randrange(5, 50)),
        [row for row in rows if row["segment"] == "direct"],
        rng.sample(rows, int(0.9 * len(rows))),
        content[: content.index(b"\n", rng.randrange(500, len(content) - 500)) - 30],
        changes(today, today - 2, **HOTEL),
        export(rng.randint(-10, LAST), **HOTEL),
        export(LAST, **HOTEL),
    ]
    return rng.choice(files), rng.choice([None, True])


@pytest.mark.parametrize("seed", range(25, 50))
def test_after_any_files_the_right_one_leaves_the_books_of_a_fresh_import(seed):
    rng, hotel, right = random.Random(seed), Hotel(export(**HOTEL)), export(LAST, **HOTEL)
    files = [any_file(rng) for _ in range(4)]
    for rows, complete in rng.choices(files, k=6):
        hotel.send(rows, complete)
    assert hotel.send(right, complete=True).doubts == []
    assert hotel.books() == Hotel(right).books() == books_of(right)
    assert hotel.send(right, complete=True).steps == []


@pytest.mark.parametrize(
    ("wrong", "complete", "mending"),
    [
        (export(seed=1, prefix="X"), None, True),
        (export(2, seed=1), True, True),
        (arriving(export(), 0, 30), True, None),
        (without(export(), "status", "cancelled_at"), None, None),
    ],
    ids=["another hotel", "another with our references", "a month", "no status"],
)
def test_the_first_file_again_mends_the_books_and_what_is_learned_from(wrong, complete, mending):
    hotel = Hotel(export())
    books, requests = hotel.books(), hotel.learned_from()
    assert hotel.send(wrong, complete).doubts
    hotel.send(wrong, complete)
    assert hotel.books() != books
    assert hotel.send(export(), mending).outdated == []
    assert (hotel.books(), hotel.learned_from()) == (books, requests)


def test_further_files_of_the_wrong_hotel_are_no_later_news_either():
    hotel = Hotel(export())
    for today in (1, 5, 9):
        hotel.send(export(today, seed=1, prefix="X"))
    hotel.send(export(2), complete=True)
    assert hotel.books() == books_of(export(2))


def test_a_forced_file_that_later_ones_agree_with_for_a_month_is_as_good_as_any():
    hotel = Hotel(export())
    renumbered = [export(today, prefix="N") for today in (1, 3, 35)]
    assert [bool(hotel.send(rows, complete=True).doubts) for rows in renumbered] == [True, False, False]
    assert hotel.send(renumbered[0], complete=True).steps == []
