"""Unpacks gzip and zip files, within limits that a decompression bomb cannot pass."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from app.history.errors import HistoryError

MAX_UNPACKED_BYTES = 500_000_000
XLSX_PART = "xl/workbook.xml"
ODS_PART = "content.xml"

_GZIP_MAGIC = b"\x1f\x8b"
_ZIP_MAGIC = b"PK\x03\x04"
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 1 << 22
# zipfile raises RuntimeError for a member that needs a password.
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError, ValueError)


def unpack(content: bytes) -> bytes:
    """Return the text or workbook inside `content`, which may be gzipped or alone in a zip file."""
    _check_size(len(content))
    if content.startswith(_GZIP_MAGIC):
        with _refusing_damage():
            return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
    if content.startswith(_ZIP_MAGIC) and not is_workbook(content):
        return _only_member(content)
    return content


def is_workbook(content: bytes) -> bool:
    if not is_zip(content):
        return content.startswith(_OLD_EXCEL_MAGIC)
    with open_zip(content) as archive:
        return not {XLSX_PART, ODS_PART}.isdisjoint(archive.namelist())


def is_zip(content: bytes) -> bool:
    return content.startswith(_ZIP_MAGIC)


@contextmanager
def open_zip(content: bytes) -> Iterator[zipfile.ZipFile]:
    with _refusing_damage(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile stops at the size a member declares, so the declared sizes can be trusted.
        _check_size(sum(member.file_size for member in archive.infolist()))
        yield archive


def _only_member(content: bytes) -> bytes:
    with open_zip(content) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if len(names) != 1:
            raise HistoryError(
                f"This zip file holds {len(names)} files and is not an .xlsx or .ods workbook. "
                "Give one table, as CSV or .xlsx."
            )
        with archive.open(names[0]) as member:
            return _read_within_limit(member)


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        _check_size(unpacked.tell() + len(chunk))
        unpacked.write(chunk)
    return unpacked.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise HistoryError(
            f"The file is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB, unpacked. "
            "Export fewer years or fewer columns."
        )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise HistoryError(f"The file is compressed, but cannot be unpacked: {error}") from None
