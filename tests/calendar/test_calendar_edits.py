import pytest

from app.calendar import editor as editing
from app.selling.errors import Conflict, InvalidInput
from app.selling.operations.edits import Editor
from tests.support.calendars import Inn, history
from tests.support.rolling import TODAY, booking, day, product


def test_an_edit_outlasts_refreshes_reaches_days_that_open_later_and_then_goes():
    inn = Inn(history())
    short, long = inn.edit(1, 2, floor=400), inn.edit(0, 30, weekdays=["sat"], capacity=20, rate=77)
    inn.refresh(10)
    assert inn.session.catalog.terms.edits == (long,)
    edited = [
        (each.date.strftime("%a %d"), each.rate, each.edits)
        for each in inn.calendar().days
        if each.capacity == 20
    ]
    assert edited == [("Sat 13", 77, [long.id]), ("Sat 20", 77, [long.id])]
    assert inn.edit(12, closed=True).id not in (short.id, long.id)


def test_the_later_edit_wins_and_undoing_it_brings_the_earlier_back():
    inn = Inn(history(), ["99"])
    before = inn.on(5)
    first, second = inn.edit(5, capacity=50, ceiling=60), inn.edit(5, capacity=70, floor=150)
    assert (inn.on(5).capacity, inn.on(5).rate) == (70, 150)
    inn.undo(second)
    assert (inn.on(5).capacity, inn.on(5).rate) == (50, 60)
    inn.undo(first)
    assert inn.on(5) == before


def test_a_capacity_set_on_the_resource_stays_until_an_edit_sets_another():
    inn = Inn(history(), ["99"])
    Editor(inn.session, inn.now).set_capacity(day(5), 40)
    inn.undo(inn.edit(5, floor=10))
    assert inn.on(5).capacity == 40
    inn.edit(5, capacity=99)
    assert inn.on(5).capacity == 99


def test_a_closed_night_shuts_every_stay_through_it_and_frees_its_neighbours():
    inn = Inn(history(), ["9"])
    before = inn.on(11).hurdle
    inn.edit(12, closed=True)
    assert (inn.on(10).stays, inn.on(12).hurdle, inn.on(12).available) == ("YYNN", None, 0)
    assert inn.on(11).hurdle < before
    assert (
        inn.session.catalog.listed()
        .products[inn.session.catalog.products[product(11, 2)].index]
        .price_rules.closed
    )
    inn.edit(12, closed=False)
    assert inn.on(11).hurdle == pytest.approx(before)


def test_a_demand_factor_multiplies_what_is_still_to_come_for_that_night():
    inn = Inn(history(), ["999"])
    inn.edit(10, demand_factor=0)
    standing = inn.on(10).expected_occupancy
    inn.edit(10, demand_factor=1)
    usual = inn.on(10).expected_occupancy - standing
    inn.edit(10, demand_factor=3)
    assert inn.on(10).expected_occupancy - standing == pytest.approx(3 * usual, rel=0.05)
    assert usual * 999 > 3


def test_a_calendar_keeps_only_so_many_edits(monkeypatch):
    monkeypatch.setattr(editing, "MOST_EDITS", 1)
    inn = Inn(history())
    inn.edit(1, floor=1)
    with pytest.raises(Conflict, match="undo some"):
        inn.edit(1, floor=2)


@pytest.fixture(scope="module")
def two_years():
    """A room a night last year, and by hand the night of day 5 in both years."""
    rows = [booking(f"P{at}", at, booked=at - 2, revenue=50) for at in range(-420, -1)]
    then = 5 - 364
    rows += [booking(f"early{n}", then, booked=then - 30, revenue=80) for n in range(8)]
    rows += [
        booking("left later", then, booked=then - 30, revenue=70, cancelled=then - 1),
        booking("left before", then, booked=then - 30, revenue=70, cancelled=then - 20),
        booking("old", 4, 2, booked=-40, revenue=300),
        booking("last week", 5, booked=-3, revenue=90),
        booking("gone", 5, booked=-20, revenue=999, cancelled=-1),
    ]
    return Inn(rows, ["10"])


def test_a_day_shows_its_books_its_pickup_and_last_years(two_years):
    shown = two_years.on(5)
    assert (shown.booked, shown.revenue, shown.occupancy) == (2, 240, 0.2)
    assert shown.pickup == {"1": -1, "7": 0, "30": 1}
    assert list(vars(shown.last_year).values()) == [TODAY.fromisoformat(day(5 - 364)), 9, 710, 9, 690, 10]


def test_a_month_has_occupancy_average_rate_and_revpar_beside_last_years(two_years):
    [month] = two_years.reader().calendar(*(TODAY.fromisoformat(day(at)) for at in (4, 5)), None).months
    assert (month.month, month.occupancy, month.average_rate, month.revpar) == ("2027-03", 0.15, 130, 19.5)
    assert list(vars(month.last_year).values()) == [0.45, 78.89, 35.5, 0.5, 74, 37]


def test_a_booking_curve_runs_through_the_past_and_on_to_the_expected_end(two_years):
    detail = two_years.reader().day(TODAY.fromisoformat(day(5)), None)
    curve = {point.days_before: point for point in detail.curve}
    assert [curve[before].booked for before in (46, 45, 25, 8, 6, 5, 4)] == [0, 1, 2, 3, 2, 2, None]
    assert [curve[before].last_year for before in (31, 30, 20, 2, 0)] == [0, 10, 9, 10, 9]
    assert (curve[6].forecast, curve[5].forecast) == (None, 2)
    assert curve[0].forecast == pytest.approx(10 * detail.day.expected_occupancy, abs=0.06)


def test_the_dates_that_need_attention_come_with_their_reasons(two_years):
    [behind] = two_years.calendar().attention
    assert (behind.reason, behind.text) == (
        "behind_last_year",
        "2 booked, against 9 at this point last year.",
    )
    inn = Inn(history(daily=12), ["20"])
    inn.edit(2, capacity=3)
    inn.edit(9, rate=1, demand_factor=5)
    inn.edit(6, capacity=inn.on(6).booked + 1, demand_factor=5)
    reasons = {(each.date - TODAY).days: each.reason for each in inn.calendar().attention}
    assert (reasons[2], reasons[9], reasons[6]) == ("oversold", "rate_below_hurdle", "selling_out")
    assert next(iter(reasons.values())) == "oversold"


def test_a_cut_in_capacity_leaves_last_year_as_it_was(two_years):
    def months():
        return two_years.calendar().months

    before = months()
    cut = two_years.edit(0, 13, capacity=0)
    after = months()
    two_years.undo(cut)
    assert [each.last_year for each in after] == [each.last_year for each in before] != [None]
    assert (after[0].booked, after[0].occupancy) == (3, None)


@pytest.mark.parametrize(
    ("edits", "rate"),
    [
        ([{"rate": 100}, {"floor": 122}], 125),
        ([{"rate": 200}, {"ceiling": 148}], 145),
        ([{"floor": 121}, {"ceiling": 124}], 120),
        ([{"ceiling": 124}, {"floor": 121}], 125),
        ([{"floor": 300}, {"rate": 90}, {"ceiling": 400}], 90),
    ],
)
def test_the_later_bound_holds_though_it_lies_between_two_ticks(edits, rate):
    inn = Inn(history(), ["99"])
    inn.configure(tick=5)
    for changes in edits:
        inn.edit(5, **changes)
    assert inn.on(5).rate == rate


def test_bounds_that_no_tick_can_meet_and_a_capacity_of_no_type_are_refused():
    inn = Inn(history(types=["A", "B"]), ["A=20", "B=4"])
    inn.configure(tick=5)
    for changes, field in (
        ({"ceiling": 3}, "ceiling"),
        ({"floor": 121, "ceiling": 124}, "floor"),
        ({"capacity": 10}, "type"),
    ):
        with pytest.raises(InvalidInput, match=f"^/{field}: "):
            inn.edit(5, **changes)
    assert inn.session.catalog.terms.edits == ()
