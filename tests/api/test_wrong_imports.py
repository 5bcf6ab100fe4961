"""Refusing a wrong export, listing imports, and undoing one."""

import pytest
from click.testing import CliRunner

from app.cli.main import main
from app.store import imports
from tests.forecast.samples import as_csv
from tests.support.exports import arriving, export, without
from tests.support.rolling import (
    booking,
    day,
    entries,
    first_import,
    later_import,
    opened,
    product,
    reconciled,
    refresh,
)
from tests.support.service import SALE, expect, problem

pytestmark = pytest.mark.usefixtures("quick_jobs")

OURS, THEIRS = export(-1, daily=3), export(-1, seed=1, prefix="X", daily=3)
FEW = [booking("A1", 1), booking("B1", 2), booking("C1", 3), booking("D1", 4)]
LATER = [
    booking("A1", 5, revenue=150),
    booking("B1", 2, cancelled=1),
    booking("C1", 6),
    booking("E1", 7, booked=1),
]


def undo(api, import_id, headers=None):
    return api.post(f"{SALE}/imports/{import_id}/undo", headers=headers)


def imported(api, rows, **options):
    return expect(later_import(api, rows, **options), 200)["id"]


def test_a_doubtful_file_is_refused_with_the_doubts_that_its_preview_shows(api):
    version = opened(api, OURS, capacity=20)["version"]
    preview = expect(later_import(api, THEIRS, preview=True), 200)
    refusal = problem(later_import(api, THEIRS), 409)
    assert (refusal["code"], refusal["doubts"], preview["id"]) == ("import_doubtful", preview["doubts"], None)
    assert "another property" in refusal["detail"]
    assert (api.read()["version"], api.read("/imports")["items"]) == (version, [])


@pytest.mark.parametrize(
    ("wrong", "options"),
    [
        (THEIRS, {}),
        (export(-1, seed=1, daily=3), {"complete": True}),
        (arriving(OURS, 0, 5), {"complete": True, "exported_on": day(-1)}),
        (without(OURS, "status", "cancelled_at"), {}),
    ],
    ids=["another hotel", "another with our references", "some dates", "no status"],
)
def test_undoing_a_forced_file_restores_the_books_and_the_calendar(stored_api, wrong, options):
    api = stored_api
    opened(api, OURS + export(-1, seed=5, prefix="P", daily=3), capacity=16)
    expect(refresh(api), 200)

    def books():
        return (
            api.read()["revenue"],
            api.read("/calendar")["days"],
            api.read("/queries", status="booked", limit=999),
        )

    before = books()
    done = expect(later_import(api, wrong, force=True, **options), 200)
    expect(refresh(api), 200)
    assert done["doubts"]
    assert books()[0] != before[0]
    assert expect(undo(api, done["id"]), 200)["kept"] == []
    assert books() == before
    assert "outdated" not in reconciled(api, OURS)
    assert problem(later_import(api, wrong, **options), 409)["code"] == "import_doubtful"


def test_an_undo_keeps_what_was_sold_or_changed_since_and_says_so(stored_api, clock):
    api = stored_api
    opened(api, FEW)
    clock.advance(days=1)
    first = imported(api, LATER)
    clock.advance(hours=1)
    expect(api.amend({"id": "q3"}, product=product(8), force=True), 200)
    api.ask(product=product(9), value=100, reference="B1")
    done = expect(undo(api, first), 200)
    kept = {each["reference"]: each["reason"] for each in done["kept"]}
    assert (done["removed"], done["restored"], kept) == (
        1,
        1,
        {"C1": "changed_since", "B1": "reference_in_use"},
    )
    assert api.booked() == [0, 1, 0, 0, 1, 0, 0, 0, 1, 1]
    assert entries(api, "import_undone")[0]["detail"].items() >= {"id": first, "kept": 2}.items()


def test_an_undo_keeps_what_a_later_export_has_confirmed(stored_api, clock):
    api = stored_api
    opened(api, FEW)
    clock.advance(days=1)
    right = [booking("A1", 5), booking("E1", 7, booked=0)]
    cut_short = as_csv([*right, booking("C1", 6), booking("F1", 8, booked=0)]) + f"G1,{day(0)},20".encode()
    first = imported(api, cut_short, force=True)
    imported(api, [*right, booking("B1", 2), booking("D1", 4), booking("H1", 9, booked=1)])
    done = expect(undo(api, first), 200)
    kept = {each["reference"]: each["reason"] for each in done["kept"]}
    assert kept == {"A1": "confirmed_since", "E1": "confirmed_since"}
    assert api.booked() == [0, 0, 1, 1, 1, 1, 0, 1, 0, 1]


def test_a_restored_booking_whose_room_was_sold_since_draws_a_warning(stored_api, clock):
    api = stored_api
    opened(api, FEW, capacity=1)
    clock.advance(days=1)
    first = imported(api, [booking("B1", 2, cancelled=1)])
    api.ask(product=product(2), value=500)
    assert "1 too many" in expect(undo(api, first), 200)["warnings"][0]


def test_a_change_during_an_undo_is_kept(stored_api, clock, quick_jobs):
    api = stored_api
    opened(api, FEW)
    clock.advance(days=1)
    first = imported(api, LATER)
    quick_jobs.append(lambda: api.cancel({"id": "q1"}))
    assert [each["query"] for each in expect(undo(api, first), 200)["kept"]] == ["q1"]


def test_imports_are_listed_undone_once_in_turn_and_can_be_made_again(stored_api, clock):
    api = stored_api
    opened(api, FEW)
    before = api.booked()
    clock.advance(days=1)
    assert [imported(api, rows) for rows in (LATER, LATER, [booking("A1", 8, booked=1)])] == ["1", None, "2"]
    first, again = (undo(api, "2", {"Idempotency-Key": "k"}) for _ in range(2))
    assert again.json() == expect(first, 200)
    assert problem(undo(api, "2"), 409)["code"] == "import_undone"
    assert {problem(undo(api, each), 404)["code"] for each in ("3", "x", "9" * 30)} == {"import_not_found"}
    page = api.read("/imports", limit=1, order="desc")
    [newer], [older] = page["items"], api.read("/imports", cursor=page["next"], order="desc")["items"]
    assert (newer["can_undo"], bool(newer["undone_at"]), older["can_undo"], older["new"]) == (
        False,
        True,
        True,
        1,
    )
    assert expect(undo(api, "1"), 200)["kept"] == []
    assert api.booked() == before
    assert reconciled(api, LATER) == {"new": 1, "changed": 2, "cancelled": 1, "absent": 1}


def test_only_the_latest_imports_can_be_undone(stored_api, clock, monkeypatch):
    api = stored_api
    monkeypatch.setattr(imports, "UNDO_COUNT", 2)
    opened(api, FEW)
    for number in range(3):
        imported(api, [booking(f"N{number}", 5, booked=0)])
    assert [each["can_undo"] for each in api.read("/imports")["items"]] == [False, True, True]
    assert problem(undo(api, "1"), 409)["code"] == "import_too_old"
    clock.advance(days=31)
    assert problem(undo(api, "3"), 409)["code"] == "import_too_old"


def test_a_wrongly_cancelled_sale_stands_again_under_its_own_id(stored_api, clock):
    api = stored_api
    opened(api, FEW)
    sold = api.ask(product=product(7), value=100, reference="S1")
    clock.advance(days=1)
    right = [*FEW, booking("S1", 7, booked=0), booking("E1", 7, booked=1)]
    assert reconciled(api, right) == {"new": 1}
    assert reconciled(api, [*FEW, right[-1]], complete=True) == {"cancelled": 1}
    assert reconciled(api, right) == {"new": 1}
    assert api.read(f"/queries/{sold['id']}")["status"] == "booked"


def test_a_retry_gets_its_first_answer_after_the_session_has_closed(api, clock):
    opened(api, FEW)
    clock.advance(days=1)
    first = expect(later_import(api, LATER, {"Idempotency-Key": "k"}), 200)
    expect(api.post(f"{SALE}/close"), 200)
    assert expect(later_import(api, LATER, {"Idempotency-Key": "k"}), 200) == first
    assert problem(later_import(api, LATER), 409)["code"] == "session_closed"
    assert problem(undo(api, first["id"]), 409)["code"] == "session_closed"


def test_a_generated_client_inherits_the_time_zone(api):
    opened(api, FEW, timezone="Europe/Lisbon")
    assert reconciled(api, FEW, timezone="UTC") == {}
    route = api.get("/openapi.json").json()["paths"]["/v1/sessions/{session_id}/imports"]["post"]
    defaults = {each["name"] for each in route["parameters"] if each["schema"].get("default") is not None}
    assert defaults == {"preview", "force", "list_limit"}


@pytest.mark.parametrize("spelling", ["{2}/{1}/{0}", "{1}/{2}/{0}"])
def test_a_short_file_is_read_as_earlier_ones_settled(api, spelling):
    def written(rows):
        dates = ("booked_at", "arrival")
        return [row | {name: spelling.format(*row[name].split("-")) for name in dates} for row in rows]

    opened(api, written([booking("A1", 20, revenue="1.200,50"), booking("B1", 21, revenue="99,50")]))
    [new] = expect(later_import(api, written([booking("C1", 3, booked=0, revenue="1.250")])), 200)[
        "differences"
    ][:1]
    assert (new["product"], new["total"]) == (product(3), 1250)


def test_a_preview_shows_earlier_values_and_outdated_rows_and_says_what_it_leaves_out(api, clock):
    opened(api, FEW)
    clock.advance(days=1, hours=1)
    api.cancel({"id": "q3"})
    found = expect(later_import(api, LATER, preview=True, list_limit=1), 200)
    changed, absent = found["differences"]
    assert changed["previous"] == {"product": product(1), "quantity": 1, "total": 100}
    assert (absent["reference"], found["outdated_differences"][0]["reference"], found["unlisted"]) == (
        "D1",
        "C1",
        2,
    )


def test_a_warning_about_the_layout_is_given_once(api):
    [warning] = [each for each in opened(api, OURS, capacity=20)["report"]["warnings"] if "one pool" in each]
    assert warning not in expect(later_import(api, export(0, daily=3)), 200)["report"]["warnings"]


@pytest.mark.parametrize(
    ("rows", "covered"),
    [
        (
            [row for row in OURS if row["booked_at"] > day(-20)],
            [f"bookings made from {day(-19)} to {day(-1)}"],
        ),
        (arriving(OURS, -30, 5), [f"dates up to {day(5)}"]),
        (OURS, []),
    ],
)
def test_a_first_import_says_what_a_narrow_file_covers(api, rows, covered):
    warnings = expect(first_import(api, as_csv(rows), capacity=20), 201)["report"]["warnings"]
    assert [each.split(",")[0] for each in warnings if "covers" in each] == [
        f"This file covers only the {each}" for each in covered
    ]


def test_the_commands_refuse_force_list_and_undo(api, sqlite_url):
    def run(*arguments, rows=None):
        runner = CliRunner(env={"BIDPRICE_DATABASE_URL": sqlite_url})
        return runner.invoke(main, [*arguments, "--session", "sale"], rows and as_csv(rows))

    rows = [booking("A1", -1995, booked=-2010), booking("B1", -1994, booked=-2005, cancelled=-2003)]
    opened(api, rows, as_of=day(-2000))
    wrong = without([*rows, booking("C1", -1993, booked=-2001)], "status", "cancelled_at")
    refused = run("import", "-", rows=wrong)
    assert (refused.exit_code, "would stand again" in refused.stderr, "set --force" in refused.stderr) == (
        1,
        True,
        True,
    )
    preview = run("import", "-", "--preview", "--list-limit", "1", rows=wrong)
    assert ("Doubt: " in preview.stderr, "1 more are not listed" in preview.stdout) == (True, True)
    assert "This is import 1" in run("import", "-", "--force", rows=wrong).stderr
    assert "2 new, 0 changed, 0 cancelled; forced past status_missing" in run("imports", "list").stdout
    assert "2 bookings removed" in run("imports", "undo", "1").stdout
    assert sum(api.booked()) == 1
    assert "already undone" in run("imports", "undo", "1").stderr
