import json
from datetime import date

import pytest
from click.testing import CliRunner

from app.cli.main import main
from app.runtime import bundled
from tests.forecast.samples import as_csv, stay, steady
from tests.support.service import expect

EXAMPLES = bundled.EXAMPLES / "history"
HISTORY = as_csv(
    [*steady("2025-06-01", "2025-06-30"), stay("2026-06-09", 2, 250), stay("2026-06-10", 1, 300, 2)]
)
WINDOW = "--from 2026-06-08 --to 2026-06-14 --capacity 1"


def invoke(arguments, history=HISTORY):
    return CliRunner().invoke(main, arguments.split(), input=history, catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "query", "decision"),
    [
        ("stays.csv --to 2027-06-17 --capacity 8", {"product": "2027-06-11_2n", "value": 900}, "accept"),
        ("sales.csv --to 2027-06-11 --network network.json", {"product": "LIS-ROM", "value": 9}, "reject"),
        ("offers.csv --to 2027-07-10 --capacity 40", {"product": "item"}, "offer"),
    ],
)
def test_the_printed_definition_opens_a_session_as_it_is(api, monkeypatch, arguments, query, decision):
    monkeypatch.chdir(EXAMPLES)
    printed = invoke(f"forecast {arguments} --from 2027-06-11 --as-of 2026-12-01 --id sale --currency EUR")
    headers = {"Content-Type": "application/json"}
    expect(api.post("/v1/sessions", content=printed.stdout, headers=headers), 201)
    assert api.ask(**query)["decision"] == decision


def test_the_report_goes_to_standard_error_and_names_flags():
    report = invoke(f"forecast - {WINDOW} --as-of 2026-06-01").stderr
    assert "Used 121 of 122 rows; 1 of them are already booked" in report
    assert "Left out 1: it was booked on or after --as-of (first on line 123)." in report
    assert "Warning: Sold-out dates hide demand" in report


def test_json_holds_hindsight_and_each_policys_revenue_and_nothing_else():
    assert json.loads(invoke(f"backtest - {WINDOW} --json --policy first_come").stdout) == {
        "hindsight": 300,
        "policies": {"first_come": {"revenue": 250}},
    }
    policies = json.loads(invoke(f"backtest - {WINDOW} --json").stdout)["policies"]
    assert set(policies) == {"boundary", "dual", "fixed", "descent", "decomposition", "first_come"}


def test_the_table_sets_each_policy_beside_hindsight():
    lines = invoke(f"backtest - {WINDOW} --policy dual").stdout.splitlines()
    [first_come] = (line for line in lines if "first_come" in line)
    assert "250.00" in first_come
    assert "83.3%" in first_come


def test_an_ambiguous_date_gets_the_flag_that_settles_it():
    history = as_csv([stay(date(2025, 6, 5)) | {"booked_at": "01/02/2025"}])
    refused = invoke(f"forecast - {WINDOW} --as-of 2026-01-01", history)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "Set --date-order to dmy or mdy" in refused.stderr
    assert invoke(f"forecast - {WINDOW} --as-of 2026-01-01 --date-order dmy", history).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--to 2026-06-01", "--to: 2026-06-01 is before --from"),
        ("--capacity suite=nan", "--capacity: 'suite=nan' is not N or NAME=N"),
        ("--currency eur", "--currency: expected an ISO 4217 code"),
        ("--id a/b", "--id: "),
        ("--timezone Lisbon", "--timezone: 'Lisbon' is not a time zone"),
        ("--encoding klingon", "--encoding: 'klingon' is not an encoding"),
    ],
)
def test_a_bad_flag_is_named(flags, cause):
    refused = invoke(f"forecast - {WINDOW} {flags}")
    assert refused.exit_code == 2
    assert cause in refused.stderr
