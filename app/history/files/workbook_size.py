"""Refuses a workbook that would fill the memory.

The reader fills a sheet's whole rectangle and copies a shared text into every cell that uses it, so a small
file can ask for any amount.
"""

import re
import subprocess
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator

from app.history.errors import HistoryError
from app.history.files.archives import MAX_UNPACKED_BYTES, ODS_PART, XLSX_PART, is_zip, open_zip

MAX_WORKBOOK_CELLS = 20_000_000

_CELL_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_CELL_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[\s>/]")
_SHARED_TEXT_USE = re.compile(rb"""\st=["']s["'][^<]{0,200}<(?:\w+:)?v>(\d{1,12})""")
_ODS_TAG = re.compile(rb"<\w+:([\w-]+)([^<>]*?)(/?)>([^<]*)")
_ODS_REPEATS = re.compile(rb"""(?:number-(?:rows|columns)-repeated|text:c)\s*=\s*["']\+?0*(\d+)""")
_CHUNK_BYTES = 1 << 22
_XLS_SECONDS = 60
_XLS_BYTES = 1 << 30
# macOS refuses the limit on memory.
_XLS_TRIAL = f"""
import contextlib, io, resource, sys, python_calamine
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
with contextlib.suppress(ValueError):
    resource.setrlimit(resource.RLIMIT_AS, ({_XLS_BYTES}, {_XLS_BYTES}))
python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
"""


def check_workbook_size(content: bytes) -> None:
    if not is_zip(content):
        _try_xls(content)
        return
    with open_zip(content) as archive:
        cells, text_bytes = _xlsx_size(archive) if XLSX_PART in archive.namelist() else _ods_size(archive)
    if cells > MAX_WORKBOOK_CELLS or text_bytes > MAX_UNPACKED_BYTES:
        raise HistoryError(
            f"The workbook is over the limit of {MAX_WORKBOOK_CELLS:,} cells, empty ones included, "
            f"or {MAX_UNPACKED_BYTES // 10**6} MB of text. Save the history as CSV."
        )


def _xlsx_size(archive: zipfile.ZipFile) -> tuple[int, int]:
    cells = 0
    uses: Counter[bytes] = Counter()
    lengths: list[int] = []
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            lengths = [len(text) for text in _SHARED_TEXT.split(archive.read(name))[1:]]
            continue
        height = width = 0
        for chunk in _chunks(archive, name):
            height = max([height, *map(int, set(_CELL_ROW.findall(chunk)))])
            width = max([width, *map(_column_number, set(_CELL_COLUMN.findall(chunk)))])
            uses.update(_SHARED_TEXT_USE.findall(chunk))
        cells += height * width
    text_bytes = sum(count * lengths[int(at)] for at, count in uses.items() if int(at) < len(lengths))
    return cells, text_bytes


def _ods_size(archive: zipfile.ZipFile) -> tuple[int, int]:
    """Return the number of cells and the bytes of text in an .ods workbook.

    One row or cell may stand for many like it. Empty ones count only if something follows them.
    """
    cells = text_bytes = height = width = rows = columns = 0
    row_repeats = repeats = 1
    for chunk in _chunks(archive, ODS_PART):
        for tag, attributes, empty, text in _ODS_TAG.findall(chunk):
            found = _ODS_REPEATS.search(attributes)
            count = int(found[1][:12]) if found else 1
            if tag == b"table":
                cells, height, width, rows = cells + height * width, 0, 0, 0
            elif tag == b"table-row":
                rows, columns, row_repeats = rows + count, 0, count
            elif tag.endswith(b"table-cell"):
                columns, repeats = columns + count, count
                if not empty or b"value" in attributes or b"formula" in attributes:
                    height, width = rows, max(width, columns)
                    text_bytes += len(attributes) * repeats * row_repeats * (b"string-value" in attributes)
            else:
                text_bytes += (len(text) + count) * repeats * row_repeats
    return cells + height * width, text_bytes


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield a part of the workbook in pieces that end between tags."""
    rest = b""
    with archive.open(name) as part:
        while block := part.read(_CHUNK_BYTES):
            whole, mark, tail = block.rpartition(b">")
            yield rest + whole + mark
            rest = tail
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _try_xls(content: bytes) -> None:
    """Open an .xls workbook in another process first, and refuse it if that process dies.

    The format declares no size that can be trusted, and the library ends its process when it runs out of
    memory. Errors that the library can raise are left for the real reading to report.
    """
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _XLS_TRIAL],
            input=content,
            capture_output=True,
            timeout=_XLS_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        trial = None
    if trial is None or trial.returncode < 0:
        raise HistoryError("The workbook is damaged, or too large to read. Save it as .xlsx or CSV.")
