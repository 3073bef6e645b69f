"""The sounds that each network learns from."""

import re
from collections import defaultdict

import instruments
import music
import numpy as np
import soundfile
import soxr
from damage import damaged
from sampler import compass, perform, rings

from sinusoidal.pitch import generated
from sinusoidal.pitch.examples import annotations_of, example_of, excerpt, mixed, read_example
from sinusoidal.pitch.grid import RATE

SECONDS = 6.0
# Kept for scoring, and never read: these sets, wherever they are outside the folder `training`.
TESTS = r"^(?!training/).*/(ssvd|mirqbsh|maps)_"
# The shipped model has not heard these singers, speakers, pieces and instruments, so that it can be scored on them.
LEFT_OUT = (
    r"ssvd_g\d*[07]_|mirqbsh_p0[37]|bach10_05|keele_.3|mir1k_(leon|tammy)|fda_..0[04]7"
    r"|_(flute|trumpet|guitar-acoustic|harmonium|kalimba|steel-drums|cello)_"
)
FOLDERS = ("melody", "notes", "poly", "speech", "training")
NEEDED = {"melody/bach10", "poly/bach10", "poly/guitarset", "training/ssvd", "notes/tonejs"}  # lessons count on these
_VAGUE = "timpani|tubular"  # their named pitch is a matter of convention


def pick(choices, rng):
    return choices[rng.integers(len(choices))]


def recordings(corpus, leave_out=LEFT_OUT):
    """The annotated sounds to learn from, by their names in the corpus."""
    sounds = sorted(sound for folder in FOLDERS for sound in (corpus / folder).rglob("*.flac"))
    named = {sound.relative_to(corpus).as_posix(): sound for sound in sounds}
    return {
        name: sound
        for name, sound in named.items()
        if any(path.exists() for path in annotations_of(sound))
        and not re.search(f"{TESTS}|{_VAGUE}|karaoke_|{leave_out}", name)
    }


class Material:
    def __init__(self, corpus, soundfonts, leave_out):
        self.sets, single, rng = defaultdict(list), {}, np.random.default_rng(0)
        for name, sound in recordings(corpus, leave_out).items():
            if name.startswith("notes/"):
                single[sound.stem] = read_example(sound)
            else:
                self.sets[name.split("_")[0]].append(read_example(sound))
        fonts = [instruments.from_soundfont(path) for path in soundfonts]
        self.recorded = instruments.from_single_notes(single)
        self.pianos = [piano for pianos, _ in fonts for piano in pianos[:1] * 2 + pianos]
        self.pianos += 4 * instruments.from_single_notes({n: e for n, e in single.items() if "piano" in n})
        self.made_up_pianos = [instruments.made_up_piano(rng) for _ in range(40)]
        self.others = [each for _, others in fonts for each in others]
        self.others += [instruments.made_up_bars(rng) for _ in range(16)]
        held = map(instruments.from_long_notes, self.sets["training/ssvd"] + self.sets["melody/bach10"])
        self.performers = [samples for samples in held if len(samples) > 2]
        karaoke = [path for path in sorted(corpus.glob("training/karaoke_*.flac")) if "_tammy" not in path.name]
        self.bands = [soxr.resample(both[:, 0], rate, RATE) for both, rate in map(soundfile.read, karaoke)]

    def accompanied(self, example, rng):
        band = np.resize(pick(self.bands, rng), len(example.samples))
        band *= example.samples.std() / band.std() * 10 ** (rng.uniform(-18, -3) / 20)
        return example_of(example.samples + band, *example[1:])

    def recording(self, name, semitones, rng):
        speed = 2 ** (rng.uniform(-semitones, semitones) / 12)
        return excerpt(pick(self.sets[name], rng), SECONDS, speed, np.clip(rng.uniform(-0.1, 1.1), 0, 1))

    def piano(self, rng):
        return pick(self.pianos if rng.random() < 0.65 else self.made_up_pianos, rng)

    def instrument(self, rng):
        kind = rng.random()
        return self.piano(rng) if kind < 0.12 else pick(self.recorded if kind < 0.4 else self.others, rng)

    def tune(self, instrument, rng, harmony=None, step=None, centre=None, tuning=None):
        low, high = compass(instrument)
        centre = rng.uniform(low, high) if centre is None else np.clip(centre, low, high)
        step = step or 10 ** rng.uniform(-1.15, -0.3)
        reach = 6 if harmony else 10
        keys = max(centre - reach, low - 2, 21), min(centre + reach, high + 2, 108)
        notes = music.line(SECONDS, *keys, step, harmony or music.Harmony(8 * step, rng), rng, 0.03 if harmony else 0.1)
        notes[:, :2] += 0.03 if harmony else rng.choice([0.01, rng.uniform(0, 0.6)])
        tuning = rng.uniform(-0.5, 0.5) if tuning is None else tuning
        return perform(music.played(notes, low, high, rng), instrument, SECONDS, tuning, rng, alone=True)

    def held_notes(self, instrument, rng, plain=False):
        """Each for as long as it lasts."""
        (low, high), starts = compass(instrument), np.array([0, rng.uniform(2.5, 4)]) + rng.choice([0, 0.3])
        notes = np.column_stack(
            [
                starts,
                [starts[1] - rng.uniform(0, 0.3), SECONDS],
                rng.uniform(low - 1, high + 1, 2),
                rng.uniform(0.4, 1, 2),
            ]
        )
        return perform(notes, instrument, SECONDS, 0, rng, alone=True, plain=plain)

    def repeated_or_held(self, rng):
        """A note that is bowed or tongued again is all too like one that wavers, so both are shown."""
        kind, struck = pick([self.others] * 3 + [self.recorded, self.performers], rng), rng.random() < 0.2
        instrument = pick([each for each in kind if struck or not rings(each)], rng)
        if rng.random() < 0.5:
            return self.held_notes(instrument, rng, plain=rng.random() < 0.7)
        notes = music.repeating(SECONDS, *compass(instrument), rng)
        return perform(notes, instrument, SECONDS, rng.uniform(-0.5, 0.5), rng, alone=True, plain=rng.random() < 0.6)

    def played_line(self, rng):
        kind = rng.random()
        if kind < 0.03:
            return generated.noise(SECONDS, rng)
        if kind < 0.07:
            return generated.plain_bass(SECONDS, rng)
        if kind < 0.22:
            return generated.piece(SECONDS, 1, rng)
        if kind < 0.4:
            return self.tune(pick(self.performers, rng), rng, step=10 ** rng.uniform(-1, -0.5))
        return (self.held_notes if kind < 0.68 else self.tune)(self.instrument(rng), rng)

    def ensemble(self, voices, rng):
        step, tuning = 10 ** rng.uniform(-0.9, -0.3), rng.uniform(-0.5, 0.5)
        harmony, parts, alike = music.Harmony(step * rng.choice([2, 4]), rng), [], rng.random() < 0.3
        for centre in rng.uniform(54, 70) + (np.arange(voices) - (voices - 1) / 2) * rng.uniform(5, 9):
            if not (alike and parts):
                choices = [
                    pick(self.performers, rng) if rng.random() < 0.25 else self.instrument(rng) for _ in range(6)
                ]
                instrument = min(
                    choices, key=lambda each: abs(np.clip(centre, *compass(each)) - centre) + 3 * rings(each)
                )
            parts.append(self.tune(instrument, rng, harmony, step * rng.choice([1, 1, 2]), centre, tuning))
        return mixed(parts, 10 ** rng.uniform(-0.25, 0.25, voices))

    def chords_on(self, instrument, score, rng):
        notes = score(SECONDS + 1, rng)
        notes[:, :2] += rng.uniform(0, 0.4)
        return perform(music.played(notes, *compass(instrument), rng), instrument, SECONDS, rng.uniform(-0.5, 0.5), rng)

    def for_melody(self, rng):
        if rng.random() < 0.2:
            return damaged(self.repeated_or_held(rng), 0.35, 0, rng)
        kind = rng.random()
        if kind < 0.5:
            return damaged(self.played_line(rng), 0.35, 0, rng)
        others = [
            name for name, examples in self.sets.items() if name.startswith("melody/") and examples[0].notes is not None
        ]
        name = "training/ssvd" if kind < 0.8 else "melody/bach10" if kind < 0.93 else pick(others, rng)
        example = self.recording(name, rng.choice([1, 4, 6]), rng)
        return damaged(example, 0.15, -4, rng) if rng.random() < 0.7 else example

    def for_chords(self, rng):
        kind = rng.random()
        if kind < 0.48:
            example = self.chords_on(self.piano(rng), music.keyboard, rng)
        elif kind < 0.62:
            instrument = pick(self.recorded if rng.random() < 0.3 else self.others, rng)
            example = self.chords_on(
                instrument, music.strummed if rings(instrument) and compass(instrument)[0] < 46 else music.keyboard, rng
            )
        elif kind < 0.76:
            example = self.ensemble(rng.choice([2, 2, 3, 4, 4, 5]), rng)
        elif kind < 0.82:
            example = self.recording("poly/guitarset" if kind < 0.77 else "poly/bach10", 5, rng)
        elif kind < 0.88:
            name = "training/ssvd" if kind < 0.85 else "melody/bach10"
            example = self._together(name, rng.integers(1, 4), 5, rng)
        elif kind < 0.93:
            example = generated.piece(SECONDS, int(rng.integers(2, 8)), rng)
        else:
            example = self.played_line(rng)
        return damaged(example, 0.75 if kind < 0.76 else 0.3, 7, rng)

    def for_pitch(self, rng):
        kind = rng.random()
        if kind < 0.03:
            return generated.plain_bass(SECONDS, rng)
        if kind < 0.28:
            return damaged(self.played_line(rng), 0.25, -3, rng)
        if kind < 0.32:
            return damaged(self.ensemble(rng.integers(2, 6), rng), 0.25, -3, rng)
        if kind < 0.37:
            return damaged(generated.piece(SECONDS, int(rng.integers(2, 8)), rng), 0.1, -3, rng)
        # A set is drawn on by the root of its length: a small one is heard, but not learnt by heart.
        names = [name for name in self.sets if "ssvd" not in name]  # which has notes alone
        weights = np.sqrt([sum(len(e.pitch) for e in self.sets[name]) for name in names])
        weights *= [2.2 if name.startswith("speech/") else 1 for name in names]
        name = rng.choice(names, p=weights / weights.sum())
        first = self.sets[name][0]
        if first.pitch.shape[1] > 1 or rng.random() < (0.55 if name.startswith("speech/") else 0.8):
            example = self.recording(name, rng.choice([0.5, 3, 6]), rng)
        else:
            example = self._together(name, 2 if first.notes is None else rng.integers(2, 5), 3, rng)
        return damaged(example, 0, 0, rng) if rng.random() < 0.7 else example

    def _together(self, name, count, semitones, rng):
        return mixed(
            [self.recording(name, semitones, rng) for _ in range(count)], 10 ** rng.uniform(-0.15, 0.15, count)
        )
