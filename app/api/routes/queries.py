"""Selling: queries and recorded sales, and confirming, amending or cancelling them."""

from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Response

from app.api.http import bodies
from app.api.http.answers import answer, respond
from app.api.http.direct import ReadCall, WriteCall
from app.api.http.routing import SessionPath, direct, make_router, path_example
from app.api.routes.sessions import session_url
from app.api.views.queries import BatchView, QueryView, Verdict, query_view, verdict
from app.selling.operations import cancelling, confirming
from app.selling.operations.amending import amend
from app.selling.operations.recording import record
from app.selling.query import query_number
from app.selling.requests import Amendment, BatchRequest, Cancellation, QueryRequest, Recording
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.sessions import Write
from app.store.writing.transaction import Transaction

router = make_router("Selling")

QueryPath = Annotated[str, path_example("q1")]

_QUERY = {"product": "economy", "value": 190, "quantity": 2, "hold_seconds": 3600}
_BATCH = {"queries": [{"product": "economy", "value": 95}, {"product": "economy", "value": 40}]}
_RECORDING = {"bookings": [{"product": "economy", "total": 140, "quantity": 2, "reference": "AGENT-7731"}]}


@router.post("/sessions/{session_id}/queries", status_code=HTTPStatus.CREATED, response_model=QueryView)
@direct(Role.SELL)
async def create_query(
    session_id: SessionPath, body: Annotated[QueryRequest, Body(examples=[_QUERY])], call: WriteCall
) -> Response:
    """Ask whether to accept one request, or in price mode what to charge.

    A rejection is not an error, and is also answered with 201.
    """

    def decide(transaction: Transaction) -> Answer:
        view = query_view(transaction.session.decide(body, transaction.now), transaction.now)
        return answer(view, HTTPStatus.CREATED, f"{session_url(session_id)}/queries/{view['id']}")

    return respond(await call.service.lanes.share(session_id, Write(decide, call.key)))


@router.post("/sessions/{session_id}/queries/batch", response_model=BatchView)
@direct(Role.SELL)
async def create_queries(
    session_id: SessionPath, body: Annotated[BatchRequest, Body(examples=[_BATCH])], call: WriteCall
) -> Response:
    """Decide up to 1,000 queries in order, as if sent singly. If one is invalid, none is decided."""

    def decide(transaction: Transaction) -> Answer:
        decided = transaction.session.decide_batch(body.queries, transaction.now)
        return answer(BatchView(results=[query_view(query, transaction.now) for query in decided]))

    return respond(
        await call.service.lanes.share(session_id, Write(decide, call.key), len(body.queries) or 1)
    )


@router.post("/sessions/{session_id}/queries/preview", response_model=Verdict)
@direct(Role.READ)
async def preview_query(
    session_id: SessionPath,
    body: Annotated[QueryRequest, Body(examples=[_BATCH["queries"][0]])],
    call: ReadCall,
) -> Response:
    """Find out how a query would be answered. Nothing is booked or recorded, and no period is used up."""
    query = await call.service.inspect(session_id, lambda seen: seen.session.preview(body, seen.now))
    return respond(answer(verdict(query)))


@router.post("/sessions/{session_id}/queries/{query_id}/confirm", response_model=QueryView)
@direct(Role.SELL)
async def confirm_query(session_id: SessionPath, query_id: QueryPath, call: WriteCall) -> Response:
    """Book an offer or a hold.

    The answer is 409 if it has expired, or if an offer does not fit any more. Confirming a booking changes
    nothing.
    """

    def confirm(transaction: Transaction) -> Answer:
        query = transaction.query(query_number(query_id))
        confirming.confirm(transaction.session, query, transaction.now)
        return answer(query_view(query, transaction.now))

    return respond(await call.service.lanes.share(session_id, Write(confirm, call.key)))


@router.post("/sessions/{session_id}/queries/{query_id}/amend", response_model=QueryView)
@direct(Role.SELL)
async def amend_query(
    session_id: SessionPath,
    query_id: QueryPath,
    body: Annotated[Amendment, Body(examples=[{"quantity": 3, "value": 290}])],
    call: WriteCall,
) -> Response:
    """Change a booking or a hold in one step. The change is judged as if its present capacity were free.

    A change that needs no more of any resource always succeeds. After a 409 the booking stands as it was, and
    if a higher total would be accepted, `required_total` gives it.
    """

    def change(transaction: Transaction) -> Answer:
        query = transaction.query(query_number(query_id))
        return answer(query_view(amend(transaction.session, query, body, transaction.now), transaction.now))

    if body.preview:
        return respond(await call.service.inspect(session_id, change))
    return respond(await call.service.lanes.share(session_id, Write(change, call.key)))


@router.post("/sessions/{session_id}/queries/{query_id}/cancel", response_model=QueryView)
@direct(Role.SELL)
async def cancel_query(
    session_id: SessionPath,
    query_id: QueryPath,
    call: WriteCall,
    body: Annotated[Cancellation, Body(examples=[{"quantity": 1}])] = Cancellation(),  # noqa: B008 (frozen)
) -> Response:
    """Cancel all or part of a booking or a hold.

    Its capacity is freed, and its revenue, less any fee, is taken back.
    """

    def cancel(transaction: Transaction) -> Answer:
        query = transaction.query(query_number(query_id))
        cancelling.cancel(transaction.session, query, transaction.now, cancelling.CancellationTerms.of(body))
        return answer(query_view(query, transaction.now))

    return respond(await call.service.lanes.share(session_id, Write(cancel, call.key)))


@router.post("/sessions/{session_id}/bookings", response_model=BatchView)
@direct(Role.SELL, 8 * bodies.MEBIBYTE)
async def record_bookings(
    session_id: SessionPath, body: Annotated[Recording, Body(examples=[_RECORDING])], call: WriteCall
) -> Response:
    """Record up to 10,000 sales that were made elsewhere.

    They are booked whatever the policy says, even past capacity.
    """

    def enter(transaction: Transaction) -> Answer:
        bookings = record(transaction.session, body.bookings, transaction.now)
        return answer(BatchView(results=[query_view(query, transaction.now) for query in bookings]))

    return respond(
        await call.service.lanes.share(session_id, Write(enter, call.key), len(body.bookings) or 1)
    )
