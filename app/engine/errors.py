"""The engine raises these errors."""


class UnsupportedNetwork(Exception):
    """The policy cannot take this network. The message says which limit was passed."""
