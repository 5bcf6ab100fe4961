"""The seller's own rates, from which the rates to publish are worked out."""

import hashlib
from functools import partial
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response

from app.api.http import bodies
from app.api.http.answers import answer, respond
from app.api.http.direct import WriteCall
from app.api.http.idempotency import TakesKey, idempotency_key
from app.api.http.problems import InvalidParameter, WrongMediaType
from app.api.http.routing import CurrentService, direct, make_router, needs
from app.api.routes.imports import RollingPath
from app.api.views.base_rates import BaseRateList, base_rate_list, base_rate_sheet
from app.history import HistoryError
from app.importing.base_rates import BaseRates, RateFileOptions, RateSheetReport
from app.selling.errors import invalid
from app.selling.formats import documents
from app.selling.formats.fields import Document
from app.services import base_rates, calendars
from app.services.base_rates import RateFile
from app.services.service import Reply
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Base rates")
# /docs lists this after the publications, whose examples need the base rates.
removing = make_router("Removing base rates")

_PATH = "/sessions/{session_id}/calendar/base-rates"
# The most rates that a sheet may hold fit in this as JSON.
_BODY_LIMIT = 8 * bodies.MEBIBYTE
_EXAMPLE = {
    "rates": [{"from": "2026-07-01", "to": "2026-08-31", "rate": 140}, {"date": "2026-07-18", "rate": 190}]
}


def _request_body() -> dict[str, Any]:
    """Describe the body by hand, since FastAPI cannot describe one that is either JSON or a file."""
    schema = BaseRates.model_json_schema()
    schema["properties"]["rates"]["items"] = schema.pop("$defs")["BaseRate"]
    content = {
        "application/json": {"schema": schema | {"examples": [_EXAMPLE]}},
        "text/csv": {"schema": {"type": "string", "examples": ["date,rate\n2026-07-18,190\n"]}},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
    return {"required": True, "content": content}


class SheetFormat(Document):
    format: Literal["json", "csv"] = "json"
    """With `csv`, the answer has a row for each date and a column for each type."""


@router.put(
    _PATH,
    response_model=RateSheetReport,
    openapi_extra={"requestBody": _request_body()},
    dependencies=[TakesKey],
)
@needs(Role.ADMIN)
async def replace_base_rates(
    session_id: RollingPath,
    options: Annotated[RateFileOptions, Query()],
    request: Request,
    service: CurrentService,
) -> Response:
    """Give your own rates by date and type, as JSON or as a spreadsheet. They replace those given before.

    Send a CSV, xlsx, xls or ods file as the body. It may have a row for each date and type, a column for each
    type, or a column for each date. A row that cannot be read is named in the error, and nothing changes.
    """
    declared = bodies.media_type(request)
    if declared == b"multipart/form-data":
        raise WrongMediaType("unsupported_media_type", "send the file itself as the body, and not in a form")
    with service.background.upload_slot():
        content = await bodies.read_body(request, _BODY_LIMIT)
        given: BaseRates | RateFile = RateFile(content, options)
        meaning: object = (hashlib.blake2b(content).hexdigest(), options)
        if declared == b"application/json":
            meaning = given = await service.lanes.run("/bodies", partial(documents.parse, BaseRates, content))
        reply: Reply[RateSheetReport, Answer] = Reply(answer, idempotency_key(request, meaning))
        try:
            return respond(await base_rates.replace(service, session_id, given, reply))
        except HistoryError as error:
            if error.option in RateFileOptions.model_fields:
                raise InvalidParameter(error.option, error.message) from None
            raise invalid(error.message) from None


@router.get(
    _PATH,
    response_model=BaseRateList,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
@needs(Role.READ)
async def get_base_rates(
    session_id: RollingPath, wanted: Annotated[SheetFormat, Query()], service: CurrentService
) -> Response:
    """Get the rate sheet from today on, in a form that can be sent back. It does not show the edits."""
    terms = (await calendars.editable_catalog(service, session_id)).terms
    if wanted.format == "json":
        return respond(answer(base_rate_list(terms)))
    headers = {"Content-Disposition": 'attachment; filename="base-rates.csv"'}
    return Response(base_rate_sheet(terms), media_type="text/csv; charset=utf-8", headers=headers)


@removing.delete(_PATH, status_code=HTTPStatus.NO_CONTENT)
@direct(Role.ADMIN)
async def remove_base_rates(session_id: RollingPath, call: WriteCall) -> Response:
    """Remove the rate sheet, so that base rates are learned from the bookings. Edits stay in force."""
    reply: Reply[None, Answer] = call.reply(lambda _: Answer(HTTPStatus.NO_CONTENT.value, b""))
    return respond(await base_rates.remove(call.service, session_id, reply))
