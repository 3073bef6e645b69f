"""A guard for the sound: changed, it must stay about as near to a true take as it was, by a model of hearing.

Each figure is how far Zimtohrli's opinion, from 1 to 5, falls short of that of a second true take. Any change to the
analysis moves single cases by up to 0.1, so the means are held closer than they are. When the sound gets better, lower
the figures.
"""

import subprocess
import sys

import mido
import numpy as np
import pytest
import soundfile
from folders import ROOT
from programs import need, soundfont

import sinusoidal
from sinusoidal import transforms as tf

sys.path.insert(0, str(ROOT / "benchmarks"))
import changes
import takes

LONGER, HIGHER = changes.Change(slower=2), changes.Change(semitones=7)
# Twice as long, and a fifth up.
FORMULAS = {
    "flute": (0.0, 0.0),
    "speaker": (0.43, 0.19),
    "guitar": (0.28, 0.23),
    "marimba": (0.09, 0.07),
    "violin_in_a_room": (0.0, 0.08),
    "choir": (0.5, 0.39),
}
# A sample cannot be played slower, so these are stretched and back; and they fall short of 5.
SAMPLED = {"piano": (0.63, 1.33), "guitar": (0.25, 0.79), "violin": (0.47, 1.66), "trumpet": (0.1, 0.27)}
PROGRAMS = {"piano": 0, "guitar": 24, "violin": 40, "trumpet": 56}
EACH, MEAN = 0.15, 0.03


@pytest.fixture(autouse=True)
def _hearing():
    try:
        import zimtohrli  # noqa: F401
    except ImportError:
        need("the Python package zimtohrli")


def shortfall(truth, again, heard):
    best = 5 if again is None else changes.opinions(truth, again)[0]
    return max(best - changes.opinions(truth, heard)[0], 0)


def of_a_formula(name, change, spoil=lambda partials: partials):
    kind, manner = getattr(takes, name), {"slower": change.slower, "higher": 2 ** (change.semitones / 12)}
    partials = spoil(sinusoidal.analyze(changes.played([kind], 0), takes.RATE))
    return shortfall(*(changes.played([kind], 0, air=air, **manner) for air in (0, 1)), changes.ours(partials, change))


def rendered(program, semitones=0):
    """A broken chord. A bend transposes it, so that the same samples are played."""
    track = mido.MidiTrack([mido.Message("program_change", program=program)])
    track += [mido.Message("control_change", control=n, value=v) for n, v in ((101, 0), (100, 0), (6, 12))]
    track.append(mido.Message("pitchwheel", pitch=round(8192 * semitones / 12)))
    for key in (60, 64, 67, 62):
        track.append(mido.Message("note_on", note=key, velocity=90, time=40))
        track.append(mido.Message("note_off", note=key, time=440))
    mido.MidiFile(tracks=[track]).save("a.mid")
    options = "-niq", "-R", "0", "-C", "0", "-r", str(takes.RATE), "-O", "float", "-F", "a.wav"
    subprocess.run(["fluidsynth", *options, soundfont("FluidR3_GM"), "a.mid"], check=True, capture_output=True)
    return soundfile.read("a.wav")[0].mean(axis=1)[: 2 * takes.RATE]


def of_an_instrument(name, change):
    sound = rendered(PROGRAMS[name])
    heard = changes.ours(sinusoidal.analyze(sound, takes.RATE), change)
    if change.slower != 1:
        heard = changes.ours(sinusoidal.analyze(heard, takes.RATE), changes.Change(1 / change.slower))
    return shortfall(rendered(PROGRAMS[name], change.semitones), None, heard)


@pytest.mark.parametrize(("judge", "known"), [(of_a_formula, FORMULAS), (of_an_instrument, SAMPLED)])
def test_changed_sound_is_no_worse(judge, known, folder):
    found = {name: tuple(round(float(judge(name, change)), 2) for change in (LONGER, HIGHER)) for name in known}
    worse = np.subtract([*found.values()], [*known.values()])
    assert worse.max() < EACH and worse.mean() < MEAN, found


@pytest.mark.parametrize("spoil", [lambda p: tf.balance(p, 0.8), lambda p: tf.smooth(p, 0.3)])
def test_the_guard_hears_damage(spoil):
    assert of_a_formula("flute", LONGER, spoil) > FORMULAS["flute"][0] + EACH
