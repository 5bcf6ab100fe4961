"""The `bidprice forecast` command."""

import json
from typing import Any, BinaryIO

import click

from app.cli.history_options import (
    content_of,
    explaining_refusals,
    history_options,
    print_report,
    validated,
)
from app.forecast import ForecastOptions
from app.forecast.closed_sale.forecasting import forecast
from app.selling.definitions.definition import SessionDefinition


@click.command("forecast")
@history_options(as_of_default="today")
@click.option("--id", metavar="ID", help="The id of the session.")
@click.option("--currency", metavar="CODE", help="The session's currency, such as EUR.")
def command(history: BinaryIO, network: BinaryIO | None, **flags: Any) -> None:
    """Turn a booking history into a session definition.

    HISTORY is a CSV, TSV, xlsx, xls or ods file, or - for standard input. Stays need the columns
    booked_at, arrival, nights or departure, and revenue or rate. Other networks need booked_at, product and
    value, with --network. Price mode needs price and sold in place of the amount paid. Most systems' own
    headers are recognised: `bidprice inspect` shows how a file is read.

    The definition goes to standard output, ready for POST /v1/sessions. The rows used and left out are
    reported on standard error.
    """
    options = validated(ForecastOptions, flags)
    with explaining_refusals():
        result = forecast(content_of(history), options, content_of(network) if network else None)
    print_report(result.report)
    click.echo(_as_json(result.definition))


def _as_json(definition: SessionDefinition) -> str:
    """Return the definition as JSON with one line for each resource and product, so that it can be edited."""
    members = []
    for name, member in definition.model_dump(mode="json", exclude_unset=True).items():
        if isinstance(member, list):
            text = "[\n    " + ",\n    ".join(map(json.dumps, member)) + "\n  ]"
        else:
            text = json.dumps(member)
        members.append(f'  "{name}": {text}')
    return "{\n" + ",\n".join(members) + "\n}"
