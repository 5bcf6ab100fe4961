"""Recognises the files that hold no table, so that a refusal can say what was sent."""

import re

from app.history.errors import HistoryError
from app.history.files.archives import is_zip, open_zip

_BY_FIRST_BYTES = {
    "a PDF": rb"\s*%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|"
    rb"RIFF....WEBP|BM....\0{4}|....ftyp(?:hei|avif)",
    "a Word document": rb"\{\\rtf",
    "a RAR or 7-Zip archive": rb"Rar!\x1a|7z\xbc\xaf",
}
_BY_ZIP_MEMBER = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "a Numbers or Pages document",
}
_OPEN_DOCUMENT_TEXT = b"application/vnd.oasis.opendocument.text"
# Old Word and Excel files begin alike, and differ in the names of the streams that they hold.
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WORD_STREAM, _EXCEL_STREAM = (name.encode("utf-16-le") for name in ("WordDocument", "Workbook"))
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s{0,99}<(?:\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)
_EMPTY = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*")


def check_may_be_table(content: bytes) -> None:
    """Refuse a file that is empty, or is of a kind that cannot be read as a table."""
    if _EMPTY.fullmatch(content):
        raise HistoryError("The file is empty. Export the table again, as CSV or Excel.")
    if _MARKUP.match(content):
        raise HistoryError(
            "This is a web page or XML, whatever its name. Open it in a spreadsheet and save it as .xlsx."
        )
    if kind := _other_kind(content):
        raise HistoryError(f"This is {kind}, not a spreadsheet. Export the table as CSV or Excel.")


def _other_kind(content: bytes) -> str | None:
    if is_zip(content):
        with open_zip(content) as archive:
            names = archive.namelist()
            if "mimetype" in names and archive.read("mimetype") == _OPEN_DOCUMENT_TEXT:
                return "a text document"
        return next((kind for name, kind in _BY_ZIP_MEMBER.items() if name in names), None)
    if content.startswith(_OLD_OFFICE) and _WORD_STREAM in content and _EXCEL_STREAM not in content:
        return "a Word document"
    return next(
        (kind for kind, start in _BY_FIRST_BYTES.items() if re.match(start, content, re.DOTALL)), None
    )
