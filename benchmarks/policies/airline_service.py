"""Sells the airline test problems through a running server, as a booking system would.

    python -m benchmarks.policies.airline_service FOLDER [--url URL]

Each path is a session of its own, which is deleted afterwards. Revenue is estimated with a control
variate: the surplus of a path's requests over the opening bid prices, whose mean is known exactly.
"""

import secrets
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import httpx
import numpy as np
import orjson
from rich.console import Console
from rich.progress import track
from rich.table import Table
from scipy.stats import linregress

from app.selling.limits import BATCH
from benchmarks.policies.airline_problems import AirlineProblem, read_problems
from tests.support.server import Server

FLUID_TOLERANCE = 1.0
TARGET_SHARE = 0.95


@dataclass(frozen=True)
class Result:
    problem: AirlineProblem
    fluid_value: float
    share: float  # of the Lagrangian bound
    standard_error: float

    @property
    def fluid_error(self) -> float:
        return abs(self.fluid_value - self.problem.published["fluid_bound"])


def call(client: httpx.Client, method: str, path: str, body: Any = None, **parameters: Any) -> bytes:
    content = None if body is None else orjson.dumps(body)
    response = client.request(method, path, content=content, params=parameters)
    if response.is_error:
        raise click.ClickException(f"{method} {path} was answered {response.status_code}: {response.text}")
    return response.content


@contextmanager
def session(client: httpx.Client, problem: AirlineProblem) -> Iterator[str]:
    """The path of a new session."""
    name = f"benchmark-{secrets.token_hex(8)}"
    call(client, "POST", "/v1/sessions", problem.definition | {"id": name, "policy": {"name": "boundary"}})
    path = f"/v1/sessions/{name}"
    try:
        yield path
    finally:
        call(client, "POST", f"{path}/close")
        call(client, "DELETE", path)


def sell(client: httpx.Client, problem: AirlineProblem, queries: list[dict[str, Any]]) -> float:
    """The revenue that the service reports for one path."""
    with session(client, problem) as path:
        for start in range(0, len(queries), BATCH):
            call(client, "POST", f"{path}/queries/batch", {"queries": queries[start : start + BATCH]})
        return orjson.loads(call(client, "GET", path, include_products=False))["revenue"]


def measure(client: httpx.Client, problem: AirlineProblem, paths: int, rng: np.random.Generator) -> Result:
    with session(client, problem) as path:
        opening = orjson.loads(call(client, "GET", f"{path}/bid-prices"))
    bid_prices = {resource["id"]: resource["bid_price"] for resource in opening["resources"]}
    products = problem.definition["products"]
    fares = [product["value"]["amount"] for product in products]
    costs = [sum(bid_prices[leg] for leg in product["uses"]) for product in products]
    surplus = np.maximum(np.subtract(fares, costs), 0)
    probabilities = np.array([product["probability"] for product in products])  # by product, then period
    cumulative, expected_surplus = probabilities.cumsum(axis=0), surplus @ probabilities.sum(axis=1)

    luck, revenues = [], []
    for _ in track(range(paths), problem.name, console=Console(stderr=True), transient=True):
        drawn = (rng.random(cumulative.shape[1]) >= cumulative).sum(axis=0)
        requested = drawn < len(products)
        queries = [
            {"product": products[drawn[period]]["id"], "value": fares[drawn[period]], "period": period + 1}
            for period in np.flatnonzero(requested).tolist()
        ]
        luck.append(surplus[drawn[requested]].sum() - expected_surplus)
        revenues.append(sell(client, problem, queries))
    fit = linregress(luck, np.array(revenues) / problem.published["lagrangian_bound"])
    return Result(problem, opening["fluid_value"], fit.intercept, fit.intercept_stderr)


def report(results: list[Result], paths: int) -> list[str]:
    """Prints the table, and returns the targets missed."""
    table = Table("problem", "fluid value", "published", "boundary", "published LP", box=None)
    for result in results:
        published = result.problem.published
        lp_share = published.get("lp_revenue", np.nan) / published["lagrangian_bound"]
        table.add_row(
            result.problem.name,
            f"{result.fluid_value:.1f}",
            f"{published['fluid_bound']:.0f}",
            f"{result.share:.2%} ± {result.standard_error:.2%}",
            f"{lp_share:.2%}",
        )
    share = np.mean([result.share for result in results])
    error = np.linalg.norm([result.standard_error for result in results]) / len(results)
    Console(markup=False).print(table)
    click.echo(f"Revenue is a share of the Lagrangian bound, ± one standard error, over {paths} paths each.")
    click.echo(f"boundary earns {share:.2%} ± {error:.2%} on average; the target is {TARGET_SHARE:.0%}.")
    misses = [
        f"the fluid value of {result.problem.name} is off by {result.fluid_error:.1f}"
        for result in results
        if result.fluid_error > FLUID_TOLERANCE
    ]
    return misses if share >= TARGET_SHARE else [*misses, "the mean share is below its target"]


def problems_with_bounds(folder: Path) -> list[AirlineProblem]:
    try:
        problems = read_problems(folder)
    except FileNotFoundError as error:
        raise click.ClickException(str(error)) from None
    for problem in problems:
        if not {"fluid_bound", "lagrangian_bound"} <= problem.published.keys():
            raise click.ClickException(f"published.csv lacks the bounds of {problem.name}")
    return problems


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--url", help="A running server. Without it, one is started on a temporary database.")
@click.option("--key", envvar="BIDPRICE_API_KEY", show_envvar=True, help="An admin key of that server.")
@click.option("--paths", type=click.IntRange(min=3), default=150, help="For each problem.")
@click.option("--seed", type=click.IntRange(min=0), default=0)
def main(folder: Path, url: str | None, key: str | None, paths: int, seed: int) -> None:
    problems = problems_with_bounds(folder)
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {key}"} if key else {})
    with ExitStack() as stack:
        if url is None:
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            url = stack.enter_context(Server(f"sqlite:///{scratch}/bidprice.db")).url
        client = stack.enter_context(httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False))
        generators = np.random.default_rng(seed).spawn(len(problems))
        try:
            results = [
                measure(client, each, paths, rng) for each, rng in zip(problems, generators, strict=True)
            ]
        except httpx.TransportError as error:
            raise click.ClickException(f"{url} does not answer: {error}") from None
    if misses := report(results, paths):
        raise click.ClickException("; ".join(misses))


if __name__ == "__main__":
    main()
