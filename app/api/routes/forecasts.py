"""From an uploaded booking history to a session definition, apart from the decision path."""

from functools import partial
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from python_multipart import create_form_parser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File

from app.api import bodies
from app.api.problems import InvalidParameter, WrongMediaType
from app.api.routing import CurrentService, make_router, needs, respond
from app.forecast import ForecastError, ForecastOptions, ForecastResult
from app.selling.errors import invalid
from app.store.api_keys import Role
from app.store.idempotency import Answer

router = make_router("Forecasts")

_FILES = ("history", "network")
_FILE = {"type": "string", "format": "binary"}
_EXAMPLE_HISTORY = "booked_at,arrival,nights,rate\n" + "".join(
    f"2026-04-{day:02},2026-06-{day:02},{1 + day % 3},{90 + day}\n" for day in range(1, 15)
)
_REQUEST_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string", "examples": [_EXAMPLE_HISTORY]}},
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["history"], "properties": dict.fromkeys(_FILES, _FILE)}
        },
    },
}


def _parameters() -> list[dict[str, Any]]:
    """The options as query parameters. FastAPI would drop the examples that /docs fills in."""
    model = ForecastOptions.model_json_schema()
    parameters = []
    for name, schema in model["properties"].items():
        parameter = {"name": name, "in": "query", "required": name in model["required"], "schema": schema}
        parameter["description"] = schema.pop("description")
        if "examples" in schema:
            parameter["examples"] = {name: {"value": schema.pop("examples")[0]}}
        parameters.append(parameter)
    return parameters


@router.post(
    "/forecasts",
    response_model=ForecastResult,
    openapi_extra={"parameters": _parameters(), "requestBody": _REQUEST_BODY},
)
@needs(Role.ADMIN)
async def create_forecast(request: Request, service: CurrentService) -> Response:
    """Turn a booking history into a definition that opens a session as it is. Nothing is stored.

    The body is the file itself, or a form with the files `history` and, unless it is of stays, `network`.
    """
    options = _options(request)
    declared = bodies.media_type(request)
    if declared == b"application/json":
        raise WrongMediaType("unsupported_media_type", "send the history as a CSV, TSV or xlsx file")
    form_type = request.headers["content-type"] if declared == b"multipart/form-data" else None
    # The place is taken first, so that waiting uploads cannot fill the memory.
    with service.jobs.place():
        upload = await bodies.read_body(request, bodies.UPLOAD_LIMIT)
        try:
            result = await service.jobs.run(partial(_forecast, upload, form_type, options))
        except ForecastError as error:
            if error.option in _FILES:
                raise invalid(error.message, error.option) from None
            raise InvalidParameter(error.option, error.message) from None
    return respond(Answer(HTTPStatus.OK.value, result))


def _options(request: Request) -> ForecastOptions:
    lists = {name: request.query_params.getlist(name) for name in request.query_params}
    try:
        return ForecastOptions.model_validate(
            {name: texts if len(texts) > 1 else texts[0] for name, texts in lists.items()}
        )
    except ValidationError as error:
        faults = [{**fault, "loc": ("query", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None


def _forecast(upload: bytes, form_type: str | None, options: ForecastOptions) -> bytes:
    """Runs in the job process, which alone needs the readers and their libraries in memory."""
    from app.forecast.forecasting import forecast

    files = _form_files(upload, form_type) if form_type else {"history": upload}
    if "history" not in files:
        raise invalid("required", "history")
    result = forecast(files["history"], options, files.get("network") or None)
    return result.model_dump_json(exclude_none=True).encode()


def _form_files(upload: bytes, form_type: str) -> dict[str, bytes]:
    files: dict[str, bytes] = {}

    def keep(part: Field | File) -> None:
        name = (part.field_name or b"").decode(errors="replace")[:100]
        if name not in _FILES or name in files:
            raise invalid(
                "a form takes one `history` and one `network`; options go in the query string", name
            )
        if isinstance(part, File):
            part.file_object.seek(0)
            files[name] = part.file_object.read()
        else:
            files[name] = part.value or b""

    try:
        headers = {"Content-Type": form_type.encode("latin-1")}
        parser = create_form_parser(headers, keep, keep, config={"MAX_MEMORY_FILE_SIZE": bodies.UPLOAD_LIMIT})
        parser.write(upload)
        parser.finalize()
    except FormParserError as error:
        raise invalid(f"the form cannot be read: {error}") from None
    return files
