"""A long simulation says something early, and ends with the same report."""

import json

import pytest
from click.testing import CliRunner

from app.cli import simulate as cli
from app.simulation import SimulationRequest, comparison, simulate
from tests.simulation.definitions import one_flight

SALE = one_flight()


def run(*options):
    arguments = ["-", "--paths", "40", "--workers", "1", "--policy", "dual,decomposition", *options]
    return CliRunner().invoke(cli.command, arguments, SALE.model_dump_json(exclude_none=True))


@pytest.fixture
def long_runs(monkeypatch):
    monkeypatch.setattr(comparison, "WORTH_A_LOOK_SECONDS", 0.0)
    monkeypatch.setattr(comparison, "CHUNK_SECONDS", 0.0)


@pytest.fixture
def nothing_compiled(monkeypatch):
    monkeypatch.setattr(cli, "load_cached", lambda: False)


def test_the_first_look_is_the_report_of_the_first_ten_paths(long_runs):
    looks = []
    report = simulate(SALE, SimulationRequest(policies=["dual"], paths=25), first_look=looks.append)
    assert looks == [simulate(SALE, SimulationRequest(policies=["dual"], paths=10))]
    assert report == simulate(SALE, SimulationRequest(policies=["dual"], paths=25))


def test_the_command_shows_it_on_standard_error_and_not_with_json(request):
    short = run()
    request.getfixturevalue("long_runs")
    long = run()
    assert (long.stdout, short.stderr) == (short.stdout, "")
    assert long.stderr.count("A first look, from 10 paths") == 1
    assert "\ndual " in long.stderr
    assert "\ndecomposition " in long.stderr
    assert "first look" not in run("--json").output


def test_the_command_says_on_standard_error_that_it_is_compiling(nothing_compiled):
    result = run("--json")
    assert result.stderr.startswith("Compiling the solver")
    assert json.loads(result.stdout)["paths"] == 40


def test_too_much_work_is_refused_before_the_wait_for_the_solver(nothing_compiled):
    huge = one_flight(periods=1_000_000).model_dump_json(exclude_none=True)
    refused = CliRunner().invoke(cli.command, ["-", "--paths", "1000000"], huge)
    assert (refused.exit_code, "would fit" in refused.stderr, "Compiling" in refused.stderr) == (
        1,
        True,
        False,
    )
