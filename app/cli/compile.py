"""`bidprice compile` fills the cache of compiled kernels."""

import click

from app.engine.warmup import load_cached, warm_up
from app.runtime.compiling import COMPILING_MESSAGE


@click.command("compile")
def command() -> None:
    """Compile the solver now, so that the first start need not."""
    if not load_cached():
        compile_solver()
    click.echo("The solver is compiled.")


def compile_solver() -> None:
    """Compile the solver in this process, and say on standard error why that takes a while."""
    click.echo(f"{COMPILING_MESSAGE.capitalize()}.", err=True)
    warm_up()
