"""The `bidprice base-rates` command."""

from typing import Any, BinaryIO, get_args

import click

from app.cli.environment import existing_database, run_use_case
from app.cli.history_options import content_of, explaining_refusals, validated
from app.history.options import DateOrder, DecimalMark
from app.importing.base_rates import RateFileOptions, RateSheetReport
from app.services import base_rates
from app.services.service import AS_IS

_HELP = {name: field.description for name, field in RateFileOptions.model_fields.items()}


@click.command("base-rates")
@click.argument("session_id", metavar="SESSION")
@click.argument("file", type=click.File("rb"))
@click.option("--date-order", type=click.Choice(get_args(DateOrder)), help=_HELP["date_order"])
@click.option("--decimal", type=click.Choice(get_args(DecimalMark)), help=_HELP["decimal"])
@click.option("--encoding", metavar="NAME", help=_HELP["encoding"])
@click.option("--sheet", metavar="NAME", help=_HELP["sheet"])
def command(session_id: str, file: BinaryIO, **flags: Any) -> None:
    """Give a rolling session your own rates by date and type, in place of those given before.

    FILE is a CSV file or a workbook with a row for each date and type, a column for each type, or a column
    for each date. It is safe to run this while the service sells.
    """
    given = base_rates.RateFile(content_of(file), validated(RateFileOptions, flags))
    with explaining_refusals(), existing_database() as database:
        report: RateSheetReport = run_use_case(
            database, lambda service: base_rates.replace(service, session_id, given, AS_IS)
        )
    for warning in report.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"Stored {report.rates:,} base rates, from {report.first} to {report.last}.")
