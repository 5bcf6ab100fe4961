"""Closing a session, and deleting a closed one."""

from http import HTTPStatus

from fastapi import Response

from app.api.http.answers import respond
from app.api.http.direct import WriteCall
from app.api.http.routing import SessionPath, direct, make_router
from app.api.routes.sessions import session_answer
from app.api.views.sessions import SessionView
from app.services import sessions
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.sessions import Write
from app.store.writing.transaction import Transaction

# These have a tag each, because /docs orders by path and would otherwise list deleting before closing.
closing = make_router("Closing")
deleting = make_router("Deleting")


@closing.post("/sessions/{session_id}/close", response_model=SessionView)
@direct(Role.ADMIN)
async def close_session(session_id: SessionPath, call: WriteCall) -> Response:
    """Close a session. Its open offers and holds expire, and its bookings can still be cancelled."""

    def close(transaction: Transaction) -> Answer:
        transaction.close()
        return session_answer(transaction)

    return respond(await call.service.lanes.write(session_id, Write(close, call.key)))


@deleting.delete("/sessions/{session_id}", status_code=HTTPStatus.NO_CONTENT)
@direct(Role.ADMIN)
async def delete_session(session_id: SessionPath, call: WriteCall) -> Response:
    """Delete a closed session and its ledger for good. The answer is 409 while the session is open."""
    return respond(await sessions.delete_session(call.service, session_id, call.reply(_no_content)))


def _no_content(_result: None) -> Answer:
    return Answer(HTTPStatus.NO_CONTENT.value, b"")
