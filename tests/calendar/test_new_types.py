"""Adding a room type to a rolling session."""

import pytest
from click.testing import CliRunner

from app.calendar.editor import CalendarEditor
from app.cli.main import main
from app.rolling.edits import NewType
from app.rolling.refreshing import learned_catalog
from tests.support.calendars import Inn, history
from tests.support.rolling import TODAY, booking, day, later_import, opened, product, reconciled, refresh
from tests.support.service import SALE, expect, problem, running_api

LOFT = {"type": "Loft", "capacity": 2, "like": "B"}


def add(inn, **changes):
    CalendarEditor(inn.session, inn.now).add_type(NewType(**LOFT | changes))


def demand_and_rate(inn):
    """Return the new type's demand and its reference rate, each as a share of the type that it is like."""
    guests = inn.session.catalog.forecast.guests.sum(axis=(0, 2))
    later = inn.session.catalog.today - TODAY.toordinal() + 5
    return guests[2] / guests[1], inn.on(later, "Loft").reference_rate / inn.on(later, "B").reference_rate


def test_a_new_type_is_sold_at_once_and_can_join_a_ladder(api):
    opened(api, history(types=["A", "B"]), capacity=["A=9", "B=8"])
    before = api.read("/calendar", type="B")["days"]
    assert expect(api.post(f"{SALE}/types", json=LOFT), 201) == LOFT
    after = api.read("/calendar", type="B")["days"]
    for name in ("available", "hurdle", "base_rate", "rate"):
        assert [each[name] for each in after] == pytest.approx([each[name] for each in before], rel=1e-3)
    assert api.ask(product=f"Loft_{product(3)}", value=5000, quantity=2)["status"] == "booked"
    assert api.ask(product=f"Loft_{product(3)}", value=5000)["reason"] == "no_capacity"
    expect(api.patch(f"{SALE}/calendar/settings", json={"upgrades": [["Loft", "B"]]}), 200)
    expect(refresh(api), 200)
    assert api.ask(product=f"Loft_{product(3)}", value=5000)["status"] == "booked"
    shown = api.read(f"/calendar/days/{day(3)}", type="Loft")["day"]
    assert (shown["booked"], shown["revenue"], shown["upgrades_needed"]) == (3, 10_000, 1)


@pytest.mark.parametrize(
    ("capacity", "changes", "status", "said"),
    [
        (["A=9", "B=8"], {"type": "b"}, 409, "already has the type 'B'"),
        (["A=9", "B=8"], {"like": "Loft"}, 422, "/like: unknown type"),
        (["A=9", "B=8"], {"type": "x" * 190}, 422, "/type: with its date"),
        (["17"], {}, 409, "one pool"),
    ],
)
def test_a_type_that_cannot_be_added_changes_nothing(api, capacity, changes, status, said):
    opened(api, history(days=5, types=["A", "B"]), capacity=capacity)
    before = api.read()
    assert said in problem(api.post(f"{SALE}/types", json=LOFT | changes), status)["detail"]
    assert api.read() == before


def test_it_borrows_in_proportion_until_its_own_requests_say_otherwise():
    inn = Inn(history(types=["A", "B"]), ["A=9", "B=8"])
    add(inn)
    assert demand_and_rate(inn) == pytest.approx((2 / 8, 1), rel=1e-3)
    inn.refresh(0)
    assert demand_and_rate(inn) == pytest.approx((2 / 8, 1), rel=1e-3)
    for number in range(200):
        for name, value in (("Loft", 200), ("B", 100)):
            inn.ask(f"{name}_{product(1 + number % 12)}", value=value, reference=f"{name}-{number}")
    inn.refresh(1)
    demand, rate = demand_and_rate(inn)
    assert 0.7 < demand < 1
    assert rate == pytest.approx(2, rel=0.05)


def test_a_type_with_a_year_of_history_borrows_nothing():
    rows = history(days=370, daily=3, types=["A", "B", "Loft"])
    whole, inn = Inn(rows, ["A=9", "B=8", "Loft=2"]), Inn(rows, ["A=9", "B=8"])
    add(inn)
    log = whole.memory
    learned = [learned_catalog(each.session.catalog.terms, log, TODAY.toordinal()) for each in (whole, inn)]
    assert learned[0].forecast.to_bytes() == learned[1].forecast.to_bytes()


def test_an_earlier_edit_for_all_types_closes_it_too_but_does_not_count_its_rooms():
    inn = Inn(history(types=["B"]), ["B=8"])
    inn.edit(3, 20, capacity=6, closed=True)
    add(inn)
    inn.refresh(10)
    assert [(inn.on(20, name).capacity, inn.on(20, name).closed) for name in ("B", "Loft")] == [
        (6, True),
        (2, True),
    ]


@pytest.mark.parametrize("has_references", [True, False])
def test_an_export_with_a_new_type_says_how_to_add_it_and_is_imported_once_it_is(api, has_references):
    def export(*rows):
        rows = [*history(types=["A", "B"], daily=8), *rows]
        return [
            {name: cell for name, cell in row.items() if has_references or name != "reference"}
            for row in rows
        ]

    def booked():
        days = api.read("/calendar", **{"from": day(6), "to": day(6)})["days"]
        return {each["type"]: each["booked"] for each in days}

    moved = booking("moved", 6, booked=-4, room_type="B")
    opened(api, export(moved), capacity=["A=30", "B=30"])
    before = booked()
    later = export(moved | {"room_type": "Loft"}, booking("new", 6, booked=0, room_type="Loft"))
    found = expect(later_import(api, later, complete=True, exported_on=day(0)), 200)
    warnings = " ".join(found["report"]["warnings"])
    assert (found["absent"], found["cancelled"], booked()) == (0, 0, before)
    assert "no room type 'Loft'" in warnings
    assert "/types" in warnings
    assert "1 of the bookings have moved" in warnings
    assert "not in the file" not in warnings
    assert "/types" in problem(later_import(api, later[-1:]), 422)["detail"]

    expect(api.post(f"{SALE}/types", json=LOFT), 201)
    changes = {"new": 1, "changed": 1} if has_references else {"new": 2, "cancelled": 1}
    assert reconciled(api, later, complete=True, exported_on=day(0)) == changes
    assert booked() == before | {"B": before["B"] - 1, "Loft": 2}


def test_a_new_type_leaves_last_years_occupancy_of_the_house_as_it_was():
    inn = Inn(history(days=380, daily=2, types=["A", "B"]), ["A=9", "B=8"])
    before = inn.calendar().months[0]
    add(inn, capacity=17)
    after = inn.calendar().months[0]
    assert before.last_year.final_occupancy > 0
    assert after.last_year == before.last_year
    assert after.capacity == 2 * before.capacity


def test_the_command_adds_a_type(sqlite_url, clock):
    def run(*arguments):
        environment = {"BIDPRICE_DATABASE_URL": sqlite_url}
        return CliRunner().invoke(main, ["add-type", "sale", "Loft", *arguments], env=environment)

    with running_api(sqlite_url, clock) as api:
        opened(api, history(days=5, types=["A", "B"]), capacity=["A=9", "B=8"])
        assert "--capacity" in run("--capacity", "-1", "--like", "B").stderr.splitlines()[-1]
        assert "--like: unknown type" in run("--capacity", "2", "--like", "Z").stderr
        assert run("--capacity", "2", "--like", "B").exit_code == 0
        assert "already has" in run("--capacity", "2", "--like", "B").stderr
        assert api.read("/calendar")["types"] == ["A", "B", "Loft"]
