"""The `bidprice example` command."""

from datetime import datetime

import click

from app.examples import hotel
from app.history.options import EARLIEST_DAY, LATEST_DAY
from app.runtime import bundled

_EXPORT = "hotel-export"
_FILES = {
    path.stem.replace("_", "-"): path
    for path in sorted(bundled.EXAMPLES.rglob("*"))
    if path.suffix in (".json", ".csv", ".py")
}


@click.command("example")
@click.argument("name", type=click.Choice([_EXPORT, *_FILES]), metavar="NAME")
@click.option(
    "--day",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="DATE",
    help="The day of hotel-export.  [default: today]",
)
def command(name: str, day: datetime | None) -> None:
    """Print an example, to try the other commands with.

    \b
    NAME is one of:
      airline, hotel, pricing  definitions that open a session as they are
      hotel-export             a made-up hotel's bookings up to today, as CSV;
                               its rooms are Standard=34, Superior=18 and Suite=8
      stays, sales, offers     small histories of each kind, as CSV
      network                  the resources and products of sales and offers
      booking-client           a short Python client of the service
    """
    if name != _EXPORT:
        if day is not None:
            raise click.BadParameter(f"only {_EXPORT} has a day", param_hint="--day")
        click.echo(_FILES[name].read_bytes(), nl=False)
        return
    day = day or datetime.now().astimezone()
    if not EARLIEST_DAY <= day.date() <= LATEST_DAY:
        raise click.BadParameter(f"{day.date()} is too far from today", param_hint="--day")
    click.echo(hotel.export(day.date()), nl=False)
