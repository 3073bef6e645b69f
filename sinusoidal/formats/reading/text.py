"""Text as editors and spreadsheets save it."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, TextIO

HEAD = 1 << 16  # bytes in which a format must show itself
_MOST_CONTROLS = 0.02  # of the characters of a text; compressed sound has a tenth
_MARKS = {  # UTF-32 comes first, because its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"} | dict.fromkeys("\ufeff\u200b\x1a"))
_REMARK = re.compile(r'[\s"]*(```|//|#(?!##|[^\s,;]*[!?]|N/?[ADV]\b))')  # not a spreadsheet's #DIV/0!, #N/A or ###


def _encoding(head: bytes) -> str:
    """Only titles and names go beyond ASCII, so a code page can be read as UTF-8."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:256:2].count(0) > len(head[:256]) / 4 for first in (0, 1))
    return "utf-8-sig" if even == odd else "utf-16-be" if even else "utf-16-le"


@contextmanager
def as_text(file: BinaryIO, encoding: str | None = None) -> Iterator[TextIO]:
    """The file from its start, decoded, with every kind of line ending as a newline."""
    file.seek(0)
    encoding = encoding or _encoding(file.read(256))
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, "replace")
    try:
        yield text
    finally:
        text.detach()


def is_in_a_code_page(file: BinaryIO) -> bool:
    """Whether it has letters that are not in any encoding of Unicode."""
    file.seek(0)
    head = file.read(256)
    if not _encoding(head).startswith("utf-8") or head.startswith(codecs.BOM_UTF8):
        return False
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while data := file.read(1 << 22):
            decoder.decode(data)
    except UnicodeDecodeError:
        return True
    return False


def head_text(head: bytes) -> str:
    """The start of a file as text, or nothing if it is binary."""
    with as_text(io.BytesIO(head)) as file:
        text = file.read()
    controls = len(re.findall("[\0-\x08\x0e-\x1f]", text))
    return "" if "\0" in text[:64] or controls > 1 + _MOST_CONTROLS * len(text) else text


def plain(text: str) -> str:
    """Without the look-alikes of digits, signs and spaces that pasting brings."""
    return text if text.isascii() and "\x1a" not in text else unicodedata.normalize("NFKC", text).translate(_PLAIN)


def is_remark(line: str) -> bool:
    return bool(_REMARK.match(line))
