import numpy as np
from click.testing import CliRunner

from app.cli.main import main
from tests.support.calendars import history
from tests.support.rolling import day, first_import, opened, refresh
from tests.support.service import SALE, expect, problem

BASE_RATES = f"{SALE}/calendar/base-rates"
TYPES = ["A=6", "B=4"]


def put_file(api, content, headers=None, **options):
    return api.put(BASE_RATES, content=content, params=options, headers=headers)


def given(api):
    """The given base rates of the first type on each open day, as the session's catalog has them."""
    rates = api.app.state.service.store.inspect("sale", lambda seen: seen.session.catalog.given_base_rates)
    return [None if np.isnan(rate) else rate for rate in rates[0].tolist()]


def test_a_sheet_outlasts_refreshes_reads_back_and_can_be_removed(stored_api, clock):
    api, key = stored_api, {"Idempotency-Key": "spring"}
    opened(api, history(types=["A", "B"]), capacity=TYPES, days_ahead=4)
    sheet = "date;A;B\n" + "".join(f"{day(at)};{100 + at},50;\n" for at in range(-1, 7))
    stored = expect(put_file(api, sheet, key), 200)
    assert (stored["from"], stored["to"], stored["rates"]) == (day(0), day(6), 7)
    assert any("line 2" in warning for warning in stored["warnings"])
    assert given(api) == [100.5, 101.5, 102.5, 103.5]

    clock.advance(hours=23)
    assert put_file(api, sheet, key).headers["Idempotent-Replayed"] == "true"
    clock.advance(days=4)
    expect(refresh(api), 200)
    assert given(api) == [104.5, 105.5, 106.5, None]
    listed = api.read("/calendar/base-rates")
    assert listed["rates"] == [{"date": day(at), "type": "A", "rate": 100.5 + at} for at in (4, 5, 6)]
    as_file = api.get(BASE_RATES, params={"format": "csv"}).content

    assert api.delete(BASE_RATES).status_code == 204
    assert (given(api), api.read("/calendar/base-rates")) == ([None] * 4, {"rates": []})
    for send_back in (lambda: put_file(api, as_file), lambda: api.put(BASE_RATES, json=listed)):
        api.delete(BASE_RATES)
        expect(send_back(), 200)
        assert api.read("/calendar/base-rates") == listed


def test_the_later_of_a_sheet_and_an_edit_holds(api):
    expect(first_import(api, b"", no_history=True, days_ahead=3), 201)
    expect(api.patch(f"{SALE}/calendar", json={"from": day(0), "to": day(1), "base_rate": 70}), 200)
    expect(api.put(BASE_RATES, json={"rates": [{"from": day(1), "to": day(2), "rate": 90}]}), 200)
    later = expect(api.patch(f"{SALE}/calendar", json={"from": day(2), "to": day(2), "base_rate": 110}), 200)
    assert given(api) == [70, 90, 110]
    expect(api.delete(f"{SALE}/calendar/edits/{later['id']}"), 200)
    assert given(api) == [70, 90, 90]


def test_a_bad_sheet_changes_nothing(api):
    expect(first_import(api, b"", no_history=True, capacity=TYPES), 201)
    expect(put_file(api, f"date,A\n{day(1)},80\n"), 200)
    before = api.read("/calendar/base-rates"), api.read("/ledger")
    assert "Line 3" in problem(put_file(api, f"date,A\n{day(1)},85\n{day(2)},x\n"), 422)["detail"]
    [fault] = problem(put_file(api, "date,A\n03/04/2027,85\n"), 422)["errors"]
    assert fault["parameter"] == "date_order"
    rates = [{"date": day(1), "rate": 85}, {"date": day(2), "type": "C", "rate": 85}]
    assert problem(api.put(BASE_RATES, json={"rates": rates}), 422)["errors"][0]["pointer"] == "/rates/1/type"
    assert (api.read("/calendar/base-rates"), api.read("/ledger")) == before


def test_a_new_hotel_starts_from_the_command_line(sqlite_url):
    def run(*arguments, **options):
        return CliRunner(env={"BIDPRICE_DATABASE_URL": sqlite_url}).invoke(main, arguments, **options)

    opening = ["import", "--id", "new", "--capacity", "9", "--as-of", "2025-03-01", "--days-ahead", "9"]
    assert "--no-history" in run(*opening).output
    assert run(*opening, "--no-history").exit_code == 0
    stored = run("base-rates", "new", "-", input="from,to,rate\n2025-03-01,2025-03-31,95\n")
    assert stored.output == "Stored 31 base rates, from 2025-03-01 to 2025-03-31.\n"
    assert "--date-order" in run("base-rates", "new", "-", input="date,rate\n3/4/2025,95\n").output
