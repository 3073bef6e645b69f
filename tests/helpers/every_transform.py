"""A call of every transform."""

from dataclasses import replace

import numpy as np
from sounds import burst, steady

from sinusoidal import Note, Notes
from sinusoidal import transforms as tf

# Each transform, the time at which it leaves a strike from 0.5 s, and what it adds to its energy in dB.
OTHER = steady([330, 660, 990, 3300])


def with_a_note(sound):
    """One over all its partials, if it has none. The attacks are then the note's."""
    if sound.notes:
        return sound
    hertz = float(np.median(sound[0].frequency)) if len(sound) else 220
    return replace(sound, notes=Notes((Note(0.2, 0.8, hertz),)), note=np.zeros(len(sound)))


def harmonized(sound):
    """Less the attacks of the voice that is added, which come a little later."""
    choir = tf.harmonize(with_a_note(sound))
    return replace(choir, attacks=[attack for attack in choir.attacks if attack.time < 0.505])


EVERY = {
    "add_vibrato": (lambda s: tf.add_vibrato(with_a_note(s)), 0.5, 0),
    "follow": (lambda s: tf.follow(with_a_note(s), [Note(0.3, 0.9, 230)]), 0.6, 0),
    "harmonize": (lambda s: harmonized(s), 0.5, 0),
    "correct_notes": (lambda s: tf.correct_notes(own := with_a_note(s), own.notes), 0.5, 0),
    "move": (lambda s: tf.move(with_a_note(s), 2), 0.5, 0),
    "nudge": (lambda s: tf.nudge(with_a_note(s), 0.1), 0.6, 0),
    "on_notes": (lambda s: tf.on_notes(with_a_note(s), tf.steady), 0.5, 0),
    "quantize": (lambda s: tf.quantize(with_a_note(s), 1, tempo=300), 0.5, 0),
    "tune": (lambda s: tf.tune(with_a_note(s), "Ab major"), 0.5, 0),
    "balance": (lambda s: tf.balance(s, 0.25), 0.5, -6.02),
    "concatenate": (lambda s: tf.concatenate(OTHER, s), 1.5, 0),
    "crop": (lambda s: tf.crop(s, 0.2, 0.8), 0.3, 0),
    "cut_out": (lambda s: tf.cut_out(s, (0.4, 0.7), (None, None))[0], 0.5, 0),
    "delay": (lambda s: tf.delay(s, 0.25), 0.75, 0),
    "equalize": (lambda s: tf.equalize(s, "200:0,400:-10"), 0.5, -10),
    "fade": (lambda s: tf.fade(s, 1), 0.5, -6),
    "freeze": (lambda s: tf.freeze(s, 0.2, 2), 2.5, 0),
    "fresh_noise": (tf.fresh_noise, 0.5, 0),
    "gain": (lambda s: tf.gain(s, "0:0,0.4:-12"), 0.5, -12),
    "harmonic": (tf.harmonic, 0.5, 0),
    "move_formants": (lambda s: tf.move_formants(s, 3), 0.5, 0),
    "smooth": (lambda s: tf.smooth(s, 0.1), 0.5, 0),
    "steady": (tf.steady, 0.5, 0),
    "imprint": (lambda s: tf.imprint(s, OTHER), 0.5, 0),
    "invert": (lambda s: tf.invert(s, 2000), 0.5, 0),
    "label_harmonics": (tf.label_harmonics, 0.5, 0),
    "mark": (lambda s: tf.mark(s, 0.1), 0.5, 0),
    "mix": (lambda s: tf.mix(OTHER, s), 0.5, 0),
    "morph": (lambda s: tf.morph(s, OTHER, 0.75, align="none"), 0.5, -6.02),
    "normalize": (lambda s: tf.normalize(tf.select(s, attacks=True), 0), 0.5, -20 * np.log10(np.abs(burst()).max())),
    "pair": (lambda s: tf.pair(s, OTHER, align=[(0.5, 0.7)], by="harmonics").first, 0.6, 0),
    "retune": (lambda s: tf.retune(s, tf.Tuning.scale("F# major")), 0.5, 0),
    "reverse": (lambda s: tf.reverse(replace(s, duration=1.2)), 0.7, 0),
    "select": (lambda s: tf.select(s, harmonics="odd", loudest=1, time=(0.2, 0.9), frequency=(100, None)), 0.5, 0),
    "shift": (lambda s: tf.shift(s, "0:0,1:900"), 0.5, 0),
    "split": (lambda s: tf.split(s, time=(0, 0.3))[1], 0.5, 0),
    "stretch": (lambda s: tf.stretch(s, 4), 2, 0),
    "stretch_spectrum": (lambda s: tf.stretch_spectrum(s, 1.2), 0.5, 0),
    "thin": (tf.thin, 0.5, 0),
    "tilt": (lambda s: tf.tilt(s, 1), 0.5, np.log2(3)),
    "transpose": (lambda s: tf.transpose(s, -5), 0.5, 0),
    "vibrato": (lambda s: tf.vibrato(s, 0), 0.5, 0),
    "warp": (lambda s: tf.warp(s, [(0.25, 1)]), 1.25, 0),
}
