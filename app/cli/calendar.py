"""The `bidprice calendar` command."""

from pathlib import Path
from typing import get_args

import click

from app.channels.feeds import Feed, Format
from app.channels.request import CalendarRequest
from app.cli.environment import blaming_the_flag, existing_database, run_use_case
from app.selling.formats import documents
from app.services import calendars, publications
from app.services.service import Service


@click.command("calendar")
@click.argument("session_id", metavar="SESSION")
@click.option("--from", metavar="DATE", help="By default the first day there is.")
@click.option("--to", metavar="DATE", help="By default the last day there is.")
@click.option("--type", help="Only this room type, or this leg.")
@click.option("--format", type=click.Choice(get_args(Format)), default="json")
@click.option("--hotel-code", help="In place of the one in the calendar's settings.")
@click.option("--rate-code", help="In place of the one in the calendar's settings.")
@click.option("--part", type=int, default=1, help="Of opera_hurdles, which has 4,000 rows in each.")
@click.option("--publication", metavar="ID", help="Print this publication, or `latest`, as it was published.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="A file to write.")
def command(session_id: str, publication: str | None, output: Path | None, **asked: object) -> None:
    """Print a session's calendar, or a feed made from it, as the service would answer.

    It reads the database, and is safe to run while the service sells.
    """

    async def make_feed(service: Service) -> Feed:
        if publication:
            return await publications.feed(service, session_id, publication, wanted)
        return await calendars.read(service, session_id, wanted.feed)

    with existing_database() as database, blaming_the_flag():
        wanted = documents.validate(CalendarRequest, asked)
        feed = run_use_case(database, make_feed)
    try:
        if output:
            output.write_bytes(feed.body)
        else:
            click.echo(feed.body, nl=False)
    except OSError as error:
        raise click.ClickException(f"cannot write {output or 'the output'}: {error.strerror}") from None
    if feed.parts > 1:
        click.echo(f"This is part {wanted.part} of {feed.parts}. Ask for the others with --part.", err=True)
