import json

import pytest
from click.testing import CliRunner

from app.cli.main import main
from app.store import api_keys
from app.store.api_keys import Role
from tests.support.calendars import history
from tests.support.definitions import first_come
from tests.support.rolling import day, opened, product, refresh
from tests.support.service import SALE, Clock, expect, problem, running_api

CALENDAR = f"{SALE}/calendar"


def edit(api, first, last=None, headers=None, **changes):
    return api.patch(CALENDAR, json={"from": day(first), "to": day(last or first)} | changes, headers=headers)


def on(api, number):
    return api.read(f"/calendar/days/{day(number)}")["day"]


def test_a_cut_below_what_is_booked_keeps_the_bookings_and_says_so(stored_api, clock):
    api, key = stored_api, {"Idempotency-Key": "works"}
    opened(api, history(), capacity=30)
    booked = on(api, 3)["booked"]
    made = expect(edit(api, 3, 40, key, capacity=1, weekdays=["thu"], note="<b>Works</b>"), 200)
    assert made["oversold"] == [{"date": day(3), "type": None, "booked": booked, "capacity": 1}]
    assert expect(edit(api, 3, 40, key, capacity=1, weekdays=["thu"], note="<b>Works</b>"), 200) == made
    assert api.ask(product=product(3), value=999)["reason"] == "no_capacity"

    clock.advance(days=9)
    expect(refresh(api), 200)
    [listed] = api.read("/calendar/edits")["edits"]
    assert (listed | {"oversold": made["oversold"], "closed_stays": []}, on(api, 17)["capacity"]) == (made, 1)
    assert expect(api.delete(f"{CALENDAR}/edits/{made['id']}"), 200) == listed
    assert problem(api.delete(f"{CALENDAR}/edits/{made['id']}"), 404)["code"] == "edit_not_found"
    assert on(api, 17)["capacity"] == 30
    last = api.read("/ledger", order="desc", limit=1)["items"][0]
    assert last["detail"]["calendar_undo"]["note"] == "<b>Works</b>"


def test_a_hold_takes_a_room_but_brings_no_revenue_and_lapses_unwatched(api, clock):
    opened(api, history(), capacity=30)
    before = on(api, 8)
    api.ask(product=product(8), value=500)
    api.ask(product=product(8), value=700, hold_seconds=60)
    shown = on(api, 8)
    assert (shown["held"], shown["available"]) == (1, before["available"] - 2)
    assert (shown["revenue"], shown["pickup"]["1"]) == (
        pytest.approx(before["revenue"] + 500),
        before["pickup"]["1"] + 1,
    )
    clock.advance(seconds=61)
    assert (on(api, 8)["held"], on(api, 8)["available"]) == (0, before["available"] - 1)


def test_price_mode_opens_from_bookings_offers_the_calendars_rate_and_counts_its_offers(stored_api, clock):
    api = stored_api
    assert "assumed elasticity" in str(
        opened(api, history(), capacity=30, mode="price")["report"]["warnings"]
    )
    rate = on(api, 8)["rate"]
    offers = [api.ask(product=product(8), reference=str(number)) for number in range(3)]
    assert offers[0]["price"] == rate
    expect(api.confirm(offers[0]), 200)
    clock.advance(days=1)
    expect(refresh(api), 200)
    assert api.read("/calendar")["assumption"]["learned_from"] == 3
    assert api.read("/definition")["products"][0]["value"]["kind"] == "uniform"


def test_a_session_without_dates_has_no_calendar(api):
    api.open(first_come(1))
    for response in (api.get(CALENDAR), edit(api, 1, closed=True), api.get(f"{CALENDAR}/edits")):
        assert problem(response, 409)["code"] == "no_calendar"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('calendar') / 'bidprice.db'}"


@pytest.fixture(scope="module")
def inn(url):
    """A replay, so that the command's own clock does not matter."""
    clock = Clock()
    clock.advance(days=1)
    with running_api(url, clock) as api:
        opened(api, history(types=["A", "B"]), capacity=["A=6", "B=5"], as_of=day(0))
        yield api


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"floor": None}, ""),
        ({"to": day(0)}, "/to"),
        ({"from": day(-9), "to": day(-1)}, "/to"),
        ({"from": "1 March"}, "/from"),
        ({"type": "C"}, "/type"),
        ({"weekdays": ["sun"]}, "/weekdays"),
        ({"weekdays": [6]}, "/weekdays/0"),
        ({"ceiling": 10}, "/floor"),
        ({"floor": 10.001, "ceiling": 10.009}, "/floor"),
        ({"rate": 99.999}, "/rate"),
        ({"capacity": -1}, "/capacity"),
        ({"closed": "yes"}, "/closed"),
        ({"demand_factor": 1e9}, "/demand_factor"),
        ({"note": "two\nlines"}, "/note"),
    ],
)
def test_a_bad_edit_names_its_field_and_changes_nothing(inn, changes, pointer):
    refused = problem(inn.patch(CALENDAR, json={"from": day(1), "to": day(2), "floor": 50} | changes), 422)
    assert refused["errors"][0]["pointer"] == pointer
    assert inn.read("/calendar/edits") == {"edits": []}


@pytest.mark.parametrize(
    ("path", "parameter"),
    [
        (f"?from={day(3)}&to={day(2)}", "to"),
        ("?from=soon", "from"),
        ("?type=C", "type"),
        ("?format=pdf", "format"),
        ("?format=ota_rates", "hotel_code"),
        ("?format=ota_rates&hotel_code=%00", "hotel_code"),
        ("?format=opera_hurdles&part=2", "part"),
        (f"/days/{day(1)}", "type"),
    ],
)
def test_a_bad_parameter_is_named(inn, path, parameter):
    assert problem(inn.get(CALENDAR + path), 422)["errors"][0]["parameter"] == parameter


def test_days_can_be_chosen_by_date_and_type(inn):
    chosen = inn.read("/calendar", **{"from": day(2), "to": day(3), "type": "B"})
    assert chosen["days"] == inn.read("/calendar")["days"][5:8:2]
    assert [(each["date"], each["type"]) for each in chosen["days"]] == [(day(2), "B"), (day(3), "B")]
    assert problem(inn.get(f"{CALENDAR}/days/{day(99)}?type=A"), 404)["code"] == "day_not_found"


def test_the_session_remembers_the_sellers_codes(inn):
    settings = f"{CALENDAR}/settings"
    assert (
        problem(inn.patch(settings, json={"room_codes": {"C": "X"}}), 422)["errors"][0]["pointer"]
        == "/room_codes/C"
    )
    expect(inn.patch(settings, json={"hotel_code": "LIS1"}), 200)
    expect(inn.patch(settings, json={"room_codes": {"A": "DBL"}}), 200)
    feed = inn.get(CALENDAR, params={"format": "ota_rates"})
    assert all(text in feed.text for text in ('HotelCode="LIS1"', 'InvTypeCode="DBL"', 'InvTypeCode="B"'))
    assert feed.headers["content-disposition"] == 'attachment; filename="ota_rates.xml"'
    assert (
        expect(inn.patch(settings, json={"hotel_code": None, "room_codes": None}), 200)["hotel_code"] is None
    )


def test_the_command_prints_what_the_service_answers(inn, url):
    def run(*arguments):
        return CliRunner().invoke(main, ["calendar", *arguments], env={"BIDPRICE_DATABASE_URL": url})

    assert json.loads(run("sale").stdout) == inn.read("/calendar")
    assert (
        run("sale", "--format", "csv", "--type", "A").stdout_bytes
        == inn.get(f"{CALENDAR}?format=csv&type=A").content
    )
    assert "--hotel-code" in run("sale", "--format", "ota_rates").stderr
    assert (run("other").exit_code, run("sale", "--to", "soon").exit_code) == (1, 2)


def test_a_key_that_reads_sees_the_calendar_and_cannot_edit_it(api):
    opened(api, history())
    service = api.app.state.service
    _, secret = api_keys.create_key(service.database, "test", Role.READ, service.clock())
    key = {"Authorization": f"Bearer {secret}"}
    api.get("/readyz")
    expect(api.get(CALENDAR, headers=key), 200)
    problem(edit(api, 1, headers=key, closed=True), 403)
    problem(api.delete(f"{CALENDAR}/edits/1", headers=key), 403)
    problem(api.patch(f"{CALENDAR}/settings", json={"tick": 1}, headers=key), 403)
