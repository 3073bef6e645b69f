"""MusicXML as a page to look at, engraved by Verovio."""

import io
import re
import threading
from html import escape
from importlib import import_module
from typing import Any

from sinusoidal.model.errors import SinusoidalError

_NEEDS = {".svg": ["verovio"], ".pdf": ["verovio", "vl_convert", "pypdf"]}
_A4 = {"pageWidth": 2100, "pageHeight": 2970}  # tenths of a millimetre
_MARGINS = {f"pageMargin{side}": 120 for side in ("Left", "Right", "Top", "Bottom")}
_LOOK = {"header": "none", "footer": "none", "scale": 40, "unit": 8.0, "xmlIdSeed": 1, "pageMarginTop": 200}
_SPACING = {"proportional": {"spacingLinear": 0.1}, "chords": {"spacingLinear": 0.45, "lyricSize": 3.5}}
# A tempo's note is in a font that only browsers load, so it becomes plain text.
_GLYPH = re.compile(r'<tspan font-family="Leipzig"[^>]*>([^<]*)</tspan>')
_AS_TEXT = str.maketrans({"\ueca3": "half", "\ueca5": "♩", "\ueca7": "♪", "\ueca9": "16th", "\uecb7": ".", " ": ""})
_engraving = threading.Lock()


def engravers(suffix: str) -> list[Any]:
    try:
        return [import_module(name) for name in _NEEDS[suffix]]
    except ImportError:
        raise SinusoidalError(
            f"a score as {suffix} needs an engraver; pip install verovio vl-convert-python pypdf, or write .musicxml"
        ) from None


def engraved(musicxml: bytes, suffix: str, title: str, kind: str) -> bytes:
    """A PDF has pages of A4, and an SVG is one page of that width, as long as it needs to be. `kind` is the score's."""
    verovio, *converters = engravers(suffix)
    endless = {"pageHeight": 60000, "adjustPageHeight": True} if suffix == ".svg" else {}
    with _engraving:
        verovio.enableLog(verovio.LOG_OFF)
        toolkit = verovio.toolkit(False)
        toolkit.setResourcePath(f"{verovio.__path__[0]}/data")  # its default is known to one thread alone
        toolkit.setOptions(_A4 | _MARGINS | _LOOK | _SPACING.get(kind, {}) | endless)
        toolkit.loadData(musicxml.decode())
        pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    pages = [
        _GLYPH.sub(lambda found: f'<tspan font-size="400px">{found[1].translate(_AS_TEXT)}</tspan>', p) for p in pages
    ]
    heading = (
        f'<text x="50%" y="52" text-anchor="middle" font-family="Times, serif" font-size="22">{escape(title)}</text>'
    )
    pages[0] = f"{pages[0].rpartition('</svg>')[0]}{heading}</svg>"
    if suffix == ".svg":
        if len(pages) > 1:
            raise SinusoidalError("the score is too long for one picture; write it as .pdf")
        return pages[0].encode()
    vl_convert, pypdf = converters
    book = pypdf.PdfWriter()
    for page in pages:
        book.add_page(pypdf.PdfReader(io.BytesIO(vl_convert.svg_to_pdf(page))).pages[0]).scale_to(595.28, 841.89)
    book.write(data := io.BytesIO())
    return data.getvalue()
