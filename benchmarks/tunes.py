"""Tunes from music21's corpus, and made-up performances of them.

The Essen songs are not among them, since their licence is non-commercial.
"""

import functools
import random
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sinusoidal

METRES = "2/4", "3/4", "4/4", "2/2", "3/8", "6/8", "9/8", "12/8"
_AIRS = "0001-0050", "0051-0100", "0201-0300", "0301-0350", "0351-0400", "0401-0486", "0501-0550", "0550-0625"
# How many are taken from each book. O'Neill's airs 101 to 200 are kept for scoring.
_BOOKS = {f"oneills1850/{pages}": 100 for pages in _AIRS} | {
    "oneills1850/1116-1135_mh": 20,
    "oneills1850/1801-1850": 50,
}
_BOOKS |= {f"airdsAirs/book{number}": 90 for number in range(1, 7)}
_BOOKS |= {"miscFolk/northumbrianminstrelsyopus": 150, "miscFolk/americanfifeopus": 60}
_CHORALES, _LONGEST = 110, 80


class Tune(NamedTuple):
    name: str
    metre: str
    sharps: int
    keys: np.ndarray
    onsets: np.ndarray  # quarter notes from the barline at or before the first note
    lengths: np.ndarray

    @property
    def bar(self):
        count, unit = map(int, self.metre.split("/"))
        return 4 * count / unit


def read(name, part):
    """The opening of it, up to any bar that is not full."""
    flat, rows, start = part.flatten(), [], 0.0
    metre = next((each.ratioString for each in flat.getElementsByClass("TimeSignature")), "")
    sharps = next((each.sharps for each in flat.getElementsByClass("KeySignature")), 0)
    bars = [bar for bar in part.getElementsByClass("Measure") if bar.duration.quarterLength]
    if metre not in METRES or len(bars) < 5:
        return None
    length = float(bars[1].barDuration.quarterLength)
    if bars[0].duration.quarterLength < length:
        start = length - float(bars[0].duration.quarterLength)
    for number, bar in enumerate(bars):
        end = start + float(bar.duration.quarterLength)
        if number and not (np.isclose(start % length, 0) or np.isclose(end % length, 0)):
            break
        for note in bar.flatten().notes:
            if note.tie and note.tie.type != "start" and rows:
                rows[-1][2] += float(note.quarterLength)
            elif note.quarterLength and note.pitches:
                rows.append([note.pitches[-1].midi, start + float(note.offset), float(note.quarterLength)])
        start = end
    keys, onsets, lengths = np.reshape(rows[:_LONGEST], (-1, 3)).T
    on_grid = np.allclose(onsets * 24, np.rint(onsets * 24), atol=0.01) and (np.diff(onsets) > 0).all()
    return Tune(name, metre, sharps, keys.astype(int), onsets, lengths) if len(keys) >= 24 and on_grid else None


@functools.cache
def chosen():
    """Each tune's book and text, and the names of the chorales."""
    from music21 import corpus

    rng, found = random.Random(0), []
    for book, count in _BOOKS.items():
        texts = Path(corpus.getWork(book)).read_text(errors="replace").split("\nX:")[1:]
        found += [(book, text) for text in rng.sample(texts, min(count, len(texts)))]
    return found, rng.sample(list(corpus.chorales.Iterator(returnType="filename")), _CHORALES)


def all_tunes():
    from music21 import abcFormat, corpus

    (texts, chorales), found = chosen(), []
    warnings.simplefilter("ignore")
    for book, text in texts:
        try:
            score = abcFormat.translate.abcToStreamScore(abcFormat.ABCFile().readstr("X:" + text))
            found.append(read(f"{book}-{text.split()[0]}", score.parts[0]))
        except Exception:  # some are malformed
            continue
    found += [read(name, corpus.parse(name).parts[0]) for name in chorales]
    return [tune for tune in found if tune]


def split(tunes):
    """Those to fit on, and every fifth to score on."""
    return [tune for i, tune in enumerate(tunes) if i % 5], tunes[::5]


def performed(tune, rng, sway=0.08, stray=0.018, breaths=0.0):
    """The tempo wanders by about `sway`, and onsets by `stray` seconds. `breaths` is the share of long notes held."""
    gaps = np.diff(tune.onsets, append=tune.onsets[-1] + tune.lengths[-1])
    seconds = gaps * rng.uniform(0.2, 0.55) / np.median(gaps)
    clock = np.cumsum(seconds) - seconds / 2
    seconds *= 1 + sway * sum(np.sin(2 * np.pi * (clock / rng.uniform(5, 20) + rng.random())) for _ in range(2)) / 1.4
    held = seconds * tune.lengths / gaps * rng.uniform(0.75, 1, len(gaps))
    seconds += (gaps >= 2 * np.median(gaps)) * (rng.random(len(gaps)) < breaths) * rng.uniform(0.1, 0.5, len(gaps))
    onsets = np.sort(rng.uniform(0.2, 1) + np.cumsum(seconds) - seconds + rng.normal(0, stray, len(gaps)))
    offsets = np.maximum(np.minimum(onsets + held, np.append(onsets[1:], np.inf)), onsets + 0.02)
    place, lean = tune.onsets % tune.bar / tune.bar, rng.uniform(0, 8)
    velocity = 75 + lean * ((place == 0) + rng.uniform(0, 0.5) * (place == 0.5)) + rng.normal(0, 6, len(gaps))
    rows = zip(onsets, offsets, 440 * 2 ** ((tune.keys - 69) / 12), velocity.round().astype(int).tolist(), strict=True)
    return sinusoidal.Notes(tuple(sinusoidal.Note(*row) for row in rows))
