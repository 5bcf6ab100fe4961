import csv
import io

import pytest

from tests.support.definitions import by_clock, first_come, one_leg
from tests.support.service import SALE, expect, problem


def send(api, values, product="seat", **more):
    queries = [{"product": product, "value": value} | more for value in values]
    return expect(api.post(f"{SALE}/queries/batch", json={"queries": queries}), 200)["results"]


def pages(api, url, **parameters):
    cursor = {}
    while True:
        page = expect(api.get(url, params=parameters | cursor), 200)
        yield [item["id"] for item in page["items"]]
        if page["next"] is None:
            return
        cursor = {"cursor": page["next"]}


def test_the_ledger_pages_in_both_directions_and_filters(stored_api):
    stored_api.open(first_come(3))
    send(stored_api, [1, 2, 3, 4])
    url = f"{SALE}/queries"
    assert list(pages(stored_api, url, limit=2)) == [["q1", "q2"], ["q3", "q4"]]
    assert list(pages(stored_api, url, limit=3, order="desc")) == [["q4", "q3", "q2"], ["q1"]]
    assert list(pages(stored_api, url, decision="reject", product="seat")) == [["q4"]]
    assert list(pages(stored_api, url, status="booked", limit=2)) == [["q1", "q2"], ["q3"]]


def test_sessions_are_listed_with_their_standing(stored_api):
    stored_api.open(first_come(4))
    generated = stored_api.open({name: value for name, value in one_leg().items() if name != "id"})["id"]
    send(stored_api, [7])
    stored_api.post(f"/v1/sessions/{generated}/close")
    assert list(pages(stored_api, "/v1/sessions", limit=1)) == [["sale"], [generated]]
    [listed] = expect(stored_api.get("/v1/sessions?status=open"), 200)["items"]
    assert (listed["revenue"], listed["load_factor"], listed["periods_left"]) == (7, 0.25, 999)
    assert listed.items() <= stored_api.read().items()


def test_the_csv_has_every_query_and_no_formula(api):
    product = '=HYPERLINK("x", "a,b")'
    api.open(first_come(2000, product={"id": product}))
    send(api, [1.5] * 1000, product)
    send(api, [2], product)
    response = api.get(f"{SALE}/queries", headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(response.text)))
    assert [row["id"] for row in rows] == [f"q{number}" for number in range(1, 1002)]
    assert (rows[0]["product"], rows[0]["total"], rows[0]["price"]) == (f"'{product}", "1.5", "")


def test_the_history_thins_out_as_the_sale_grows(api):
    api.open(one_leg(2000, periods=10_000))
    answers = {each["id"]: each for _ in range(2) for each in send(api, [99, 1] * 500)}
    history = api.read("/history")
    [leg] = history["resources"]
    assert 100 < len(history["points"]) < 300
    for point, remaining, bid_price in zip(
        history["points"], leg["remaining"], leg["bid_prices"], strict=True
    ):
        assert bid_price == answers[point["query"]]["bid_prices"]["leg"]
        assert (remaining, point["revenue"]) == (2000 - point["period"] // 2, 99 * (point["period"] // 2))


def test_pace_warns_only_when_sales_drift_from_the_forecast(stored_api, clock):
    stored_api.open(by_clock(1000))
    clock.advance(days=1)
    send(stored_api, [99] * 21 + [1] * 84)
    pace = stored_api.read("/pace")
    assert pace["requests"] == {"expected": pytest.approx(100), "actual": 105, "drifting": False}
    assert pace["bookings"] == {"expected": pytest.approx(20), "actual": 21, "drifting": False}
    assert (pace["drifting"], pace["warnings"], pace["elapsed_share"]) == (False, [], pytest.approx(0.1))
    clock.advance(days=2)
    send(stored_api, [1])
    late = stored_api.read("/pace")
    assert late["warnings"][0] == "Requests are behind the forecast: 106 so far, against 300.0 expected."
    assert late["products"][0]["bookings"]["drifting"]


def test_a_simulation_starts_from_the_present_state_and_changes_nothing(api):
    api.open(one_leg(20, periods=100))
    send(api, [99] * 10)
    before = api.read()
    request = {"policies": ["boundary", "first_come"], "paths": 30}
    report = expect(api.post(f"{SALE}/simulations", json=request), 200)
    assert report["bounds"]["fluid"] == pytest.approx(api.read("/bid-prices")["fluid_value"])
    assert report["policies"]["boundary"]["revenue"] > 1.5 * report["policies"]["first_come"]["revenue"]
    too_much = problem(api.post(f"{SALE}/simulations", json={"paths": 100_000}), 422)
    assert too_much["errors"][0]["pointer"] == "/paths"
    assert api.read() == before
