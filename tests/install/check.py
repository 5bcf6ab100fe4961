"""Install bidprice away from the checkout, make it read-only, and see that it serves and decides.

python -m tests.install.check [REQUIREMENT]

Without a requirement, such as git+file:///path/to/clone, it builds the wheel and installs that.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.server import START_SECONDS, Server

CHECKOUT = Path(__file__).parents[2]
# Root ignores file permissions unless it gives up that right.
UNPRIVILEGED = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()


def run(*command):
    subprocess.run([str(part) for part in command], check=True)


def install(folder, scratch, requirement):
    pip = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
    if requirement is None:
        run(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, CHECKOUT)
        [requirement] = scratch.glob("*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    pins = CHECKOUT / "constraints.txt"
    run(*pip, "--python", folder / "bin/python", "install", "--no-compile", "--constraint", pins, requirement)


@contextmanager
def read_only(folder):
    run("chmod", "-R", "a-w", folder)
    try:
        written = subprocess.run([*UNPRIVILEGED, "touch", folder / "probe"], capture_output=True)
        assert written.returncode, "the folder is still writable"
        yield
    finally:
        run("chmod", "-R", "u+w", folder)


def fetch(client, method, path, **options):
    response = client.request(method, path, **options)
    assert response.is_success, (path, response.text)
    return response


def check_pages(client):
    for page in ("/", "/docs"):
        assets = re.findall(r'(?:src|href)="([^"#]+)"', fetch(client, "GET", page).text)
        assert assets, page
        for asset in assets:
            fetch(client, "GET", asset)


def check_examples_decide(client):
    examples = fetch(client, "GET", "/v1/examples").json()["items"]
    assert [example["name"] for example in examples] == ["airline", "hotel", "pricing"]
    for example in examples:
        definition = fetch(client, "GET", f"/v1/examples/{example['name']}").json()
        session = fetch(client, "POST", "/v1/sessions", json=definition).headers["location"]
        query = {"product": definition["products"][0]["id"]}
        query |= {"value": 10_000} if example["mode"] == "accept" else {}
        decided = fetch(client, "POST", f"{session}/queries", json=query).json()
        assert decided["decision"] == {"accept": "accept", "price": "offer"}[example["mode"]]


def check_jobs(client):
    """These import, in a process of their own, the libraries that a worker never loads."""
    report = fetch(client, "POST", "/v1/sessions/airline/simulations", json={"paths": 2}).json()
    assert report["policies"]
    window = {"from": "2027-06-07", "to": "2027-06-13", "capacity": 10, "as_of": "2027-01-01"}
    history = (CHECKOUT / "examples/history/stays.csv").read_bytes()
    options = {"params": window, "content": history, "headers": {"Content-Type": "text/csv"}}
    assert fetch(client, "POST", "/v1/forecasts", **options).json()["definition"]["products"]


def check_made_up_hotel(client, server):
    [hotel] = [
        each for each in fetch(client, "GET", "/v1/examples").json()["items"] if "import_options" in each
    ]
    export = {"history": server.command("example", "hotel-export").stdout}
    opened = fetch(client, "POST", "/v1/imports", params=hotel["import_options"], files=export)
    assert any(
        day["rate"] for day in fetch(client, "GET", f"{opened.headers['location']}/calendar").json()["days"]
    )
    assert json.loads(server.command("example", "airline").stdout)["id"] == "airline"


def main(requirement=None):
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder, home = scratch / "installed", scratch / "home"
        home.mkdir()
        install(folder, scratch, requirement)
        # An empty URL stands for none, so the service has to find a place for its database.
        server = Server("", program=(*UNPRIVILEGED, folder / "bin/bidprice"), cwd=folder)
        server.environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
        with read_only(folder), server, server.client() as client:
            client.timeout = START_SECONDS  # a job may have to compile its kernels
            check_pages(client)
            check_examples_decide(client)
            check_jobs(client)
            check_made_up_hotel(client, server)
            assert server.command("audit").returncode == 0
        assert list(home.rglob("bidprice.db"))
    print("Installed read-only, bidprice migrates, serves the console and the examples, and decides.")


if __name__ == "__main__":
    main(*sys.argv[1:])
