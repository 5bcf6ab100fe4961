"""The ways in which the store refuses a request."""

from app.selling.errors import NotFound, Refusal


class Unavailable(Refusal):
    """The request could not be served now. Sending it again, with the same key, is safe."""


class KeyReused(Refusal):
    """An Idempotency-Key came back with another request."""


class UnusableDatabase(Exception):
    """The database's URL, folder or schema rules out starting at all."""


def no_session(session_id: str) -> NotFound:
    return NotFound("session_not_found", f"there is no session {session_id!r}")


def no_order(order_id: str) -> NotFound:
    return NotFound("order_not_found", f"there is no order {order_id!r}")


def session_busy() -> Unavailable:
    return Unavailable("session_busy", "timed out waiting for the session; nothing was changed")
