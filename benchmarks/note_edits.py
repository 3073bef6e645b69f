"""How edits by note come out, against the same singer singing it that way. Needs zimtohrli.

python benchmarks/note_edits.py [--seeds N] [SOUND...]

The singers are made by formula, and each figure is how far the result falls short of a second true take, as in
changes.py. WORLD (pyworld) and Praat's PSOLA (praat-parselmouth) are judged too if they are installed. They are given
the true pitch curve of the result, and WORLD that of the input as well; we are given neither.

Each SOUND, of a real singer, is tuned to the nearest semitones instead, and Praat's tracker measures each note.
"""

import argparse
from importlib.util import find_spec

import numpy as np
import soundfile
from changes import opinions
from takes import LENGTH, RATE, Take

import sinusoidal
from sinusoidal import transforms as tf

SINGERS = {"bass": 45, "tenor": 52, "alto": 59, "soprano": 67}  # the key of the first note
NOTES, MOVED = 5, 2
_FRAME = 240  # samples between the values of a pitch curve


def sung(seed, lowest, air=0, out=1.0, moved=0, vibrato=1.0):
    """The sound, its pitch, and the middle of the note that can be `moved`. Notes are up to 40 cents `out`."""
    take = Take(seed, air)
    body, steps = take.body(5, 70, 0.1), take.rng.choice([-4, -3, 3, 4], NOTES - 1)
    keys = lowest + np.append(0, np.cumsum(steps)) + out * take.rng.uniform(-0.4, 0.4, NOTES)
    keys[MOVED] += moved
    changes = (np.arange(1, NOTES) + take.rng.uniform(-0.15, 0.15, NOTES - 1)) * LENGTH / NOTES
    slurs = (step * (1 + np.tanh((take.t - at) / 0.025)) / 2 for step, at in zip(np.diff(keys), changes, strict=True))
    swing = take.rng.uniform(0.15, 0.5) * np.sin(2 * np.pi * (take.rng.uniform(5, 6.5) * take.t + take.rng.random()))
    pitch = 440 * 2 ** ((keys[0] + sum(slurs) + vibrato * swing + 0.02 * take.wander(14) - 69) / 12)
    shape = Take(seed + 1000, air)  # so that as many phases are drawn before the breath, whatever the pitch
    sound = shape.harmonics(pitch, body, 8000) + shape.hiss(body) * take.below(20, 30)
    return 0.05 * sound * take.swell(), pitch, changes[MOVED - 1 : MOVED + 1].mean()


# What the true take has, and our edit.
EDITS = {
    "tuned": ({"out": 0}, lambda sound, _: tf.tune(sound, "chromatic")),
    "one note up 2": ({"moved": 2}, lambda sound, time: tf.move(sound, 2, notes=f"@{time}")),
    "one note down 5": ({"moved": -5}, lambda sound, time: tf.move(sound, -5, notes=f"@{time}")),
    "no vibrato": ({"vibrato": 0}, lambda sound, _: tf.vibrato(sound, 0)),
}


def by_world(sound, old, new):
    import pyworld

    pitch, time = old[::_FRAME].copy(), np.arange(0, len(old), _FRAME) / RATE
    spectra, breath = pyworld.cheaptrick(sound, pitch, time, RATE), pyworld.d4c(sound, pitch, time, RATE)
    return pyworld.synthesize(new[::_FRAME].copy(), spectra, breath, RATE, 1000 * _FRAME / RATE)


def by_psola(sound, old, new):
    from parselmouth import Sound
    from parselmouth.praat import call

    manipulation = call(Sound(sound, RATE), "To Manipulation", 0.005, 0.7 * old.min(), 1.4 * old.max())
    tier = call("Create PitchTier", "new", 0, len(sound) / RATE)
    for sample in range(0, len(new), _FRAME):
        call(tier, "Add point", sample / RATE, new[sample])
    call([tier, manipulation], "Replace pitch tier")
    return call(manipulation, "Get resynthesis (overlap-add)").values[0]


def against_true_takes(seeds):
    known = {"WORLD": ("pyworld", by_world), "PSOLA": ("parselmouth", by_psola)}
    peers, short = {name: peer for name, (module, peer) in known.items() if find_spec(module)}, {}
    for seed, lowest in ((100 * n + key, key) for n in range(seeds) for key in SINGERS.values()):
        sound, old, time = sung(seed, lowest)
        partials = sinusoidal.analyze(sound, RATE, voices=1)
        for name, (truly, edit) in EDITS.items():
            (truth, new, _), again = sung(seed, lowest, 1, **truly), sung(seed, lowest, 2, **truly)[0]
            results = [
                edit(partials, time).synthesize(RATE),
                *(peer(sound, old, new) for peer in peers.values()),
                sound,
            ]
            best = opinions(truth, again)[0]
            short.setdefault(name, []).append([max(best - opinions(truth, each)[0], 0) for each in results])
    print(f"{'short of a true take':24}" + "".join(f"{name:>10}" for name in ("ours", *peers, "unedited")))
    for name, rows in (short | {"all": np.vstack(list(short.values()))}).items():
        print(f"{name:24}" + "".join(f"{value:10.3f}" for value in np.mean(rows, axis=0)))


def errors(sound, rate, notes):
    """Cents from the nearest semitone, of the median over each note that lasts 0.15 s, less its ends."""
    from parselmouth import Sound

    track = Sound(np.asarray(sound, float), rate).to_pitch_ac(0.005, 65, pitch_ceiling=1400)
    time, hertz = track.xs(), track.selected_array["frequency"]
    for note in (note for note in notes if note.offset - note.onset >= 0.15):
        inside = hertz[(np.abs(time - (note.onset + note.offset) / 2) < 0.4 * (note.offset - note.onset)) & (hertz > 0)]
        if len(inside):
            yield abs((1200 * np.log2(np.median(inside) / 440) + 50) % 100 - 50)


def real_singers(paths):
    before, after = [], []
    for path in paths:
        sound, rate = soundfile.read(path, always_2d=True)
        partials = sinusoidal.analyze(sound.mean(axis=1), rate, voices=1)
        if partials.notes:
            before += errors(sound.mean(axis=1), rate, partials.notes)
            after += errors(tf.tune(partials, "chromatic").synthesize(), rate, partials.notes)
    print(f"{len(after)} notes in {len(paths)} recordings: {np.mean(before):.1f} cents out, then {np.mean(after):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    real_singers(given.sounds) if given.sounds else against_true_takes(given.seeds)
