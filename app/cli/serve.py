"""The `bidprice serve` command."""

import click

from app.cli.environment import migrated_database, read_settings


class _PortOption(click.Option):
    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        """Ignore the URL that Kubernetes and Docker put in BIDPRICE_PORT beside a service named bidprice."""
        value = super().resolve_envvar_value(ctx)
        return None if value and value.startswith(("tcp://", "udp://", "sctp://")) else value


@click.command("serve")
@click.option("--host", default="127.0.0.1", envvar="BIDPRICE_HOST", help="The address to listen on.")
@click.option("--port", cls=_PortOption, type=click.IntRange(0, 65535), default=8000, envvar="BIDPRICE_PORT")
@click.option(
    "--workers", type=click.IntRange(1, 256), default=1, envvar="BIDPRICE_WORKERS", help="Processes."
)
def command(host: str, port: int, workers: int) -> None:
    """Migrate the database, then serve the API and the console."""
    # This is imported here so that `bidprice --help` does not wait for the web stack to load.
    from app.api.serving.server import serve

    with migrated_database() as database:
        serve(read_settings(), database, host, port, workers)
