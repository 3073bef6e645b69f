"""MusicXML as a page to look at, engraved by Verovio."""

import io
import re
import threading
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from sinusoidal.model.errors import SinusoidalError

_NEEDS = {".svg": ["verovio"], ".pdf": ["verovio", "vl_convert", "pypdf"]}
_A4 = {"pageWidth": 2100, "pageHeight": 2970}  # tenths of a millimetre
_MARGINS = {f"pageMargin{side}": 120 for side in ("Left", "Right", "Top", "Bottom")}
_LOOK = {
    "shrinkToFit": True,
    "header": "none",
    "footer": "none",
    "scale": 40,
    "unit": 8.0,
    "xmlIdSeed": 1,
    "pageMarginTop": 200,
}
_SPACING = {"proportional": {"spacingLinear": 0.1}, "chords": {"spacingLinear": 0.45, "lyricSize": 3.5}}
# Signs within text are in a font that only browsers load. So accidentals become plain text, and a tempo's note a shape.
_GLYPH = re.compile(r'<tspan font-family="Leipzig"[^>]*>([^<]*)</tspan>')
_TEMPO = re.compile(r'(class="tempo">\s*)<text x="(-?\d+)" y="(-?\d+)"(.*?</text>)', re.DOTALL)
_AS_TEXT = str.maketrans(
    dict(zip("\ue260\ue261\ue262\uea63\uea64\uea65\uea66\uea67", [*"♭♮♯", "♭♭", *"♭♮♯x"], strict=True))
)
_NOTE_SIZE, _NOTE_WIDTH, _DOT_WIDTH = 0.55, 260, 120  # a scale, and units of the page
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
    pages = [_TEMPO.sub(lambda found: _drawn(found, Path(verovio.__path__[0], "data/Leipzig")), page) for page in pages]
    pages = [
        _GLYPH.sub(lambda found: f'<tspan font-size="340px">{found[1].translate(_AS_TEXT)}</tspan>', p) for p in pages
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


def _drawn(tempo: re.Match[str], font: Path) -> str:
    start, x, y, rest = tempo[1], int(tempo[2]), int(tempo[3]), tempo[4]
    for sign in "".join(_GLYPH.findall(rest)).replace(" ", ""):
        shape = re.findall(r"<path[^>]*>", (font / f"{ord(sign):X}.xml").read_text())[0]
        start += f'<g transform="translate({x},{y - 60}) scale({_NOTE_SIZE})">{shape}</g>'
        x += _DOT_WIDTH if sign == "\uecb7" else _NOTE_WIDTH
    return f'{start}<text x="{x}" y="{y}"{_GLYPH.sub("", rest)}'
