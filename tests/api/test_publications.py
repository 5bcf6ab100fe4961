import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from sqlalchemy import select

from app.cli.main import main
from app.services import publications as use_cases
from app.store import api_keys, housekeeping, publications, tables
from app.store.api_keys import Role
from tests.support.calendars import history
from tests.support.definitions import first_come
from tests.support.rolling import day, entries, first_import, opened, product, refresh
from tests.support.service import SALE, expect, problem

PUBLICATIONS = f"{SALE}/publications"
FEEDS = ("csv", "ota_rates", "ota_availability", "opera_hurdles")


def publish(api, headers=None, **dates):
    return expect(api.post(PUBLICATIONS, json=dates, headers=headers), 201)


def configure(api, **settings):
    expect(api.patch(f"{SALE}/calendar/settings", json=settings), 200)


def edit(api, first, last, **changes):
    expect(api.patch(f"{SALE}/calendar", json={"from": day(first), "to": day(last)} | changes), 200)


def rates(document, name="rate"):
    return [each[name] for each in document["days"]]


def new_hotel(api, days_ahead=4):
    """Open a session without bookings, whose base rate is 100 on every night."""
    expect(first_import(api, b"", no_history=True, days_ahead=days_ahead), 201)
    sheet = {"rates": [{"from": day(0), "to": day(400), "rate": 100}]}
    expect(api.put(f"{SALE}/calendar/base-rates", json=sheet), 200)


def stored_rows(api):
    with api.app.state.service.database.read() as connection:
        return connection.execute(select(tables.publications).order_by("number")).all()


def test_a_publication_is_its_preview_and_stays_as_it_was_in_every_feed(stored_api, clock):
    api = stored_api
    opened(api, history(types=["A", "B"]), capacity=["A=20", "B=20"])
    configure(api, hotel_code="INN", rate_plans=[{"code": "NRF", "percent": -10}])
    preview, calendar = api.read("/publications/preview"), api.read("/calendar")
    assert api.read("/publications")["items"] == []

    response = api.post(PUBLICATIONS)
    made = expect(response, 201)
    assert (response.headers["location"], made["published_at"]) == (
        f"{PUBLICATIONS}/p1",
        "2027-03-01T00:00:00Z",
    )
    assert rates(made) == [change["rate"] for change in preview["changes"]] != rates(calendar)
    assert made["days"][0].keys() == calendar["days"][0].keys()
    assert rates(api.read("/calendar"), "published_rate") == rates(made, "published_rate") == rates(made)

    def files():
        return [api.get(f"{PUBLICATIONS}/p1", params={"format": form}).text for form in FEEDS]

    first = files()
    assert [float(row["rate"]) for row in csv.DictReader(io.StringIO(first[0]))] == rates(made)
    api.ask(product=f"A_{product(3)}", value=999)
    configure(api, rate_plans=None)
    clock.advance(days=2)
    expect(refresh(api), 200)
    assert (files(), api.read("/publications/p1"), api.read("/publications/latest")) == (first, made, made)
    assert api.read("/publications/p1", type="B", to=day(0))["days"] == [made["days"][1]]


def test_a_new_hotel_publishes_its_own_rates_once_the_experiment_is_off(api):
    new_hotel(api)
    assert rates(api.read("/calendar")) == [100] * 4
    configure(api, experiment=0)
    assert rates(publish(api)) == [100] * 4


def test_days_that_a_publication_leaves_out_keep_their_rates_and_a_restore_brings_the_old_back(
    stored_api, clock
):
    api = stored_api
    new_hotel(api)
    first = publish(api)
    edit(api, 0, 3, rate=150)
    second = publish(api, **{"from": day(1), "to": day(2)})
    assert (rates(second), second["counts"]["raised"]) == ([150, 150], 2)
    assert rates(api.read("/calendar"), "published_rate") == [rates(first)[0], 150, 150, rates(first)[3]]

    clock.advance(days=1)
    expect(refresh(api), 200)
    api.ask(product=product(2), value=999)
    assert api.read("/publications/preview", restore="p1")["counts"]["lowered"] == 2
    again = expect(api.post(f"{PUBLICATIONS}/p1/restore"), 201)
    assert (again["id"], again["restored_from"], again["from"], again["to"]) == ("p3", "p1", day(1), day(3))
    assert (rates(again), rates(again, "booked")) == (rates(first)[1:], [0, 1, 0])

    page = api.read("/publications", order="desc", limit=2)
    assert [each["id"] for each in page["items"]] == ["p3", "p2"]
    assert api.read("/publications", order="desc", cursor=page["next"])["items"][0]["id"] == "p1"


def test_a_retry_publishes_once_and_the_ledger_says_who_did(stored_api):
    api, service = stored_api, stored_api.app.state.service
    new_hotel(api)
    secrets = {
        role: api_keys.create_key(service.database, f"{role.label} desk", role, service.clock())[1]
        for role in (Role.SELL, Role.ADMIN)
    }
    api.get("/readyz")
    problem(api.post(PUBLICATIONS, headers={"Authorization": f"Bearer {secrets[Role.SELL]}"}), 403)
    api.headers["Authorization"] = f"Bearer {secrets[Role.ADMIN]}"
    made = publish(api, {"Idempotency-Key": "monday"})
    expect(api.post(f"{SALE}/close"), 200)
    assert publish(api, {"Idempotency-Key": "monday"}) == made
    assert problem(api.post(PUBLICATIONS), 409)["code"] == "session_closed"
    [listed], [entry] = api.read("/publications")["items"], entries(api, "published")
    assert made["published_by"] == listed["published_by"] == entry["detail"]["published_by"] == "admin desk"


def test_an_edit_that_comes_while_a_publication_is_worked_out_is_in_it(api, monkeypatch):
    new_hotel(api)
    store, edits = use_cases.PublishedCalendar.to_bytes, [{"rate": 150}]

    def overtaken(content):
        if edits:
            with ThreadPoolExecutor(1) as pool:
                pool.submit(edit, api, 0, 3, **edits.pop()).result()
        return store(content)

    monkeypatch.setattr(use_cases.PublishedCalendar, "to_bytes", overtaken)
    assert rates(publish(api)) == [150] * 4
    assert len(stored_rows(api)) == 1


def test_old_rates_are_dropped_once_no_refresh_needs_them_and_all_go_with_the_session(
    stored_api, clock, monkeypatch
):
    api = stored_api
    monkeypatch.setattr(publications, "KEPT", 2)
    new_hotel(api)
    for days in (0, 0, 0, 70, 1):
        if days:
            clock.advance(days=days)
            expect(refresh(api), 200)
        publish(api)
    # The third was on sale when the eight weeks that a refresh counts again began.
    kept = [(row.record is not None, row.calendar is not None) for row in stored_rows(api)]
    assert kept == [(False, False), (False, False), (True, False), (True, True), (True, True)]
    assert [each["is_kept"] for each in api.read("/publications")["items"]] == [False] * 3 + [True] * 2
    assert problem(api.post(f"{PUBLICATIONS}/p3/restore"), 409)["code"] == "publication_too_old"

    expect(api.post(f"{SALE}/close"), 200)
    api.delete(SALE)
    while housekeeping.purge_deleted_sessions(api.app.state.service.database):
        pass
    assert stored_rows(api) == []


@pytest.mark.parametrize("is_published", [True, False])
def test_only_bookings_at_published_rates_become_evidence(api, clock, is_published):
    opened(api, history(ahead=30), capacity=60, days_ahead=30)
    assert api.read("/price-response")["evidence"] == "none"
    days = publish(api)["days"] if is_published else api.read("/calendar")["days"]
    clock.advance(hours=9)
    for number in range(9, 19):
        api.ask(product=product(number), value=days[number]["rate"])
    clock.advance(days=8)
    expect(refresh(api), 200)
    assert (api.read("/price-response")["bookings"] > 0) == is_published


def test_what_cannot_be_published_is_refused(api):
    expect(first_import(api, b"", no_history=True), 201)
    assert "base rates" in problem(api.post(PUBLICATIONS), 409)["detail"]
    assert problem(api.post(PUBLICATIONS, json={"from": day(99)}), 409)["code"] == "nothing_to_publish"
    assert (
        problem(api.post(PUBLICATIONS, json={"from": day(2), "to": day(1)}), 422)["errors"][0]["pointer"]
        == "/to"
    )
    for name in ("p1", "latest", "1", "p" + "9" * 30):
        assert problem(api.get(f"{PUBLICATIONS}/{name}"), 404)["code"] == "publication_not_found"
    assert entries(api, "published") == []
    api.open(first_come(1) | {"id": "plain"})
    assert problem(api.post("/v1/sessions/plain/publications"), 409)["code"] == "no_calendar"


def test_the_command_previews_publishes_and_restores(sqlite_url):
    def run(*arguments, **options):
        result = CliRunner(env={"BIDPRICE_DATABASE_URL": sqlite_url}).invoke(main, arguments, **options)
        assert result.exit_code == 0, result.output
        return result.stdout

    run(
        "import",
        "--no-history",
        "--id",
        "new",
        "--capacity",
        "9",
        "--as-of",
        "2025-03-01",
        "--days-ahead",
        "2",
    )
    run("base-rates", "new", "-", input="from,to,rate\n2025-03-01,2025-03-31,95\n")
    previewed = [float(line.split("\t")[-1]) for line in run("publish", "new", "--preview").splitlines()]
    assert [run("publish", "new"), run("publish", "new", "--restore", "p1")] == ["p1\n", "p2\n"]
    assert rates(json.loads(run("calendar", "new", "--publication", "latest"))) == previewed
