"""Music that changes: Bach's chorales with their fermatas, and tunes joined end to end. And loose ways to play it."""

import random
from typing import NamedTuple

import numpy as np
from tunes import chosen

import sinusoidal


class Piece(NamedTuple):
    """Times are in quarter notes."""

    kind: str
    notes: np.ndarray  # rows of onset, length, key and voice
    barlines: np.ndarray
    quarter: float  # seconds, at first
    fermatas: tuple[tuple[float, float], ...] = ()  # the start and the end of each
    pace: tuple[tuple[float, float], ...] = ((0, 1),)  # times, and how much slower it then is


def chorales(count, fitted):
    """Those whose sopranos are among the tunes, if `fitted`, and otherwise others."""
    from music21 import corpus

    names, found = sorted(set(corpus.chorales.Iterator(returnType="filename"))), []
    for name in random.Random(1).sample(names, len(names)):
        if len(found) < count and (name in chosen()[1]) == fitted and (piece := _chorale(corpus.parse(name))):
            found.append(piece)
    return found


def _chorale(score, bars=13):
    metres = {each.ratioString for each in score.flatten().getElementsByClass("TimeSignature")}
    if len(score.parts) != 4 or metres not in ({"4/4"}, {"3/4"}):
        return None
    bar, rows, held = int(min(metres)[0]), [], []
    lead = -float(score.parts[0].getElementsByClass("Measure")[0].duration.quarterLength) % bar
    for voice, part in enumerate(score.parts):
        for note in part.stripTies().flatten().notes:
            onset, length = lead + float(note.offset), float(note.quarterLength)
            rows += [(onset, length, note.pitches[-1].midi, voice)] * (length > 0)
            if not voice and any(type(mark).__name__ == "Fermata" for mark in note.expressions):
                held.append((onset, onset + length))
    held = [span for span in held if span[1] <= bars * bar]
    if len(held) < 3 or (lead + score.highestTime) % bar not in (0, lead):
        return None
    notes = np.array(sorted(row for row in rows if row[0] < held[-1][1]))
    held = [(notes[notes[:, 0] < stop, 0].max(), stop) for _, stop in held]  # from the last voice to move
    return Piece("chorale", notes, np.arange(0, held[-1][1], bar), 0.75, tuple(held))


def plain(tune, rng, kind="plain", bars=None):
    kept = tune.onsets < (bars or np.inf) * tune.bar
    notes = np.column_stack([tune.onsets, tune.lengths, tune.keys, 0 * tune.keys])[kept]
    quarter = rng.uniform(0.25, 0.5) / np.median(np.diff(tune.onsets))
    return Piece(kind, notes, np.arange(0, notes[-1, 0] + 1e-6, tune.bar), quarter)


def changing(tunes, count, rng):
    """So many of each kind: with a new tempo, a ritardando, a fermata, a new key and a new metre."""
    pieces, order = [], [tunes[i] for i in rng.permutation(len(tunes)) if len(tunes[i].keys) >= 48]
    for i, kind in enumerate(count * ["tempo", "rit.", "fermata", "key"]):
        piece = plain(order[i % len(order)], rng, kind)
        middle, end = piece.barlines[len(piece.barlines) // 2], piece.notes[-1, 0]
        onsets, lengths = piece.notes[:, 0], piece.notes[:, 1]
        if kind == "tempo":
            piece = piece._replace(pace=((middle - 1e-6, 1), (middle, rng.choice([0.7, 0.78, 1.3, 1.4]))))
        elif kind == "rit.":
            piece = piece._replace(pace=((piece.barlines[-3], 1), (end, 1.5)))
        elif kind == "fermata":
            longest = np.argmax(lengths * (np.abs(onsets - middle) < end / 4))
            piece = piece._replace(fermatas=((onsets[longest], onsets[longest + 1]),))
        else:
            piece.notes[onsets >= middle, 2] += rng.choice([-3, 2, 3, 4])
        pieces.append(piece)
    fours, threes = ([t for t in order if t.metre == m and np.median(np.diff(t.onsets)) == 0.5] for m in ("4/4", "3/4"))
    for i in range(count):
        first, second = (
            plain(t, rng, "metre", 8) for t in (fours[i % len(fours)], threes[i % len(threes)])[:: 1 - i % 2 * 2]
        )
        join = first.barlines[-1] + first.barlines[1]
        upbeat = second.barlines[1] * (second.notes[0, 0] > 0)
        later = second.notes[second.notes[:, 0] >= upbeat] + [join - upbeat, 0, 0, 0]
        barlines = np.append(first.barlines, second.barlines[second.barlines >= upbeat] + join - upbeat)
        pieces.append(first._replace(notes=np.vstack([first.notes, later]), barlines=barlines))
    return pieces


def performed(piece, rng, sway=0.06, stray=0.03):
    """Its notes, in its own order. The tempo wanders by about `sway`, and each onset by `stray` seconds."""
    onset, length, key, voice = piece.notes.T
    grid = np.arange(0, (onset + length).max() + 1, 1 / 48)
    seconds = piece.quarter * rng.uniform(0.85, 1.15) / 48 * np.interp(grid, *np.transpose(piece.pace))
    clock = np.cumsum(seconds)
    seconds *= 1 + sway * sum(np.sin(2 * np.pi * (clock / rng.uniform(5, 20) + rng.random())) for _ in range(2)) / 1.4
    for start, stop in piece.fermatas:
        seconds[(start <= grid) & (grid < stop - 1e-6)] *= 1 + rng.uniform(0.5, 1.5) / np.sqrt(stop - start)
    clock = 0.5 + np.cumsum(seconds) - seconds
    starts, stops = np.interp([onset, onset + length], grid, clock - clock[np.searchsorted(grid, onset[0])] + 0.5)
    stops, starts = starts + (stops - starts) * rng.uniform(0.85, 1, len(key)), starts + rng.normal(0, stray, len(key))
    for own in (np.flatnonzero(voice == each) for each in np.unique(voice)):
        starts[own] = np.sort(starts[own])
        stops[own[:-1]] = np.minimum(stops[own[:-1]], starts[own[1:]])
    velocity = 75 + rng.uniform(0, 8) * np.isin(onset, piece.barlines) + rng.normal(0, 6, len(key))
    rows = zip(starts, np.maximum(stops, starts + 0.02), 440 * 2 ** ((key - 69) / 12), velocity, voice, strict=True)
    return [sinusoidal.Note(a, b, hertz, round(force), int(part)) for a, b, hertz, force, part in rows]
