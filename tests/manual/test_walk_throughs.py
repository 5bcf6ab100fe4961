import json
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.server import Server

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/guide/integrator.md").read_text().partition("## Sell all year")[0]
_END_OF_STEP = "\n-- step --\n"


def part_of(answer, shown):
    """Return the fields of the answer that the page shows, with amounts to the cent."""
    if isinstance(shown, dict):
        return {name: part_of(answer.get(name), each) for name, each in shown.items()}
    if isinstance(shown, list):
        return [part_of(*pair) for pair in zip(answer, shown, strict=True)]
    return pytest.approx(answer, abs=0.01) if isinstance(answer, float) else answer


def last_answer(text):
    """Return the last of the JSON answers that curl printed one after the other."""
    while text:
        answer, end = json.JSONDecoder().raw_decode(text)
        text = text[end:].strip()
    return answer


def test_the_integrators_guide_answers_as_shown(sqlite_url):
    steps = re.findall(r"```sh\n(.*?)```\n(?:```json\n(.*?)```)?", PAGE, re.DOTALL)
    assert sum(bool(shown) for _, shown in steps) == PAGE.count("```json") > 0
    script = "".join(f"{commands}printf '{_END_OF_STEP}'\n" for commands, _ in steps)
    with Server(sqlite_url) as server:
        script = script.replace('"127.0.0.1:8000', f"--noproxy '*' \"127.0.0.1:{server.port}")
        done = subprocess.run(
            ["sh", "-e"], input=script, cwd=ROOT, capture_output=True, text=True, check=True
        )
        assert server.command("audit").returncode == 0
    printed = done.stdout.split(_END_OF_STEP)
    pairs = [
        (last_answer(text), json.loads(shown))
        for text, (_, shown) in zip(printed, steps, strict=False)
        if shown
    ]
    assert [part_of(*pair) for pair in pairs] == [shown for _, shown in pairs]
