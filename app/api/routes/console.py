"""The console's page and its files. They hold no data, so they need no key; the page asks /v1 for that."""

import hashlib
from http import HTTPStatus
from pathlib import Path

from fastapi import APIRouter, Request, Response

from app.runtime import bundled
from app.selling.errors import NotFound

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[2] / "console"
# The types are listed here because a system's own table may call a module plain text, which no browser runs.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".csv": "text/csv"}
_FILES = {
    path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES
} | {"stays.csv": bundled.EXAMPLES / "history" / "stays.csv"}
_CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    # With this the browser refuses to parse any string as markup, whatever a script asks of it.
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


@router.api_route("/", methods=["GET", "HEAD"])
def get_console(request: Request) -> Response:
    return _file_response(request, _FOLDER / "index.html", "text/html")


@router.get("/console/{name:path}")
def get_console_file(name: str, request: Request) -> Response:
    if name not in _FILES:
        raise NotFound("not_found", "the console has no such file")
    return _file_response(request, _FILES[name], _MEDIA_TYPES[_FILES[name].suffix])


def _file_response(request: Request, path: Path, media_type: str) -> Response:
    """Send a file. Browsers check it each time, so that an upgrade never mixes old modules with new."""
    content = path.read_bytes()
    headers = {
        "Cache-Control": "no-cache",
        "Content-Security-Policy": _CONTENT_SECURITY_POLICY,
        "ETag": f'"{hashlib.blake2b(content, digest_size=12).hexdigest()}"',
        "Referrer-Policy": "no-referrer",
    }
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=HTTPStatus.NOT_MODIFIED, headers=headers)
    return Response(content, headers=headers, media_type=media_type)
