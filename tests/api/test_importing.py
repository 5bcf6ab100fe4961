"""Opening a rolling session, and what the routes of any session make of it."""

import io
import json
import zipfile

import pytest
from click.testing import CliRunner

from app.cli.main import main
from app.store import housekeeping
from app.store.tables import request_logs
from tests.forecast.samples import NETWORK, as_csv, flights
from tests.support.rolling import booking, day, first_import, opened, past, product, reconciled, refresh
from tests.support.service import SALE, expect, problem, running_api

pytestmark = pytest.mark.usefixtures("quick_jobs")


def test_a_hotel_that_is_three_quarters_booked_opens_so(stored_api):
    rows = [*past(), *(booking(f"B{room}", 0, 10) for room in range(3)), booking("gone-1", 1, cancelled=-1)]
    session = opened(stored_api, rows)
    assert {(each["capacity"], each["booked"]) for each in session["resources"]} == {(4, 3)}
    assert session["report"]["already_booked"] == 3
    [listed] = expect(stored_api.get("/v1/sessions"), 200)["items"]
    assert (listed["load_factor"], listed["rolling"]["as_of"], listed["product_count"]) == (0.75, day(0), 55)


def test_an_import_past_capacity_names_the_worst_date(api):
    rows = [*past(), *(booking(f"B{room}", 1, 3) for room in range(5)), booking("one-more", 2)]
    warnings = " ".join(opened(api, rows)["report"]["warnings"])
    assert f"on 3 of the dates, and is sold no further. The most is 2 too many on {day(2)}." in warnings


def test_another_worker_loads_it_and_answers_alike(database_url, clock):
    with running_api(database_url, clock) as first, running_api(database_url, clock) as second:
        opened(first, past())
        prices = first.read("/bid-prices")
        assert max(each["bid_price"] for each in prices["resources"]) > 0
        assert second.read("/bid-prices") == prices


def test_a_retried_import_opens_one_session(api):
    first, again = (first_import(api, past(), {"Idempotency-Key": "k"}) for _ in range(2))
    assert (again.status_code, again.content) == (201, first.content)
    assert problem(first_import(api, past()), 409)["code"] == "session_exists"


def test_with_no_history_it_sells_as_first_come(api):
    assert "too little history" in str(opened(api, b"booked_at,arrival,nights,rate\n")["report"]["warnings"])
    assert [api.ask(product=product(1), value=1)["decision"] for _ in range(5)] == ["accept"] * 4 + ["reject"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"oversale_cost": 100}, "needs both"),
        ({"days_ahead": 0}, "days_ahead"),
        ({"days_ahead": 731, "max_nights": 366, "capacity": ["A=1", "B=1"]}, "Lower `days_ahead`"),
        ({"capacity": []}, "capacity"),
        ({"from": day(0)}, "from"),
    ],
)
def test_bad_options_open_nothing(api, options, cause):
    assert cause in problem(first_import(api, past(), **options), 422)["detail"]
    assert api.get(SALE).status_code == 404


def test_nothing_of_a_guest_is_stored(sqlite_url, clock, tmp_path):
    guest = {"guest_name": "Zyxwv Qponm", "email": "zyxwv@example.com", "phone": "+351 555 019 283"}
    rows = [row | guest for row in [*past(), booking("KEPT-1", 1)]]
    with running_api(sqlite_url, clock) as api:
        expect(first_import(api, rows, {"Idempotency-Key": "first"}), 201)
        assert reconciled(api, [*rows, booking("KEPT-2", 2) | guest], headers={"Idempotency-Key": "k"})["new"]
        expect(refresh(api), 200)
        with api.app.state.service.database.read() as connection:
            unpacked = unzipped(connection.execute(request_logs.select()).one().body)
        stored = b"".join(file.read_bytes() for file in tmp_path.glob("bidprice.db*") if file.is_file())
    assert b"KEPT-1" in stored
    assert b"KEPT-2" in stored
    for text in ("Zyxwv", "zyxwv@", "555 019"):
        assert text.encode() not in stored
        assert text.encode("utf-32-le") not in unpacked


def unzipped(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return b"".join(map(files.read, files.namelist()))


def test_a_network_rolls_by_day_of_departure(api, clock):
    sales = [row for row in flights("2027-01-01", "2027-03-12") if str(row["booked_at"]) < day(0)]
    files = {"history": as_csv(sales), "network": json.dumps(NETWORK)}
    session = expect(api.post("/v1/imports?id=sale&days_ahead=10", files=files), 201)

    def on_leg(departure):
        return sum(str(row["departure"]) == departure and row["product"] != "MAD-ROM" for row in sales)

    assert {each["id"]: each["booked"] for each in session["resources"]}[f"LIS-MAD_{day(4)}"] == on_leg(
        day(4)
    )
    assert api.ask(product=f"LIS-ROM_{day(3)}", value=900)["decision"] == "accept"
    sales.append({"booked_at": day(0), "departure": day(11), "product": "LIS-ROM", "value": 99})
    assert reconciled(api, sales) == {"new": 1, "absent": 1}
    clock.advance(days=2)
    booked = {each["id"]: each["booked"] for each in expect(refresh(api), 200)["resources"]}
    assert booked[f"LIS-MAD_{day(11)}"] == on_leg(day(11)) > 1


def test_a_booking_lives_its_whole_life_on_a_rolling_session(stored_api):
    api = stored_api
    opened(api, past())
    stay = {"session": "sale", "product": product(2, 2), "value": 900}
    [item] = expect(api.post("/v1/availability", json={"items": [stay]}), 200)["items"]
    assert (item["available"], item["units"]) == (True, 4)
    assert expect(api.post("/v1/orders", json={"queries": [stay]}), 201)["decision"] == "accept"
    held = api.ask(product=product(5), value=900, hold_seconds=60)
    expect(api.confirm(held), 200)
    expect(api.amend(held, product=product(5, 3), value=2000), 200)
    assert api.record({"product": product(9, 40), "total": 4000}).is_success
    expect(api.cancel(api.ask(product=product(0), value=900)), 200)
    assert api.booked() == [0, 0, 1, 1, 0, 1, 1, 1, 0, 1]
    assert len(api.read("/history")["points"]) > 0
    assert len(api.get(f"{SALE}/queries?format=csv").text.splitlines()) == 5


def test_bid_prices_can_be_asked_by_product_and_by_resource(api):
    opened(api, past(), max_nights=5)
    assert len(api.read("/bid-prices")["products"]) == 40
    found = api.read("/bid-prices", product=product(4, 5))
    assert [each["id"] for each in found["resources"]] == [day(number) for number in range(4, 9)]
    assert found["products"][0]["threshold"] == pytest.approx(
        api.ask(product=product(4, 5), value=0)["threshold"]
    )
    ids = [each["id"] for each in api.read("/bid-prices", resource=day(9))["products"]]
    assert ids == [product(10 - nights, nights) for nights in range(5, 0, -1)]


def test_its_definition_opens_a_plain_session_and_it_can_be_simulated(api):
    opened(api, past(), days_ahead=4)
    assert len(api.open(api.read("/definition") | {"id": "copy"})["products"]) == 10
    report = expect(api.post(f"{SALE}/simulations", json={"paths": 2, "policies": ["first_come"]}), 200)
    assert report["policies"]


def test_what_needs_a_fixed_definition_is_refused_with_the_cause(api):
    version = opened(api, past(), max_nights=3)["version"]
    horizon = {"opens_at": f"{day(0)}T00:00:00Z", "closes_at": f"{day(5)}T00:00:00Z"}
    for response in (
        api.get(f"{SALE}/pace"),
        api.get(f"{SALE}/sampled-requests"),
        api.get(f"{SALE}/products/{product(1)}"),
        api.put(f"{SALE}/products/{product(1)}", json={"price_rules": {"closed": True}}),
        api.put(f"{SALE}/definition", json=api.read("/definition")),
        api.patch(SALE, json={"horizon": horizon}),
    ):
        assert problem(response, 409)["code"] == "session_rolls"
    for name, cause in (
        (product(9, 2), "days that are open"),
        (product(1, 4), "longest"),
        ("x", "looks like"),
    ):
        assert (
            cause in problem(api.post(f"{SALE}/queries", json={"product": name, "value": 1}), 422)["detail"]
        )
    assert api.read()["version"] == version


@pytest.mark.parametrize("policy", ["dual", "fixed", "first_come", "decomposition"])
def test_every_policy_can_sell_it(api, policy):
    opened(api, past(), policy=policy)
    assert api.ask(product=product(3), value=900)["decision"] == "accept"
    assert expect(refresh(api), 200)["policy"]["name"] == policy


def test_deleting_it_leaves_no_memory(stored_api):
    opened(stored_api, past())
    expect(stored_api.post(f"{SALE}/close"), 200)
    assert stored_api.delete(SALE).is_success
    database = stored_api.app.state.service.database
    while housekeeping.purge_deleted_sessions(database):
        pass
    with database.read() as connection:
        assert connection.execute(request_logs.select()).all() == []


def test_the_command_makes_either_import(api, sqlite_url):
    def run(rows, *flags):
        return CliRunner(env={"BIDPRICE_DATABASE_URL": sqlite_url}).invoke(
            main, ["import", "-", *flags], as_csv(rows)
        )

    rows = [booking("A1", -1995, booked=-2010), booking("B1", -1994, booked=-1999)]
    first = run(rows, "--id", "sale", "--capacity", "4", "--days-ahead", "10", "--as-of", day(-2000))
    assert (first.exit_code, first.stdout) == (0, "sale\n"), first.output
    later = ("--session", "sale", "--as-of", day(-1998))
    assert "new       B" in run(rows, *later, "--preview").stdout
    assert sum(api.booked()) == 1
    assert run(rows, *later).stdout.startswith("1 new, 0 changed")
    assert sum(api.booked()) == 2
    assert "--capacity is for a first import" in run(rows, *later, "--capacity", "3").stderr
    assert "there is no session 'x'" in run(rows, "--session", "x").stderr
