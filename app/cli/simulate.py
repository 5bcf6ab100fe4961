"""The `bidprice simulate` command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from app import simulation
from app.cli.compile import compile_solver
from app.cli.policy_option import policy_option
from app.cli.simulation_tables import print_first_look, print_tables
from app.engine.warmup import load_cached
from app.selling.catalogs.listed import ListedCatalog
from app.selling.definitions.definition import Policy, SessionDefinition
from app.selling.errors import InvalidInput
from app.selling.formats import documents
from app.simulation import comparison
from app.simulation.planning import DEFAULT_PATHS, make_plan
from app.simulation.report import SimulationReport
from app.simulation.request import LARGEST_SEED, MOST_PATHS

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
MOST_WORKERS = 256
LARGEST_FILE = 256 * 2**20

_OPTION_OF_FIELD = {"paths": "--paths", "policies": "--policy"}


def _check_plot(context: click.Context, option: click.Parameter, file: Path | None) -> Path | None:
    """Check the plot's file name before the run, so that a slip in it does not waste the run."""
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
@policy_option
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
        with where as pool:
            _compile_if_needed(definition, request, pool.workers if pool else 1)
            look = None if as_json else print_first_look
            with _progress_bar() as progress:
                report = simulation.simulate(
                    definition, request, pool=pool, progress=progress, first_look=look
                )
    except InvalidInput as error:
        fault = error.faults[0]
        raise click.ClickException(f"{_OPTION_OF_FIELD[str(fault.path[0])]}: {fault.detail}") from None
    except simulation.PoolError as error:
        raise click.ClickException(str(error)) from None
    if as_json:
        click.echo(report.model_dump_json(indent=2))
    else:
        print_tables(report)
    if plot:
        _save_plot(report, plot)


def _compile_if_needed(
    definition: SessionDefinition, request: simulation.SimulationRequest, cores: int
) -> None:
    """Compile the solver here unless it is cached, since otherwise every worker would."""
    if load_cached():
        return
    # Planning refuses a request that is past a limit, which should not have to wait for the compiling.
    start = simulation.Start.opening(definition)
    make_plan(ListedCatalog(definition), request, start, simulation.COMMAND_BUDGET, cores)
    compile_solver()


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


def _save_plot(report: SimulationReport, file: Path) -> None:
    from app.simulation.plot import save_plot  # matplotlib is slow to import

    try:
        save_plot(report, file)
    except OSError as error:
        raise click.ClickException(f"cannot write {click.format_filename(file)}: {error.strerror}") from None
