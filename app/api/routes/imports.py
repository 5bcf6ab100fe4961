"""Sessions that roll: opened from an export, kept in step with later ones, and refreshed."""

import hashlib
from datetime import datetime
from functools import partial
from http import HTTPStatus
from typing import Annotated

from fastapi import Body, Request, Response

from app.api.http.routing import (
    CurrentService,
    TakesKey,
    WriteCall,
    answer,
    idempotency_key,
    make_router,
    needs,
    path_example,
    respond,
)
from app.api.rolling import refresh, until_not_overtaken
from app.api.routes import uploads
from app.api.routes.sessions import current_view, session_url
from app.api.views.sessions import SessionView, session_view
from app.engine.assumptions import Assessment
from app.history import HistoryError, ReadingOptions
from app.importing.options import ImportOptions, ImportReport, LaterImportOptions, Reconciliation
from app.rolling.refreshing import Opening
from app.runtime.settings import Settings
from app.selling.formats.fields import Day, Document
from app.selling.session import Session
from app.services import imports, rolling
from app.store.api_keys import Role
from app.store.idempotency import Answer
from app.store.sessions import Write, new_session_id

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
    """Open a rolling session with its true capacity, the bookings that stand, and the history to learn from.

    The body is the file itself, or a form with the files `history` and, unless it is of stays, `network`.
    The file is not kept. 409 if the id is taken.
    """
    work = partial(_open, new_session_id(), service.clock())
    session_id, opening, report, upload = await uploads.run_on_upload(request, service, ImportOptions, work)
    key = idempotency_key(request, upload)

    def render(session: Session, assessment: Assessment) -> Answer:
        view = session_view(session, assessment, session.state.created_at)
        return answer({**view, "report": report}, HTTPStatus.CREATED, session_url(session_id))

    create = partial(rolling.create, service.store, session_id, opening, key, render)
    return respond(await service.lanes.run(session_id, create))


@router.post(
    "/sessions/{session_id}/imports",
    response_model=Reconciliation,
    openapi_extra=uploads.documented(LaterImportOptions),
    dependencies=[TakesKey],
)
@needs(Role.ADMIN)
async def import_into_session(session_id: RollingPath, request: Request, service: CurrentService) -> Response:
    """Reconcile a rolling session with a later export: new, changed and cancelled bookings, and no-shows.

    All of it is applied or none, and the same file again changes nothing. The file is not kept.
    """
    work = partial(_read, service.settings, session_id, service.clock())
    upload, digest = await uploads.run_on_upload(request, service, LaterImportOptions, work)
    key = idempotency_key(request, digest)

    async def attempt() -> Answer:
        found = await service.jobs.run(partial(imports.compare, service.settings, upload, service.clock()))
        if upload.options.preview:
            return answer(found.preview().model_dump())
        write = Write(lambda transaction: answer(found.apply(transaction).model_dump()), key)
        return await service.lanes.write(session_id, write)

    with uploads.blaming_the_upload():
        return respond(await until_not_overtaken(attempt))


class RefreshRequest(Document):
    as_of: Day | None = None
    """The new first day. By default today in the session's time zone, or the day a replay has reached."""


_TODAY = RefreshRequest()


@router.post("/sessions/{session_id}/refresh", response_model=SessionView)
@needs(Role.ADMIN)
async def refresh_session(
    session_id: RollingPath, call: WriteCall, body: Annotated[RefreshRequest, Body(examples=[{}])] = _TODAY
) -> Response:
    """Retire past days, open new ones, and learn from the history and the ledger.

    The service does this every day by itself, except for a replay. Queries are answered meanwhile.
    """
    return respond(
        await refresh(call.service, session_id, body.as_of, call.key, lambda done: answer(current_view(done)))
    )


def _open(
    made_up_id: str, now: datetime, history: bytes, options: ImportOptions, network: bytes | None
) -> tuple[str, Opening, ImportReport, str]:
    """Runs in the job process, which alone needs the readers and their libraries in memory."""
    from app.importing.first_import import open_from_export

    session_id = options.id or made_up_id
    opening, report = open_from_export(history, options.model_copy(update={"id": session_id}), network, now)
    return session_id, opening, report, _digest(history, options, network)


def _read(
    settings: Settings,
    session_id: str,
    now: datetime,
    history: bytes,
    options: LaterImportOptions,
    network: bytes | None,
) -> tuple[imports.Upload, str]:
    if network is not None:
        raise HistoryError(
            "A session keeps the `network` of its first import; send the history alone.", "network"
        )
    return imports.read(settings, session_id, now, history, options), _digest(history, options, None)


def _digest(history: bytes, options: ReadingOptions, network: bytes | None) -> str:
    """Of what an upload means. A retry's form has other bytes, since its boundary is random."""
    parts = history, options.model_dump_json(exclude_unset=True).encode(), network or b""
    return "".join(hashlib.blake2b(part, digest_size=16).hexdigest() for part in parts)
