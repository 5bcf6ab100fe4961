"""The one error that reading a history raises."""


class HistoryError(Exception):
    """A history, a network file or an option that cannot be used.

    `option` is the name of the option at fault, or "history" or "network" for a file. Messages and
    warnings name an option in backticks, as in `date_order`; the command line respells it as a flag.
    """

    def __init__(self, message: str, option: str = "history") -> None:
        # Both go to the base class so that the error survives pickling.
        super().__init__(message, option)
        self.message = message
        self.option = option

    def __str__(self) -> str:
        return self.message


_LONGEST_QUOTATION = 60


def quoted(text: object) -> str:
    """A user's text as it may stand in a message: short, with control characters escaped."""
    plain = str(text).strip()
    return repr(plain if len(plain) <= _LONGEST_QUOTATION else plain[:_LONGEST_QUOTATION] + "...")
