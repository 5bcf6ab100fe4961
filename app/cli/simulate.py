"""bidprice simulate: compare policies on a session definition."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, get_args

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Column, Table

from app import simulation
from app.selling import documents
from app.selling.definition import Policy, PolicyName, SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.fields import unknown
from app.simulation import comparison
from app.simulation.planning import DEFAULT_PATHS
from app.simulation.report import SimulationReport, margin_of
from app.simulation.request import LARGEST_SEED, MOST_PATHS

POLICY_NAMES = get_args(PolicyName)
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
MOST_WORKERS = 256
LARGEST_FILE = 256 * 2**20
SIGNIFICANT_DIGITS = 6

_OPTION_OF_FIELD = {"paths": "--paths", "policies": "--policy"}


def _read_policies(context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> list[Policy]:
    return [_read_policy(text.strip()) for listed in lists for text in listed.split(",")]


def _read_policy(text: str) -> Policy:
    name, *settings = text.split(":")
    if name not in POLICY_NAMES:
        raise click.BadParameter(f"{unknown('policy', name, POLICY_NAMES)} ({', '.join(POLICY_NAMES)})")
    pairs = [setting.partition("=") for setting in settings]
    if len(pairs) > 1 or not all(key != "name" and equals for key, equals, _ in pairs):
        raise click.BadParameter(f"{text!r}: expected a name and one setting, such as boundary:kappa=0.1")
    try:
        return documents.validate(Policy, {"name": name} | {key: _number(value) for key, _, value in pairs})
    except InvalidInput as error:
        raise click.BadParameter(f"{text!r}: {error.detail.removeprefix('/')}") from None


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _check_plot(context: click.Context, option: click.Parameter, file: Path | None) -> Path | None:
    """Before the run, so that a slip in the name does not waste it."""
    if file and file.suffix.lower() not in PLOT_SUFFIXES:
        raise click.BadParameter(f"the file's name must end in {', '.join(PLOT_SUFFIXES)}")
    if file and not file.parent.is_dir():
        raise click.BadParameter(f"there is no folder {click.format_filename(file.parent)!r}")
    return file


@click.command("simulate")
@click.argument("session", type=click.File("rb"))
@click.option(
    "--paths",
    type=click.IntRange(1, MOST_PATHS),
    help=f"Sample paths.  [default: {DEFAULT_PATHS}, or fewer where that would take long]",
)
@click.option(
    "--seed", type=click.IntRange(0, LARGEST_SEED), default=0, show_default=True, help="Chooses the paths."
)
@click.option(
    "--policy",
    "policies",
    metavar="NAME",
    multiple=True,
    callback=_read_policies,
    help=f"One of {', '.join(POLICY_NAMES)}; with a setting, such as boundary:kappa=0.1. "
    "Repeat it, or separate names by commas.  [default: all]",
)
@click.option("--workers", type=click.IntRange(1, MOST_WORKERS), help="Processes.  [default: one a core]")
@click.option("--dask", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=_check_plot,
    help="Draw the report into this PNG, SVG or PDF file.",
)
def command(
    session: BinaryIO,
    paths: int | None,
    seed: int,
    policies: list[Policy],
    workers: int | None,
    dask: str | None,
    as_json: bool,
    plot: Path | None,
) -> None:
    """Compare policies on demand sampled from a session's own forecast.

    SESSION is a JSON file as POST /v1/sessions takes it, or - for standard input. The result depends on the
    seed, and not on where the paths run.
    """
    if dask is not None and workers:
        raise click.UsageError("--workers and --dask both say where to run; give one of them")
    definition = _read_definition(session)
    fields = {"policies": policies or None, "paths": paths, "seed": seed}
    where = simulation.processes(workers) if dask is None else simulation.dask_cluster(dask)
    try:
        request = documents.validate(simulation.SimulationRequest, fields)
        with where as pool, _progress_bar() as progress:
            report = simulation.simulate(definition, request, pool=pool, progress=progress)
    except InvalidInput as error:
        fault = error.faults[0]
        raise click.ClickException(f"{_OPTION_OF_FIELD[str(fault.path[0])]}: {fault.detail}") from None
    except simulation.PoolError as error:
        raise click.ClickException(str(error)) from None
    if as_json:
        click.echo(report.model_dump_json(indent=2))
    else:
        _print_tables(report)
    if plot:
        _save_plot(report, plot)


def _read_definition(file: BinaryIO) -> SessionDefinition:
    name = click.format_filename(getattr(file, "name", "-"))
    raw = file.read(LARGEST_FILE + 1)
    if len(raw) > LARGEST_FILE:
        raise click.ClickException(f"{name} is larger than {LARGEST_FILE // 2**20} MB")
    try:
        return documents.parse(SessionDefinition, raw)
    except InvalidInput as error:
        faults = "".join(f"\n  {fault}" for fault in error.faults)
        raise click.ClickException(f"{name} is not a session definition:{faults}") from None


@contextmanager
def _progress_bar() -> Iterator[comparison.Progress]:
    console = Console(stderr=True)
    columns = ("paths", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, paths: bar.update(task, completed=done, total=paths)


def _print_tables(report: SimulationReport) -> None:
    scale = max(report.bounds.fluid, report.bounds.hindsight)
    decimals = max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(scale))) if scale > 0 else 0
    tables = (_policy_table(report, decimals), _bound_table(report, decimals))
    console = Console(markup=False, highlight=False)
    # A narrow window should wrap a line rather than have digits cut off.
    unbounded = console.options.update_width(10_000)
    console.width = max(
        console.width, *(console.measure(table, options=unbounded).maximum for table in tables)
    )
    amounts = f", amounts in {report.currency}" if report.currency else ""
    click.echo(f"Paths: {report.paths:,}, of {report.requests:,.1f} requests; seed {report.seed}{amounts}.")
    click.echo("Figures are means, and +- is their 95% confidence interval.")
    for table in tables:
        click.echo()
        console.print(table)
    for label, reason in report.skipped.items():
        click.echo(f"\nSkipped {label}: {reason}")


def _policy_table(report: SimulationReport, decimals: int) -> Table:
    table = _table("policy", "revenue", "regret", "behind best", "of hindsight", "load")
    for label, policy in sorted(report.policies.items(), key=lambda item: -item[1].revenue):
        table.add_row(
            label,
            _amount(policy.revenue, policy.revenue_interval, decimals),
            _amount(policy.regret, policy.regret_interval, decimals),
            _amount(policy.behind_best, policy.behind_best_interval, decimals) if policy.behind_best else "-",
            "-" if policy.share_of_hindsight is None else f"{policy.share_of_hindsight:.2%}",
            f"{policy.load_factor:.1%}",
        )
    return table


def _bound_table(report: SimulationReport, decimals: int) -> Table:
    bounds = report.bounds
    table = _table("upper bound", "virtual surplus" if report.mode == "price" else "revenue")
    table.add_row("fluid", _amount(bounds.fluid, None, decimals))
    table.add_row("semi-fluid", _amount(bounds.semi_fluid, bounds.semi_fluid_interval, decimals))
    table.add_row("hindsight LP", _amount(bounds.hindsight, bounds.hindsight_interval, decimals))
    if bounds.integer is not None:
        table.add_row("hindsight, integer", _amount(bounds.integer, bounds.integer_interval, decimals))
    return table


def _table(first: str, *figures: str) -> Table:
    columns = [Column(header, justify="right") for header in figures]
    return Table(first, *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _amount(mean: float, interval: tuple[float, float] | None, decimals: int) -> str:
    return f"{mean:z,.{decimals}f}" + (f" +- {margin_of(interval):,.{decimals}f}" if interval else "")


def _save_plot(report: SimulationReport, file: Path) -> None:
    from app.simulation.plot import save_plot  # matplotlib is slow to import

    try:
        save_plot(report, file)
    except OSError as error:
        raise click.ClickException(f"cannot write {click.format_filename(file)}: {error.strerror}") from None
