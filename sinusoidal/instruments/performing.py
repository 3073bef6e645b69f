"""Playing notes on an instrument."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.ndimage

from sinusoidal.instruments.files import load_instrument
from sinusoidal.instruments.instrument import Instrument, Source, make_instrument
from sinusoidal.instruments.points import HOP
from sinusoidal.instruments.tables import EDGES, Table, route
from sinusoidal.model.attack import Attack
from sinusoidal.model.columns import require
from sinusoidal.model.limits import check_length
from sinusoidal.model.noise import Noise
from sinusoidal.model.notes import Note, Notes
from sinusoidal.model.partials import ATTACK, FilePath, Marker, Partials
from sinusoidal.model.progress import Progress
from sinusoidal.model.units import hertz_to_key
from sinusoidal.synthesis import USUAL_RATE
from sinusoidal.transcription.loading import as_notes

SLUR, LETTING_GO = 0.07, 0.06  # seconds in which one note goes over into the next, and into its release
_MOST_RAISED = 4.0  # times, by which a release may be, to go on from the level that the note has
_OVERLAP, _ABUTS = 0.3, 0.015  # seconds: the most by which a legato's notes overlap; the gap within a transcribed one
_FINE = 30  # rows of a note's start that are all used; after them, every other
_FAINTEST = 3e-4  # of a phrase's strongest oscillator
_HIGHEST = 24000.0  # Hz
_WAVERS = 0.004  # the RMS, in the logarithm of frequency, of a note's own vibrato, which then replaces the sound's


class Played(NamedTuple):
    """A row for each moment."""

    hertz: np.ndarray
    amplitude: np.ndarray
    noise: np.ndarray


def perform(
    notes: Iterable[Note] | FilePath,
    instrument: Instrument | Source | Iterable[Source],
    *,
    progress: Progress | None = None,
) -> Partials:
    """Play notes, with their velocities, bends and swells. Where a single line overlaps, it is played legato.

    Args:
        notes: `Notes`, or a MIDI file or a table of them.
        instrument: an `Instrument`, its .toml file, or sounds as `make_instrument` takes them.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        The performance, as `Partials`.

    Example:
        >>> samples = sinusoidal.perform([sinusoidal.Note(0, 3, 440)], voice).synthesize()
    """
    played = as_notes(notes)
    require(len(played) > 0, "there are no notes to play; give some")
    check_length(max(note.offset for note in played), "the performance")
    if not isinstance(instrument, Instrument):
        is_saved = str(instrument).lower().endswith(".toml")
        instrument = load_instrument(str(instrument)) if is_saved else make_instrument(instrument)
    phrases, columns, attacks, noises = _phrases(played, instrument), [], list[Attack](), []
    for number, phrase in enumerate(phrases):
        rows, (table, gain) = _phrase(phrase, instrument), instrument._table(*_struck(phrase[0]))
        columns.append(breakpoints_of(rows, table.phase, phrase[0].onset))
        attacks += [replace(a, time=a.time + phrase[0].onset, samples=a.samples * gain) for a in table.attacks]
        noises.append((round(phrase[0].onset / HOP), rows.noise))
        if progress:
            progress((number + 1) / len(phrases))
    power = np.zeros((max(first + len(noise) for first, noise in noises) + 2, len(EDGES) - 1), np.float32)
    for first, noise in noises:
        power[first : first + len(noise)] += noise**2
    starts = np.add.outer([first for first, _ in noises], np.arange(-1, 6)).clip(0, len(power) - 1)
    kept = np.union1d(np.append(np.arange(0, len(power), 4), len(power) - 1), starts)
    return gathered(columns, Noise(kept * HOP, EDGES, np.sqrt(power[kept])), attacks, instrument)


def gathered(
    columns: list[tuple[np.ndarray, ...]], noise: Noise, attacks: list[Attack], instrument: Instrument
) -> Partials:
    time, frequency, amplitude, phase, sizes = map(np.concatenate, zip(*columns, strict=True))
    markers, rate = (
        {Marker(max(a.time, 0), ATTACK) for a in attacks},
        max(z.sound.rate or USUAL_RATE for z in instrument.zones),
    )
    offsets = np.append(0, np.cumsum(sizes))
    return Partials(
        time,
        frequency,
        amplitude,
        phase,
        offsets,
        noise=(noise,),
        attacks=tuple(attacks),
        markers=tuple(markers),
        rate=rate,
    )


def _struck(note: Note) -> tuple[float, float]:
    return float(np.clip(hertz_to_key(note.frequency), 0, 135)), note.velocity


def _phrases(notes: Notes, instrument: Instrument) -> list[list[Note]]:
    """A note goes on from the one that it overlaps a little: of its own voice, or the only one that sounds."""
    phrases, sounding = list[list[Note]](), list[list[Note]]()
    sustains, onsets = any(zone.sustain for zone in instrument.zones), np.array([note.onset for note in notes])
    for note in notes:
        sounding = [phrase for phrase in sounding if phrase[-1].offset > note.onset - _ABUTS]
        is_alone = len(sounding) == 1 and np.ptp(np.searchsorted(onsets, note.onset + np.array([-0.03, 0.03]))) == 1
        for phrase in sounding if sustains and len(instrument._table(*_struck(note))[0].turns) else ():
            last = phrase[-1]
            overlap, least = last.offset - note.onset, -_ABUTS if last.pitch and note.pitch else 1e-4
            is_new = abs(hertz_to_key(note.frequency) - hertz_to_key(last.frequency)) > 0.4
            is_slurred = least < overlap <= min(_OVERLAP, (last.offset - last.onset) / 2, note.offset - note.onset)
            if (
                is_slurred
                and is_new
                and (is_alone or last.voice == note.voice)
                and len(instrument._table(*_struck(last))[0].turns)
            ):
                phrase.append(note)
                break
        else:
            phrases.append([note])
            sounding.append(phrases[-1])
    return phrases


def _phrase(notes: list[Note], instrument: Instrument) -> Played:
    """Its oscillators go on from note to note, each with its harmonic."""
    starts = [round((note.onset - notes[0].onset) / HOP) for note in notes]
    tables = [instrument._table(*_struck(note)) for note in notes]
    harmonics = max(table.number.max(initial=0) for table, _ in tables) * (len(notes) > 1)
    parts = []
    for i, (note, (table, gain)) in enumerate(zip(notes, tables, strict=True)):
        is_last = i + 1 == len(notes)
        held = max(
            round((note.offset - note.onset) / HOP) if is_last else starts[i + 1] - starts[i] + round(SLUR / HOP), 2
        )
        part = _note(note, table, gain, held, slurred=i > 0, damping=instrument.damping if is_last else None)
        parts.append(_by_harmonic(part, table.number, harmonics) if harmonics else part)
    if len(parts) == 1:
        return parts[0]
    count, width = (
        max(start + len(part.hertz) for start, part in zip(starts, parts, strict=True)),
        max(part.hertz.shape[1] for part in parts),
    )
    whole = Played(*(np.zeros((count, size), np.float32) for size in (width, width, len(EDGES) - 1)))
    for start, part, before in zip(starts, parts, [None, *parts], strict=False):
        share = (np.arange(len(part.hertz)) / (SLUR / HOP) if before else np.ones(len(part.hertz))).clip(0, 1)[:, None]
        for column, own in zip(whole, part, strict=True):
            rows = column[start : start + len(own)]
            own = np.pad(own, [(0, 0), (0, rows.shape[1] - own.shape[1])])
            if column is whole.hertz:  # an oscillator that only one of the two has does not glide
                rows[:], own = np.where(rows > 0, rows, own), np.where(own > 0, own, rows)
            rows += (3 - 2 * share) * share**2 * (own - rows)
    return whole


def _by_harmonic(part: Played, number: np.ndarray, harmonics: int) -> Played:
    """With harmonic k in column k - 1, and no other oscillators."""
    hertz, amplitude = np.zeros((2, len(part.hertz), harmonics), np.float32)
    own = np.flatnonzero(number)
    hertz[:] = part.hertz[:, own[:1]] / number[own[:1]] * np.arange(1, harmonics + 1) if len(own) else 0
    hertz[:, number[own] - 1], amplitude[:, number[own] - 1] = part.hertz[:, own], part.amplitude[:, own]
    return Played(hertz, amplitude, part.noise)


def _note(note: Note, table: Table, gain: float, held: int, slurred: bool, damping: float | None) -> Played:
    """It is `held` for so many rows, and then let go, unless there is no `damping`."""
    ratio, amplitude, noise, vibrato = _read(table, held, slurred, damping)
    times = note.onset + HOP * np.arange(len(ratio))
    pitch, gains = (
        np.log(note.pitch(times)) if note.pitch else np.full(len(times), np.log(note.frequency)),
        gain + 0 * times,
    )
    if note.pitch and np.std((pitch - scipy.ndimage.median_filter(pitch, 41, mode="nearest"))[:held]) > _WAVERS:
        pitch = pitch - vibrato
    if note.loudness and len(table.turns):
        # A transcribed note's own rise and fall are the instrument's to make.
        inner = times.clip(
            *np.add([note.onset, note.offset], np.array([1, -1]) * min(0.08, (note.offset - note.onset) / 2))
        )
        gains *= scipy.ndimage.uniform_filter1d(note.loudness(inner) / note.velocity, 9, mode="nearest") ** 2
    return Played(
        ratio * np.exp(pitch, dtype=np.float32)[:, None],
        *(each * gains.astype(np.float32)[:, None] for each in (amplitude, noise)),
    )


def _read(table: Table, held: int, slurred: bool, damping: float | None) -> list[np.ndarray]:
    columns = table.ratio, table.amplitude, table.noise, table.vibrato
    if not len(table.turns):
        count = int(min(len(table.ratio), held + (damping or 0) / HOP + 1))
        fade = np.clip(1 - (np.arange(count) - held) * HOP / (damping or HOP), 0, 1)[:, None] ** 2
        return [table.ratio[:count], table.amplitude[:count] * fade, table.noise[:count] * fade, table.vibrato[:count]]
    first, over = slurred * table.turns[0], round(LETTING_GO / HOP) * (damping is not None)
    rows = route(table, (held + over) * HOP)[0]
    rows = np.take(rows, np.arange(first, first + held + over), mode="clip")
    if damping is None:
        return [column[rows] for column in columns]
    tail = np.arange(table.release, max(len(table.ratio), table.release + over)).clip(max=len(table.ratio) - 1)
    gain, share = release_gains(table)[rows[held - 1]], np.linspace(0, 1, over)
    result = []
    for column, scale in zip(columns, (1, gain, gain, 1), strict=True):
        own, after = column[rows], column[tail] * np.float32(scale)
        after[:over] = (own[held:].T * (1 - share) + after[:over].T * share).T
        result.append(np.concatenate([own[:held], after]))
    return result


def release_gains(table: Table) -> np.ndarray:
    """For each row: the gain with which the release goes on from it."""
    power = table.power
    return np.minimum(np.sqrt(power / power[table.release]), _MOST_RAISED)


def breakpoints_of(played: Played, phase: np.ndarray, onset: float) -> tuple[np.ndarray, ...]:
    """The columns of `Partials`, and each partial's number of breakpoints."""
    count, peak = len(played.hertz), played.amplitude.max(axis=0)
    rows = np.union1d(np.arange(min(_FINE, count)), np.append(np.arange(0, count, 2), count - 1))
    used = np.flatnonzero((peak > _FAINTEST * peak.max(initial=0)) & (played.hertz.min(axis=0) < _HIGHEST))
    hertz, amplitude = (table[rows][:, used].T.astype(float) for table in played[:2])
    turns = np.cumsum((hertz + np.roll(hertz, 1, axis=1)) / 2 * np.diff(rows * HOP, prepend=0), axis=1)
    angle = 2 * np.pi * (turns - np.rint(turns)) + np.resize(np.append(phase, 0), len(peak))[used, None]
    is_heard = amplitude > _FAINTEST / 10 * peak.max(initial=0)
    sizes = np.minimum(len(rows) - is_heard[:, ::-1].argmax(axis=1) + 1, len(rows))
    kept = np.arange(len(rows)) < sizes[:, None]
    return np.broadcast_to(onset + rows * HOP, kept.shape)[kept], hertz[kept], amplitude[kept], angle[kept], sizes
