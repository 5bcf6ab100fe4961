"""Reading the ledger: query by query, or entry by entry."""

from collections.abc import AsyncIterator
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse

from app.api.http.answers import answer, respond
from app.api.http.paging import MOST_ITEMS, PageParameters
from app.api.http.routing import CurrentService, SessionPath, make_router, needs
from app.api.routes.queries import QueryPath
from app.api.views import spreadsheet
from app.api.views.queries import EntryPage, QueryPage, QueryView, entry_view, query_view
from app.selling.formats.fields import Id
from app.selling.query import Decision, QueryStatus, query_number
from app.services.service import Service
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.reader import QueryFilter, SessionReader

router = make_router("Ledger")


class QueryParameters(PageParameters):
    status: QueryStatus | None = None
    decision: Decision | None = None
    product: Id | None = None
    reference: Id | None = None
    """List only the queries with this reference, including rejected and cancelled ones."""
    segment: Id | None = None
    format: Literal["json", "csv"] | None = None
    """`csv`, like `Accept: text/csv`, streams every match from the cursor on, and ignores `limit`."""

    @property
    def filter(self) -> QueryFilter:
        return QueryFilter(self.status, self.decision, self.product, self.reference, self.segment)


@router.get(
    "/sessions/{session_id}/queries", response_model=QueryPage, responses={200: {"content": {"text/csv": {}}}}
)
@needs(Role.READ)
async def list_queries(
    session_id: SessionPath,
    wanted: Annotated[QueryParameters, Query()],
    request: Request,
    service: CurrentService,
) -> Response:
    """List a session's queries, each with its decision, its reason and its present status."""
    if wanted.format == "csv" or (
        wanted.format is None and request.headers.get("accept", "").startswith("text/csv")
    ):
        # A missing session must be a 404, which is too late once the stream has begun.
        await service.read(session_id, lambda _: None)
        headers = {"Content-Disposition": 'attachment; filename="ledger.csv"'}
        return StreamingResponse(_csv(service, session_id, wanted), media_type="text/csv", headers=headers)

    def read(stored: SessionReader) -> Answer:
        found = stored.query_page(wanted.page, wanted.filter)
        items = [query_view(query, stored.expiry_clock) for query in found[: wanted.limit]]
        return answer(QueryPage(items=items, next=wanted.next_cursor([query.number for query in found])))

    return respond(await service.read(session_id, read))


@router.get("/sessions/{session_id}/queries/{query_id}", response_model=QueryView)
@needs(Role.READ)
async def get_query(session_id: SessionPath, query_id: QueryPath, service: CurrentService) -> Response:
    """Get one query with its present status."""

    def read(stored: SessionReader) -> Answer:
        return answer(query_view(stored.query(query_number(query_id)), stored.expiry_clock))

    return respond(await service.read(session_id, read))


@router.get("/sessions/{session_id}/ledger", response_model=EntryPage)
@needs(Role.READ)
async def list_ledger_entries(
    session_id: SessionPath, wanted: Annotated[PageParameters, Query()], service: CurrentService
) -> Response:
    """List every change to a session in order, such as decisions, amendments, cancellations and edits."""

    def read(stored: SessionReader) -> Answer:
        found = stored.entry_page(wanted.page)
        items = [entry_view(entry) for entry in found[: wanted.limit]]
        newest = max((item["number"] for item in items), default=wanted.page.after or 0)
        following = wanted.next_cursor([entry.number for entry in found])
        return answer(EntryPage(items=items, next=following, resume=str(newest)))

    return respond(await service.read(session_id, read))


async def _csv(service: Service, session_id: str, wanted: QueryParameters) -> AsyncIterator[str]:
    """Yield the queries as CSV. Each page is read separately, so that a slow reader holds no connection."""
    page = replace(wanted.page, limit=MOST_ITEMS)

    def read(stored: SessionReader) -> tuple[str, int | None]:
        found = stored.query_page(page, wanted.filter)
        return spreadsheet.rows(found, stored.expiry_clock), found[-1].number if len(
            found
        ) == page.limit else None

    yield spreadsheet.header()
    while True:
        text, last = await service.read(session_id, read)
        yield text
        if last is None:
            return
        page = replace(page, after=last)
