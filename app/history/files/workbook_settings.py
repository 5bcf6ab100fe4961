"""Handles two settings of a workbook that its library does not: the date system, and number formats."""

import io
import re
import zipfile
from html import unescape

from app.history.files.archives import ODS_PART, XLSX_PART, is_zip, open_zip

# The 1904 date system counts from a day that is this much later than the usual one's.
_DAYS_TO_1904 = 1462
_XLSX_1904 = re.compile(rb"""date1904\s*=\s*["'](?:1|true)""")
_ODS_1904 = re.compile(rb"""null-date [^<>]{0,99}["']1904-01-01""")
_ODS_SETTINGS_BYTES = 1 << 20
# In an .xls file, this is the record Date1904 with the value 1, and the start of the record after it.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"

_XLSX_STYLES = "xl/styles.xml"
_XLSX_FORMAT = re.compile(rb'(?<=formatCode=")[^"]*')
# This is the start of a Format record. Its groups are the length of its text, and whether that is UTF-16.
_XLS_FORMAT = re.compile(rb"\x1e\x04.\0..(.)\0([\0\1])", re.DOTALL)
_LITERAL = re.compile(r'"[^"]*"|\[[^\[\]]*\]|[\\_*].')
_DATE_LETTER = re.compile(r"[dmyhs]", re.IGNORECASE)
# A time has a zero only in a fraction of a second.
_DIGIT_PLACEHOLDER = re.compile(r"#|(?<![sS]\.)(?<!0)0")


def serial_offset(content: bytes) -> int:
    """Return the days to add to a bare serial number of this workbook to get one of the usual system."""
    if not is_zip(content):
        return _DAYS_TO_1904 * (_XLS_1904 in content)
    with open_zip(content) as archive:
        if XLSX_PART in archive.namelist():
            return _DAYS_TO_1904 * bool(_XLSX_1904.search(archive.read(XLSX_PART)))
        with archive.open(ODS_PART) as part:
            return _DAYS_TO_1904 * bool(_ODS_1904.search(part.read(_ODS_SETTINGS_BYTES)))


def without_misleading_formats(content: bytes) -> bytes:
    """Return the workbook with a plain format in place of each that would make an amount a date.

    The library takes any unquoted d, m, y, h or s for part of a date, as in `#,##0.00 USD`.
    """
    if not is_zip(content):
        return _with_plain_xls_formats(content)
    with open_zip(content) as archive:
        styles = archive.read(_XLSX_STYLES) if _XLSX_STYLES in archive.namelist() else b""
        plain = _XLSX_FORMAT.sub(
            lambda code: b"0" if _misleads(unescape(code[0].decode(errors="replace"))) else code[0], styles
        )
        if plain == styles:
            return content
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as written:
            for name in dict.fromkeys(archive.namelist()):
                written.writestr(name, plain if name == _XLSX_STYLES else archive.read(name))
    return copy.getvalue()


def _with_plain_xls_formats(content: bytes) -> bytes:
    copy = bytearray(content)
    for record in _XLS_FORMAT.finditer(content):
        encoding = "utf-16-le" if record[2] == b"\1" else "latin-1"
        plain = ("0" * record[1][0]).encode(encoding)
        text = slice(record.end(), record.end() + len(plain))
        is_record = content[record.start() + 2] == text.stop - record.start() - 4
        if is_record and _misleads(content[text].decode(encoding, "replace")):
            copy[text] = plain
    return bytes(copy)


def _misleads(number_format: str) -> bool:
    codes = _LITERAL.sub("", number_format[:255])
    return bool(_DATE_LETTER.search(codes) and _DIGIT_PLACEHOLDER.search(codes))
