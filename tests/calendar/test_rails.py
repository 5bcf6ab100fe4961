"""Base rates, rails and minimum stays, as a calendar shows them."""

from datetime import date

import numpy as np
import pytest

from app.calendar.editor import CalendarEditor
from app.calendar.publishing import publish
from app.rolling.edits import CalendarEdit
from tests.support.calendars import Inn, history
from tests.support.rolling import booking, day, opened, product, refresh, upload
from tests.support.service import SALE, expect

HEADER = b"reference,booked_at,arrival,nights,revenue,status,cancelled_at\n"


def long_stays():
    """Most guests stay four nights. One night has few rooms, so it bears the value of whole stays."""
    rows = [
        booking(
            f"{at}-{n}", at, 4 if n else 1, booked=at - 1 - 2 * n, revenue=(4 if n else 1) * (80 + 10 * n)
        )
        for at in range(-100, 0)
        for n in range(5)
    ]
    inn = Inn(rows, ["40"], days_ahead=28)
    inn.edit(14, capacity=6)
    return inn


def test_a_tight_night_keeps_a_smooth_rate_and_gets_a_minimum_stay():
    inn = long_stays()
    before, tight, after = (inn.on(at) for at in (13, 14, 15))
    assert tight.hurdle > 2 * tight.base_rate
    assert tight.rate <= min(1.5 * tight.base_rate, 1.3 * max(before.rate, after.rate))
    nights = tight.suggested_min_stay
    assert tight.stays[:nights] == "N" * (nights - 1) + "Y"
    assert f"minimum stay of {nights} nights" in tight.explanation
    assert inn.on(3).suggested_min_stay is None


def test_a_ceiling_says_which_stays_it_closes_and_they_can_be_kept_open():
    inn = long_stays()

    def apply(**changes):
        wanted = CalendarEdit.model_validate({"from": day(10), "to": day(22)} | changes)
        return CalendarEditor(inn.session, inn.now).apply(wanted)

    before = {each.date: each.stays for each in inn.calendar().days}
    closed = {each.date: each.nights for each in apply(ceiling=60).closed_stays}
    assert date.fromisoformat(day(14)) in closed
    for each in inn.calendar().days:
        lost = [
            n
            for n, letters in enumerate(zip(before[each.date], each.stays, strict=True), 1)
            if letters == ("Y", "N")
        ]
        assert closed.get(each.date, []) == lost
    assert apply(keep_stays_open=True).closed_stays == []
    assert {letter for each in inn.calendar().days for letter in each.stays} == {"Y"}
    assert inn.on(14).hurdle == 60
    assert [inn.preview(product(14), value=value).decision for value in (60, 59)] == ["accept", "reject"]


def test_a_nearly_full_night_stays_within_the_rails_when_overbooking():
    inn = Inn(history(daily=12), ["8"], oversale_cost=900, overbooking_limit=0.25)
    days = inn.calendar().days
    assert max(each.hurdle or 0 for each in days) > 300
    assert max(each.rate / each.base_rate for each in days) == pytest.approx(1.5, abs=1e-3)


def test_weak_nights_go_below_the_base_rate_and_a_cost_raises_them():
    inn = Inn(history(), ["99"])
    base = inn.on(5).base_rate
    inn.configure(elasticity=2)
    assert inn.on(5).rate == pytest.approx(0.75 * base, abs=0.01)
    inn.configure(unit_cost=20)
    assert inn.on(5).rate == pytest.approx(0.75 * base + 10, abs=0.3)
    inn.configure(lowest_multiple=0.95)
    assert inn.on(5).rate == pytest.approx(0.95 * base, abs=0.01)


def test_a_better_room_is_never_cheaper_unless_the_order_is_turned_off():
    rows = history(types=["A", "B"])
    rows = [row | {"revenue": row["revenue"] * (0.8 if row["room_type"] == "B" else 1)} for row in rows]
    inn = Inn(rows, ["A=6", "B=40"], upgrades=["A,B"])
    assert all(inn.on(at, "A").rate <= inn.on(at, "B").rate for at in (1, 6, 12))
    inn.configure(keep_order=False)
    assert inn.on(12, "B").rate < 0.9 * inn.on(12, "A").rate


def test_a_season_that_the_history_has_not_seen_says_so():
    inn = Inn(history(days=92), ["99"], days_ahead=365)
    assert (inn.on(150).base_rate_source, inn.on(320).base_rate_source) == ("unseen_season", "learned")
    assert "has not seen this season" in inn.on(150).explanation
    assert "has not seen the season" in inn.calendar().assumption.caution
    inn.edit(0, 364, base_rate=55)
    assert (inn.on(150).base_rate_source, inn.on(150).rate) == ("given", 55)
    assert inn.calendar().assumption.caution is None


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_a_hotel_with_no_history_is_priced_from_its_own_rates(mode):
    inn = Inn(HEADER, ["9"], mode=mode)
    inn.edit(0, 13, base_rate=80)
    assert {(each.rate, each.stays[0]) for each in inn.calendar().days} == {(80, "Y")}
    if mode == "price":
        assert inn.preview(product(3, 2)).price == 160


def test_a_hotel_that_declared_its_rates_in_use_from_the_opening_still_gets_rates(stored_api, clock):
    api = stored_api
    opened(api, HEADER, capacity=["30"], days_ahead=14)
    expect(api.patch(f"{SALE}/calendar/settings", json={"rates_in_use_since": day(0)}), 200)
    clock.advance(days=92)
    rows = [booking(f"{at}-{n}", at, booked=max(at - 3 * n, 0)) for at in range(90) for n in range(4)]
    expect(upload(api, f"{SALE}/imports", rows), 200)
    expect(refresh(api), 200)
    assert [each["rate"] for each in api.read("/calendar")["days"]] == pytest.approx([100] * 14, rel=0.02)


def sell_for_days(inn, days, paid, *, publishes):
    publications = []
    for today in range(days):
        shown = inn.calendar().days
        if publishes:
            draft = publish(inn.reader(), publications[-1] if publications else None, None, None, 1)
            shown, publications = draft.calendar.days, [*publications, draft.publication]
        for each in shown * 4:
            inn.ask(f"{each.resource}_1n", value=round(paid(each), 2))
        inn.refresh(today + 1, publications)


def test_the_base_rate_follows_a_hotel_that_charges_its_own_rising_rates():
    inn = Inn(history(), ["9999"])
    sell_for_days(inn, 8, lambda _: 120, publishes=False)
    assert inn.on(15).base_rate > 112


def test_discounts_on_published_rates_are_learned_and_do_not_drag_the_base_rate_down():
    """The history's guests paid 100 after the same discount, so the hotel's own published rate was 125."""
    inn = Inn(history(), ["9999"])
    sell_for_days(inn, 14, lambda each: 0.8 * each.rate, publishes=True)
    assert inn.session.catalog.rates.learned.paid_ratio == pytest.approx(0.84, abs=0.02)
    assert np.mean([each.base_rate for each in inn.calendar().days]) == pytest.approx(120, rel=0.04)


def test_the_week_of_last_years_easter_is_no_unseen_season():
    inn = Inn(history(days=420, daily=2), days_ahead=60)
    assert {each.base_rate_source for each in inn.calendar().days} == {"learned"}
