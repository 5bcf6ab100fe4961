"""The `bidprice add-type` command."""

import click

from app.cli.environment import existing_database, run_use_case
from app.rolling.edits import NewType
from app.selling.errors import InvalidInput
from app.selling.formats import documents
from app.services import calendars
from app.services.service import AS_IS


@click.command("add-type")
@click.argument("session_id", metavar="SESSION")
@click.argument("type")
@click.option("--capacity", type=float, metavar="N", required=True, help="Its usual number of rooms.")
@click.option("--like", metavar="TYPE", required=True, help="The type whose forecast it borrows.")
def command(session_id: str, **given: object) -> None:
    """Add a room type to a rolling session. TYPE is its name, as your exports spell it.

    It borrows the forecast of another type until it has a history. It is safe to run this while the service
    sells.
    """
    with existing_database() as database:
        try:
            wanted = documents.validate(NewType, given)
            run_use_case(database, lambda service: calendars.add_type(service, session_id, wanted, AS_IS))
        except InvalidInput as error:
            field = str(error.faults[0].path[0])
            hint = "TYPE" if field == "type" else f"--{field}"
            raise click.BadParameter(error.faults[0].detail, param_hint=hint) from None
    click.echo(f"Added {wanted.type}, which is on sale from now on.")
