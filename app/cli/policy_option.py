"""The --policy flag, which takes names with settings, spelled as a simulation's report labels them."""

from typing import get_args

import click

from app.selling.definitions.definition import Policy, PolicyName
from app.selling.errors import InvalidInput
from app.selling.formats import documents
from app.selling.formats.fields import unknown

POLICY_NAMES = get_args(PolicyName)


def _read_policies(context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> list[Policy]:
    return [_read_policy(text.strip()) for listed in lists for text in listed.split(",")]


def _read_policy(text: str) -> Policy:
    name, *settings = text.split(":")
    if name not in POLICY_NAMES:
        raise click.BadParameter(f"{unknown('policy', name, POLICY_NAMES)} ({', '.join(POLICY_NAMES)})")
    pairs = [setting.partition("=") for setting in settings]
    if len(pairs) > 1 or not all(key != "name" and equals for key, equals, _ in pairs):
        raise click.BadParameter(f"{text!r}: expected a name and one setting, such as boundary:kappa=0.1")
    try:
        return documents.validate(Policy, {"name": name} | {key: _number(value) for key, _, value in pairs})
    except InvalidInput as error:
        raise click.BadParameter(f"{text!r}: {error.detail.removeprefix('/')}") from None


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


policy_option = click.option(
    "--policy",
    "policies",
    metavar="NAME",
    multiple=True,
    callback=_read_policies,
    help=f"One of {', '.join(POLICY_NAMES)}; with a setting, such as boundary:kappa=0.1. "
    "Repeat it, or separate names by commas.  [default: all]",
)
