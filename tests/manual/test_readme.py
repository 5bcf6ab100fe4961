import json
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.server import Server

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell(command, environment):
    done = subprocess.run(command, shell=True, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


def test_the_curl_commands_answer_as_shown(sqlite_url):
    steps = re.findall(r"```sh\n(curl .*?)```\n```json\n(.*?), \.\.\.\}\n```", README, re.DOTALL)
    assert sum(commands.count("curl ") for commands, _ in steps) == README.count("curl ") > 0
    with Server(sqlite_url) as server:
        for commands, shown in steps:
            for command in commands.replace("\\\n", "").splitlines():
                command = command.replace("127.0.0.1:8000", f"127.0.0.1:{server.port}")
                printed = json.loads(shell(f"{command} --fail --noproxy '*'", server.environment))
            for name, value in json.loads(shown + "}").items():
                assert printed[name] == (pytest.approx(value, abs=0.01) if type(value) is float else value)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README] == []
