"""The `bidprice` command. Each subcommand is the `command` of its module, imported only when it is used."""

from importlib import import_module
from keyword import iskeyword

import click

from app.version import VERSION

COMMANDS = (
    "serve",
    "simulate",
    "inspect",
    "forecast",
    "import",
    "imports",
    "backtest",
    "add-type",
    "base-rates",
    "calendar",
    "publish",
    "example",
    "keys",
    "audit",
    "migrate",
    "compile",
    "openapi",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = cmd_name.replace("-", "_") + "_" * iskeyword(cmd_name)
        return import_module(f"app.cli.{module}").command if cmd_name in COMMANDS else None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(VERSION, prog_name="bidprice")
def main() -> None:
    """Accept/reject and posted-price decisions for perishable capacity."""
