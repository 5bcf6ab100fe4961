"""The `bidprice publish` command."""

import click

from app.channels.publications import ChangeCounts
from app.channels.request import DateRange
from app.cli.environment import blaming_the_flag, existing_database, run_use_case
from app.selling.formats import documents
from app.services import publications
from app.services.publications import Published
from app.services.service import AS_IS


@click.command("publish")
@click.argument("session_id", metavar="SESSION")
@click.option("--from", metavar="DATE", help="By default the first day there is.")
@click.option("--to", metavar="DATE", help="By default the last day there is.")
@click.option("--restore", metavar="ID", help="Publish the rates of this earlier publication again.")
@click.option("--preview", is_flag=True, help="Print the rates that would change, and publish nothing.")
def command(session_id: str, restore: str | None, preview: bool, **dates: str | None) -> None:
    """Put a rolling session's rates on sale, and print the id of the publication.

    Get the file for your channels with `bidprice calendar SESSION --publication latest --format FORMAT`.
    It is safe to run this while the service sells.
    """
    if restore and any(dates.values()):
        raise click.UsageError("A publication is restored whole, so leave out --from and --to.")
    with existing_database() as database, blaming_the_flag():
        source = restore or documents.validate(DateRange, dates)
        if preview:
            shown = run_use_case(database, lambda service: publications.preview(service, session_id, source))
            for each in shown.changes:
                previous = "none" if each.previous is None else f"{each.previous:.15g}"
                click.echo(f"{each.date}\t{each.type or ''}\t{previous}\t{each.rate:.15g}")
            click.echo(f"{_in_words(shown.counts)} This is a preview; nothing was published.", err=True)
            return
        published: Published = run_use_case(
            database, lambda service: publications.publish(service, session_id, source, None, AS_IS)
        )
    summary = published.summary
    click.echo(f"Published {summary.first} to {summary.last}. {_in_words(summary.counts)}", err=True)
    click.echo(summary.id)


def _in_words(counts: ChangeCounts) -> str:
    return (
        f"{counts.new:,} new, {counts.raised:,} raised, {counts.lowered:,} lowered, "
        f"{counts.unchanged:,} unchanged, {counts.without_rate:,} without a rate."
    )
