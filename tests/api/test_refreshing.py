"""A rolling session from one day to the next."""

import logging

import pytest

from app.services import refreshes
from app.services.jobs import run_due
from app.simulation import Start
from app.store import reads
from tests.support.databases import run_sql
from tests.support.definitions import one_leg
from tests.support.rolling import booking, day, entries, later_import, opened, past, product, refresh
from tests.support.service import SALE, expect, problem, running_api

pytestmark = pytest.mark.usefixtures("quick_jobs")


def daily(api):
    api.portal.call(run_due, api.app.state.service, refreshes.DAILY_REFRESH)


def first_day(api):
    return api.read()["rolling"]["as_of"]


def test_a_refresh_retires_past_days_and_opens_new_ones_with_their_bookings(stored_api, clock):
    api = stored_api
    opened(api, [*past(), booking("A1", 1, 2), booking("B1", 9, 3), booking("far-1", 11)])
    assert api.ask(product=product(2), value=500)["decision"] == "accept"
    assert api.booked() == [0, 1, 2, 0, 0, 0, 0, 0, 0, 1]
    clock.advance(days=2)
    session = expect(refresh(api), 200)
    assert session["rolling"]["as_of"] == session["resources"][0]["id"] == day(2)
    assert api.booked() == [2, 0, 0, 0, 0, 0, 0, 1, 1, 2]
    detail = entries(api, "definition_replaced")[-1]["detail"]
    assert (detail["as_of"], detail["retired_resources"]) == (day(2), [day(0), day(1)])
    assert list(detail["capacity"]) == [day(10), day(11)]
    assert detail["forecast"]["demand"].keys() == {"before", "after"}


def test_capacity_and_policy_edits_outlast_a_refresh(api, clock):
    opened(api, past())
    expect(api.patch(f"{SALE}/resources/{day(5)}", json={"capacity": 1}), 200)
    expect(api.patch(SALE, json={"policy": {"name": "first_come"}}), 200)
    clock.advance(days=1)
    session = expect(refresh(api), 200)
    assert [each["capacity"] for each in session["resources"]] == [4, 4, 4, 4, 1, 4, 4, 4, 4, 4]
    assert session["policy"]["name"] == "first_come"


def test_overbooking_can_be_begun_and_ended_and_outlasts_a_refresh(stored_api):
    api = stored_api
    opened(api, past())
    expect(api.patch(SALE, json={"overbooking": {"cost": 300, "limit": 0.25}}), 200)
    assert expect(refresh(api), 200)["overbooking"] == {"cost": 300, "limit": 0.25}
    assert [api.ask(product=product(3), value=900)["decision"] for _ in range(6)].count("accept") == 5
    assert expect(api.patch(SALE, json={"overbooking": None}), 200)["resources"][3]["shortfall"] == 1


def test_what_is_sold_and_edited_while_it_learns_is_kept(stored_api, clock, quick_jobs):
    api = stored_api
    opened(api, past())
    clock.advance(days=1)

    def sell_and_edit():
        assert api.ask(product=product(8), value=900)["decision"] == "accept"
        expect(api.patch(SALE, json={"policy": {"name": "dual"}}), 200)

    quick_jobs.append(sell_and_edit)
    assert expect(refresh(api), 200)["policy"]["name"] == "dual"
    assert api.booked()[7] == 1
    turnout = api.app.state.service.store.inspect("sale", lambda seen: seen.session.state.turnout)
    assert (turnout.no_shows + turnout.cancelling).nonzero()[0].tolist() == [7]


def test_a_refresh_that_an_import_overtakes_learns_again(api, clock, quick_jobs):
    opened(api, past()[:100])
    quick_jobs.append(lambda: expect(later_import(api, past()), 200))
    expect(refresh(api), 200)
    assert entries(api, "definition_replaced")[-1]["detail"]["requests_known"] == len(past())


def test_a_refresh_that_is_overtaken_again_and_again_is_a_conflict(api, quick_jobs):
    opened(api, past()[:100])

    def overtake():
        expect(refresh(api), 200)
        quick_jobs.append(overtake)

    quick_jobs.append(overtake)
    assert problem(refresh(api), 409)["code"] == "session_changed"


def test_a_rolling_session_is_refused_a_sample_before_its_bookings_are_read(api, monkeypatch):
    opened(api, [*past(), booking("A1", 1)])
    monkeypatch.setattr(Start, "of", fail)
    assert problem(api.get(f"{SALE}/sampled-requests"), 409)["code"] == "session_rolls"


def test_a_refresh_reads_only_the_queries_since_the_last(api, monkeypatch):
    opened(api, [*past(), booking("A1", 1)])
    read, changed_since = [], reads.changed_since

    def watched(*arguments):
        found = list(changed_since(*arguments))
        read.extend(query.number for query in found)
        return found

    monkeypatch.setattr(reads, "changed_since", watched)
    for arrival in (2, 3):
        api.ask(product=product(arrival), value=1)
        expect(refresh(api), 200)
    assert read == [2, 3]


def test_a_retried_refresh_gets_its_first_answer(api):
    opened(api, past())
    first, again = (refresh(api, {"Idempotency-Key": "k"}) for _ in range(2))
    assert again.content == first.content
    assert api.read()["version"] == first.json()["version"]


def test_only_a_replay_moves_past_today_and_none_moves_back(api):
    opened(api, past())
    assert "only a replay" in problem(refresh(api, as_of=day(1)), 422)["detail"]
    assert "does not roll back" in problem(refresh(api, as_of=day(-1)), 422)["detail"]


def test_a_replay_moves_only_with_at_and_a_refresh(api, clock):
    assert opened(api, past(), as_of=day(-20))["rolling"]["replay"]
    clock.advance(days=3)
    daily(api)
    assert first_day(api) == day(-20)
    api.ask(product=product(-15), value=100, at=f"{day(-18)}T10:00:00Z")
    assert expect(refresh(api), 200)["rolling"]["as_of"] == day(-18)
    assert expect(refresh(api, as_of=day(-5)), 200)["rolling"]["as_of"] == day(-5)


def test_only_an_open_session_that_rolls_is_refreshed(api, sqlite_url, clock):
    assert problem(refresh(api), 404)["code"] == "session_not_found"
    api.open(one_leg(id="other"))
    assert problem(api.post("/v1/sessions/other/refresh"), 409)["code"] == "session_not_rolling"
    opened(api, past())
    expect(api.post(f"{SALE}/close"), 200)
    assert problem(refresh(api), 409)["code"] == "session_closed"
    clock.advance(days=1)
    daily(api)
    assert first_day(api) == day(0)
    assert run_sql(sqlite_url, "SELECT * FROM jobs") == []


def test_the_service_refreshes_at_the_sessions_own_midnight(api, clock):
    opened(api, past(), timezone="Asia/Tokyo")
    clock.advance(hours=14, minutes=59)
    daily(api)
    assert first_day(api) == day(0)
    clock.advance(minutes=1)
    daily(api)
    assert first_day(api) == day(1)


def test_the_daily_refresh_waits_for_the_end_of_the_hotels_day(api, clock):
    opened(api, past(), day_ends_at="05:00")
    clock.advance(days=1, hours=3)
    daily(api)
    assert first_day(api) == day(0)
    expect(api.patch(f"{SALE}/calendar/settings", json={"day_ends_at": "03:00"}), 200)
    daily(api)
    assert first_day(api) == day(1)


def test_two_replicas_refresh_a_session_once(stored_api, database_url, clock):
    opened(stored_api, past())
    with running_api(database_url, clock) as other:
        before = len(entries(other, "definition_replaced"))
        clock.advance(days=1)
        replicas = [stored_api, other] * 2
        for each in [
            api.portal.start_task_soon(run_due, api.app.state.service, refreshes.DAILY_REFRESH)
            for api in replicas
        ]:
            each.result()
        assert len(entries(other, "definition_replaced")) == before + 1
        assert first_day(other) == first_day(stored_api) == day(1)


def fail(*_):
    raise MemoryError


def test_a_failed_refresh_leaves_the_old_forecast_selling_and_is_tried_again(api, clock, monkeypatch, caplog):
    opened(api, past())
    clock.advance(days=1, minutes=1)
    with monkeypatch.context() as patch, caplog.at_level(logging.ERROR):
        patch.setattr(refreshes, "learned_forecast", fail)
        daily(api)
    assert "the refresh of session 'sale' failed" in caplog.text
    assert 'bidprice_refreshes_total{outcome="failed"} 1.0' in api.get("/metrics").text
    assert api.ask(product=product(3), value=900)["decision"] == "accept"
    assert api.ask(product=product(0), value=900)["reason"] == "resource_passed"
    daily(api)
    assert first_day(api) == day(0)
    clock.now += refreshes.DAILY_REFRESH.first_retry
    daily(api)
    assert first_day(api) == day(1)
