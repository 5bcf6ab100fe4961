"""The `bidprice openapi` command."""

import json

import click

from app.cli.environment import read_settings


@click.command("openapi")
def command() -> None:
    """Print the OpenAPI document."""
    # This is imported here so that `bidprice --help` does not wait for the web stack to load.
    from app.api.application import create_app

    click.echo(json.dumps(create_app(read_settings()).openapi(), indent=1, ensure_ascii=False))
