"""Music that changes its tempo, its metre or its key, or stops on a fermata."""

import music21
import numpy as np
import pretty_midi
import pytest
from sounds import hertz

from sinusoidal import Note, Notes, load_notes
from sinusoidal.notation.accents import as_meant

STAR = [
    (60, 1),
    (60, 1),
    (67, 1),
    (67, 1),
    (69, 1),
    (69, 1),
    (67, 2),
    (65, 1),
    (65, 1),
    (64, 1),
    (64, 1),
    (62, 1),
    (62, 1),
    (60, 2),
]
WALTZ = [(60, 2), (64, 1), (67, 2), (64, 1), (65, 1), (64, 1), (62, 1), (60, 3)]
ROUND = [
    (60, 1),
    (62, 0.5),
    (64, 0.5),
    (65, 1),
    (67, 1),
    (69, 2),
    (71, 1),
    (72, 1),
    (67, 1.5),
    (65, 0.5),
    (64, 1),
    (62, 1),
    (60, 4),
]


def played(rows, paces=0.6, stray=0.0, strong=(), seed=0):
    """`paces` are the seconds in a beat of each note, and `strong` the beats that are stressed."""
    keys, lengths = np.transpose(rows)
    seconds, beats = lengths * paces, np.cumsum(lengths) - lengths
    onsets = 0.5 + np.cumsum(seconds) - seconds + np.random.default_rng(seed).normal(0, stray, len(keys))
    rows = zip(onsets, onsets + 0.92 * seconds, hertz(keys), 75 + 20 * np.isin(beats, strong), strict=True)
    return Notes(tuple(Note(a, b, f, int(v)) for a, b, f, v in rows))


def page(notes, folder, **options):
    notes.save(folder / "a.musicxml", **options)
    return music21.converter.parse(folder / "a.musicxml", forceSource=True).stripTies()


def found(score, kind):
    return list(score.parts[0].flatten().getElementsByClass(kind))


def values(score):
    return [note.quarterLength for note in score.parts[0].flatten().notes]


@pytest.mark.parametrize("tempo", [72, 100, 131])
def test_exact_playing_is_exact_and_has_one_tempo(tmp_path, tempo):
    score = page(played(ROUND * 2, 60 / tempo, 0.003), tmp_path, tempo=tempo + 4)
    assert values(score) == [length for _, length in ROUND * 2]
    assert [m.number for m in found(score, "MetronomeMark")] == [tempo] and len(found(score, "TimeSignature")) == 1


@pytest.mark.parametrize("tempo", [75, 130])
@pytest.mark.parametrize("stray", [0.002, 0.012])
def test_a_new_tempo_is_marked_and_loses_no_beat(tmp_path, tempo, stray):
    score = page(played(STAR * 2, np.repeat([0.6, 60 / tempo], 14), stray), tmp_path)
    assert values(score) == [length for _, length in STAR * 2]
    marks = [each for mark in found(score, "MetronomeMark") for each in (mark.offset, mark.number)]
    assert marks == pytest.approx([0, 100, 16, tempo], abs=1.5 + 200 * stray)


def test_a_ritardando_is_a_word(tmp_path):
    score = page(played(STAR * 3, np.interp(np.arange(42), [31, 41], [0.6, 0.95])), tmp_path)
    assert values(score)[:-1] == [length for _, length in STAR * 3][:-1]
    assert [word.content for word in found(score, "TextExpression")] == ["rit."] and len(
        found(score, "MetronomeMark")
    ) == 1


def test_a_fermata_does_not_shift_the_barlines(tmp_path):
    notes = played(STAR * 3, np.where(np.arange(42) == 20, 1.08, 0.6), 0.008, strong=range(0, 48, 4))
    score = page(notes, tmp_path, metre="4/4")
    assert values(score) == [length for _, length in STAR * 3]
    assert [i for i, note in enumerate(score.flatten().notes) if note.expressions] == [20]


@pytest.mark.parametrize(("held", "times"), [(6, 2), (11, 3), (21, 3), (24, 3)])
def test_a_fermata_of_whole_beats_is_known_by_the_tune_that_comes_again_late(tmp_path, held, times):
    rows = (ROUND + STAR) * 2
    score = page(played(rows, np.where(np.arange(54) == held, 0.6 * times, 0.6), 0.008), tmp_path, metre="4/4")
    assert values(score) == [length for _, length in rows]
    assert [i for i, note in enumerate(score.flatten().notes) if note.expressions] == [held]


@pytest.mark.parametrize("metre", ["1/4", "1/2", "1/8", "3/8", "5/8", "7/4"])
def test_a_tune_that_repeats_is_barred_in_any_metre_that_is_given(metre):
    assert played((ROUND + STAR) * 2).bars(metre=metre).metre == metre


@pytest.mark.parametrize("seed", range(4))
def test_accents_are_heard_through_an_instrument_s_loud_and_soft_keys(seed):
    rng = np.random.default_rng(seed)
    keys, lengths = rng.choice([60, 62, 64, 65, 67, 69, 71, 72], 80), rng.choice([0.12, 0.25, 0.5], 80)
    meant = 70 + 8 * (np.arange(80) % 4 == 0) + rng.normal(0, 3, 80)
    heard = meant + rng.normal(0, 10, 128)[keys] + 10 * np.log(lengths)
    assert np.corrcoef(meant, heard)[0, 1] < 0.6 < 0.85 < np.corrcoef(meant, as_meant(heard, keys, lengths))[0, 1]
    assert as_meant(meant, keys, lengths) == pytest.approx(meant)


def test_a_new_metre_and_a_new_key_reach_the_page_and_midi(tmp_path):
    rows = STAR * 2 + [(key + 4, length) for key, length in WALTZ * 3]
    notes = played(rows, 0.55, 0.008, strong=[*range(0, 32, 4), *range(32, 80, 3)])
    score = page(notes, tmp_path)
    assert [(each.offset, each.ratioString) for each in found(score, "TimeSignature")] == [(0, "4/4"), (32, "3/4")]
    assert [each.sharps for each in found(score, "KeySignature")] == [0, 4]
    notes.save(tmp_path / "a.mid")
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid"))
    assert midi.get_downbeats()[1:21] == pytest.approx(notes.bars().barlines[:20], abs=0.02)
    assert [change.key_number for change in midi.key_signature_changes] == [0, 4]


@pytest.mark.parametrize("seed", range(6))
def test_rubato_is_no_change(tmp_path, seed):
    score = page(played((ROUND + STAR) * 2, 0.55 + 0.04 * np.sin(np.arange(54) / 3 + seed), 0.015, seed=seed), tmp_path)
    kinds = "MetronomeMark", "TimeSignature", "KeySignature", "TextExpression"
    assert [len(found(score, kind)) for kind in kinds] == [1, 1, 1, 0] and not any(
        n.expressions for n in score.flatten().notes
    )


@pytest.mark.parametrize("options", [{}, {"tempo": 109}])
def test_quantizing_keeps_the_metre_and_the_tempo_and_makes_no_chords(tmp_path, options):
    rows = [(60, 0.75), (62, 0.25), (64, 1), *WALTZ[1:]] * 3
    notes = played(rows, 0.55, 0.005, strong=range(0, 40, 3))
    plain, simple = page(notes, tmp_path, **options), page(notes, tmp_path, quantize=2, **options)
    for score in (plain, simple):
        assert (found(score, "TimeSignature")[0].ratioString, found(score, "MetronomeMark")[0].number) == ("3/4", 109)
    assert 0.25 in values(plain) and 0.25 not in values(simple) and not found(simple, "Chord")


def test_a_chord_is_spelt_as_one_and_voices_keep_their_lines(tmp_path):
    chords = [
        (72, 64, 57, 45),
        (71, 64, 56, 52),
        (69, 64, 60, 45),
        (69, 65, 62, 50),
        (69, 64, 61, 45),
        (67, 64, 60, 48),
    ] * 2
    notes = Notes(
        tuple(Note(0.7 * i, 0.7 * i + 0.65, hertz(k), 80, v) for i, c in enumerate(chords) for v, k in enumerate(c))
    )
    assert [note.name for note in page(notes, tmp_path, key="Am").parts[2].flatten().notes][:6] == [
        "A",
        "G#",
        "C",
        "D",
        "C#",
        "C",
    ]


def test_a_note_goes_to_the_voice_that_the_next_one_leaves_free(tmp_path):
    rows = ["0,0.98,71", "0,0.98,67", "1,2,69", "1.02,2,65", "2,3,71", "2,3,67"]
    (tmp_path / "a.csv").write_text("\n".join(["onset,offset,midi", *rows]))
    assert [note.voice for note in load_notes(tmp_path / "a.csv")] == [1, 0, 0, 1, 1, 0]
