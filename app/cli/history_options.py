"""What the commands that read a history share: their flags, and how they report on it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeVar, get_args

import click
from pydantic import BaseModel, ValidationError

from app.forecast import ForecastError, ForecastOptions, ForecastReport
from app.history.errors import quoted
from app.history.files.archives import MAX_UNPACKED_BYTES
from app.history.options import AmountPer, DateOrder, DecimalMark, Repeats
from app.history.report.reading import ReadingReport
from app.importing.options import ImportOptions, LaterImportOptions
from app.selling.definitions.definition import Mode, PolicyName
from app.selling.formats.documents import describe

Command = TypeVar("Command", bound=Callable[..., None])
Options = TypeVar("Options", bound=BaseModel)

_FIELDS = {
    field.alias or name: field
    for model in (LaterImportOptions, ImportOptions, ForecastOptions)
    for name, field in model.model_fields.items()
}
_OPTION_NAME = re.compile(f"`({'|'.join([*_FIELDS, 'network', 'market', 'market_years', 'seed'])})`")
_DAY = click.DateTime(["%Y-%m-%d"])


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _option(name: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(_flag(name), name, **{"help": _FIELDS[name].description, **settings})


def _choice(words: Any) -> click.Choice[str]:
    return click.Choice(get_args(words), case_sensitive=False)


def history_options(as_of_default: str) -> Callable[[Command], Command]:
    decorators: list[Callable[[Command], Command]] = [
        click.argument("history", type=click.File("rb")),
        _option("from", type=_DAY, metavar="DATE", required=True),
        _option("to", type=_DAY, metavar="DATE", required=True),
        _option("capacity", metavar="[NAME=]N", multiple=True),
        _option(
            "as_of",
            type=_DAY,
            metavar="DATE",
            help=f"Only rows booked before this day are seen.  [default: {as_of_default}]",
        ),
        click.option(
            "--network", type=click.File("rb"), help="Resources and products, if these are not stays."
        ),
        _option("mode", type=_choice(Mode)),
        _option(
            "max_nights", type=int, metavar="N", default=_FIELDS["max_nights"].default, show_default=True
        ),
        reading_options,
    ]
    return lambda command: _decorated(command, decorators)


def import_options(command: Command) -> Command:
    """Add the flags of first and later imports to a command."""
    decorators: list[Callable[[Command], Command]] = [
        _option("capacity", metavar="[NAME=]N", multiple=True),
        click.option(
            "--network", type=click.File("rb"), help="Resources and products, if these are not stays."
        ),
        _option("id", metavar="ID"),
        _option(
            "as_of",
            type=_DAY,
            metavar="DATE",
            help="Only what happened before this day is seen. A past day opens a replay.",
        ),
        _option("days_ahead", type=int, metavar="N", default=_FIELDS["days_ahead"].default),
        _option("max_nights", type=int, metavar="N", default=_FIELDS["max_nights"].default),
        _option("no_history", is_flag=True),
        _option("mode", type=_choice(Mode)),
        rolling_options,
        _option("day_ends_at", metavar="HH:MM"),
        _option("policy", type=_choice(PolicyName), default=_FIELDS["policy"].default),
        _option("currency", metavar="CODE"),
        _option("preview", is_flag=True),
        _option("force", is_flag=True),
        _option("list_limit", type=int, metavar="N", default=_FIELDS["list_limit"].default),
        click.option("--complete/--no-complete", default=None, help=_FIELDS["complete"].description),
        _option("exported_on", type=_DAY, metavar="DATE"),
        reading_options,
    ]
    return _decorated(command, decorators)


def rolling_options(command: Command) -> Command:
    """Add the flags that both an import and a live backtest take."""
    decorators: list[Callable[[Command], Command]] = [
        _option("upgrades", metavar="A,B,C", multiple=True),
        _option("oversale_cost", type=float, metavar="AMOUNT"),
        _option("overbooking_limit", type=float, metavar="SHARE"),
    ]
    return _decorated(command, decorators)


def reading_options(command: Command) -> Command:
    """Add the flags of ReadingOptions to a command."""
    decorators: list[Callable[[Command], Command]] = [
        _option("timezone", metavar="ZONE", default=_FIELDS["timezone"].default, show_default=True),
        _option("column", metavar="NAME=HEADER", multiple=True),
        _option("where", metavar="HEADER=VALUE", multiple=True),
        _option("group", metavar="NAME=A,B", multiple=True),
        _option("status", metavar="WORD=MEANING", multiple=True),
        _option("amount_per", type=_choice(AmountPer)),
        _option("repeats", type=_choice(Repeats)),
        _option("date_order", type=_choice(DateOrder)),
        _option("decimal", type=_choice(DecimalMark)),
        _option("encoding", metavar="NAME"),
        _option("sheet", metavar="NAME"),
    ]
    return _decorated(command, decorators)


def _decorated(command: Command, decorators: list[Callable[[Command], Command]]) -> Command:
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def validated(model: type[Options], flags: dict[str, Any]) -> Options:
    try:
        return model.model_validate(flags)
    except ValidationError as error:
        fault = error.errors()[0]
        raise click.UsageError(with_flags(f"`{fault['loc'][0]}`: {describe(fault)}")) from None


def content_of(file: BinaryIO) -> bytes:
    # One byte past the limit is enough for the reader to refuse the file.
    return file.read(MAX_UNPACKED_BYTES + 1)


@contextmanager
def explaining_refusals() -> Iterator[None]:
    try:
        yield
    except ForecastError as error:
        raise click.ClickException(with_flags(error.message)) from None


def print_report(report: ForecastReport) -> None:
    """Print how the history was read, on standard error, which leaves standard output to the result."""
    renamed = [f"{name} from {quoted(header)}" for name, header in report.columns.items() if header != name]
    lines = [f"Read {', '.join(renamed)}."] if renamed else []
    lines.append(
        f"Used {report.rows_used:,} of {report.rows_read:,} rows; "
        f"{report.already_booked:,} of them are already booked and taken off the capacity."
    )
    click.echo("\n".join([*lines, *findings(report)]), err=True)


def print_reading(report: ReadingReport) -> None:
    """Print how many rows were used, and the findings, on standard error."""
    used = f"Used {report.rows_used:,} of {report.rows_read:,} rows."
    click.echo("\n".join([used, *findings(report)]), err=True)


def findings(report: ReadingReport) -> list[str]:
    """Return a line for each kind of row that was left out, and for each warning."""
    lines = []
    for entry in report.left_out:
        example = "" if entry.example is None else f": {quoted(entry.example)}"
        lines.append(f"Left out {entry.rows:,}: {entry.reason} (first on line {entry.first_line}{example}).")
    lines += [f"Warning: {warning}" for warning in report.warnings]
    return list(map(with_flags, lines))


def with_flags(message: str) -> str:
    return _OPTION_NAME.sub(lambda name: _flag(name[1]), message)
