"""Edits by note, against singers and chords made by formula. Pitch is read from the samples that come out."""

import functools

import numpy as np
import pytest
from ensembles import analysed_trio, decibels_at, formant, hammered, pitch_in, singer, trio
from sounds import RATE, band_level, gate, harmonics, hertz, keys_of, snr, steady, times, white

from sinusoidal import Note, Notes, SinusoidalError, analyze, load
from sinusoidal import transforms as tf

TUNE = (62, 65, 69, 67, 64, 62)  # in D minor
ERRORS = (0.4, -0.4, 0.25, -0.1, 0.33, -0.3)


@functools.cache
def analysed(keys, **how):
    return analyze(singer(keys, **how), RATE, voices=1)


def middles(sound, keys):
    """The pitch through two cycles of the vibrato, in the middle of each half second."""
    samples = sound.synthesize()
    return [pitch_in(samples, 0.35 + i / 2 - 1 / 6, 0.35 + i / 2 + 1 / 6, key) for i, key in enumerate(keys)]


def centres(sound, keys):
    return np.mean(middles(sound, keys), axis=1)


def onsets_in(samples):
    """Of hammers, by their noise above any string's partials."""
    power = np.convolve(np.diff(samples, 4) ** 2, np.ones(16), "same")
    loud = np.flatnonzero(power > 0.05 * power.max())
    return loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE


@pytest.mark.parametrize("vibrato", [0, 0.5])
@pytest.mark.parametrize("tuning", ["D minor", "Dm", "auto", "12", "D,E,F,G,A", tf.Tuning.scale("F major")])
def test_notes_land_within_5_cents_and_keep_their_vibrato(tuning, vibrato):
    tuned = tf.tune(analysed(tuple(np.add(TUNE, ERRORS)), vibrato=vibrato), tuning)
    assert centres(tuned, TUNE) == pytest.approx(TUNE, abs=0.05)
    assert np.std(middles(tuned, TUNE), axis=1) * 2**0.5 == pytest.approx([vibrato] * 6, rel=0.1, abs=0.02)
    assert [note.frequency for note in tuned.notes] == pytest.approx(hertz(np.array(TUNE)))


def test_the_amount_says_how_far():
    sung = analysed(tuple(np.add(TUNE, ERRORS)), vibrato=0)
    assert centres(tf.tune(sung, "D minor", 0.5), TUNE) == pytest.approx(np.add(TUNE, np.divide(ERRORS, 2)), abs=0.03)
    assert tf.tune(sung, "D minor", 0) is sung


def test_a_band_that_is_sharp_stays_in_its_own_tuning_and_keeps_its_accidental():
    keys = np.array([60, 64, 67, 66, 67, 65, 62, 60]) + 0.3
    sung = analysed(tuple(keys + np.tile([0.08, -0.08], 4)))
    assert centres(tf.tune(sung), keys) == pytest.approx(keys, abs=0.04)


@pytest.mark.parametrize("off", [-0.2, 0.2])
def test_major_turns_minor_and_back_however_the_thirds_were_sung(off):
    major, minor = np.array([60, 64, 65, 67, 69, 71, 72, 62, 60]), np.array([60, 63, 65, 67, 68, 70, 72, 62, 60])
    assert keys_of(tf.tune(analysed(tuple(major + off * (major != minor))), "C minor").notes) == list(minor)
    assert keys_of(tf.tune(analysed(tuple(minor + off * (major != minor))), "C major").notes) == list(major)


def test_drift_is_straightened_only_if_asked_and_the_vibrato_stays():
    sung = analysed((60, 65), each=1.0, drift=0.6, vibrato=0.3)

    def rise(sound):
        early, late = (pitch_in(sound.synthesize(), start, start + 1 / 6, 60) for start in (0.25, 0.75))
        return late.mean() - early.mean(), late.std() * 2**0.5

    assert rise(tf.tune(sung, "C major")) == pytest.approx((0.3, 0.3), abs=0.04)
    assert rise(tf.tune(sung, "C major", drift=1)) == pytest.approx((0, 0.3), abs=0.04)


def test_a_piano_is_put_into_just_intonation(tmp_path):
    (scale := tmp_path / "just.scl").write_text("just\n7\n9/8\n5/4\n4/3\n3/2\n5/3\n15/8\n2/1\n")
    samples = tf.tune(analysed_trio(hammered), str(scale), notes="@0.4").synthesize()[
        round(0.15 * RATE) : round(0.7 * RATE)
    ]
    near = hertz(64) * 2 ** (np.arange(-30, 30) / 1200)
    assert near[np.argmax([decibels_at(samples, hz) for hz in near])] == pytest.approx(hertz(60) * 5 / 4, rel=0.002)


@pytest.mark.parametrize("semitones", [-5, 0.3, 3])
def test_a_moved_note_is_as_if_it_was_sung_there_and_the_others_are_the_recording(semitones):
    sung, keys = analysed((57, 60, 65, 62)), (57, 60 + semitones, 65, 62)
    before, after, truth = sung.synthesize(), tf.move(sung, semitones, notes=1).synthesize(), singer(keys)
    for untouched in (slice(round(0.5 * RATE)), slice(round(1.2 * RATE), None)):
        assert snr(before[untouched], after[untouched]) > 55
    middle = slice(round(0.7 * RATE), RATE)
    misses = [
        decibels_at(after[middle], hz) - decibels_at(truth[middle], hz) for hz in hertz(keys[1]) * np.arange(1, 9)
    ]
    assert np.std(misses) < 1.5 and abs(np.mean(misses)) < 2
    for slur, key in ((0.6, (57 + keys[1]) / 2), (1.1, (65 + keys[1]) / 2)):
        glide, true = (pitch_in(each, slur - 0.1, slur + 0.1, key) for each in (after, truth))
        assert np.abs(glide - true).max() < 1.2
        # A click would show far above the harmonics.
        near = slice(round((slur - 0.05) * RATE), round((slur + 0.05) * RATE))
        assert band_level(after[near], 9000, 20000) < band_level(truth[near], 9000, 20000) + 1


def test_a_consonant_is_not_transposed():
    t, sound = times(1.2), singer([60, 64])
    spectrum = np.fft.rfft(white(len(t), 0.2, 1)) * (np.abs(np.fft.rfftfreq(len(t), 1 / RATE) - 7000) < 500)
    sound += np.fft.irfft(spectrum, len(t)) * gate(t, 0.02, 0.16)
    moved = tf.move(analyze(sound, RATE, voices=1), 7).synthesize()[: round(0.16 * RATE)]
    assert band_level(moved, 6500, 7500) > band_level(moved, 9700, 11300) + 15


def test_steps_are_those_of_the_key():
    sung = analysed(TUNE)
    assert keys_of(tf.move(sung, steps=2, tuning="D minor").notes) == [65, 69, 72, 70, 67, 65]
    assert keys_of(tf.move(sung, steps=-1, tuning="D dorian", notes="F4,A4").notes) == [62, 64, 67, 67, 64, 62]


def test_one_note_of_a_stereo_chord_is_moved_and_stays_in_its_place():
    sounds, gains = trio()[1], np.tile([[1, 0.2], [0.7, 0.7], [0.25, 1]], (3, 1))
    moved = tf.move(analyze(sounds.T @ gains, RATE, voices=3, channels="all"), -1, notes="F#4").synthesize()
    left, right = moved[round(0.9 * RATE) : round(1.4 * RATE)].T
    assert decibels_at(right, hertz(65)) - decibels_at(left, hertz(65)) == pytest.approx(12, abs=1)
    assert decibels_at(right, hertz(65)) > decibels_at(right, hertz(66)) + 20
    assert snr((sounds.T @ gains)[: RATE // 2], moved[: RATE // 2]) > 50


@pytest.mark.parametrize("depth", [0, 0.5, 2])
def test_vibrato_is_scaled_within_each_note(depth):
    scaled = tf.vibrato(analysed(TUNE, vibrato=0.4), depth)
    assert np.std(middles(scaled, TUNE), axis=1) * 2**0.5 == pytest.approx([0.4 * depth] * 6, abs=0.06)
    assert centres(scaled, TUNE) == pytest.approx(TUNE, abs=0.05)


def test_quick_notes_are_no_vibrato():
    keys = (69, 69, 69, 66, 68, 65, 65, 65)
    straight = tf.vibrato(analysed(keys, each=0.13, slur=0.01), 0).synthesize()
    assert [pitch_in(straight, at, at + 0.04, 67).mean() for at in (0.535, 0.665)] == pytest.approx([66, 68], abs=0.1)


def test_vibrato_is_added_to_the_chosen_note():
    sound = tf.add_vibrato(analysed((60, 65), each=1.0), 6, 50, notes=0).synthesize()
    swing, other = pitch_in(sound, 0.4, 0.9, 60), pitch_in(sound, 1.3, 2, 65)
    assert swing.std() * 2**0.5 == pytest.approx(0.5, abs=0.03) and other.std() < 0.02
    assert np.abs(np.fft.rfft(swing - swing.mean())).argmax() == 3


@functools.cache
def loosely_played(lates=(0, 0.04, -0.05, 0.02, -0.03, 0.05, 0.01, -0.04, 0.03, -0.02, -0.01, 0)):
    t, keys = times(5.6), [60, 64, 67, 72, 65, 69, 62, 71, 67, 64, 59, 60]
    onsets = 0.4 * np.arange(1, 13) + lates
    return onsets, analyze(
        sum(hammered(t, key, at, at + 0.28, key) for key, at in zip(keys, onsets, strict=True)), RATE, voices="auto"
    )


def test_onsets_are_pulled_to_a_tempo_and_stay_sharp():
    onsets, played = loosely_played()
    for amount in (1, 0.5):
        heard = onsets_in(tf.quantize(played, 1, amount, tempo=150).synthesize())
        assert heard == pytest.approx(onsets + amount * (0.4 * np.arange(1, 13) - onsets), abs=0.008)


def test_onsets_are_pulled_to_the_beat_that_is_found():
    onsets, played = loosely_played()
    assert np.diff(onsets_in(tf.quantize(played, 1).synthesize())).std() < np.diff(onsets).std() / 6


def test_a_slurred_note_is_nudged_and_lengthened_and_its_neighbours_give_way():
    sung = analysed((57, 60, 65, 62))
    old = np.array([note.onset for note in sung.notes])
    assert [n.onset for n in tf.nudge(sung, 0.1, notes=1).notes] == pytest.approx(
        np.add(old, [0, 0.1, 0.1, 0]), abs=0.01
    )
    longer = tf.nudge(sung, length=1.5, notes=1)
    assert [n.onset for n in longer.notes] == pytest.approx(np.add(old, [0, 0, 0.25, 0]), abs=0.015)
    assert pitch_in(longer.synthesize(), 1.15, 1.25, 60).mean() == pytest.approx(60, abs=0.05)
    assert longer.duration == pytest.approx(sung.duration)


def test_one_note_of_a_chord_comes_in_late():
    late = tf.nudge(analysed_trio(), 0.3, length=0.5, notes="F#4").synthesize()
    early, then = (decibels_at(late[round(at * RATE) : round((at + 0.2) * RATE)], hertz(66)) for at in (0.85, 1.18))
    assert then > early + 20
    assert snr(trio()[1].sum(axis=0)[: round(0.6 * RATE)], late[: round(0.6 * RATE)]) > 50


@pytest.mark.parametrize("interval", [0, 12, -2])
def test_a_take_follows_a_midi_file_in_its_own_octave(tmp_path, interval):
    onsets, keys = [0.5, 0.9, 1.7, 2.1, 2.5, 3.3, 4.1], np.add([62, 65, 70, 67, 64, 62], interval)
    Notes(tuple(Note(a, b, hertz(key)) for a, b, key in zip(onsets, onsets[1:], keys, strict=False))).save(
        tmp_path / "a.mid"
    )
    samples = tf.follow(analysed(tuple(np.add(TUNE, ERRORS)), vibrato=0), tmp_path / "a.mid").synthesize()
    for onset, offset, key in zip(onsets, onsets[1:], keys - 12 * (interval == 12), strict=False):
        assert pitch_in(samples, onset + 0.12, offset - 0.12, key) == pytest.approx(key, abs=0.12)


def test_other_music_is_not_followed():
    other = [Note(i, i + 1, hertz(key)) for i, key in enumerate([40, 90, 50, 80, 30, 100])]
    with pytest.raises(SinusoidalError, match="same music"):
        tf.follow(analysed(TUNE), other)


def test_harmony_is_in_the_key_under_the_same_formant_and_not_quite_in_step():
    sung = analysed(TUNE)
    choir = tf.harmonize(sung, [3, -6], tuning="D minor", db=0)
    high, own, low = (tf.select(choir, voices=voice) for voice in range(3))
    assert centres(high, third := [65, 69, 72, 70, 67, 65]) == pytest.approx(third, abs=0.2)
    assert keys_of(low.notes) == [53, 57, 60, 58, 55, 53]
    assert snr(sung.synthesize(noise=0), own.synthesize(noise=0)) > 40
    lates = np.array([a.onset - b.onset for a, b in zip(low.notes, own.notes, strict=True)])
    assert lates.min() > 0 and lates.max() < 0.04 and np.ptp(lates) > 0.003
    first = low.synthesize()[round(0.2 * RATE) : RATE // 2]
    places = low.notes[0].frequency * np.arange(2, 10)
    assert np.std([decibels_at(first, hz) - 20 * np.log10(formant(hz)) for hz in places]) < 2.5


def test_any_transform_changes_one_voice_and_leaves_the_others():
    chords = analysed_trio()
    changed = tf.on_notes(chords, lambda voice: tf.stretch_spectrum(voice, 1.1), voices=0)
    others = [tf.select(each, voices=[1, 2]).synthesize(noise=0) for each in (chords, changed)]
    assert snr(*others) > 90 and [n.voice for n in changed.notes] == [n.voice for n in chords.notes]
    assert decibels_at(changed.synthesize()[RATE // 5 : RATE // 2], hertz(64) * 3**1.1) > -40
    assert snr(chords.synthesize(), tf.on_notes(chords, lambda part: part, notes="G3").synthesize()) > 70


def test_one_note_of_a_chord_is_frozen():
    frozen = tf.on_notes(analysed_trio(), lambda note: tf.freeze(note, 1.1, 3), notes="A3")
    late = frozen.synthesize()[3 * RATE : 4 * RATE]
    assert decibels_at(late, hertz(57)) > max(decibels_at(late, hertz(50)), decibels_at(late, hertz(66))) + 30


def test_each_note_is_morphed_alone_and_keeps_its_pitch_its_onset_and_its_level():
    chords, hollow = analysed_trio(), steady([300, 900, 1500], [0.5, 0.4, 0.3])
    changed = tf.on_notes(
        chords, lambda n: tf.morph(n, hollow, 1, frequency=0, timing=0, keep_level=True), each=True, voices=0
    )
    before, after = (tf.select(sound, voices=0) for sound in (chords, changed))
    assert [n.onset for n in after.notes] == pytest.approx([n.onset for n in before.notes])
    old, new = (voice.synthesize()[round(0.95 * RATE) : round(1.3 * RATE)] for voice in (before, after))
    assert decibels_at(new, 3 * hertz(66)) > decibels_at(new, 2 * hertz(66)) + 15
    assert new.std() == pytest.approx(old.std(), rel=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_any_chain_of_edits_can_be_saved_and_edited_again(seed, tmp_path):
    rng, sound = np.random.default_rng(seed), analysed_trio() if seed % 2 else analysed(TUNE)
    edits = [
        lambda s, n: tf.tune(s, "19", drift=1, notes=n),
        lambda s, n: tf.move(s, rng.uniform(-7, 7), notes=n),
        lambda s, n: tf.nudge(s, rng.uniform(0, 0.9), length=rng.uniform(0.3, 3), notes=n),
        lambda s, n: tf.quantize(s, 2, tempo=100, notes=n),
        lambda s, n: tf.vibrato(tf.add_vibrato(s, notes=n), 0.5),
        lambda s, n: tf.harmonize(s, -3, notes=n),
        lambda s, n: tf.on_notes(s, tf.reverse, each=True, notes=n),
        lambda s, n: tf.stretch(s, 0.7),
    ]
    for edit in rng.permutation(edits):
        count = len(sound.notes)
        edit(sound, rng.choice(count, 2)).save(tmp_path / "a.sdif")
        sound = load(tmp_path / "a.sdif")
        assert len(sound.notes) >= count and 0.02 < sound.synthesize().std() < 0.4


def test_the_noise_does_not_grow_with_each_edit_of_another_note():
    sound = tf.concatenate(*[analysed(TUNE)] * 4)
    for index in range(0, len(sound.notes), 2):
        sound = tf.on_notes(sound, lambda note: tf.move_formants(note, 1), each=True, notes=index)
    assert max(len(noise.time) for noise in sound.noise) < 100 * sound.duration  # as many as analysis can make


@pytest.mark.parametrize(
    "edit", [tf.tune, tf.move, tf.nudge, tf.quantize, tf.harmonize, tf.add_vibrato, lambda s: tf.on_notes(s, tf.steady)]
)
def test_a_sound_without_notes_is_refused_with_the_remedy(edit):
    with pytest.raises(SinusoidalError, match="--voices auto"):
        edit(steady([440]))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda s: tf.tune(s, "H moll"), "no scale called"),
        (lambda s: tf.move(s, steps=0.5), "whole number"),
        (lambda s: tf.move(s, steps=3, tuning="D4,A4"), "fewer steps"),
        (lambda s: tf.nudge(s, -1), "before the sound"),
        (lambda s: tf.harmonize(s, 0), "such as 3 or -6"),
        (lambda s: tf.on_notes(s, lambda part: None), "must return Partials"),
    ],
)
def test_impossible_edits(edit, words):
    with pytest.raises(SinusoidalError, match=words):
        edit(analysed(TUNE))


def test_a_sagging_note_is_tuned_by_where_most_of_it_lies():
    t = times(0.8)
    keys = 62 + np.interp(t, [0.1, 0.2, 0.45, 0.7], [-0.6, 0.3, 0.3, -0.9])
    sound = analyze(harmonics(hertz(keys), 8) * gate(t, 0.1, 0.7), RATE, voices=1)
    assert np.median(pitch_in(tf.tune(sound, "chromatic").synthesize(), 0.16, 0.64, 62)) == pytest.approx(62, abs=0.08)
