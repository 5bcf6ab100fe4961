"""Sessions that roll: opened from an export, kept in step with later ones, and refreshed."""

from functools import partial
from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Query, Request, Response
from typing_extensions import TypedDict

from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.idempotency import TakesKey, idempotency_key
from app.api.http.paging import PageParameters
from app.api.http.routing import CurrentService, direct, make_router, needs, path_example
from app.api.routes import uploads
from app.api.routes.sessions import opened_answer, session_answer
from app.api.views.documented import documented
from app.api.views.sessions import SessionView
from app.importing.options import (
    ImportOptions,
    ImportReport,
    LaterImportOptions,
    PastImport,
    Reconciliation,
    Undoing,
)
from app.selling.formats.fields import Day, Document
from app.services import imports, past_imports, refreshes
from app.services.service import Reply
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Rolling sessions")

RollingPath = Annotated[str, path_example("resort")]


class ImportedSession(SessionView):
    report: ImportReport


@router.post(
    "/imports",
    status_code=HTTPStatus.CREATED,
    response_model=ImportedSession,
    openapi_extra=uploads.documented(ImportOptions),
    dependencies=[TakesKey],
)
@needs(Role.ADMIN)
async def create_import(request: Request, service: CurrentService) -> Response:
    """Open a rolling session from an export: its future bookings take capacity, and its past is learned from.

    Send the file as the body. If the bookings are not hotel stays, send a form with two files, `history` and
    `network`. The file is not kept. The answer is 409 if the id is taken.
    """
    read = partial(imports.read_first, service.clock())
    first = await uploads.run_on_upload(request, service, ImportOptions, read)
    reply = Reply(partial(opened_answer, report=first.report), idempotency_key(request, first.digest))
    return respond(await imports.open_session(service, first, reply))


@router.post(
    "/sessions/{session_id}/imports",
    response_model=Reconciliation,
    openapi_extra=uploads.documented(LaterImportOptions, example_rows=16),
    dependencies=[TakesKey],
)
@needs(Role.ADMIN)
async def import_into_session(session_id: RollingPath, request: Request, service: CurrentService) -> Response:
    """Bring a rolling session into step with a later export: new, changed and cancelled bookings, and
    no-shows.

    Either all of the changes are applied or none is, and sending the same file again changes nothing. The
    file is not kept. A file that is evidently not what it claims gets 409 `import_doubtful` unless `force` is
    set, and a preview shows the same doubts.
    """
    read = partial(imports.read_later, service.settings, session_id, service.clock())
    later = await uploads.run_on_upload(request, service, LaterImportOptions, read)

    def render(reconciliation: Reconciliation) -> Answer:
        return answer(reconciliation.model_dump())

    reply = Reply(render, idempotency_key(request, later.digest))
    with uploads.blaming_the_upload():
        return respond(await imports.reconcile(service, later, reply))


@documented
class ImportPage(TypedDict):
    items: list[PastImport]
    next: str | None
    """The `cursor` of the next page, or null on the last."""


@router.get("/sessions/{session_id}/imports", response_model=ImportPage)
@needs(Role.READ)
async def list_imports(
    session_id: RollingPath, wanted: Annotated[PageParameters, Query()], service: CurrentService
) -> Response:
    """List the later imports that changed the session, with their counts and whether each can be undone."""
    found = await past_imports.listed(service, session_id, wanted.page)
    items = [each.model_dump(mode="json") for each in found[: wanted.limit]]
    return respond(answer({"items": items, "next": wanted.next_cursor([int(each.id) for each in found])}))


@router.post("/sessions/{session_id}/imports/{import_id}/undo", response_model=Undoing)
@direct(Role.ADMIN)
async def undo_import(
    session_id: RollingPath, import_id: Annotated[str, path_example("1")], call: WriteCall
) -> Response:
    """Take an import back by new ledger entries, with what was learned from it.

    What was sold or changed since then stays, and `kept` lists the import's bookings that stay for that
    reason. An import can be undone for 30 days, while it is among the session's latest 500.
    """

    def render(undoing: Undoing) -> Answer:
        return answer(undoing.model_dump())

    return respond(await past_imports.undo(call.service, session_id, import_id, call.reply(render)))


class RefreshRequest(Document):
    as_of: Day | None = None
    """The new first day. The default is today in the session's time zone, or the day a replay has reached."""


_TODAY = RefreshRequest()


@router.post("/sessions/{session_id}/refresh", response_model=SessionView)
@direct(Role.ADMIN)
async def refresh_session(
    session_id: RollingPath, call: WriteCall, body: Annotated[RefreshRequest, Body(examples=[{}])] = _TODAY
) -> Response:
    """Refresh a rolling session: drop past days, open new ones, and learn a new forecast.

    The service does this by itself every day, except for a replay. Queries are answered meanwhile.
    """
    return respond(await refreshes.refresh(call.service, session_id, body.as_of, call.reply(session_answer)))
