"""Finds the encoding of a text file."""

import codecs
import io
import re
from collections.abc import Sequence
from itertools import islice

import charset_normalizer

from app.history.errors import HistoryError
from app.history.report.reading import ReadingReport
from app.history.vocabulary import spellings

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 4096
_SAMPLE_CELLS = 2000
_SAMPLE_NAMES = 200
_CELL_BEYOND_ASCII = re.compile(rb"[^\r\n,;\t\x80-\xff]{0,40}[\x80-\xff][^\r\n,;\t]{0,80}")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
# Western text has an accent here and there; other scripts read as cp1252 are runs of them.
_RUN_BEYOND_ASCII = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}")
_STRAY_BYTES = "bidprice-stray-bytes"


def _read_stray_bytes_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_STRAY_BYTES, _read_stray_bytes_as_western)


class TextFile:
    """A text file that can be read from its start any number of times.

    `names` are words that the file is likely to hold. They identify its code page better than statistics can.
    """

    def __init__(
        self, content: bytes, encoding: str | None, names: Sequence[str], report: ReadingReport
    ) -> None:
        self._content = content
        self._names = [name.casefold() for name in names if not name.isascii()][:_SAMPLE_NAMES]
        self._errors = "strict"
        self.encoding = _marked_encoding(content) or encoding or self._detect(report)

    def open(self) -> io.TextIOWrapper:
        encoding = "utf-8-sig" if self.encoding == "utf-8" else self.encoding
        return io.TextIOWrapper(io.BytesIO(self._content), encoding, self._errors, newline=None)

    def _detect(self, report: ReadingReport) -> str:
        if wide := _unmarked_utf16(self._content[:_SAMPLE_BYTES]):
            return wide
        if _decodes(self._content, "utf-8"):
            return "utf-8"
        cells = _cells_beyond_ascii(self._content)
        if self._content.startswith(codecs.BOM_UTF8) or _mostly_utf8(cells):
            self._errors = _STRAY_BYTES
            report.warn(f"The file is UTF-8 with stray bytes, which were read as {_WESTERN}.")
            return "utf-8"
        sample = b"\n".join(cells)
        code_page = (
            _code_page_spelling(self._names, sample)
            or _code_page_spelling(spellings(), sample)
            or _likely_code_page(sample)
        )
        report.warn(f"The file is not UTF-8 and was read as {code_page}. Set `encoding` if that is wrong.")
        return code_page


def _marked_encoding(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def _unmarked_utf16(head: bytes) -> str | None:
    """Return the kind of UTF-16 that a file without a byte order mark is in, if it is in one.

    Digits and separators leave a zero in every other byte of UTF-16.
    """
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    reader = io.TextIOWrapper(io.BytesIO(content), encoding)
    try:
        while reader.read(1 << 20):
            pass
    except UnicodeError:
        return False
    return True


def _cells_beyond_ascii(content: bytes) -> list[bytes]:
    first = _BEYOND_ASCII.search(content)
    start = max(first.start() - 40, 0) if first else 0
    matches = _CELL_BEYOND_ASCII.finditer(content, start, start + 100 * _SAMPLE_BYTES)
    return [match.group() for match in islice(matches, _SAMPLE_CELLS)]


def _mostly_utf8(cells: list[bytes]) -> bool:
    return 2 * sum(_decodes(cell, "utf-8") for cell in cells) >= len(cells)


def _code_page_spelling(names: Sequence[str], sample: bytes) -> str | None:
    """Return the code page under which the sample contains most of `names`, or None if it contains none."""
    texts = {page: sample.decode(page, "replace").casefold() for page in _CODE_PAGES}
    found = {page: sum(name in text for name in names) for page, text in texts.items()}
    best = max(found, key=found.__getitem__)
    return best if found[best] else None


def _likely_code_page(sample: bytes) -> str:
    if not _RUN_BEYOND_ASCII.search(sample) and _decodes(sample, _WESTERN):
        return _WESTERN
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise HistoryError(
            "The file is not a workbook, nor text in UTF-8, UTF-16 or a code page that can be told. "
            "Set `encoding`, or save it as CSV in UTF-8.",
            "encoding",
        )
    return best.encoding
