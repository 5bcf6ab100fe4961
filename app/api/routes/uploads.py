"""What the routes that take a history share: the file in the body, its options in the query string."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from python_multipart import create_form_parser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File

from app.api.http import bodies
from app.api.http.problems import InvalidParameter, WrongMediaType
from app.api.http.routing import CurrentService
from app.history import HistoryError
from app.selling.errors import invalid

Options = TypeVar("Options", bound=BaseModel)
Result = TypeVar("Result")

_FILES = ("history", "network")
_FILE = {"type": "string", "format": "binary"}


def documented(options: type[BaseModel], example_rows: int = 14) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that takes an upload with these options."""
    example = "booked_at,arrival,nights,rate,room_type\n" + "".join(
        f"2026-04-{day:02},2026-06-{day:02},{1 + day % 3},{90 + day},Suite\n"
        for day in range(1, example_rows + 1)
    )
    form = {"type": "object", "required": ["history"], "properties": dict.fromkeys(_FILES, _FILE)}
    content = {
        "text/csv": {"schema": {"type": "string", "examples": [example]}},
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {"schema": form},
    }
    return {"parameters": _parameters(options), "requestBody": {"required": True, "content": content}}


async def run_on_upload(
    request: Request,
    service: CurrentService,
    model: type[Options],
    work: Callable[[bytes, Options, bytes | None], Result],
) -> Result:
    """Receive an upload, and call `work` on its history, options and network in the background process."""
    options = _options(request, model)
    declared = bodies.media_type(request)
    if declared == b"application/json":
        raise WrongMediaType(
            "unsupported_media_type", "send the history as a CSV, TSV, xlsx, xls or ods file"
        )
    form_type = request.headers["content-type"] if declared == b"multipart/form-data" else None
    # The slot is taken before the body is read, so that waiting uploads cannot fill the memory.
    with service.background.upload_slot():
        upload = await bodies.read_body(request, bodies.UPLOAD_LIMIT)
        with blaming_the_upload():
            return await service.background.run(partial(_unpack_and_run, work, upload, form_type, options))


@contextmanager
def blaming_the_upload() -> Iterator[None]:
    """Report a HistoryError as a fault of the file or the query parameter that it names."""
    try:
        yield
    except HistoryError as error:
        if error.option in _FILES:
            raise invalid(error.message, error.option) from None
        raise InvalidParameter(error.option, error.message) from None


def _parameters(options: type[BaseModel]) -> list[dict[str, Any]]:
    """Describe the options as query parameters. FastAPI would drop the examples that /docs fills in."""
    model = options.model_json_schema()
    parameters = []
    for name, schema in model["properties"].items():
        parameter = {
            "name": name,
            "in": "query",
            "required": name in model.get("required", ()),
            "schema": schema,
        }
        parameter["description"] = schema.pop("description")
        if "examples" in schema:
            parameter["examples"] = {name: {"value": schema.pop("examples")[0]}}
        parameters.append(parameter)
    return parameters


def _options(request: Request, model: type[Options]) -> Options:
    lists = {name: request.query_params.getlist(name) for name in request.query_params}
    try:
        return model.model_validate(
            {name: texts if len(texts) > 1 else texts[0] for name, texts in lists.items()}
        )
    except ValidationError as error:
        faults = [{**fault, "loc": ("query", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None


def _unpack_and_run(
    work: Callable[[bytes, Options, bytes | None], Result],
    upload: bytes,
    form_type: str | None,
    options: Options,
) -> Result:
    files = _form_files(upload, form_type) if form_type else {"history": upload}
    if "history" not in files:
        raise invalid("required", "history")
    return work(files["history"], options, files.get("network") or None)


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
