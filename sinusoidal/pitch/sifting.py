"""Which of the notes that the network for chords hears are no notes, and which are the bass or the top line."""

import numpy as np

from sinusoidal.model.units import key_to_hertz
from sinusoidal.pitch.keyboard import HOP
from sinusoidal.pitch.lead import KEYS, Lead
from sinusoidal.pitch.polyphony import Sounding

_DRUM, _FIRST = 0.5, 0.3  # the mean belief in a drum, over so many seconds of a note
_MAINS = np.outer([50, 60], [1, 2, 3]).ravel()  # Hz
_IN_STEP = 0.012  # of its frequency
_ENDLESS, _FAINT = 0.5, 0.3  # shares: of the sound for which a hum lasts, and of the loudest note's amplitude
_HIGHEST_BASS, _LOWEST_TUNE = 60, 54  # keys
_TOGETHER = 0.06  # seconds


def without_drums_or_hum(notes: list[Sounding], lead: Lead) -> list[Sounding]:
    if not lead.is_accompanied:
        return _without_hum(notes, len(lead.key) * HOP)

    def is_drum(note: Sounding) -> bool:
        first, row = round(note.onset / HOP), int(np.clip(round(note.key - KEYS[0]), 0, len(KEYS) - 1))
        own = lead.drums[first : first + max(round(min(note.offset - note.onset, _FIRST) / HOP), 1), row]
        return bool(len(own) and own.mean() > _DRUM)

    return _without_hum([note for note in notes if not is_drum(note)], len(lead.key) * HOP)


def _without_hum(notes: list[Sounding], duration: float) -> list[Sounding]:
    """A hum keeps to the mains, and to one faint level, for as long as it is heard at all."""
    loudest = max((note.amplitude.max() for note in notes), default=0)
    hertz, levels = key_to_hertz([n.key for n in notes]), np.array([np.median(n.amplitude) for n in notes])
    lengths, is_hum = np.array([n.offset - n.onset for n in notes]), np.zeros(len(notes), bool)
    is_struck = np.array([note.struck > 0 and note.onset > 2 * _TOGETHER for note in notes], bool)
    for mains in _MAINS:
        near = (np.abs(hertz / mains - 1) < _IN_STEP) & (levels < _FAINT * loudest)
        if lengths[near & ~is_struck].sum() > min(_ENDLESS * duration, 2):
            is_hum |= near & (levels < 2 * np.median(levels[near & ~is_struck]))
    return [note for note, hums in zip(notes, is_hum, strict=True) if not hums]


def bass_of(notes: list[Sounding]) -> list[Sounding]:
    """The lowest at each moment. Where the bass rests, the voice above it is not taken for it."""
    return _outermost(notes, 1, _HIGHEST_BASS)


def top_of(notes: list[Sounding]) -> list[Sounding]:
    """The same for the highest, of those that are not faint."""
    high = [note for note in notes if note.key > _LOWEST_TUNE]
    usual = np.median([note.amplitude.max() for note in high]) if high else 0
    return _outermost([note for note in high if note.amplitude.max() > _FAINT * usual], -1, np.inf)


def _outermost(notes: list[Sounding], way: int, limit: float) -> list[Sounding]:
    """The lowest of their keys times `way`."""
    if not notes:
        return []
    onset, offset, key = np.array([(note.onset, note.offset, way * note.key) for note in notes]).T
    reach, lowest = np.maximum.accumulate(offset), []
    for i in range(len(notes)):
        near = slice(np.searchsorted(reach, onset[i]), np.searchsorted(onset, offset[i]))
        shared = (np.minimum(offset[near], offset[i]) - np.maximum(onset[near], onset[i]))[key[near] < key[i] - 0.5]
        lowest += [i] * bool(shared.clip(0).sum() < (offset[i] - onset[i]) / 2)
    usual = np.quantile(key[lowest], 0.3, weights=(offset - onset)[lowest], method="inverted_cdf")
    line: list[Sounding] = []
    for note in (notes[i] for i in lowest if key[i] < max(min(usual + 14, limit), usual + 9)):
        if line and note.onset - line[-1].onset < _TOGETHER:
            line[-1] = min(line[-1], note, key=lambda each: way * each.key)
            continue
        line[-1:] = [last._replace(offset=min(last.offset, note.onset)) for last in line[-1:]]
        line.append(note)
    return line
