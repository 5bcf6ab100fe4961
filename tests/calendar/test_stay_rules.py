"""A manager's minimum and maximum stays, and days that are closed to arrival or departure."""

import itertools

import numpy as np
import pytest
from pydantic import ValidationError

from app.selling.errors import Conflict, InvalidInput
from app.selling.operations.edits import Editor, compile_session_edit
from app.selling.requests import SessionEdit
from tests.support.calendars import Inn, history
from tests.support.rolling import booking as row
from tests.support.rolling import day, opened, past, product, reconciled
from tests.support.service import SALE, expect, problem


def edit(api, first, last=None, **changes):
    return api.patch(f"{SALE}/calendar", json={"from": day(first), "to": day(last or first)} | changes)


def broken_rule(arrival, nights):
    """Return the rule of `ruled` that a stay breaks, worked out without the session."""
    rules = {
        "closed_to_arrival": arrival == 4,
        "min_stay": arrival in (2, 3) and nights < 3,
        "max_stay": arrival == 3 and nights > 4,
        "closed_to_departure": arrival + nights in (8, 14),
    }
    return next((name for name, is_broken in rules.items() if is_broken), None)


@pytest.mark.parametrize("mode", ["accept", "price"])
def test_queries_the_calendar_and_the_definition_agree_on_which_stays_a_rule_bars(mode):
    inn = Inn(history(types=["A", "B"]), ["A=99", "B=99"], mode=mode, upgrades=["A,B"])
    inn.edit(2, 3, type="A", min_stay=3)
    inn.edit(3, type="A", max_stay=4)
    inn.edit(4, type="A", closed_to_arrival=True)
    for departure in (8, 14):  # Day 14 is the morning after the last night on sale.
        inn.edit(departure, type="A", closed_to_departure=True)
    stays = {(each.type, str(each.date)): each.stays for each in inn.calendar().days}
    listed = {each.id: each for each in inn.session.catalog.listed().products}
    for name, arrival, nights in itertools.product("AB", range(14), range(1, 8)):
        if arrival + nights <= 14:
            wanted, rule = f"{name}_{product(arrival, nights)}", broken_rule(arrival, nights)
            rule = rule if name == "A" else None
            answer = inn.preview(wanted, **({"value": 9999} if mode == "accept" else {}))
            assert answer.reason == rule or (rule is None and answer.decision != "reject")
            assert stays[name, day(arrival)][nights - 1] == ("N" if rule else "Y")
            assert bool(listed[wanted].price_rules and listed[wanted].price_rules.closed) == bool(rule)
    shown = inn.on(3, "A")
    assert (shown.min_stay, shown.max_stay, shown.closed_to_arrival, shown.edits) == (3, 4, False, [1, 2])
    assert (inn.on(4, "A").closed_to_arrival, inn.on(8, "A").closed_to_departure) == (True, True)


def test_the_relaxation_expects_on_each_night_just_the_stays_that_are_allowed():
    inn = Inn(history(daily=12), ["999"])
    inn.edit(5, min_stay=5)
    inn.edit(6, 7, max_stay=1)
    inn.edit(9, closed_to_arrival=True)
    catalog = inn.session.catalog
    expected = np.zeros(14)
    for arrival, nights in itertools.product(range(14), range(1, 8)):
        is_barred = (arrival == 5 and nights < 5) or (arrival in (6, 7) and nights > 1) or arrival == 9
        if arrival + nights <= 14 and not is_barred:
            expected[arrival : arrival + nights] += catalog.forecast.guests[arrival, 0, nights - 1]
    planned = catalog.network.usage(catalog.network.expected_requests(0.0)) * (1 - catalog.forecast.no_show)
    assert planned == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    "policy", [{"name": "dual"}, {"name": "boundary", "kappa": 1}, {"name": "decomposition"}]
)
def test_a_rare_stay_is_still_sold_where_its_single_nights_are_barred(policy):
    inn = Inn(history(), ["99"])
    choice = SessionEdit(policy=policy)
    Editor(inn.session, inn.now).revise(compile_session_edit(inn.session.catalog, choice), choice)
    inn.edit(0, 13, min_stay=2)
    assert inn.preview(product(3, 7), value=700).decision == "accept"


def test_an_edit_lifts_a_rule_and_a_rule_reaches_days_that_open_later():
    inn = Inn(history())
    before = inn.on(5)
    inn.edit(5, 30, min_stay=2, max_stay=3, closed_to_arrival=True, closed_to_departure=True)
    inn.edit(5, min_stay=1, max_stay=7, closed_to_arrival=False)
    inn.edit(5, 13, closed_to_departure=False)
    assert (inn.on(5).stays, inn.on(5).min_stay, inn.on(5).max_stay) == (before.stays, None, None)
    inn.refresh(10)
    assert inn.preview(product(20), value=999).reason == "closed_to_arrival"


def test_rules_that_contradict_each_other_change_nothing():
    inn = Inn(history(types=["A", "B"]), ["A=9", "B=9"])
    inn.edit(400, 800, type="B", weekdays=["sat"], max_stay=2)
    catalog = inn.session.catalog
    with pytest.raises(ValidationError, match="above the max_stay"):
        inn.edit(1, min_stay=3, max_stay=2)
    with pytest.raises(InvalidInput, match=r"/min_stay: .*`max_nights` of 7"):
        inn.edit(1, min_stay=8)
    with pytest.raises(InvalidInput, match=f"on {day(404)} in 'B'.* 3 .from this edit.* 2 .from edit 1"):
        inn.edit(0, 9000, min_stay=3)
    assert inn.session.catalog is catalog
    inn.edit(0, 9000, min_stay=3, type="A")
    inn.edit(0, 9000, min_stay=3, weekdays=["fri"])
    lifted = inn.edit(0, 9000, min_stay=1)
    inn.edit(4, max_stay=2)
    with pytest.raises(Conflict, match=f"without this edit, on {day(4)}"):
        inn.undo(lifted)


def test_rules_bind_orders_availability_and_amendments_but_not_facts(api):
    opened(api, past(), capacity=9)
    short, long = api.ask(product=product(3), value=500), api.ask(product=product(3, 4), value=2000)
    expect(edit(api, 3, min_stay=3), 200)
    expect(edit(api, 4, closed_to_departure=True), 200)
    item = {"session": "sale", "product": product(3, 2), "value": 900}
    [offered] = expect(api.post("/v1/availability", json={"items": [item]}), 200)["items"]
    assert (offered["available"], offered["reason"]) == (False, "min_stay")
    order = expect(api.post("/v1/orders", json={"queries": [item | {"product": product(5)}, item]}), 201)
    assert [each["reason"] for each in order["results"]] == ["order_rejected", "min_stay"]

    refused = problem(api.amend(long, product=product(3, 2)), 409)
    assert refused["code"] == "min_stay"
    assert f"the minimum stay from {day(3)} is 3 nights" in refused["detail"]
    assert problem(api.amend(long, product=product(2, 2)), 409)["code"] == "closed_to_departure"
    assert problem(api.amend(short, quantity=2), 409)["code"] == "min_stay"
    expect(api.amend(long, product=product(3, 2), force=True), 200)
    # It was booked before the rules, and neither change breaks them any further.
    expect(api.amend(short, value=600), 200)
    expect(api.amend(short, product=product(3, 2), value=1200), 200)

    assert api.record({"product": product(3), "total": 80}).is_success
    assert reconciled(api, [*past(), row("R1", 3)])["new"] == 1


def test_a_shopper_who_changes_the_dates_to_meet_a_rule_is_one_request():
    inn = Inn(history(), ["99"])
    inn.edit(3, min_stay=3)
    inn.edit(8, closed_to_arrival=True)
    first = inn.session.state.query_count + 1
    for arrival, nights in ((3, 1), (3, 2), (3, 3), (8, 2), (7, 3), (8, 1)):
        inn.ask(product(arrival, nights), value=200 * nights)
    inn.refresh(1)
    rows = inn.memory.rows[inn.memory.rows["query"] >= first]
    assert (rows["query"] - first).tolist() == [2, 4, 5]
    assert rows["taken"].tolist() == [True, True, False]
