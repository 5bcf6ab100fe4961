import csv
import io
from xml.etree import ElementTree

import pytest

from tests.support.rolling import day, first_import
from tests.support.service import SALE, expect, problem

SETTINGS = f"{SALE}/calendar/settings"
PLANS = [{"code": "NRF", "percent": -10}, {"code": "BB", "amount": 12}, {"code": "STAFF", "amount": -100}]


@pytest.fixture
def inn(api):
    """A session whose three nights have the rates 105, 95 and none, and whose second night is closed."""
    expect(first_import(api, b"", no_history=True, days_ahead=3), 201)
    expect(api.patch(SETTINGS, json={"tick": 1, "hotel_code": "INN"}), 200)
    for number, changes in enumerate([{"rate": 105}, {"rate": 95, "closed": True}]):
        expect(api.patch(f"{SALE}/calendar", json={"from": day(number), "to": day(number)} | changes), 200)
    return api


def feed(api, form):
    return api.get(f"{SALE}/calendar", params={"format": form}).content


def messages(api, form):
    [listed] = ElementTree.fromstring(feed(api, form))
    return {(each[0].get("Start"), each[0].get("RatePlanCode")): each for each in listed}


def test_plans_follow_the_rate_to_the_tick_and_none_goes_out_at_nothing(inn):
    assert expect(inn.patch(SETTINGS, json={"rate_plans": PLANS}), 200)["rate_plans"] == PLANS
    rows = list(csv.reader(io.StringIO(feed(inn, "csv").decode())))
    assert [row[-3:] for row in rows] == [
        ["rate_plan_NRF", "rate_plan_BB", "rate_plan_STAFF"],
        ["95", "117", "5"],
        ["86", "107", ""],
        ["", "", ""],
    ]
    amounts = {
        key: each.find(".//{*}BaseByGuestAmt").get("AmountAfterTax")
        for key, each in messages(inn, "ota_rates").items()
    }
    assert amounts == {
        **{
            (day(0), code): rate
            for code, rate in {"BAR": "105", "NRF": "95", "BB": "117", "STAFF": "5"}.items()
        },
        **{(day(1), code): rate for code, rate in {"BAR": "95", "NRF": "86", "BB": "107"}.items()},
    }


def test_a_closed_night_is_closed_in_every_plan_and_its_limit_is_sent_once(inn):
    expect(inn.patch(SETTINGS, json={"rate_plans": PLANS[:1]}), 200)
    sent = messages(inn, "ota_availability")
    statuses = [sent[day(number), "NRF"].find("{*}RestrictionStatus").get("Status") for number in (0, 1)]
    assert statuses == ["Open", "Close"]
    assert [sent[day(0), code].get("BookingLimit") for code in ("BAR", "NRF")] == ["4", None]


def test_taking_the_plans_away_restores_every_feed(inn):
    forms = ("csv", "ota_rates", "ota_availability")
    before = [feed(inn, form) for form in forms]
    expect(inn.patch(SETTINGS, json={"rate_plans": PLANS}), 200)
    expect(inn.patch(SETTINGS, json={"rate_plans": None}), 200)
    assert [feed(inn, form) for form in forms] == before


@pytest.mark.parametrize(
    ("plans", "pointer"),
    [
        ([{"code": "NRF"}], "/rate_plans/0"),
        ([{"code": "NRF", "percent": -100}], "/rate_plans/0/percent"),
        ([PLANS[0], PLANS[0]], "/rate_plans/1/code"),
        ([{"code": "BAR", "amount": 5}], "/rate_code"),
    ],
)
def test_a_plan_needs_one_rule_and_a_code_of_its_own(inn, plans, pointer):
    assert problem(inn.patch(SETTINGS, json={"rate_plans": plans}), 422)["errors"][0]["pointer"] == pointer
