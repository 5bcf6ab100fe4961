"""The error that reading a history raises, and helpers that quote a user's text in its message."""

from collections.abc import Sequence

MOST_CHOICES = 50

_LONGEST_QUOTATION = 60
_LONGEST_LIST = 12


class HistoryError(Exception):
    """A history, a network file or an option that cannot be used.

    `option` is the name of the option at fault, or "history" or "network" for a file. Messages and
    warnings name an option in backticks, as in `date_order`; the command line respells it as a flag.
    `choices` are values of that option, one of which settles the matter.
    """

    def __init__(self, message: str, option: str = "history", choices: Sequence[str] = ()) -> None:
        # The arguments go to the base class so that the error survives pickling.
        super().__init__(message, option)
        self.message = message
        self.option = option
        self.choices = list(choices[:MOST_CHOICES])

    def __str__(self) -> str:
        return self.message


class NoRows(HistoryError):
    """The file has a header and nothing else, as a new seller's has."""


def quoted(text: object) -> str:
    """Return a user's text as it may stand in a message: quoted, short, with control characters escaped."""
    plain = str(text).strip()
    return repr(plain if len(plain) <= _LONGEST_QUOTATION else plain[:_LONGEST_QUOTATION] + "...")


def listed(texts: Sequence[object]) -> str:
    """Return the first few texts quoted and joined by commas, followed by how many more there are."""
    more = len(texts) - _LONGEST_LIST
    return ", ".join(map(quoted, texts[:_LONGEST_LIST])) + (f" and {more:,} more" if more > 0 else "")
