"""Pictures of partials, or of pitches, over a spectrogram."""

import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.fft
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import TABLEAU_COLORS, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from sinusoidal.dsp.framing import Excerpt, batches, hann
from sinusoidal.dsp.ranges import run_starts
from sinusoidal.formats.files import check_output, write_bytes
from sinusoidal.formats.midi.placing import key_of
from sinusoidal.model.errors import SinusoidalError
from sinusoidal.model.notes import Notes
from sinusoidal.model.partials import Partials
from sinusoidal.model.pitch import PitchTrack
from sinusoidal.model.units import decibels, hertz_to_key, key_to_hertz, note_name

_FORMATS = (".png", ".svg", ".pdf", ".jpg")
_COLUMNS, _ROWS = 1600, 900  # of the spectrogram
_WINDOW = 0.046  # seconds
_LEAP = 3.0  # semitones between frames across which a pitch is not drawn as a line
_RANGE = 70.0  # dB shown below the loudest partial
_COLOURS = to_rgba_array([name for name in TABLEAU_COLORS if name != "tab:gray"])  # grey is the spectrogram's
_MOST_SEGMENTS = 300_000  # the loudest are drawn; more would only take longer


def check_picture_output(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise SinusoidalError(f"{path} does not name a picture format; end it in {', '.join(_FORMATS)}")
    check_output(path)


def save_picture(figure: Figure, path: Path) -> None:
    check_picture_output(path)
    # In memory first: writing straight to a disk that fills up, Pillow cuts a JPEG short and says nothing.
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower())
    write_bytes(path, picture.getvalue())


def draw(
    partials: Partials,
    sound: Iterable[np.ndarray],
    rate: float,
    *,
    title: str,
    scale: str,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    colour: str | None = None,
) -> Figure:
    """`sound` is `(n, channels)` blocks for the spectrogram, `scale` "log" or "linear", and `colour` as in `plot`."""
    loudest, low, high = _bounds([partials], rate, scale, min_frequency, max_frequency)
    figure, (axes,) = _backdrops(sound, rate, max(partials.duration, 1e-3), low, high, scale, [title])
    lines, owner = _lines(partials, loudest)
    axes.add_collection(lines, autolim=False)
    if colour == "level" or not partials.notes:
        figure.colorbar(lines, label="partial level (dB)", pad=0.01, aspect=40)
        return figure
    voices = np.array([note.voice for note in partials.notes])
    colours = _COLOURS[(_apart(partials.notes) if colour == "note" else voices) % len(_COLOURS)]
    shades = np.vstack([colours, to_rgba_array("dimgrey")])[partials.note[owner]]
    shades[:, 3] = np.interp(np.asarray(lines.get_array()), [loudest - _RANGE, loudest - _RANGE / 2], [0.25, 1])
    lines.set(array=None, color=shades)
    _draw_notes(axes, partials.notes, colours, numbered=colour == "note")
    key = (
        {}
        if colour == "note"
        else {f"voice {v}": _COLOURS[v % len(_COLOURS)] for v in np.unique(voices)[: len(_COLOURS)]}
    )
    handles = [Line2D([], [], color=shade, label=name) for name, shade in (key | {"no note": "dimgrey"}).items()]
    figure.legend(handles=handles, loc="outside upper right", ncols=len(handles), frameon=False)
    return figure


def _apart(notes: Notes) -> np.ndarray:
    """A colour for each: the one that has been silent for longest."""
    free, chosen = np.zeros(len(_COLOURS)), []
    for note in notes:
        chosen.append(free.argmin())
        free[chosen[-1]] = note.offset
    return np.array(chosen)


def draw_side_by_side(
    panels: Mapping[str, Partials],
    sound: Iterable[np.ndarray],
    rate: float,
    *,
    title: str,
    scale: str,
    start: float = 0.0,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
) -> Figure:
    """Several analyses of one sound, by their titles. Colours tell partials apart, so that breaks and swaps show.
    The time axis begins at `start`."""
    analyses = list(panels.values())
    loudest, low, high = _bounds(analyses, rate, scale, min_frequency, max_frequency)
    figure, grid = _backdrops(sound, rate, max(analyses[0].duration, 1e-3), low, high, scale, list(panels), start)
    for axes, partials in zip(grid, analyses, strict=True):
        lines, owner = _lines(partials, loudest, start)
        lines.set(array=None, color=_COLOURS[owner % len(_COLOURS)])
        axes.add_collection(lines, autolim=False)
    figure.suptitle(title, parse_math=False)
    return figure


def draw_pitch(
    track: PitchTrack, sound: Iterable[np.ndarray], rate: float, *, title: str, notes: Notes | None = None
) -> Figure:
    """Each voice in a colour of its own, over the spectrogram of `sound`. With `notes`, the colours are theirs."""
    heard = np.array([note.frequency for note in notes]) if notes else track.frequency[track.frequency > 0]
    low, high = (0.7 * heard.min(), 2.5 * heard.max()) if len(heard) else (50, 2000)
    figure, (axes,) = _backdrops(sound, rate, max(track.time[-1], 0.01), low, high, "log", [title])
    style: dict[str, Any] = {"linewidth": 2} if notes is None else {"linewidth": 0.8, "color": "black"}
    steady = np.abs(np.diff(hertz_to_key(track.frequency), axis=0, prepend=0)) < _LEAP
    axes.plot(track.time, np.where((track.frequency > 0) & steady, track.frequency, np.nan), **style)
    if notes:
        _draw_notes(axes, notes, _COLOURS[[note.voice % len(_COLOURS) for note in notes]])
    return figure


def _draw_notes(axes: Axes, notes: Notes, colours: np.ndarray, numbered: bool = False) -> None:
    """Boxes a semitone high, named if they are wide enough."""
    boxes = [
        [(time, note.frequency * 2 ** (side / 24)) for time, side in ((a, -1), (b, -1), (b, 1), (a, 1))]
        for note in notes
        for a, b in [(note.onset, note.offset)]
    ]
    axes.add_collection(PolyCollection(boxes, facecolors=colours * [1, 1, 1, 0.45], edgecolors=colours, zorder=3))
    for index, (note, box) in enumerate(zip(notes, boxes, strict=True)):
        if note.offset - note.onset > np.ptp(axes.get_xlim()) / 80:
            name = f"{index} " * numbered + note_name(key_of(note, notes.tuning))
            axes.text(*box[3], name, fontsize=8, va="bottom", clip_on=True)


def _bounds(
    analyses: list[Partials], rate: float, scale: str, low: float | None, high: float | None
) -> tuple[float, float, float]:
    """The loudest level in dB, and the frequencies at the picture's bottom and top where they are not given."""
    peak = max(partials.amplitude.max(initial=0) for partials in analyses)
    loudest = float(decibels(peak)) if peak else 0.0
    heard = np.concatenate([p.frequency[decibels(p.amplitude) > loudest - _RANGE] for p in analyses])
    low = low or (0.0 if scale == "linear" else max(20.0, 0.8 * heard.min()) if len(heard) else 20.0)
    high = high or (max(1.25 * heard.max(), 2 * low, 100.0) if len(heard) else max(rate / 2, 2 * low))
    return loudest, (low if low < high else high / 16), high


def _backdrops(
    sound: Iterable[np.ndarray],
    rate: float,
    duration: float,
    low: float,
    high: float,
    scale: str,
    titles: list[str],
    start: float = 0.0,
) -> tuple[Figure, list[Axes]]:
    """A panel for each title, three to a row at most, with the same spectrogram in each."""
    rows = math.ceil(len(titles) / 3)
    columns = math.ceil(len(titles) / rows)
    figure = Figure(figsize=(max(14, 7 * columns), 7.5 * rows), dpi=120, layout="constrained")
    edges = (np.geomspace if scale == "log" else np.linspace)(low, high, _ROWS + 1)
    levels = _spectrogram(sound, rate, duration, edges)
    top = max(levels.max(), -200)
    grid = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for axes, title in zip(grid, titles, strict=True):
        # In axes coordinates the rows are even on either scale, so that one image serves.
        axes.imshow(
            levels.T, "Greys", vmin=top - 90, vmax=top + 45, origin="lower", aspect="auto", extent=(0, 1, 0, 1),
            transform=axes.transAxes,
        )  # fmt: skip
        axes.set(xlim=(start, start + duration), ylim=(low, high), xlabel="time (s)", ylabel="frequency (Hz)")
        axes.set_yscale(scale)
        axes.set_title(title, loc="left", parse_math=False)
        _label_frequencies(axes, low, high, scale)
    return figure, grid


def _spectrogram(sound: Iterable[np.ndarray], rate: float, duration: float, edges: np.ndarray) -> np.ndarray:
    """dB, `(columns, rows)`, without holding the whole sound."""
    size = scipy.fft.next_fast_len(round(_WINDOW * rate), real=True)
    times, power = (np.arange(_COLUMNS) + 0.5) * duration / _COLUMNS, np.zeros((_COLUMNS, size + 2), np.float32)
    held, origin = np.zeros((0, 1), np.float32), 0
    for block in sound:
        tail = held[-size:]
        held, origin = np.vstack([tail, block]) if len(tail) else block, origin + len(held) - len(tail)
        # Columns near the block's end are drawn again, properly, from the next block.
        columns = np.flatnonzero((times * rate >= origin + len(tail) // 2) & (times * rate < origin + len(held)))
        power[columns] = 0
        for samples in held.T:
            for rows in batches(len(columns), size):
                frames = Excerpt(samples, rate, origin).frames(times[columns[rows]], size)[0]
                power[columns[rows], :-1] += np.abs(scipy.fft.rfft(frames * hann(size) * (4 / size), 2 * size)) ** 2
    bins = np.minimum(np.rint(edges * 2 * size / rate).astype(int), size + 1)
    return decibels(np.sqrt(np.maximum.reduceat(power, bins, axis=1)[:, :-1]))


def _lines(partials: Partials, loudest: float, start: float = 0.0) -> tuple[LineCollection, np.ndarray]:
    """Quiet segments first and thin, so that the loud ones stand out, and the number of each one's partial."""
    owner = np.repeat(np.arange(len(partials)), np.diff(partials.offsets))
    # Breakpoints closer than a column add nothing to the picture.
    points = run_starts(owner, np.floor(partials.time * (_COLUMNS / max(partials.duration, 1e-3))))[:-1]
    points = np.union1d(points, partials.offsets[1:] - 1)
    joined = owner[points[1:]] == owner[points[:-1]]
    ends = np.column_stack([points[:-1][joined], points[1:][joined]])
    level = decibels(partials.amplitude[ends].mean(axis=1))
    order = np.argsort(level)[-_MOST_SEGMENTS:]
    order = order[level[order] > loudest - _RANGE]
    segments = np.stack([start + partials.time[ends[order]], partials.frequency[ends[order]]], axis=-1)
    widths = 0.4 + 1.4 * (1 + (level[order] - loudest) / _RANGE)
    norm = Normalize(loudest - _RANGE, loudest)
    lines = LineCollection(
        list(segments),
        array=level[order],
        cmap="plasma_r",
        norm=norm,
        linewidths=widths,
        capstyle="round",
        rasterized=True,
    )
    return lines, owner[ends[order, 0]]


def _label_frequencies(axes: Axes, low: float, high: float, scale: str) -> None:
    """Round numbers of hertz on the left, and note names on the right: as many as there is room for."""
    warp = np.log if scale == "log" else np.asarray
    if scale == "log":
        steps = (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 5, 6, 7, 8)
        ticks = [tick for decade in range(6) for step in steps if low <= (tick := step * 10**decade) <= high]
        ticks = ticks if len(ticks) > 2 else np.linspace(low, high, 5).round(1).tolist()
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.yaxis.set_minor_locator(NullLocator())
    room = (warp(high) - warp(low)) / 45
    keys: list[int] = []
    for degrees in ((0,), (7,), (4,), (9, 2), (5, 11), (1, 3, 6, 8, 10)):
        for key in range(143, 11, -1):
            hertz = key_to_hertz(key)
            clear = all(abs(warp(hertz) - warp(key_to_hertz(other))) > room for other in keys)
            if key % 12 in degrees and low <= hertz <= high and clear:
                keys.append(key)
    notes = axes.secondary_yaxis("right")
    notes.set_yticks(key_to_hertz(keys), [note_name(key) for key in keys], fontsize="small")
    notes.yaxis.set_minor_locator(NullLocator())
