"""Fit the chances of rhythms, the cues of barlines and the profiles of keys, on the tunes of benchmarks/tunes.py.

    python scripts/fit_notation.py

It needs music21, and takes about five minutes. Every fifth tune is left out, for benchmarks/notation.py.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import scipy.optimize
import scipy.special

from sinusoidal import Notes
from sinusoidal.model.score import Metre
from sinusoidal.notation import barring, keys, rebarring, rhythms
from sinusoidal.notation.events import events_of
from sinusoidal.notation.parameters import SHIPPED, fitted

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
import pieces
from tunes import all_tunes, performed, split


def plainer(tune, rng):
    """Without most of its quickest notes. These books are for fiddle and fife, and a song has fewer."""
    unit = 2 * 2 ** np.floor(np.log2(np.quantile(np.diff(tune.onsets), 0.4)) + 1e-6)
    unit = 1.5 if tune.metre.endswith("/8") and unit == 1 else unit
    cell, weak = np.floor(tune.onsets / unit + 1e-6).astype(int), ~np.isclose((tune.onsets + 1e-7) % unit, 0, atol=1e-4)
    kept = ~weak | (rng.random(cell.max() + 1) < 0.2)[cell]
    if unit == 1.5:  # long and short, rather than three alike
        kept |= np.isclose(tune.onsets % unit, 1) & (rng.random(cell.max() + 1) < 0.75)[cell]
    kept[0] = True
    ends = np.maximum.reduceat(tune.onsets + tune.lengths, np.flatnonzero(kept))
    return tune._replace(keys=tune.keys[kept], onsets=tune.onsets[kept], lengths=ends - tune.onsets[kept])


def shortened(tune):
    """In phrases of three bars, as some music has and these books hardly do."""
    bar = (tune.onsets // tune.bar).astype(int) - (tune.onsets[0] > 0)
    kept = bar % 4 != 1
    onsets = (tune.onsets - tune.bar * ((bar + 2) // 4))[kept]
    return tune._replace(
        keys=tune.keys[kept], onsets=onsets, lengths=np.minimum(tune.lengths[kept], np.diff(onsets, append=np.inf))
    )


def ways_to_write(tune):
    """Patterns, places and weights: as it is, in doubled or halved values, and in bars of half the length."""
    metre = Metre.named(tune.metre)
    for steps in (12, 24, 48):  # in a quarter note
        places, bar = np.rint(tune.onsets * steps).astype(int), tune.bar * steps
        usual = {6: 0.5, 9: 0.5, 12: 1, 18: 1, 24: 0.8}.get(int(np.median(np.diff(places))), 0.1)
        for pattern in barring.PATTERNS:
            if pattern.beat == 36:
                fits = steps == 24 if metre.compound else metre.top == 3 and bar == 36 and pattern.beats != 3
            else:
                fits = (
                    bar / metre.beats == 72 == pattern.bar
                    if metre.compound
                    else (metre.top == 3) == (pattern.beats == 3)
                )
            if fits and (bar / pattern.bar in (1, 2) or (pattern.beat == 36 and pattern.bar == 2 * bar)):
                yield pattern, places, usual * (1 if bar == pattern.bar else 0.3)


def rhythm_counts(tunes):
    total = Counter()
    for tune in tunes:
        for pattern, places, weight in ways_to_write(tune):
            own = Counter(zip(places[:-1] % pattern.bar, np.diff(places), strict=True))
            # What one tune repeats says less than what many share.
            total.update({(*pattern, *move): weight * count**0.75 for move, count in own.items()})
    return np.array([(*move, count) for move, count in sorted(total.items()) if count > 0.2], np.float32)


def best_weights(odds_of, start, gains, precision):
    """Those under which the choices with most gain are likeliest. `odds_of` gives log odds, and their gradient."""

    def loss(weights):
        odds, back = odds_of(weights.reshape(start.shape))
        free, right = (scipy.special.logsumexp(each, axis=1, keepdims=True) for each in (odds, odds + gains))
        slope, pull = back(np.exp(odds - free) - np.exp(odds + gains - right)), weights - start.ravel()
        return np.sum(free - right) + precision * pull @ pull / 2, slope.ravel() + precision * pull

    return scipy.optimize.minimize(loss, start.ravel(), jac=True, method="L-BFGS-B").x.reshape(start.shape)


def barring_lessons(tunes, rng):
    for tune in tunes:
        metre, down = Metre.named(tune.metre), np.isclose(tune.onsets % tune.bar, 0)
        events = events_of(performed(tune, rng, stray=0.005))
        choices = barring.barrings(np.rint(tune.onsets * 24).astype(int))
        if choices and len(events.time) == len(tune.keys):
            found = np.array([each.places % each.pattern.bar == 0 for each in choices])
            agreement = 2 * (found & down).sum(axis=1) / (found.sum(axis=1) + down.sum())
            alike = [each.pattern.beats == {"2/2": 4}.get(tune.metre, metre.beats) for each in choices]
            gains = 5 * np.log(agreement + 0.05) + np.log(np.where(alike, 1, 0.5))
            if agreement.max() > 0.9:
                yield barring.cues_of(events, choices), gains


def barring_weights(lessons):
    most = max(len(gains) for _, gains in lessons)
    cues = np.array([np.pad(each, [(0, most - len(each)), (0, 0)]) for each, _ in lessons])
    gains, absent = np.zeros((2, len(lessons), most))
    for row, (_, own) in enumerate(lessons):
        gains[row, : len(own)], absent[row, len(own) :] = own, -1e9

    def odds_of(weights):
        return cues @ weights + absent, lambda slope: np.einsum("tc,tcw->w", slope, cues)

    return best_weights(odds_of, np.zeros(cues.shape[2]), gains, 3.0)


def rebarring_lessons(some, rng, bars=6):
    """A few bars at a time, in each metre and from each beat. The true one comes first."""
    for piece in some:
        events, bar = events_of(Notes(tuple(pieces.performed(piece, rng, stray=0)))), piece.barlines[1]
        onsets, beat = np.unique(piece.notes[:, 0]), 36 if piece.kind == "compound" else 24
        places, beats = np.rint(onsets * 24).astype(int), int(bar * 24 / beat)
        if len(onsets) != len(events.time) or events.has_chords != bool(piece.fermatas):
            continue
        is_held, tables = np.isin(onsets, [start for start, _ in piece.fermatas]), []
        for pattern in (rhythms.Pattern(n, beat) for n in (beats, 4 if beats == 3 else 3)):
            cues = rebarring.cues_of(events, places, is_held, pattern)
            for shifted in places + beat * np.arange(pattern.beats)[:, None]:
                own = cues[np.arange(len(places)), shifted // beat % pattern.beats]
                tables.append(np.column_stack([own, np.append(rhythms.log_chance(shifted, pattern).clip(-9), 0)]))
        for start in np.arange(0, onsets[-1] - bar * bars / 2, bar * bars):
            within = (start - bar / 2 <= onsets) & (onsets < start + bar * (bars - 0.5))
            yield np.array(tables)[:, within].sum(axis=1), np.where(np.arange(len(tables)), -5.0, 0)


def bar_weights(tunes, chorales, rng):
    tunes = [shortened(tune) if rng.random() < 0.12 else tune for tune in tunes]
    kinds = dict.fromkeys(("2/4", "3/4", "4/4", "2/2"), "simple") | dict.fromkeys(("6/8", "9/8", "12/8"), "compound")
    plain = [pieces.plain(tune, rng, kinds[tune.metre]) for tune in tunes if tune.metre in kinds]
    sets = {"bars": [piece for piece in plain if len(piece.barlines) > 4], "chorales": chorales}
    lessons = {name: rebarring_lessons(some, rng) for name, some in sets.items()} | {
        "barring": barring_lessons(tunes, rng)
    }
    return {name: barring_weights(list(own)) for name, own in lessons.items()}


def key_weights(tunes, rng):
    """The books give signatures alone, so major and minor are told apart by starting from their triads."""
    ends = [len(tune.keys) if rng.random() < 0.5 else rng.integers(20, 70) for tune in tunes]
    profiles = np.array([keys.profile_of(t.keys[:end], t.lengths[:end]) for t, end in zip(tunes, ends, strict=True)])
    gains, start = np.full((len(tunes), 2, 12), -7.0), np.zeros((2, *profiles.shape[1:]))  # a signature may be wrong
    for row, tune in enumerate(tunes):
        gains[row, 0, 7 * tune.sharps % 12] = gains[row, 1, (7 * tune.sharps + 9) % 12] = 0
    for mode, third in enumerate((4, 3)):
        start[mode, [0, third, 7], :2] = np.array([[5], [4], [4]])
        start[mode, 0, 5:7] = 1.5
    turned = np.stack([np.roll(profiles, -tonic, 1) for tonic in range(12)], axis=1)

    def odds_of(weights):
        odds = keys.fits(profiles, weights).reshape(-1, 24)
        return odds, lambda slope: np.einsum("tmk,tkpw->mpw", slope.reshape(-1, 2, 12), turned)

    return best_weights(odds_of, start, gains.reshape(-1, 24), 1.0)


def fit(tunes, chorales):
    rng = np.random.default_rng(0)
    varied = [each for tune in tunes for each in (tune, plainer(tune, rng)) if len(each.keys) >= 20]
    parameters = {"rhythms": rhythm_counts(varied), "keys": key_weights(varied, rng)}
    np.savez_compressed(SHIPPED, **parameters)
    fitted.cache_clear()
    rhythms.chances.cache_clear()
    np.savez_compressed(SHIPPED, **parameters, **bar_weights(varied, chorales, rng))


if __name__ == "__main__":
    # It takes no arguments, but asking for --help must not replace the shipped parameters.
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    fit(split(all_tunes())[0], pieces.chorales(100, fitted=True))
