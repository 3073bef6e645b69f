"""Giving a sound other notes, set against chords whose notes are known apart."""

from dataclasses import replace

import numpy as np
import pytest
from ensembles import analysed_trio, bowed, hammered, singer, trio
from sounds import RATE, hertz, keys_of, snr

import sinusoidal
from sinusoidal import Note, SinusoidalError, SinusoidalWarning
from sinusoidal import transforms as tf


def alone(sound, note):
    (index,) = (
        i for i, n in enumerate(sound.notes) if abs(n.onset - note.onset) < 0.1 and keys_of([n]) == keys_of([note])
    )
    return tf.select(sound, notes=index).synthesize()


@pytest.mark.parametrize("player", [bowed, hammered])
@pytest.mark.parametrize("missed", [1, 2, 3])
def test_a_note_that_was_missed_is_given_its_harmonics(player, missed):
    notes, sounds = trio(player)
    before = sinusoidal.analyze(sounds.sum(axis=0), RATE, notes=notes[:missed] + notes[missed + 1 :])
    after = tf.correct_notes(before, [*before.notes, replace(notes[missed], frequency=1.01 * notes[missed].frequency)])
    assert snr(before.synthesize(), after.synthesize()) > 40 and snr(sounds[missed], alone(after, notes[missed])) > 5
    (new,) = (note for note in after.notes if note.onset == notes[missed].onset and note.voice == notes[missed].voice)
    assert new.frequency == pytest.approx(notes[missed].frequency, rel=0.004)


def test_a_false_octave_gives_its_share_back():
    notes, sounds = trio()
    before = sinusoidal.analyze(sounds[0], RATE, notes=notes[:1])
    doubled = tf.correct_notes(before, [*before.notes, replace(notes[0], frequency=2 * notes[0].frequency, voice=0)])
    mended = tf.correct_notes(doubled, [min(doubled.notes, key=lambda note: note.frequency)])
    assert snr(sounds[0], alone(doubled, notes[0])) < 20 < snr(sounds[0], alone(mended, notes[0]))


def test_two_notes_that_were_heard_as_one_are_parted():
    one = sinusoidal.analyze(singer([60, 61]), RATE, notes=[Note(0.1, 1.1, hertz(60))])
    two = tf.correct_notes(one, [Note(0.1, 0.6, hertz(60)), Note(0.6, 1.1, hertz(61))])
    assert keys_of(sinusoidal.transcribe(tf.move(two, 3, notes=1).synthesize(), RATE)) == [60, 64]


def test_a_change_of_voice_moves_no_partial():
    before = analysed_trio()
    after = tf.correct_notes(before, [replace(note, voice=2 - note.voice) for note in before.notes])
    assert np.array_equal(after.note, before.note) and np.array_equal(after.amplitude, before.amplitude)


def test_a_note_where_nothing_sounds_is_said_to_be_so():
    with pytest.warns(SinusoidalWarning, match="nothing sounds"):
        tf.correct_notes(tf.delay(analysed_trio(), 2), [Note(0.2, 1, 440)])
    with pytest.raises(SinusoidalError, match="load_notes"):
        tf.correct_notes(analysed_trio(), "tune.mid")
