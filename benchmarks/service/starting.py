"""The first start and the README's simulation after an install, beside another checkout.

    python -m benchmarks.service.starting OTHER [--only serve|simulate]

OTHER is the folder of a checkout, such as that of release 0.1.0. Each run begins with an empty cache of
compiled kernels, but for the second simulation. Fails if this checkout misses a target.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click
import httpx

from tests.support.server import free_port, wait_until

HERE = Path(__file__).parents[2]
EXAMPLE = HERE / "examples" / "airline.json"
MOST_SECONDS = 600
HEALTH, DECISION = "/healthz", "first decision"
COLD, WARM = "simulation, first table", "simulation again, first table"
# These are shares of release 0.1.0's times. The other rows are mostly compiling, and are only reported.
TARGETS = {HEALTH: 1 / 2, WARM: 1 / 3}

Times = dict[str, float]


@contextmanager
def running(checkout: Path, folder: str, *arguments: str, output: int) -> Iterator[subprocess.Popen[str]]:
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("BIDPRICE_", "NUMBA_"))}
    environment = kept | {"PYTHONPATH": str(checkout.resolve()), "NUMBA_CACHE_DIR": f"{folder}/kernels"}
    command = [sys.executable, "-c", "from app.cli.main import main; main()", *arguments]
    with subprocess.Popen(
        command, env=environment, cwd=folder, stdout=output, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def serve(checkout: Path, folder: str) -> Times:
    """As a client that waits for /healthz, and then sends the README's first two requests."""
    port, began = free_port(), time.monotonic()
    with (
        running(checkout, folder, "serve", "--port", str(port), output=subprocess.DEVNULL),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=MOST_SECONDS, trust_env=False) as client,
    ):

        def is_up() -> bool:
            with suppress(httpx.TransportError):
                return client.get("/healthz").is_success
            return False

        wait_until(is_up, MOST_SECONDS)
        times = {HEALTH: time.monotonic() - began}
        headers = {"Content-Type": "application/json"}
        client.post("/v1/sessions", content=EXAMPLE.read_bytes(), headers=headers).raise_for_status()
        query = {"product": "LIS-MAD economy", "value": 120}
        client.post("/v1/sessions/airline/queries", json=query).raise_for_status()
        return times | {DECISION: time.monotonic() - began}


def simulate(checkout: Path, folder: str) -> Times:
    times: Times = {}
    for name in (COLD, WARM):
        began = time.monotonic()
        with running(checkout, folder, "simulate", str(EXAMPLE), output=subprocess.PIPE) as process:
            for line in process.stdout or ():
                if line.startswith("boundary"):
                    times.setdefault(name, time.monotonic() - began)
            if process.wait() or name not in times:
                raise click.ClickException(f"the simulation failed in {checkout}")
        times[name.replace("first table", "whole")] = time.monotonic() - began
    return times


MEASURES: dict[str, Callable[[Path, str], Times]] = {"serve": serve, "simulate": simulate}


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", type=click.Choice(list(MEASURES)))
def main(other: Path, only: str | None) -> None:
    missed = []
    click.echo(f"{'seconds until':32}{'other':>8}{'this':>8}{'ratio':>8}")
    for measure in [MEASURES[only]] if only else MEASURES.values():
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            theirs, ours = measure(other, first), measure(HERE, second)
        for name, seconds in ours.items():
            click.echo(f"{name:32}{theirs[name]:8.1f}{seconds:8.1f}{seconds / theirs[name]:8.2f}")
            if name in TARGETS and seconds > TARGETS[name] * theirs[name]:
                missed.append(name)
    if missed:
        raise click.ClickException(f"the target is missed for: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
