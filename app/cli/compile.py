"""bidprice compile, and the progress that it shows."""

import time
from collections.abc import Iterable, Sequence

import click
from rich.console import Console

from app.engine.warmup import Stage, load_cached, warm_up
from app.runtime.compiling import Progress, compile_stages

_LINE_SECONDS = 5.0


@click.command("compile")
def command() -> None:
    """Compile the solver now, so that the first start need not."""
    if stages := load_cached():
        show_progress(stages, compile_stages(stages))
        warm_up(stages)
    click.echo("The solver is compiled.")


def show_progress(stages: Sequence[Stage], ticks: Iterable[Progress]) -> None:
    """On standard error, until the end: one line that changes, or in a file a new one now and then."""
    console, written = Console(stderr=True), -_LINE_SECONDS
    title = f"Compiling {' and '.join(stage.name for stage in stages)}, once after an install"
    if console.is_terminal:
        with console.status(title) as status:
            for progress in ticks:
                status.update(f"{title}: {progress}")
        return
    for progress in ticks:
        if time.monotonic() > written + _LINE_SECONDS:
            click.echo(f"{title}: {progress}", err=True)
            written = time.monotonic()
