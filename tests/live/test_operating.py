"""What an operator sees and runs: metrics, logs and commands."""

import json
import shutil
from collections import Counter
from datetime import datetime
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from app.cli import serve
from app.cli.main import main
from tests.live.callers import connect
from tests.live.databases import execute, session_id
from tests.support.definitions import first_come
from tests.support.server import wait_until
from tests.support.service import expect, problem


def bidprice(database_url, *arguments):
    """In this process, which spares each command its start."""
    return CliRunner().invoke(main, arguments, env={"BIDPRICE_DATABASE_URL": database_url})


def metrics(caller):
    families = text_string_to_metric_families(caller.call("GET", "/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return Counter({(each.name, *sorted(each.labels.values())): each.value for each in samples})


def log_lines(server):
    # The last line may be half written.
    lines = server.log().split("\n")[:-1]
    assert [line for line in lines if not line.startswith("{")] == []
    return [json.loads(line) for line in lines]


def test_either_worker_reports_the_metrics_of_both(callers):
    first, second = callers
    sale = first.open(first_come(5))
    before = metrics(first)
    for caller in 3 * [first] + 4 * [second]:
        caller.ask(sale, value=50)
    for _ in range(2):
        expect(second.call("POST", f"{sale}/queries/q1/cancel", key="the-key"), 200)
    problem(first.call("POST", f"{sale}/queries", {"product": "sofa"}), 422)
    # A request is counted just after its answer has left, so before the next on its connection.
    for caller in callers:
        caller.read("/healthz")

    for caller in callers:
        counted = metrics(caller) - before
        assert counted["bidprice_decisions_total", "accept", "meets_threshold"] == 5
        assert counted["bidprice_decisions_total", "no_capacity", "reject"] == 2
        assert counted["bidprice_ledger_entries_total", "cancelled"] == 1
        assert counted["bidprice_request_seconds_count", "201", "create_query"] == 7
        assert counted["bidprice_request_seconds_count", "422", "create_query"] == 1
        assert counted["bidprice_request_seconds_count", "200", "cancel_query"] == 2
        assert session_id(sale) not in str(counted)


def test_the_log_is_json_with_one_line_for_each_request_under_its_id(server, callers):
    forged = '/v1/sessions/x%0A{"level":"error"}'
    answers = [caller.call("GET", "/v1/sessions") for caller in callers]
    answers.append(callers[0].call("GET", forged, headers={"X-Request-ID": "checkout-17"}))
    ids = [answer.headers["x-request-id"] for answer in answers]
    assert ids[2] == "checkout-17"

    wait_until(lambda: set(ids) <= {line.get("request_id") for line in log_lines(server)})
    lines = log_lines(server)
    about = [(line["path"], line["status"]) for id in ids for line in lines if line.get("request_id") == id]
    assert about == [*2 * [("/v1/sessions", 200)], ('/v1/sessions/x\n{"level":"error"}', 404)]
    for line in lines:
        assert {"level", "logger", "message"} <= line.keys()
        assert datetime.fromisoformat(line["time"]).tzinfo


@pytest.fixture
def keyless_afterwards(server, callers):
    yield
    execute(server, "DELETE FROM api_keys")
    wait_until(lambda: all(caller.call("GET", "/v1/sessions").is_success for caller in callers))


@pytest.mark.usefixtures("keyless_afterwards")
def test_a_key_holds_in_every_worker_as_soon_as_its_command_returns(server, callers):
    def statuses(headers):
        requests = [("POST", f"{sale}/queries", {"product": "seat", "value": 50}), ("POST", f"{sale}/close")]
        return [caller.call(*each, headers=headers).status_code for each in requests for caller in callers]

    sale = callers[0].open(first_come(10))
    secret = bidprice(
        server.database_url, "keys", "create", "--role", "sell", "--name", "till"
    ).stdout.strip()
    bearer = {"Authorization": f"Bearer {secret}"}
    assert statuses({}) == [401] * 4
    assert statuses(bearer) == [201, 201, 403, 403]

    listed = bidprice(server.database_url, "keys", "list").stdout
    key_id, role, *_, name = listed.split()
    assert (role, name) == ("sell", "till")
    assert bidprice(server.database_url, "keys", "revoke", key_id).exit_code == 0
    assert statuses(bearer) == statuses({}) == [401] * 4
    assert "revoked" in bidprice(server.database_url, "keys", "list").stdout
    assert bidprice(server.database_url, "keys", "revoke", key_id).exit_code == 1
    assert secret not in listed + server.log()


def test_audit_reports_a_tampered_row_and_only_its_session(server, callers):
    honest, tampered = (callers[0].open(first_come(10)) for _ in range(2))
    for sale in (honest, tampered):
        callers[0].ask(sale, value=50)
    names = session_id(honest), session_id(tampered)
    assert bidprice(server.database_url, "audit", *names).exit_code == 0

    key = f"(SELECT key FROM sessions WHERE id = '{names[1]}')"
    execute(server, f"UPDATE ledger SET revenue = '45' WHERE kind = 'booked' AND session_key = {key}")
    audit = bidprice(server.database_url, "audit")
    assert audit.exit_code == 1
    assert audit.stdout.splitlines()[:-1] == [
        f"{names[1]}: revenue is 50 in the session but 45 by the ledger"
    ]

    misspelled = bidprice(server.database_url, "audit", "no-such")
    assert (misspelled.exit_code, "no session 'no-such'" in misspelled.stderr) == (1, True)


def test_audit_refuses_an_empty_database_until_migrate_has_built_its_tables(database_url):
    assert bidprice(database_url, "audit").exit_code == 1
    for _ in range(2):
        migration = bidprice(database_url, "migrate")
        assert (migration.exit_code, "up to date" in migration.stdout) == (0, True)
    assert bidprice(database_url, "audit").exit_code == 0


def test_a_second_server_on_a_port_in_use_says_so_and_fails(servers):
    server = servers("sqlite")
    second = server.command("serve", "--port", str(server.port))
    assert second.returncode != 0
    assert "address already in use" in second.stderr.lower()


def test_metrics_outlive_the_removal_of_their_folder(servers):
    server = servers("sqlite")
    accepted = "bidprice_decisions_total", "accept", "meets_threshold"
    with connect(server) as callers:
        sale = callers[0].open(first_come(9))
        for caller in callers:
            caller.ask(sale, value=50)
        before = metrics(callers[0])[accepted]
        files = psutil.Process(server.workers()[0]).open_files()
        [folder] = {Path(file.path).parent for file in files if Path(file.path).name.startswith("counter_")}
        folder.rename(folder.with_name("removed"))
        shutil.rmtree(folder.with_name("removed"))
        assert callers[0].call("GET", "/metrics").is_success
        wait_until(lambda: metrics(callers[0])[accepted] == before)
        for caller in callers:
            caller.ask(sale, value=50)
        assert [metrics(caller)[accepted] for caller in callers] == [before + 2] * 2


def test_starting_without_a_key_says_what_is_left_open(servers):
    assert "passes for a local program" in servers("sqlite").log()


@pytest.mark.parametrize(("variable", "port"), [("tcp://10.96.0.12:80", 8000), ("9000", 9000)])
def test_the_port_that_kubernetes_sets_beside_a_service_of_our_name_is_ignored(monkeypatch, variable, port):
    monkeypatch.setenv("BIDPRICE_PORT", variable)
    assert serve.command.make_context("serve", []).params["port"] == port
