"""Files that are evidently wrong draw a doubt, and ordinary ones draw none."""

import random

import pytest

from tests.forecast.samples import as_csv
from tests.support.exports import Hotel, arriving, changes, export, standing, without
from tests.support.rolling import booking, day

BY_TYPE = ("double=50", "suite=50")
TODAYS = export(1)


def only(rows, **cells):
    return [row for row in rows if row.items() >= cells.items()]


@pytest.fixture(scope="module")
def hotel():
    return Hotel(export(), capacity=BY_TYPE)


@pytest.mark.parametrize(
    ("rows", "complete", "code", "cause"),
    [
        (export(1, seed=1, prefix="X"), None, "other_property", "before the last export"),
        (export(1, seed=1), None, "other_property", "reference of a booking here"),
        (export(-9, seed=1, prefix="X"), None, "other_property", "another property"),
        (export(1, seed=1, prefix="X", segments=("a", "b")), None, "other_property", "another property"),
        (export(1, seed=1, prefix="X", daily=0.3), None, "other_property", "another property"),
        (without(export(1, seed=1, prefix="X"), "segment"), None, "other_property", "another property"),
        ([row | {"nights": 4} for row in TODAYS], None, "other_property", "would move"),
        (arriving(TODAYS, 0, 30), True, "incomplete", "some dates"),
        (arriving(TODAYS, 10, 99), True, "incomplete", "some dates"),
        (arriving(TODAYS, -30, 5) + arriving(TODAYS, 35, 99), True, "incomplete", "some dates"),
        (only(TODAYS, segment="direct"), True, "incomplete", "lacks 'agency', 'company'"),
        (only(TODAYS, room_type="double"), True, "incomplete", "lacks 'suite'"),
        ([row for row in TODAYS if row["booked_at"] > day(-30)], True, "incomplete", "made from"),
        (changes(1, 0), True, "incomplete", "would be cancelled"),
        (as_csv(TODAYS).splitlines()[0], True, "incomplete", "only a part"),
        (without(TODAYS, "status", "cancelled_at"), None, "status_missing", "would stand again"),
        (without(changes(1, 0), "status", "cancelled_at"), None, "status_missing", "'status'"),
        (
            [row | {"status": "confirmed", "cancelled_at": ""} for row in TODAYS],
            None,
            "status_missing",
            "No row",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_wrong_file_is_doubted_for_its_cause(hotel, rows, complete, code, cause):
    [(found, detail)] = hotel.doubts(rows, complete).items()
    assert found == code
    assert cause in detail


def test_another_propertys_file_is_doubted_without_references_too():
    hotel = Hotel(without(export(), "reference"))
    assert list(hotel.doubts(without(export(1, seed=1), "reference"))) == ["other_property"]


def test_even_one_row_is_doubted_if_it_names_another_property_until_that_is_forced():
    hotel = Hotel(export(hotel="Seaside"))
    assert hotel.doubts(changes(1, 0, hotel="SEASIDE")) == hotel.doubts(changes(1, 0)) == {}
    assert "'Alpine'" in hotel.doubts(changes(1, 0, hotel="Alpine")[:1])["other_property"]
    hotel.send(export(1, hotel="Alpine"))
    assert hotel.doubts(export(2, hotel="Alpine")) == {}


def test_a_file_cut_at_any_place_in_a_row_is_doubted(hotel):
    rows = [without([row], "revenue")[0] | {"revenue": f"{row['revenue']:.2f}"} for row in TODAYS[:40]]
    content = as_csv(rows).rstrip()
    start = content.rindex(b"\n") + 1
    passed = [
        end for end in range(start + 2, len(content) + 1) if "cut_short" not in hotel.doubts(content[:end])
    ]
    # A row is still well formed if its last cell is empty, or if its amount has one decimal.
    assert passed == [content.rindex(b",") + 1, len(content) - 1, len(content)]


@pytest.mark.parametrize("daily", [0.15, 0.6, 4])
@pytest.mark.parametrize("hidden", [(), ("reference",)])
@pytest.mark.parametrize("kind", ["whole", "changes", "complete"])
def test_day_after_day_ordinary_exports_draw_no_doubt(daily, hidden, kind):
    hotel, before = Hotel(without(export(daily=daily), *hidden)), 0
    for today in (1, 2, 3, 4, 25, 26, 40):
        rows = changes(today, before, daily=daily) if kind == "changes" else export(today, daily=daily)
        rows = arriving(standing(rows), 0, 200) if kind == "complete" else rows
        if rows:
            assert hotel.send(without(rows, *hidden), kind == "complete" or None).doubts == []
        before = today


WAVE = random.Random(0).sample(TODAYS, len(TODAYS) // 2)
GROUP = [booking(f"G{n}", 70, booked=-20, segment="tours", room_type="suite") for n in range(30)]


@pytest.mark.parametrize(
    ("rows", "complete"),
    [
        (changes(1, 0)[:1], None),
        ([row for row in changes(3, 0) if row["booked_at"] > day(0) and not row["cancelled_at"]], None),
        ([row | {"status": "cancelled", "cancelled_at": day(1)} for row in arriving(TODAYS, 2, 99)], True),
        ([row for row in TODAYS if row not in WAVE], True),
        (arriving(TODAYS, -30, 9) + arriving(TODAYS, 17, 99), True),
        (arriving(TODAYS, 0, 30), None),
        (only(TODAYS, segment="direct"), None),
        (export(-10), True),
        (without(TODAYS, "status"), None),
        (without(TODAYS, "cancelled_at"), None),
        (without(TODAYS, "segment"), True),
        ([row | {"revenue": row["revenue"] * 1.1} for row in TODAYS], None),
        (GROUP, None),
        (as_csv(TODAYS).rstrip(), None),
        (as_csv(TODAYS) + b"Total,500", None),
    ],
    ids=[
        *("one row", "only new", "all cancel", "half are gone", "a week's storm", "a month", "a channel"),
        *("old", "dates for status", "status for dates", "no segments", "repriced", "a rooming list"),
        *("no line end", "a footer"),
    ],
)
def test_an_unusual_but_true_file_draws_no_doubt(hotel, rows, complete):
    assert hotel.doubts(rows, complete) == {}


def test_one_group_that_is_gone_draws_no_doubt():
    assert Hotel(export() + GROUP).doubts(TODAYS, complete=True) == {}


@pytest.mark.parametrize(
    "is_first",
    [
        lambda row: row["segment"] == "direct",
        lambda row: row["segment"] != "direct",
        lambda row: row["room_type"] == "suite",
        lambda row: row["arrival"] >= day(0),
        lambda row: not day(5) < row["arrival"] < day(20),
        lambda row: not day(-20) < row["booked_at"] < day(-10),
    ],
)
def test_what_a_partial_first_export_lacked_may_follow(is_first):
    hotel = Hotel([row for row in export() if is_first(row)], capacity=BY_TYPE)
    assert hotel.doubts([row for row in TODAYS if not is_first(row)]) == hotel.doubts(TODAYS, True) == {}


def test_a_status_column_that_is_empty_or_waived_is_not_missing():
    hotel = Hotel(without(export(), "status"))
    assert hotel.doubts(without(standing(changes(1, 0)), "status")) == {}
    on_the_books = without(standing(TODAYS), "status", "cancelled_at")
    assert list(hotel.doubts(on_the_books)) == ["status_missing"]
    assert hotel.doubts(on_the_books, column="cancelled=") == {}
