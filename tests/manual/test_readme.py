import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.server import Server, environment

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text()


def shell(command, variables, folder):
    """Run the command in an empty folder, as after installing a wheel, and return what it prints."""
    variables = variables | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"}
    done = subprocess.run(["sh", "-ec", command], cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


def test_the_curl_commands_answer_as_shown(sqlite_url, tmp_path):
    steps = re.findall(r"```sh\n([^`]*curl [^`]*)```\n```json\n(.*?), \.\.\.\}\n```", README, re.DOTALL)
    assert sum(commands.count("curl ") for commands, _ in steps) == README.count("curl ") > 0
    with Server(sqlite_url) as server:
        for commands, shown in steps:
            for command in commands.replace("\\\n", "").splitlines():
                command = command.replace("127.0.0.1:8000", f"127.0.0.1:{server.port}")
                printed = json.loads(shell(f"{command} --fail --noproxy '*'", server.environment, tmp_path))
            for name, value in json.loads(shown + "}").items():
                assert printed[name] == (pytest.approx(value, abs=0.01) if type(value) is float else value)


def test_the_commands_lead_from_an_export_to_a_year_of_rates(sqlite_url, tmp_path):
    [commands] = re.findall(r"```sh\n(bidprice example hotel-export[^`]*)```", README)
    shell(commands, environment(sqlite_url), tmp_path)
    days = list(csv.DictReader((tmp_path / "rates.csv").read_text("utf-8-sig").splitlines()))
    assert len(days) == 3 * 365
    assert sum(bool(day["rate"]) for day in days) > 1000
