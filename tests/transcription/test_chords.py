from pathlib import Path

import numpy as np
import pytest
from sounds import RATE, gate, harmonics, hertz, keys_of, legato, steady, struck, times, vibrato

import sinusoidal
from sinusoidal import Partial, Partials, SinusoidalError, chord_notes, chords, partial_notes
from sinusoidal.reduction.spectral import virtual_fundamental


@pytest.mark.parametrize(
    ("rounding", "keys"),
    [("semitone", [57, 64, 70]), ("quarter", [57, 64.5, 70]), ("eighth", [57, 64.25, 70]), ("none", [57, 64.3, 69.9])],
)
def test_a_chord_is_the_strongest_partials_rounded(rounding, keys):
    partials = steady(hertz([57, 64.3, 69.9, 60, 80]), [0.2, 0.1, 0.15, 0.01, 0.02])
    (chord,) = chords(partials, count=3, rounding=rounding)
    assert chord.frequency == pytest.approx(hertz(keys))
    assert chord.amplitude / chord.amplitude[0] == pytest.approx([1, 0.5, 0.75])


def test_chords_change_at_onsets_at_markers_or_on_a_grid():
    t = times(2)
    partials = sinusoidal.analyze(struck(t, 0.2, 220) * gate(t, 0, 1.0) + struck(t, 1.1, 311), RATE)
    found = [chord for chord in chords(partials, count=3) if chord.amplitude.max() > 0.02]
    assert [chord.onset for chord in found] == pytest.approx([0.2, 1.1], abs=0.01)
    assert [chord.fundamental for chord in found] == pytest.approx([220, 311], rel=0.01)
    assert [chord.onset for chord in chords(partials, at=0.5)] == [0, 0.5, 1, 1.5]
    marked = steady([440], markers=[sinusoidal.Marker(0.3, "turn")])
    assert [(chord.onset, chord.offset) for chord in chords(marked, at="markers")] == [(0, 0.3), (0.3, 1)]
    assert keys_of(note for note in chord_notes(found, fundamental=True) if note.voice == 1) == [57, 63]


@pytest.mark.parametrize(("frequency", "root"), [([400, 500, 600], 100), ([330], 330), (hertz([60, 64, 67]), 65.6)])
def test_the_virtual_fundamental(frequency, root):
    assert virtual_fundamental(np.array(frequency, float)) == pytest.approx(root, rel=0.003)


def test_a_partial_becomes_a_note_with_its_glide():
    glide = Partial([0.1, 0.2, 0.9, 1.0], [400, 400, 600, 600], [0, 0.2, 0.2, 0], np.zeros(4))
    (note,) = partial_notes(Partials.of([glide]))
    assert (note.onset, note.offset, note.frequency, note.pitch(0.375)) == pytest.approx((0.1, 1, 500, 450))


def test_no_partials_give_no_notes():
    assert not chords(Partials.of([])) and not len(partial_notes(Partials.of([])))


def test_chords_change_where_a_slurred_line_does():
    line = [57, 59, 60, 64, 62, 57]
    found = chords(sinusoidal.analyze(legato(line, 0.5), RATE), count=3)
    assert [chord.onset for chord in found] == pytest.approx(0.2 + 0.5 * np.arange(6), abs=0.06)
    assert [chord.fundamental for chord in found] == pytest.approx(hertz(line), rel=0.01)


def test_one_voice_of_a_held_chord_moving_is_a_change():
    sound = legato([48], 2) + legato([55], 2, 1) + legato([64, 65], 1, 2)
    assert [c.onset for c in chords(sinusoidal.analyze(sound, RATE))] == pytest.approx([0.2, 1.2], abs=0.06)


@pytest.mark.parametrize("semitones", [0.2, 0.5])
def test_vibrato_and_decay_are_no_change(semitones):
    t = times(3)
    assert len(chords(sinusoidal.analyze(harmonics(vibrato(t, 330, semitones), 8) * np.exp(-t), RATE))) == 1


def test_a_slow_glide_becomes_a_row_of_rising_chords():
    glide = Partials.of([Partial([0, 130], [200, 3200], [0.1, 0.1], [0, 0])])
    found = [chord.measured[0] for chord in chords(glide)]
    assert len(found) > 30 and np.diff(np.log2(found)).min() > 0 and np.diff(np.log2(found)).max() < 2 / 12


def test_the_faint_moment_before_a_strike_is_no_chord():
    early = [Partial([0, 0.06], [f, f], [0.002] * 2, [0, 0]) for f in (300, 700)]
    bell = [Partial([0.06, 2], [f, f], [0.2, 0], [0, 0]) for f in (440, 1180)]
    (chord,) = chords(Partials.of(early + bell, markers=[sinusoidal.Marker(0.06, "attack")]), rounding="none")
    assert chord.onset == 0.06 and chord.frequency == pytest.approx([440, 1180])


def test_rumble_and_a_masked_neighbour_give_way_to_what_is_heard():
    partials = steady([31, 1000, 1040, 3000], [0.1, 0.2, 0.015, 0.01])
    assert chords(partials, count=2, rounding="none")[0].frequency == pytest.approx([1000, 3000])
    assert chords(partials, count=8, rounding="none")[0].frequency.min() > 100


def test_chosen_moments_give_what_sounds_just_then(run):
    glide = Partials.of([Partial([0, 4], [400, 800], [0.1, 0.1], [0, 0])])
    found = chords(glide, at=[2.5, 0.3, 1], rounding="none")
    assert [(chord.onset, chord.offset) for chord in found] == [(0.3, 1), (1, 2.5), (2.5, 4)]
    assert [chord.frequency[0] for chord in found] == pytest.approx([435, 505, 655])
    with pytest.raises(SinusoidalError, match="0 to 4 seconds"):
        chords(glide, at=[1, 5])
    assert run("chords voice.wav -o a.csv --at 0.3,0.6 --count 1")[0] == 0
    assert [row[:13] for row in Path("a.csv").read_text().splitlines()[1:]] == ["0.3000,1.0000"]  # it is held on
