"""Notes are chosen, and follow every transform."""

import numpy as np
import pytest
from ensembles import analysed_trio, decibels_at, formant, trio
from sounds import RATE, gate, hertz, keys_of, snr, times

from sinusoidal import Note, Notes, Partials, SinusoidalError, analyze, transcribe
from sinusoidal import transforms as tf


@pytest.fixture(scope="module")
def chords():
    return analysed_trio()


def table(sound):
    return np.array([(n.onset, n.offset, 12 * np.log2(n.frequency), n.velocity, n.voice) for n in sound.notes])


def assert_true_to_partials(sound):
    """Each note's loudest fundamental lies at its pitch, and within its time."""
    assert sound.notes
    for index, note in enumerate(sound.notes):
        own = max((p for p in sound if p.note == index and p.label == 1), key=lambda p: p.amplitude.max())
        inside = np.linspace(note.onset, note.offset, 9)[2:-2]
        assert np.interp(inside, own.time, own.amplitude).min() > 0.2 * own.amplitude.max()
        assert np.interp(inside, own.time, own.frequency) == pytest.approx(note.pitch(inside), rel=0.012)


@pytest.mark.parametrize(
    ("which", "keys"),
    [
        ("E4@0.4", [64]),
        ("e4 @ 0.05s", [64]),
        ("G3", [55, 55]),
        ("D", [50, 62]),
        ("@1.1", [50, 57, 66]),
        ("@0.7:", [47, 50, 55, 57, 62, 66]),
        ("G3@1:2, Gb4", [55, 66]),
        (["C3", "B2"], [47, 48]),
        ([], []),
    ],
)
def test_notes_are_chosen_by_pitch_and_time(chords, which, keys):
    part, rest = tf.split(chords, notes=which)
    assert sorted(keys_of(part.notes)) == keys and len(rest.notes) == 9 - len(keys)
    assert len(part) + len(rest) == len(chords) and (part.note >= 0).all()


def test_notes_are_chosen_by_index_by_voice_and_as_themselves(chords):
    wanted = [chords.notes[index].frequency for index in (2, 3, 8)]
    for which in ("2-3,8", [2, 3, -1], np.array([8, 2, 3]), [*chords.notes[2:4], chords.notes[8]]):
        assert [note.frequency for note in tf.select(chords, notes=which).notes] == wanted
    assert keys_of(tf.select(chords, voices=[0], notes="@0.7:").notes) == [66, 62]


@pytest.mark.parametrize(
    ("criteria", "words"),
    [
        ({"notes": "F4@0.4"}, "no note F4@0.4; choose from C3, G3, E4"),
        ({"notes": [9]}, "no note 9; give 0 to 8"),
        ({"notes": "H@x"}, "names no notes"),
        ({"notes": [1.5]}, "names no notes"),
        ({"notes": Note(0, 1, 440)}, "not in this sound"),
        ({"voices": 3}, "no voice 3; choose from 0, 1, 2"),
    ],
)
def test_a_note_that_is_not_there_is_refused(chords, criteria, words):
    with pytest.raises(SinusoidalError, match=words):
        tf.select(chords, **criteria)


@pytest.mark.parametrize(
    "edit",
    [
        lambda s: tf.stretch(s, "0:1,2:3"),
        lambda s: tf.transpose(s, "0:-3,2:5"),
        lambda s: tf.transpose(s, -7, keep_formants=True),
        lambda s: tf.shift(s, 30),
        lambda s: tf.invert(s, "C4"),
        lambda s: tf.retune(s, tf.Tuning.scale("Db major")),
        lambda s: tf.crop(tf.reverse(s), 0.5, 2),
        lambda s: tf.freeze(s, 1, 1),
        lambda s: tf.concatenate(tf.transpose(s, 1), s),
        lambda s: tf.mix(s, tf.delay(tf.transpose(s, 13), 0.1)),
        lambda s: tf.morph(s, tf.transpose(s, 0.8), align="none"),
        tf.steady,
        tf.harmonic,
    ],
)
def test_notes_stay_with_their_partials(chords, edit):
    assert_true_to_partials(edit(chords))


def test_times_pitches_and_velocities_change_as_asked_and_change_back(chords):
    old, changed = table(chords), tf.gain(tf.transpose(tf.stretch(chords, 2, keep_attacks=False), 3), -12)
    assert table(changed) == pytest.approx(old * [2, 2, 1, 0.5, 1] + [0, 0, 3, 0, 0], abs=0.8, rel=1e-9)
    assert table(changed)[:, :3] == pytest.approx(old[:, :3] * [2, 2, 1] + [0, 0, 3])
    assert table(tf.gain(tf.gain(chords, 20), -20)) == pytest.approx(old)
    assert tf.transpose(chords, 0.3).notes.tuning == pytest.approx(chords.notes.tuning + 30)


def test_a_filter_softens_the_notes_that_it_takes_from(chords):
    fall = table(tf.equalize(chords, "200:0,300:-24"))[:, 3] / table(chords)[:, 3]
    voice = table(chords)[:, 4]
    assert fall[voice == 0].max() < 0.35 and fall[voice == 2].min() > 0.8


@pytest.mark.parametrize("criteria", [{"time": (0.4, 1.2)}, {"harmonics": "odd"}, {"frequency": (0, 500)}])
def test_a_note_that_was_split_is_one_again_in_the_mix(chords, criteria):
    again = tf.mix(*tf.split(chords, **criteria))
    assert table(again) == pytest.approx(table(chords), abs=2) and table(again)[:, :3] == pytest.approx(
        table(chords)[:, :3]
    )


def test_a_selection_in_time_has_only_what_sounds_then(chords):
    notes = transcribe(tf.select(chords, time=(0.9, 1.2)))
    assert sorted(keys_of(notes)) == [50, 57, 66]
    assert np.array([(n.onset, n.offset) for n in notes]) == pytest.approx(np.tile([0.9, 1.2], (3, 1)), abs=0.01)


def test_a_sound_that_is_mixed_over_another_gets_voices_of_its_own(chords):
    both = tf.mix(tf.select(chords, voices=[0, 2]), tf.transpose(tf.select(chords, voices=0), 12))
    assert [keys_of(tf.select(both, voices=voice).notes)[0] for voice in range(3)] == [76, 64, 48]
    assert {note.voice for note in tf.concatenate(chords, chords).notes} == {0, 1, 2}


def test_harmonics_are_chosen_inside_a_chord(chords):
    fundamentals = tf.select(chords, harmonics=1).synthesize()[round(0.2 * RATE) : round(0.7 * RATE)]
    levels = [decibels_at(fundamentals, hertz(key)) for key in (48, 55, 64, 60, 67, 76)]
    assert min(levels[:3]) > max(levels[3:]) + 30


@pytest.mark.parametrize("voices", [None, 3])
def test_labelling_e_in_a_c_major_chord_leaves_g_out(voices):
    t = times(1)
    chord = sum(0.1 / k * np.sin(2 * np.pi * k * hertz(key) * t) for key in (60, 64, 67) for k in (1, 2)) * gate(
        t, 0.1, 0.9
    )
    e = tf.select(tf.label_harmonics(analyze(chord, RATE, voices=voices), "E4"), harmonics=[1, 2]).synthesize()
    assert decibels_at(e, hertz(64)) > max(decibels_at(e, hertz(key)) for key in (60, 67)) + 30


def test_each_player_keeps_formants_of_its_own():
    t, players = times(1.2), ((46, formant), (62, lambda hz: formant(hz / 2)))

    def duet(semitones):
        waves = ((k * hertz(key + semitones), shape, k * k * key) for key, shape in players for k in range(1, 30))
        return sum(shape(hz) * np.cos(2 * np.pi * hz * t + phase) for hz, shape, phase in waves) * gate(t, 0.1, 1.1) / 2

    def miss(partials):
        heard, truth = (
            x[RATE // 4 : RATE] for x in (tf.transpose(partials, 4, keep_formants=True).synthesize(), duet(4))
        )
        places = [k * hertz(key + 4) for key, _ in players for k in range(2, 12)]
        return np.std([decibels_at(heard, hz) - decibels_at(truth, hz) for hz in places])

    assert miss(analyze(duet(0), RATE, voices=2)) < min(1.5, miss(analyze(duet(0), RATE)) / 2)


def test_a_spectrum_is_stretched_around_each_note_s_own_pitch(chords):
    wide = tf.stretch_spectrum(chords, 1.2)
    assert table(wide)[:, 2] == pytest.approx(table(chords)[:, 2], abs=0.02)
    [second] = tf.select(wide, notes="C3", harmonics=2)
    assert np.median(second.frequency) == pytest.approx(hertz(48) * 2**1.2, rel=0.005)


def test_notes_and_other_criteria_together_still_add_up(chords):
    part, rest = tf.split(chords, voices=1, harmonics="odd", time=(0.3, 1.9))
    assert snr(trio()[1].sum(axis=0), part.synthesize() + rest.synthesize()) > 50


def test_a_partial_cannot_name_a_note_that_is_not_there(chords):
    with pytest.raises(SinusoidalError, match="not among the notes"):
        Partials.of(chords, notes=Notes(chords.notes[:2].notes))
    assert (Partials.of(chords).note == -1).all()
