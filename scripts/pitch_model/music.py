"""Made-up scores. A note is its onset, its offset, its key, and its force from 0 to 1."""

import numpy as np

_SCALES = [(0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 8, 10)]


class Harmony:
    """A scale, and a chord on it that changes every `span` seconds."""

    def __init__(self, span, rng):
        self.span, scale = span, (np.array(_SCALES[rng.integers(3)]) + rng.integers(12)) % 12
        self.scale, self._chords = (scale if rng.random() < 0.85 else np.arange(12)), []
        for _ in range(64):
            chord = scale[(rng.integers(7) + 2 * np.arange(rng.choice([3, 3, 4]))) % 7]
            self._chords.append(chord if rng.random() < 0.88 else rng.choice(12, rng.integers(3, 6), replace=False))

    def chord(self, time):
        return self._chords[int(time / self.span + 1e-6) % 64]


def _among(classes, low, high):
    keys = np.arange(round(low), round(high) + 1)
    return keys[np.isin(keys % 12, classes)] if np.isin(keys % 12, classes).any() else np.array([round(low)])


def line(seconds, low, high, step, harmony, rng, rests=0.1):
    """Steps, leaps, runs, trills and repeated notes."""
    notes, time, key = [], 0.0, rng.uniform(low, high)
    while time < seconds:
        figure, length = (
            rng.choice(["tune"] * 6 + ["run", "run", "again", "trill", "broken"]),
            rng.choice([1, 1, 2, 2, 4]),
        )
        way, held = rng.choice([-1, 1]), rng.choice([1, 1, 1, 0.9, 0.75, 0.5])
        for i in range(rng.integers(3, 9)):
            on_change = abs(time / harmony.span - round(time / harmony.span)) < 1e-6
            in_chord = figure == "broken" or (figure == "tune" and on_change)
            keys = _among(harmony.chord(time) if in_chord else harmony.scale, low, high)
            move = {"run": way, "broken": way, "again": 0, "trill": way * (-1) ** i}.get(figure)
            move = rng.choice([0, 1, 1, 1, 1, 2, 2, 3, 4, 7]) * rng.choice([-1, 1]) if move is None else move
            place = np.abs(keys - key).argmin()
            key = keys[np.clip(place + (move if 0 <= place + move < len(keys) else -move), 0, len(keys) - 1)]
            steps = rng.choice([1, 2, 2, 2, 3, 4, 4, 8]) if figure == "tune" else 1 if figure == "trill" else length
            notes.append((time, time + held * steps * step, key, rng.normal(0.65, 0.1)))
            time += steps * step
        time += step * rng.choice([1, 2, 4, 8]) * (rng.random() < 3 * rests)
    return np.array(notes)


def repeating(seconds, low, high, rng):
    """Half of its notes are the last one again, with hardly a gap."""
    step = 10 ** rng.uniform(-0.9, -0.45)
    onsets = np.cumsum(step * rng.choice([1, 1, 2, 2, 2, 3, 4, 8], round(seconds / step) + 1)) - step
    onsets += rng.normal(0, 0.015, len(onsets))
    gaps, moves = np.diff(onsets), rng.choice([0] * 8 + [-5, -3, -2, -1, 1, 2, 2, 4], len(onsets) - 1)
    keys = (round(rng.uniform(low, high)) + np.cumsum(moves)).clip(round(low), round(high))
    held = rng.uniform(rng.choice([0.8, 0.9, 1]), 1, len(gaps))
    return np.column_stack([onsets[:-1], onsets[:-1] + held * gaps, keys, rng.normal(0.65, 0.06, len(gaps))])


def _doubled(notes, harmony, rng):
    """In octaves, thirds, sixths or chords."""
    manner, added = rng.choice(["octaves", "thirds", "chords"]), []
    for onset, offset, key, force in notes:
        if manner == "octaves":
            below = [key - 12]
        elif manner == "thirds":
            below = _among(harmony.scale, key - 9, key - 1)[-2 if onset // 2 % 2 else 0 :][:1]
        else:
            below = [k for k in _among(harmony.chord(onset), key - 12, key - 2) if rng.random() < 0.75]
        added += [(onset, offset, k, force - rng.uniform(0, 0.15)) for k in below if rng.random() < 0.92]
    return np.vstack([notes, np.reshape(added, (-1, 4))])


def _accompaniment(seconds, low, step, harmony, rng):
    manner, notes = rng.choice(["chords", "stride", "broken", "broken", "bass"]), []
    step *= rng.choice([1, 2] if manner == "broken" else [2, 4, 8])
    order, held, octaves = rng.permutation(6)[: rng.choice([3, 4, 6])], rng.choice([1, 1, 0.9, 0.5]), rng.random() < 0.4
    order, soft = (np.sort(order) if rng.random() < 0.5 else order), rng.uniform(0.42, 0.65)
    for i, time in enumerate(np.arange(0, seconds, step)):
        chord = harmony.chord(time)
        bass = low + (chord[0] - low) % 12
        upper = _among(chord, max(bass + 3, 46), max(bass + 3, 46) + 20)
        if manner == "broken":
            keys = [np.append(bass, upper)[order[i % len(order)] % (len(upper) + 1)]]
        elif manner == "bass" or (manner == "stride" and i % (2 + len(order) % 2) == 0):
            bass = low + (chord[i // 2 % len(chord)] - low) % 12
            keys = [bass, bass + 12] if octaves else [bass]
        else:
            keys = [bass] * (manner == "chords") + [k for k in upper[:4] if rng.random() < 0.75]
        notes += [(time, time + held * step, key, rng.normal(soft, 0.07)) for key in keys]
    return np.reshape(notes, (-1, 4))


def _pedalled(notes, span):
    return np.column_stack(
        [notes[:, 0], np.maximum(notes[:, 1], (notes[:, 0] + 0.05) // span * span + span), notes[:, 2:]]
    )


def keyboard(seconds, rng):
    """Two hands, with or without the pedal."""
    step = 10 ** rng.uniform(-1.15, -0.45)
    harmony, centre = Harmony(step * rng.choice([4, 6, 8, 12]), rng), np.clip(rng.normal(73, 10), 48, 98)
    right = line(seconds, centre - 10, centre + 10, step, harmony, rng)
    hands = [_doubled(right, harmony, rng) if rng.random() < (0.55 if step > 0.1 else 0.25) else right]
    low = int(np.clip(rng.normal(centre - 34, 8), 21, centre - 14))
    if rng.random() < 0.7:
        hands.append(_accompaniment(seconds, low, step, harmony, rng))
    elif rng.random() < 0.8:
        hands.append(line(seconds, low, low + 19, step * rng.choice([1, 2]), harmony, rng) - [0, 0, 0, 0.08])
    notes = np.vstack(hands)
    return _pedalled(notes, harmony.span) if rng.random() < 0.5 else notes


def strummed(seconds, rng):
    """A guitar's chords, struck or picked, each ringing until the next."""
    step = rng.uniform(0.15, 0.5)
    harmony, notes, spread = Harmony(step * rng.choice([4, 6, 8]), rng), [], rng.choice([0.002, 0.008, 0.02])
    picked, low, held = rng.random() < 0.4, rng.integers(40, 50), rng.choice([0.6, 8, 8])
    for i, time in enumerate(np.arange(0, seconds, step)):
        shape = _among(harmony.chord(time), low, low + 27)
        shape = np.delete(shape, [1, 4][: max(len(shape) - 5, 0)])[:6]
        keys = [k for k in shape[:: 1 if i % 2 == 0 else -1] if rng.random() < (0.3 if picked else 0.85)]
        end = min(time + held * step, (time + 1e-6) // harmony.span * harmony.span + harmony.span - 0.03)
        if rng.random() < 0.8:
            notes += [(time + j * spread, end + j * spread, key, rng.normal(0.6, 0.1)) for j, key in enumerate(keys)]
    return np.reshape(notes, (-1, 4))


def played(notes, low, high, rng):
    """Not quite in time, swelling and fading, within an instrument's keys. A key struck again ends its last note."""
    notes = notes[(low - 2 <= notes[:, 2]) & (notes[:, 2] <= high + 2)]
    notes = notes[np.sort(np.unique(notes[:, [0, 2]].round(2), axis=0, return_index=True)[1])]
    notes[:, :2] += rng.normal(0, rng.choice([0.002, 0.006, 0.012]), (len(notes), 2))
    notes[:, 3] = (notes[:, 3] + 0.12 * np.sin(notes[:, 0] * rng.uniform(0.3, 2) + rng.uniform(0, 7))).clip(0.22, 1)
    notes = notes[np.lexsort((notes[:, 0], notes[:, 2]))]
    again = np.flatnonzero(notes[1:, 2] == notes[:-1, 2])
    notes[again, 1] = np.minimum(notes[again, 1], notes[again + 1, 0])
    notes = notes[notes[:, 1] - notes[:, 0] > 0.035]
    return notes[np.argsort(notes[:, 0])]
