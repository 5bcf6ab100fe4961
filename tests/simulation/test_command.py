import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner, Result

from app.cli.simulate import command
from app.simulation import SimulationReport, SimulationRequest, simulate
from tests.simulation.definitions import define, one_flight, uniform

FLIGHT = one_flight(currency="EUR").model_dump_json(exclude_none=True)


def invoke(*arguments: str, session: str | bytes = FLIGHT) -> Result:
    return CliRunner().invoke(command, ["-", *arguments], input=session, catch_exceptions=False)


def test_json_is_the_report_and_nothing_else() -> None:
    result = invoke(
        "--json", "--paths", "3", "--seed", "4", "--policy", "dual, fixed", "--policy", "descent:step=1"
    )
    request = SimulationRequest(policies=["dual", "fixed", {"name": "descent", "step": 1}], paths=3, seed=4)
    assert SimulationReport.model_validate_json(result.stdout) == simulate(
        one_flight(currency="EUR"), request
    )
    assert result.stderr == ""


def test_the_table_has_the_best_policy_first_and_cuts_no_figure(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("COLUMNS", "30")
    arguments = ("--paths", "5", "--policy", "first_come,boundary")
    table, report = invoke(*arguments).stdout, json.loads(invoke(*arguments, "--json").stdout)
    assert table.index("boundary") < table.index("first_come") < table.index("hindsight LP")
    revenue = re.search(r"boundary +([\d.]+) \+- \d", table)[1]
    assert float(revenue) == pytest.approx(report["policies"]["boundary"]["revenue"], abs=0.5)
    assert "EUR" in table


def test_figures_end_where_the_finest_interval_does() -> None:
    dear = define([{"probability": 1, "value": uniform(0, 5_000)}], 10, 40).model_dump_json(exclude_none=True)
    arguments = ("--paths", "5", "--policy", "first_come,boundary")
    assert re.search(r"boundary +\d\d,\d{3} \+- ", invoke(*arguments, session=dear).stdout)
    cheap = dear.replace("5000.0", "1.0")
    assert re.search(r"boundary +\d\.\d\d+ \+- ", invoke(*arguments, session=cheap).stdout)


@pytest.mark.parametrize(("paths", "too_few"), [("1", True), ("9", True), ("10", False)])
def test_it_says_when_the_paths_are_too_few_to_tell(paths: str, too_few: bool) -> None:
    arguments = ("--paths", paths, "--policy", "first_come,boundary")
    table = invoke(*arguments).stdout
    assert ("too few to tell" in table) == too_few
    assert ("95% confidence" in table) != too_few
    assert json.loads(invoke(*arguments, "--json").stdout)["too_few_paths"] == too_few


def test_a_terminal_gets_a_progress_bar_on_stderr(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = invoke("--json", "--paths", "3", "--policy", "fixed")
    assert "3/3" in result.stderr
    assert json.loads(result.stdout)["paths"] == 3


def test_the_plot_names_the_policies(tmp_path: Path) -> None:
    plot = tmp_path / "policies.svg"
    assert invoke("--paths", "1", "--policy", "fixed,dual", "--plot", str(plot)).exit_code == 0
    assert all(name in plot.read_text() for name in ("<svg", "fixed", "dual", "hindsight LP"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_gives_the_same_report(encoding: str) -> None:
    arguments = ("--json", "--paths", "1", "--policy", "fixed")
    assert json.loads(invoke(*arguments, session=FLIGHT.encode(encoding)).stdout) == json.loads(
        invoke(*arguments).stdout
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--policy", "boundry"], "did you mean 'boundary'"),
        (["--policy", "dual:kappa=1"], "applies to the boundary policy only"),
        (["--policy", "boundary:kappa=nan"], "kappa: must be a finite number"),
        (["--policy", "boundary:kappa"], "such as boundary:kappa=0.1"),
        (["--policy", "dual,dual"], "--policy: dual is given twice"),
        (["--paths", "0"], "--paths"),
        (["--seed", "-1"], "--seed"),
        (["--plot", "policies.doc"], "must end in .png"),
        (["--plot", "missing/policies.png"], "no folder 'missing'"),
        (["--workers", "2", "--dask", "tcp://127.0.0.1:0"], "give one of them"),
    ],
)
def test_a_bad_option_is_named(arguments: list[str], message: str) -> None:
    result = invoke(*arguments)
    assert result.exit_code != 0
    assert message in result.stderr


def test_a_bad_definition_is_pointed_at() -> None:
    result = invoke(session=FLIGHT.replace('"capacity":10.0', '"capacity":-1'))
    assert result.exit_code == 1
    assert "/resources/0/capacity" in result.stderr


def test_days_of_work_are_refused() -> None:
    result = invoke("--paths", "1000000", "--workers", "1", session=one_flight(100_000).model_dump_json())
    assert result.exit_code == 1
    assert "--paths: 1,000,000 paths would take about" in result.stderr


def test_the_simulator_and_the_command_group_load_no_library_for_drawing_or_clusters() -> None:
    script = "import sys, app.cli.main, app.simulation; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert {"matplotlib", "rich", "distributed", "numpy"} & set(loaded.stdout.split()) == {"numpy"}
