"""References, sales made elsewhere, fees and no-shows."""

import csv

import pytest
from sqlalchemy import event

from app.engine.counters import counters
from app.services.audit import reports
from tests.support.definitions import by_clock, first_come, one_leg
from tests.support.service import SALE, expect, problem


def recorded(api, *sales):
    return expect(api.record(*sales), 200)["results"]


def test_a_sale_made_elsewhere_is_booked_whatever_the_policy_thinks_and_even_past_capacity(stored_api):
    api = stored_api
    api.open(one_leg(2))
    [sale] = recorded(api, {"total": 0.3, "quantity": 3, "reference": "OTA-1", "segment": "agent"})
    assert (sale["decision"], sale["status"], sale["reason"]) == ("accept", "booked", "recorded")
    assert (
        api.read("/queries", reference="OTA-1")["items"]
        == api.read("/queries", segment="agent")["items"]
        == [sale]
    )
    assert (api.leg()["shortfall"], api.read()["revenue"], api.read()["next_period"]) == (1, 0.3, 1)
    assert api.ask(value=1000)["reason"] == "no_capacity"


def test_the_same_reference_and_content_again_changes_nothing(stored_api):
    api, sale = stored_api, {"total": 90, "reference": "R", "at": "2027-02-01T09:00:00+01:00"}
    api.open(first_come(5, mode="price"))
    first, twin = recorded(api, sale, sale)
    version = api.read()["version"]
    assert recorded(api, sale) == [first] == [twin]
    assert (first["at"], api.read()["version"], api.booked()) == ("2027-02-01T08:00:00Z", version, [1])


def test_a_reference_that_stands_is_refused_for_anything_else_and_nothing_is_recorded(stored_api):
    api = stored_api
    api.open(first_come(5))
    api.ask(value=50, reference="R")
    refusal = problem(api.record({"total": 1}, {"total": 51, "reference": "R"}), 409)
    assert (refusal["code"], refusal["query"]) == ("reference_in_use", "q1")
    assert refusal["errors"][0]["pointer"] == "/bookings/1/reference"
    problem(api.post(f"{SALE}/queries", json={"product": "seat", "value": 1, "reference": "R"}), 409)
    twice = {"queries": 2 * [{"product": "seat", "value": 1, "reference": "S"}]}
    assert "twice" in problem(api.post(f"{SALE}/queries/batch", json=twice), 422)["detail"]
    assert api.read()["query_count"] == 1


def test_a_cancelled_reference_is_free_but_the_same_sale_sent_again_does_not_come_back(stored_api):
    api, sale = stored_api, {"total": 90, "reference": "R", "at": "2027-02-01T00:00:00Z"}
    api.open(first_come(5))
    api.cancel(recorded(api, sale)[0])
    assert recorded(api, sale)[0]["status"] == "cancelled"
    assert recorded(api, sale | {"at": "2027-02-02T00:00:00Z"})[0]["id"] == "q2"
    assert [each["status"] for each in api.read("/queries", reference="R")["items"]] == [
        "cancelled",
        "booked",
    ]


def test_a_lapsed_hold_gives_up_its_reference_and_of_two_offers_one_gets_it(stored_api, clock):
    api = stored_api
    api.open(first_come(5, mode="price"))
    api.ask(reference="R", hold_seconds=10)
    clock.advance(seconds=10)
    first, second = api.ask(reference="R"), api.ask(reference="R")
    expect(api.confirm(second), 200)
    assert problem(api.confirm(first), 409)["code"] == "reference_in_use"


def test_ten_thousand_take_no_solve_and_a_handful_of_statements(stored_api):
    api, statements = stored_api, []
    api.open(one_leg(5))
    sales = [{"total": 10, "reference": f"R{number}"} for number in range(10_000)]
    event.listen(
        api.app.state.service.database.engine,
        "before_cursor_execute",
        lambda *each: statements.append(each[2]),
    )
    solves = counters.solves
    assert len(recorded(api, *sales)) == 10_000
    assert (counters.solves, sum("FROM queries" in each for each in statements)) == (solves, 1)
    assert problem(api.record(*sales, {"total": 1}), 422)["errors"][0]["pointer"] == "/bookings"


def test_fixed_bid_prices_know_what_was_on_the_books_at_the_opening(api):
    api.open(one_leg(200, policy={"name": "fixed"}))
    recorded(api, {"total": 0, "quantity": 100})
    assert api.ask(value=0)["threshold"] == pytest.approx(90)


def test_a_fee_stays_and_a_no_show_is_marked(stored_api):
    api = stored_api
    api.open(by_clock(policy={"name": "first_come"}))
    booking = api.ask(value=300, quantity=3)
    assert expect(api.cancel(booking, quantity=1, fee=20.1), 200)["revenue"] == 220.1
    terms = {"fee": 100.2, "no_show": True, "at": "2027-03-05T00:00:00Z"}
    gone = expect(api.cancel(booking, **terms), 200)
    assert (gone["fee"], gone["no_show"], gone["cancelled_at"]) == (120.3, True, terms["at"])
    assert (api.read()["revenue"], api.booked()) == (120.3, [0])
    entry = api.read("/ledger")["items"][-1]
    assert (entry["revenue"], entry["detail"]["fee"], entry["detail"]["no_show"]) == (-99.8, "100.2", True)
    assert expect(api.cancel(booking), 200) == gone
    assert problem(api.cancel(booking, fee=5), 409)["code"] == "query_cancelled"
    [row] = csv.DictReader(api.get(f"{SALE}/queries?format=csv").text.splitlines())
    assert (row["fee"], row["no_show"]) == ("120.3", "true")


@pytest.mark.parametrize(
    ("hold", "terms", "pointer"),
    [(None, {"fee": 50.01}, "/fee"), (60, {"fee": 1}, "/fee"), (60, {"no_show": True}, "/no_show")],
)
def test_a_fee_comes_out_of_what_a_booking_paid(api, hold, terms, pointer):
    api.open(first_come(5))
    query = api.ask(value=50, hold_seconds=hold)
    assert problem(api.cancel(query, **terms), 422)["errors"][0]["pointer"] == pointer
    assert api.read("/queries/q1") == query


def test_the_audit_tells_a_recorded_shortfall_from_one_that_was_sold(stored_api):
    api, database = stored_api, stored_api.app.state.service.database
    api.open(first_come(2))
    booking = api.ask(value=1)
    recorded(api, {"total": 1, "quantity": 2})
    expect(api.amend(booking, quantity=2, force=True), 200)
    [(_, report)] = reports(database, [])
    assert report.differences == []
    assert report.shortfalls == [
        "'leg' has a shortfall, 4 taken of 2, from recorded bookings and forced amendments"
    ]

    def relabel(kind):
        with database.write() as connection:
            connection.exec_driver_sql(f"UPDATE ledger SET kind = '{kind}' WHERE number = 3")

    relabel("booked")
    assert next(reports(database, []))[1].differences == ["entry 3 oversold 'leg': 3 taken of 2"]
    relabel("recorded")


def test_a_reader_can_stop_at_the_end_of_the_ledger_and_resume(stored_api):
    api = stored_api
    api.open(first_come(2))
    end = api.read("/ledger")
    assert (end["next"], api.read("/ledger", cursor=end["resume"])["resume"]) == (None, end["resume"])
    api.ask(value=1)
    assert [entry["kind"] for entry in api.read("/ledger", cursor=end["resume"])["items"]] == ["booked"]
