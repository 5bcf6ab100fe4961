"""Install bidprice with the lowest version of each dependency that it allows, and see that it works.

python -m tests.install.lowest
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

from tests.install import check
from tests.install.check import CHECKOUT, fetch, run
from tests.support.postgres import Postgres, programs
from tests.support.server import START_SECONDS, Server

UV = (sys.executable, "-m", "uv", "--quiet")
PROJECT = CHECKOUT / "pyproject.toml"


def install(folder):
    run(*UV, "venv", "--python", sys.executable, folder)
    options = ("--python", folder, "--compile-bytecode", "--resolution", "lowest-direct")
    run(*UV, "pip", "install", *options, "--requirement", PROJECT, CHECKOUT)


def check_floors_are_installed(folder):
    """A floor that another package rules out would never be tested."""
    listed = subprocess.check_output([*UV, "pip", "list", "--python", folder, "--format", "json"])
    installed = {each["name"]: Version(each["version"]) for each in json.loads(listed)}
    for needed in map(Requirement, tomllib.loads(PROJECT.read_text())["project"]["dependencies"]):
        if needed.marker is None or needed.marker.evaluate():
            [floor] = [Version(each.version) for each in needed.specifier if each.operator == ">="]
            assert installed[needed.name] == floor, f"raise {needed} to {installed[needed.name]}"


def check_hotel(client):
    """Before 0.148 FastAPI refuses an import without an Idempotency-Key, and early versions also `from`."""
    options = {"id": "inn", "capacity": 60, "as_of": "2026-06-01", "days_ahead": 14}
    history = {"history": (CHECKOUT / "examples/history/stays.csv").read_bytes()}
    inn = fetch(client, "POST", "/v1/imports", params=options, files=history).headers["location"]

    def first_day():
        return fetch(client, "GET", f"{inn}/calendar", params={"from": "2026-06-05"}).json()["days"][0]

    before = first_day()
    assert before["date"] == "2026-06-05"
    fetch(client, "POST", f"{inn}/queries", json={"product": "2026-06-05_1n", "value": 10_000})
    assert first_day()["booked"] == before["booked"] + 1
    assert fetch(client, "POST", f"{inn}/imports", files=history).json()["new"] == 0
    fetch(client, "POST", f"{inn}/refresh", json={"as_of": "2026-06-02"})


def check_other_libraries(client, server, scratch):
    """Each of these reaches a library that a sale does not."""
    assert fetch(client, "GET", "/openapi.json").json()["paths"]
    assert "bidprice_" in fetch(client, "GET", "/metrics").text
    workbook = {"history": (CHECKOUT / "tests/history/reservations.xls").read_bytes()}
    fetch(client, "POST", "/v1/inspections", files=workbook)
    definition, plot = scratch / "airline.json", scratch / "plot.png"
    definition.write_bytes(fetch(client, "GET", "/v1/examples/airline").content)
    simulated = server.command("simulate", definition, "--paths", "2", "--workers", "1", "--plot", plot)
    assert plot.exists(), simulated.stderr


def serving(folder, database_url):
    server = Server(database_url, program=(folder / "bin/bidprice",), cwd=folder)
    # Nothing may lead it to the checkout, or to kernels that another version of numba compiled.
    home = {"HOME": str(folder), "PATH": os.environ["PATH"]}
    server.environment = home | {"BIDPRICE_DATABASE_URL": database_url}
    return server


def main():
    if programs() is None:
        sys.exit("PostgreSQL is not installed: `apt-get install postgresql`, or put its initdb on PATH")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = scratch / "lowest"
        install(folder)
        check_floors_are_installed(folder)
        with serving(folder, f"sqlite:///{scratch / 'bidprice.db'}") as server, server.client() as client:
            client.timeout = START_SECONDS
            check.check_pages(client)
            check.check_examples_decide(client)
            check_hotel(client)
            check_other_libraries(client, server, scratch)
        with (
            Postgres() as postgres,
            serving(folder, postgres.new_database()) as server,
            server.client() as client,
        ):
            check.check_examples_decide(client)
    print("With the lowest versions of its dependencies, bidprice sells, imports and shows its calendar.")


if __name__ == "__main__":
    main()
