import numpy as np
import pytest
from sounds import (
    RATE,
    band_level,
    cents,
    gate,
    harmonics,
    hiss,
    level,
    random_partials,
    snr,
    sounding,
    steady,
    strong,
    sung,
    times,
    white,
)

from sinusoidal import Partial, Partials, analyze
from sinusoidal import transforms as tf

TONE = tf.mix(steady([200, 400, 600, 800, 1000]), steady([1130], [0.01], seconds=0.7))


@pytest.mark.parametrize(
    ("criteria", "kept"),
    [
        ({"frequency": (300, 700)}, [400, 600]),
        ({"level": (-21, None)}, [200, 400]),
        ({"duration": (None, 0.8)}, [1130]),
        ({"harmonics": [1, 4]}, [200, 800]),
        ({"harmonics": "odd"}, [200, 600, 1000]),
        ({"harmonics": "even"}, [400, 800]),
        ({"harmonics": 0}, [1130]),
        ({"loudest": 2}, [200, 400]),
        ({"loudest": 1, "harmonics": "even", "time": (0.2, 0.8)}, [400]),
        ({"where": lambda p: p.frequency[0] % 400 == 0}, [400, 800]),
        ({"time": (0.4, 0.6), "frequency": (None, 300)}, [200]),
        ({"time": (0.6, None)}, []),
    ],
)
def test_the_selection_and_the_rest_make_up_the_whole(criteria, kept):
    chosen, rest = tf.split(TONE, **criteria)
    assert sounding(chosen, 0.5)[0].tolist() == pytest.approx(kept)
    assert snr(TONE.synthesize(), chosen.synthesize() + rest.synthesize()) > 80
    assert np.array_equal(tf.select(TONE, **criteria).synthesize(), chosen.synthesize())


def test_a_stretch_of_time_stays_in_place_and_has_no_click():
    samples = tf.select(tf.mix(steady([50], [0.5]), hiss(edges=(20, 40), rms=0.01)), time=(0.3, 0.6)).synthesize()
    assert np.flatnonzero(samples)[[0, -1]] / RATE == pytest.approx([0.3, 0.6], abs=1e-4)
    assert np.abs(np.diff(samples)).max() < 0.006


def test_noise_is_parted_by_frequency():
    chosen, rest = (part.synthesize() for part in tf.split(hiss(4), frequency=(None, 1250)))
    assert (level(chosen), band_level(chosen, 990, 1260)) == pytest.approx((-26, -26), abs=0.6)
    assert (level(rest), band_level(rest, 1240, 2010)) == pytest.approx((-21.25, -21.25), abs=0.6)


@pytest.mark.parametrize("stiffness", [0, 1e-4, 5e-4, 1.5e-3])
@pytest.mark.parametrize("lowest", [1, 3])
def test_harmonics_are_numbered_even_on_a_stiff_string_without_its_fundamental(stiffness, lowest):
    k = np.arange(lowest, 31)
    assert tf.label_harmonics(steady(110 * k * np.sqrt(1 + stiffness * k * k))).label.tolist() == k.tolist()


def test_harmonics_are_numbered_note_by_note():
    t = times(2)
    melody = sum(
        harmonics(np.full(len(t), f), 6) * gate(t, start, start + 0.8) for f, start in ((220, 0.05), (311, 1.1))
    )
    found = strong(tf.label_harmonics(analyze(melody + white(len(t), 1e-3), RATE)))
    assert [np.median(p.frequency) / p.label for p in found] == pytest.approx(
        [220 if p.time[0] < 1 else 311 for p in found], abs=1
    )
    assert len(found) == 12


def test_stray_partials_do_not_drop_the_fundamental_an_octave():
    strays = tf.delay(steady([450, 750, 1050], [0.01] * 3, seconds=0.15), 0.4)
    assert tf.label_harmonics(tf.mix(steady([300, 600, 900]), strays)).label.tolist() == [1, 2, 3, 0, 0, 0]


def test_a_given_fundamental_picks_one_note_from_a_chord():
    chord = tf.mix(steady([220, 440, 660]), steady([311, 622 * 0.95, 933 * 1.05]))
    assert tf.label_harmonics(chord, "A3").label.tolist() == [1, 2, 3, 0, 0, 0]


@pytest.mark.parametrize(("detune", "db"), [(1, 0.1), (5, 1), (30, 3)])
@pytest.mark.parametrize("source", ["voice", "random"])
def test_thinning_stays_within_its_tolerance(source, detune, db):
    voice = sung() + white(RATE, 0.003)
    partials = analyze(voice, RATE, quality="waveform") if source == "voice" else random_partials(0)
    thin = tf.thin(partials, detune, db)
    for before, after in zip(partials, thin, strict=True):
        loud = before.amplitude > 0.01 * before.amplitude.max()
        assert (
            np.abs(cents(np.interp(before.time, after.time, after.frequency), before.frequency)).max() <= detune * 1.001
        )
        ratio = np.interp(before.time, after.time, after.amplitude)[loud] / before.amplitude[loud]
        assert np.abs(20 * np.log10(ratio)).max() <= db * 1.001
    if source == "voice" and detune > 1:
        assert len(thin.time) < 0.3 * len(partials.time)


@pytest.mark.parametrize("seed", range(4))
def test_a_region_holds_what_lies_in_it_and_the_two_parts_add_up_to_the_whole(seed):
    rng, time = np.random.default_rng(seed), np.linspace(0, 2, 9)
    lines = rng.uniform(300, 700, (5, 9))
    phases = np.cumsum(np.pi / 4 * (lines + np.roll(lines, 1, axis=1)), axis=1)
    sound = Partials.of(
        [Partial(time, hertz, np.full(9, 0.1), phase) for hertz, phase in zip(lines, phases, strict=True)]
    )
    inside, outside = tf.cut_out(sound, (0.5, 1.5), (400, 600))
    assert inside.time.min() > 0.5 - 1e-6 and inside.time.max() < 1.5 + 1e-6
    assert inside.frequency.min() > 399 and inside.frequency.max() < 601
    moments = np.linspace(0.5, 1.5, 1000)
    expected = sum(np.mean(np.abs(np.interp(moments, time, p.frequency) - 500) < 100) for p in sound)
    assert sum(np.ptp(p.time) for p in inside) == pytest.approx(expected, abs=0.05)
    assert snr(sound.synthesize(RATE), inside.synthesize(RATE) + outside.synthesize(RATE)) > 60
