"""Analysis by notes, against chords whose every note is known alone."""

from dataclasses import replace

import numpy as np
import pytest
from ensembles import CHORDS, analysed_trio, bowed, hammered, named, singer, trio
from sounds import RATE, band_level, hertz, keys_of, snr, times, white

from sinusoidal import Note, SinusoidalError, analyze, transcribe
from sinusoidal import transforms as tf
from sinusoidal.analysis.notes import blocks

PLAYERS = pytest.mark.parametrize("player", [bowed, hammered])


def alone(partials, note):
    return tf.select(partials, notes=named(note)).synthesize()


def test_there_are_no_notes_unless_they_are_asked_for():
    partials = analyze(singer([60]), RATE)
    assert not partials.notes and (partials.note == -1).all() and "voices" not in partials.settings
    with pytest.raises(SinusoidalError, match=r"no notes.*--voices"):
        tf.select(partials, voices=0)


@PLAYERS
def test_each_note_of_a_chord_comes_out_as_it_was_played(player):
    (notes, sounds), partials = trio(player), analysed_trio(player)
    assert sorted(keys_of(partials.notes)) == sorted(np.ravel(CHORDS))
    scores = [snr(sound, alone(partials, note)) for note, sound in zip(notes, sounds, strict=True)]
    assert min(scores) > 7 and np.mean(scores) > 12
    for voice in range(3):
        assert snr(sounds[2 - voice :: 3].sum(axis=0), tf.select(partials, voices=voice).synthesize()) > 9


@PLAYERS
def test_the_notes_and_the_rest_are_the_recording(player):
    partials, recording = analysed_trio(player), trio(player)[1].sum(axis=0)
    assert snr(recording, partials.synthesize()) > 55
    part, rest = tf.split(partials, notes=[1, 5])
    assert snr(partials.synthesize(), part.synthesize() + rest.synthesize()) > 70
    assert snr(partials.synthesize(), (again := tf.mix(rest, part)).synthesize()) > 70
    assert [vars(note) for note in again.notes] == [vars(note) for note in partials.notes]


def test_a_shared_harmonic_is_a_partial_of_each_note():
    chord = tf.select(analysed_trio(), notes="@0.4")
    sharing = [p for p in chord if p.label and abs(np.median(p.frequency) / hertz(67) - 1) < 0.01]
    assert sorted((keys_of([chord.notes[p.note]])[0], p.label) for p in sharing) == [(48, 3), (55, 2)]


def test_a_stiff_string_s_harmonics_are_numbered_though_they_are_sharp():
    note = tf.select(analysed_trio(hammered), notes="C3@0.3", harmonics=13)
    [partial] = note
    assert np.average(partial.frequency, weights=partial.amplitude**2) == pytest.approx(
        13 * hertz(48) * 1.033, rel=0.004
    )


def test_a_note_takes_its_hammer_and_its_breath_with_it_but_not_the_tape_s_hiss():
    t = times(2.4)
    struck = [hammered(t, key, onset, 2.2, key) for key, onset in ((48, 0.2), (64, 0.8), (55, 1.4))]
    hiss = white(len(t), 3e-4)
    note, rest = (part.synthesize() for part in tf.split(analyze(sum(struck) + hiss, RATE, voices=3), notes="E4"))
    knock, late = slice(round(0.79 * RATE), round(0.83 * RATE)), slice(round(1.8 * RATE), round(2.1 * RATE))
    assert band_level(note[knock], 6000, 12000) > band_level(rest[knock], 6000, 12000) + 3
    assert band_level(rest[late], 12000, 18000) == pytest.approx(band_level(hiss[late], 12000, 18000), abs=1.5)


def test_the_bars_of_a_marimba_keep_their_upper_modes():
    t = times(2.2)

    def bar(key, onset):
        age = np.maximum(t - onset, 0)
        modes = (1, 0.2, 3), (3.93, 0.06, 9), (9.6, 0.04, 12)
        return sum(a * np.exp(-fall * age) * np.sin(2 * np.pi * hertz(key) * ratio * age) for ratio, a, fall in modes)

    played = [(60, 0.1), (67, 0.1), (62, 0.8), (71, 0.8), (57, 1.5), (65, 1.5)]
    told = [Note(onset, onset + 0.6, hertz(key)) for key, onset in played]
    note, rest = tf.split(analyze(sum(bar(*each) for each in played), RATE, notes=told), notes="D4")
    top = 9.6 * hertz(62) + np.array([-30, 30])
    assert band_level(note.synthesize(), *top) > band_level(rest.synthesize(), *top) + 10


def test_stereo_notes_stay_where_they_were_played():
    (notes, sounds), gains = trio(), np.tile([[1, 0.2], [0.7, 0.7], [0.1, 1]], (3, 1))
    partials = analyze(sounds.T @ gains, RATE, voices=3, channels="all")
    for index in (3, 5):
        assert snr(np.outer(sounds[index], gains[index]), alone(partials, notes[index])) > 9


def test_a_note_goes_on_through_the_seam_between_two_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK", 2)
    t = times(5.2)
    low, high = bowed(t, 50, 0.1, 5, 0), bowed(t, 65, 1.5, 4.5, 1)
    partials = analyze(low + high, RATE, voices=2)
    assert np.sum(partials.label == 1) == len(partials.notes) == 2
    for seam in (slice(round(1.95 * RATE), round(2.05 * RATE)), slice(None)):
        assert snr(high[seam], tf.select(partials, voices=0).synthesize()[seam]) > 20


def test_one_singer_has_the_partials_of_the_ordinary_analysis_and_they_are_cut_at_the_slurs():
    sound = singer([57, 60, 64, 62], vibrato=0.6)
    partials = analyze(sound, RATE, voices="auto")
    assert keys_of(partials.notes) == [57, 60, 64, 62] and {note.voice for note in partials.notes} == {0}
    assert snr(sound, partials.synthesize(noise=0)) > 30
    second = tf.select(partials, notes=1).synthesize()
    inside = slice(round(0.66 * RATE), round(1.04 * RATE))
    assert snr(sound[inside], second[inside]) > 30 and second[: round(0.5 * RATE)].std() < 1e-3


def test_given_notes_are_used_though_the_players_are_late_loose_and_sharp():
    (notes, sounds), rng = trio(), np.random.default_rng(0)
    lags = rng.uniform(0.2, 0.4, len(notes))
    told = [
        replace(n, onset=n.onset + x, offset=n.offset + x, frequency=n.frequency * 0.98, velocity=33)
        for n, x in zip(notes, lags, strict=True)
    ]
    partials = analyze(sounds.sum(axis=0), RATE, notes=told[::3] + told[2::3])
    assert {note.voice for note in partials.notes} == {0, 2} and {note.velocity for note in partials.notes} == {33}
    for true, sound in zip(notes[2::3], sounds[2::3], strict=True):
        [found] = tf.select(partials, notes=named(true)).notes
        assert found.onset == pytest.approx(true.onset, abs=0.04) and found.frequency == pytest.approx(
            true.frequency, rel=0.003
        )
        assert snr(sound, alone(partials, true)) > 7


def test_given_notes_keep_the_times_of_the_whole_recording():
    notes, sounds = trio()
    partials = analyze(sounds.sum(axis=0), RATE, notes=notes, start=0.78, end=1.48)
    assert sorted(keys_of(partials.notes)) == list(CHORDS[1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda n: replace(n, frequency=n.frequency * 2 ** (3 / 12)), "3 semitones lower"),
        (lambda n: replace(n, frequency=900 + 50 * n.voice + 700 * n.onset), r"only \d+% of the notes are heard"),
        (lambda n: replace(n, onset=n.onset + 50, offset=n.offset + 50), "none of the notes lies within"),
        (lambda n: n.frequency, "notes must be Notes"),
    ],
)
def test_notes_that_do_not_fit_are_refused_with_the_reason(change, words):
    with pytest.raises(SinusoidalError, match=words):
        analyze(trio()[1].sum(axis=0), RATE, notes=map(change, trio()[0]))


@pytest.mark.parametrize("sound", [np.zeros(RATE), white(RATE, 0.1), np.ones(3), singer([60])[4400:7000]])
@pytest.mark.parametrize("voices", [1, 4])
def test_sounds_with_little_or_nothing_to_hear(sound, voices):
    partials = analyze(sound, RATE, voices=voices)
    assert len(partials.notes) <= 1 and np.abs(partials.synthesize() - sound)[: len(sound)].std() < 1e-3


def test_the_result_is_the_same_on_one_thread(monkeypatch):
    monkeypatch.setenv("SINUSOIDAL_THREADS", "1")
    again = analyze(trio()[1].sum(axis=0), RATE, voices=3)
    assert np.array_equal(again.phase, analysed_trio().phase) and np.array_equal(again.note, analysed_trio().note)


def test_transcribing_such_partials_gives_their_own_notes(tmp_path):
    moved = tf.transpose(analysed_trio(), 0.3)
    moved.save(tmp_path / "a.sdif")
    for source in (moved, tmp_path / "a.sdif"):
        assert [n.frequency for n in transcribe(source)] == [n.frequency for n in moved.notes]
    assert len(transcribe(moved, lowest="C4")) == 3
