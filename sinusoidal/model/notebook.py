"""How partials, notes and pitches look in a Jupyter notebook: a small picture and a summary, whatever their size."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import ATTACK, Partials
from sinusoidal.model.pitch import PitchTrack
from sinusoidal.model.units import decibels, key_to_hertz, note_name

_WIDTH, _HEIGHT, _MARGIN = 640, 280, 58  # pixels: the plot, and the room on either side for its labels
_COLUMN = 3  # pixels of time in which a partial needs only one point
_MOST_LINES = 8000  # which keeps a cell's output under 200 kB
_MOST_MARKERS, _LONGEST_NAME = 12, 24
_DEPTH = 60.0  # dB shown below the loudest partial
_SHADES = ("#fcd9a0", "#fca55d", "#ec7259", "#c5407e", "#8410a0", "#1d0887")  # from quiet to loud, as `plot` has them
_VOICES = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf")
_LOWEST, _HIGHEST = 20.0, 200000.0  # Hz that can be shown


class _Axes(NamedTuple):
    duration: float
    low: float
    high: float

    @classmethod
    def around(cls, hertz: np.ndarray, duration: float) -> "_Axes":
        """Over an octave, so that a C is always named."""
        low, high = np.clip((hertz.min(), hertz.max()) if len(hertz) else (100, 5000), _LOWEST, _HIGHEST)
        return cls(max(duration, 0.01), low / 1.5, high * 1.5)

    def x(self, time: np.ndarray | float) -> np.ndarray:
        return np.rint(np.clip(time, 0, self.duration) / self.duration * _WIDTH).astype(int)

    def y(self, frequency: np.ndarray | float) -> np.ndarray:
        share = np.log(self.high / np.clip(frequency, self.low, self.high)) / np.log(self.high / self.low)
        return np.rint(share * _HEIGHT).astype(int)


def as_html(partials: Partials) -> str:
    floor = float(decibels(partials.amplitude.max(initial=0))) - _DEPTH
    shown = partials.frequency[(partials.amplitude > 0) & (decibels(partials.amplitude) > floor)]
    axes = _Axes.around(shown, partials.duration)
    paths = _paths(partials, axes, floor) if len(shown) else ()
    return _html("Partials", _picture(axes, _markers(partials, axes), paths), _summary(partials))


def notes_html(notes: Notes) -> str:
    """A bar for each, in its voice's colour."""
    onset, offset, hertz, voice = np.reshape([(n.onset, n.offset, n.frequency, n.voice) for n in notes], (-1, 4)).T
    axes = _Axes.around(hertz, offset.max(initial=0))
    x, y = axes.x(onset), axes.y(hertz)
    bars = np.column_stack([x, y, np.maximum(axes.x(offset) - 1, x + 1), y])
    return _html(
        "Notes",
        _picture(axes, (), _in_voices(bars, voice, 'stroke-width="4" stroke-linecap="butt"')),
        repr(notes)[8:-1],
    )


def pitch_html(track: PitchTrack) -> str:
    axes = _Axes.around(track.frequency[track.frequency > 0], track.time.max(initial=0))
    some = slice(None, None, 1 + len(track.time) // (2 * _WIDTH))
    hertz, x, y = track.frequency[some], axes.x(track.time[some]), axes.y(track.frequency[some])
    row, voice = np.nonzero(hertz > 0)
    after = np.minimum(row + 1, len(hertz) - 1)
    after = np.where(np.abs(hertz[after, voice] / hertz[row, voice] - 1) < 0.2, after, row)  # a leap is no line
    lines = np.column_stack([x[row], y[row, voice], x[after], y[after, voice]])
    return _html("Pitches", _picture(axes, (), _in_voices(lines, voice, 'stroke-width="2"')), repr(track)[13:-1])


def _in_voices(lines: np.ndarray, voice: np.ndarray, style: str) -> Iterator[str]:
    rows = np.unique(np.column_stack([lines, voice % len(_VOICES)]).astype(int), axis=0)
    rows = rows[:: 1 + len(rows) // _MOST_LINES]
    for index, colour in enumerate(_VOICES):
        if moves := "".join(f"M{x} {y}L{to_x} {to_y}" for x, y, to_x, to_y, _ in rows[rows[:, 4] == index].tolist()):
            yield f'<path stroke="{colour}" {style} d="{moves}"/>'


def _html(what: str, picture: str, summary: str) -> str:
    """The picture is an image, not inline SVG, which Jupyter strips from a notebook that it does not yet trust."""
    image = b64encode(picture.encode()).decode()
    return (
        f'<div><img alt="{what} over time and frequency" src="data:image/svg+xml;base64,{image}"/>'
        f"<p>{escape(summary)}</p></div>"
    )


def _summary(partials: Partials) -> str:
    facts = [_counted(len(partials), "partial"), _counted(len(partials.time), "breakpoint")]
    facts += [f"{partials.duration:.2f} s", _counted(partials.channels, "channel")]
    if len(heard := partials.frequency[partials.amplitude > 0]):
        facts += [f"{heard.min():.0f} to {heard.max():.0f} Hz", f"loudest {decibels(partials.amplitude.max()):.0f} dB"]
    facts += ["with noise (not drawn)"] * bool(partials.noise)
    facts += [f"{_counted(len(partials.attacks), 'attack')} (not drawn)"] * bool(partials.attacks)
    facts += [_counted(len(partials.notes), "note")] * bool(partials.notes)
    facts += [_counted(len(partials.markers), "marker")] * bool(partials.markers)
    return " · ".join(facts)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _picture(axes: _Axes, markers: Iterable[str], paths: Iterable[str]) -> str:
    width, height = _WIDTH + 2 * _MARGIN, _HEIGHT + _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
        f'<rect width="100%" height="100%" fill="white"/>'
        f'<g transform="translate({_MARGIN} {_MARGIN // 2})" font-family="sans-serif" font-size="11" fill="#555">'
        f"{''.join([*_rulers(axes), *markers])}"
        f'<g fill="none" stroke-linecap="round">{"".join(paths)}</g>'
        "</g></svg>"
    )


def _rulers(axes: _Axes) -> Iterator[str]:
    """A line at each C, with hertz on the left and its name on the right; and round times below."""
    yield f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="none" stroke="#bbb"/>'
    for key in range(12, 180, 12):
        if axes.low <= (hertz := float(key_to_hertz(key))) <= axes.high:
            y = int(axes.y(hertz))
            yield f'<path d="M0 {y}h{_WIDTH}" stroke="#eee"/>'
            yield _text(-4, y + 4, f"{hertz:.0f} Hz" if hertz < 1000 else f"{hertz / 1000:.1f} kHz", "end")
            yield _text(_WIDTH + 4, y + 4, note_name(key), "start")
    decade = 10 ** np.floor(np.log10(axes.duration / 10))
    step = next(size * decade for size in (1, 2, 5, 10) if axes.duration / (size * decade) <= 10.5)
    for time in step * np.arange(int(axes.duration / step + 1e-9) + 1):
        yield f'<path d="M{axes.x(time)} {_HEIGHT}v4" stroke="#bbb"/>'
        yield _text(int(axes.x(time)), _HEIGHT + 16, f"{time:g} s", "middle")


def _markers(partials: Partials, axes: _Axes) -> Iterator[str]:
    """Only those that the user named: attacks show in the partials themselves."""
    for time, name in [marker for marker in partials.markers if marker.name != ATTACK][:_MOST_MARKERS]:
        x = int(axes.x(time))
        yield f'<path d="M{x} -4V{_HEIGHT}" stroke="#888" stroke-dasharray="3"/>'
        yield _text(x, -8, name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…", "middle")


def _text(x: int, y: int, text: str, anchor: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)  # XML has no control characters
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(printable)}</text>'


def _paths(partials: Partials, axes: _Axes, floor: float) -> Iterator[str]:
    """One path for each shade, with the quiet ones thin and underneath."""
    lines, level = _lines(partials, axes, floor)
    shades = np.minimum((level - floor) / _DEPTH * len(_SHADES), len(_SHADES) - 1).astype(int)
    for shade, colour in enumerate(_SHADES):
        moves, pen = [], None
        for x, y, to_x, to_y in lines[shades == shade].tolist():
            moves.append(f"{' ' if pen == (x, y) else f'M{x} {y}l'}{to_x - x} {to_y - y}")
            pen = to_x, to_y
        yield f'<path stroke="{colour}" stroke-width="{0.8 + 0.2 * shade:.1f}" d="{"".join(moves)}"/>'


def _lines(partials: Partials, axes: _Axes, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x and y at the start and at the end of each line that is worth drawing, and their levels in dB."""
    x, y = axes.x(partials.time), axes.y(partials.frequency)
    is_start = np.diff(x // _COLUMN, prepend=-1) != 0
    is_start[partials.offsets[:-1]] = True
    starts = np.flatnonzero(is_start)
    last_of_partial = partials.offsets[np.searchsorted(partials.offsets, starts, "right")] - 1
    ends = np.minimum(np.append(starts[1:], len(x)), last_of_partial)
    level = decibels(np.maximum(np.maximum.reduceat(partials.amplitude, starts), partials.amplitude[ends]))
    wanted = (level > floor) & ((starts < ends) | np.isin(starts, partials.offsets))  # a lone breakpoint is a dot
    lines, level = np.column_stack([x[starts], y[starts], x[ends], y[ends]])[wanted], level[wanted]
    kept = _loudest_of_each_column(lines, level)
    return lines[kept], level[kept]


def _loudest_of_each_column(lines: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Which lines to keep. Columns take turns, so that a loud passage cannot crowd out a quiet one."""
    by_level = np.argsort(-level, kind="stable")
    cells = np.ravel_multi_index(tuple(lines[by_level].T // _COLUMN), (_WIDTH, _HEIGHT) * 2)
    distinct = by_level[np.sort(np.unique(cells, return_index=True)[1])]
    by_column = distinct[np.argsort(lines[distinct, 0] // _COLUMN, kind="stable")]
    column = lines[by_column, 0] // _COLUMN
    rank = np.arange(len(column)) - np.searchsorted(column, column)
    return np.sort(by_column[np.argsort(rank, kind="stable")[:_MOST_LINES]])
