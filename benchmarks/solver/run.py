"""Time the re-solve along real selling paths, beside library solvers held to the same accuracy.

python -m benchmarks.solver.run [--only TEXT]
"""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from app.engine.arrays import Floats
from app.engine.counters import counters
from app.engine.network import Network
from app.engine.policies import PolicySettings, make_policy
from app.engine.relaxation import Relaxation
from app.engine.warmup import warm_up
from benchmarks.solver import instances
from benchmarks.solver.instances import Instance, selling_path
from benchmarks.solver.rivals import RIVALS, Programme

ACCURACY = 1e-6  # relative, on the value and on every capacity
TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9)  # a library gets the loosest that reaches that accuracy
QUERIES = 400
BLOCK = 10  # solvers take turns in blocks of this many queries, so that all meet the same machine
TRIAL_SECONDS = 0.5
SECONDS = 4.0  # of CPU for one solver on one path; a slow one covers only the path's start
SIZES = {
    "8 x 40": partial(instances.airline, 4),
    "30 x 189": partial(instances.hotel, 30, 7),
    "100 x 5,100": partial(instances.airline, 50),
}
# For each kind of values: who sets the pace, and the least speed-up over them, by means.
TARGETS = {
    instances.continuous: ("fastest", 6.0),
    instances.fixed: ("HiGHS warm", 1 / 1.25),
    instances.mixed: ("fastest", 1.0),
}

Path = list[tuple[Floats, Floats]]


@dataclass
class Runner:
    """Calls one solver on successive states, and keeps its times and answers."""

    solve: Callable[..., Any]
    arguments: list[tuple[Any, ...]]
    answers: list[Any] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    cpu: float = 0.0

    def run(self, count: int, seconds: float) -> "Runner":
        block = self.arguments[len(self.times) :][:count]
        began, clock = time.thread_time(), time.perf_counter
        deadline = clock() + seconds - self.cpu
        for arguments in block:
            start = clock()
            if start > deadline:
                break
            answer = self.solve(*arguments)
            self.times.append(clock() - start)
            self.answers.append(answer)
        self.cpu += time.thread_time() - began
        return self

    @property
    def median(self) -> float:
        return float(np.median(self.times))

    @property
    def mean(self) -> float:
        return self.cpu / len(self.times)


def warmed(solve: Callable[..., Any], arguments: list[tuple[Any, ...]]) -> Runner:
    """The first solve is cold, and is not timed."""
    solve(*arguments[0])
    return Runner(solve, arguments[1:])


def compare(instance: Instance, path: Path) -> dict[str, tuple[Runner, bool]]:
    """Each solver's run, and whether it was accurate."""
    network, programme = instance.network, Programme(instance.network)
    values = [answer.value for answer in warmed(Relaxation(network).solve, path).run(QUERIES, 60).answers]
    capacities = [(remaining / programme.part_left(requests),) for remaining, requests in path]

    def accurate(runner: Runner) -> bool:
        """On nine solves in ten. Agreement with our value is also the check on ours."""
        steps = zip(path[1:], runner.answers, values, strict=False)
        return (
            np.quantile([programme.error(*state, sales, value) for state, sales, value in steps], 0.9)
            <= ACCURACY
        )

    runners = {"bidprice": warmed(Relaxation(network).solve, path)}
    for rival in RIVALS:
        for tolerance in TOLERANCES:
            trial = warmed(rival(programme, tolerance).solve, capacities).run(QUERIES, TRIAL_SECONDS)
            if accurate(trial) or trial.median > TRIAL_SECONDS / 5:
                break
        runners[rival.name] = warmed(rival(programme, tolerance).solve, capacities)
    for _ in range(0, len(path), BLOCK):
        for runner in runners.values():
            runner.run(BLOCK, SECONDS)
    return {name: (runner, name == "bidprice" or accurate(runner)) for name, runner in runners.items()}


def comparison_rows(only: str) -> Iterator[list[str]]:
    for values, (pacer, target) in TARGETS.items():
        for size, routes in SIZES.items():
            label = f"{size}, {values.__name__}"
            if only not in label:
                continue
            rng = np.random.default_rng(1)
            instance = instances.by_periods(routes(rng), values, rng)
            results = compare(instance, selling_path(instance, rng, QUERIES))
            ours = results["bidprice"][0]
            pacers = [
                run
                for name, (run, good) in results.items()
                if run is not ours and good and pacer in (name, "fastest")
            ]
            by_median = min(run.median for run in pacers) / ours.median
            by_mean = min(run.mean for run in pacers) / ours.mean
            cells = [microseconds(run.median) + ("" if good else "*") for run, good in results.values()]
            yield [
                label,
                *cells,
                f"{by_median:.1f}",
                f"{by_mean:.1f}",
                f"{target:g} {'met' if by_mean >= target else 'MISSED'}",
            ]


def solo_cases() -> Iterator[tuple[str, Callable[[np.random.Generator], Instance], int]]:
    """Networks that the libraries cannot take, or not in time: label, builder, number of queries."""

    def periods(routes: Any, values: Any, mode: Any, rng: np.random.Generator) -> Instance:
        return instances.by_periods(routes(rng), values, rng, mode)

    def history(samples: int, rng: np.random.Generator) -> Instance:
        return instances.by_booking_curves(instances.hotel(35, 14, rng), 15, samples, rng)

    for values in (instances.continuous, instances.fixed):
        yield f"8 x 40, {values.__name__}", partial(periods, SIZES["8 x 40"], values, "accept"), QUERIES
    for size, routes in SIZES.items():
        yield f"{size}, priced normals", partial(periods, routes, instances.normal, "price"), QUERIES
    for samples in (5, 200):
        yield f"35 x 399, 15 spans of {samples} samples", partial(history, samples), 60
    largest = partial(instances.airline, 500, itineraries=25_000)
    for values in TARGETS:
        yield f"1,000 x 50,000, {values.__name__}", partial(periods, largest, values, "accept"), 20


def solo_row(label: str, build: Callable[[np.random.Generator], Instance], queries: int) -> list[str]:
    rng = np.random.default_rng(1)
    instance = build(rng)
    network, path = instance.network, selling_path(instance, rng, queries)
    compile_again = partial(Network, network.mode, network.resource_count, network.products, network.horizon)
    compiling = Runner(compile_again, [()]).run(1, 60)
    tracemalloc.start()
    relaxation = Relaxation(compile_again())
    megabytes = tracemalloc.get_traced_memory()[0] / 1e6
    tracemalloc.stop()
    solves = Runner(relaxation.solve, path).run(queries, 60)
    step = network.demand.end / round(path[0][1].sum())
    queries_made = [
        (k % network.product_count, 1, remaining, k * step) for k, (remaining, _) in enumerate(path)
    ]
    quotes = warmed(make_policy(network, PolicySettings(), instance.capacity).quote, queries_made).run(
        queries, 60
    )
    times = (compiling.cpu, solves.times[0], solves.median, quotes.median)
    return [label, *map(microseconds, times), f"{megabytes:.1f}"]


def microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:,.{1 if seconds < 1e-4 else 0}f}"


def show(title: str, columns: list[str], rows: Iterator[list[str]]) -> None:
    table = Table(*columns, title=title, box=box.MARKDOWN)
    for row in rows:
        table.add_row(*row)
        click.echo(f"done: {row[0]}", err=True)
    Console(width=160).print(table)


@click.command(help=__doc__)
@click.option("--only", default="", help="Run only the rows whose label holds this text.")
def main(only: str) -> None:
    warm_up()
    show(
        f"Median microseconds for a re-solve (* never reached {ACCURACY:g}), and the speed-up",
        ["network", "bidprice", *(rival.name for rival in RIVALS), "by median", "by mean", "target"],
        comparison_rows(only),
    )
    show(
        "Microseconds, and the memory of the network with one solver",
        ["network", "compile", "first solve", "re-solve", "whole quote", "MB"],
        (solo_row(*case) for case in solo_cases() if only in case[0]),
    )
    click.echo(f"{counters.solves:,} solves, {counters.fallbacks} fallbacks")


if __name__ == "__main__":
    main()
