"""Properties of every transform, and of any chain of them."""

import numpy as np
import pytest
from ensembles import analysed_trio, hammered
from sounds import RATE, hiss, random_partials, snr, steady, struck, sung, times, white

from sinusoidal import Partial, Partials, analyze, load
from sinusoidal import transforms as tf
from sinusoidal.transforms import Tuning


@pytest.fixture(scope="module")
def sound():
    samples = sung() * (times(1) < 0.6) + struck(times(1), 0.6) + white(RATE, 0.002)
    return tf.mark(tf.label_harmonics(analyze(samples, RATE)), 0.3, "here")


WITH_FRESH_NOISE = [
    lambda p: tf.shift(tf.shift(p, 70), -70),
    lambda p: tf.invert(tf.invert(p, 900), 900),
    lambda p: tf.stretch_spectrum(tf.stretch_spectrum(p, 1.25, 300), 0.8, 300),
]


@pytest.mark.parametrize(
    "change",
    [
        lambda p: tf.stretch(p, 1),
        lambda p: tf.warp(p, [("here", 0.3)]),
        lambda p: tf.crop(p),
        lambda p: tf.delay(p, 0),
        lambda p: tf.transpose(p, 0, keep_formants=True),
        lambda p: tf.shift(p, 0),
        lambda p: tf.stretch_spectrum(p, 1),
        lambda p: tf.retune(p, Tuning.equal(5), 0),
        lambda p: tf.vibrato(p, 1),
        lambda p: tf.balance(p, 0.5),
        lambda p: tf.tilt(p, 0),
        lambda p: tf.imprint(p, steady([300]), 0),
        lambda p: tf.select(p),
        lambda p: tf.thin(p, 0, 0),
        lambda p: tf.reverse(tf.reverse(p)),
        lambda p: tf.crop(tf.delay(p, 2), 2),
        lambda p: tf.gain(tf.gain(p, 20), -20),
        *WITH_FRESH_NOISE,
    ],
)
def test_identities_and_inverses_give_back_the_waveform(sound, change):
    same, sound = change(sound), tf.fresh_noise(sound) if change in WITH_FRESH_NOISE else sound
    assert snr(sound.synthesize(attacks=0), same.synthesize(attacks=0)) > 60
    # An attack that is moved in frequency and back keeps its energy, and not its waveform.
    assert [a.energy for a in same.attacks] == pytest.approx([a.energy for a in sound.attacks], rel=0.15)
    assert [(pytest.approx(m.time), m.name) for m in same.markers] == list(sound.markers)
    assert same.label.tolist() == sound.label.tolist()


@pytest.mark.parametrize(
    "change",
    [
        lambda p: tf.transpose(tf.transpose(p, 7), -7),
        lambda p: tf.stretch(tf.stretch(p, 4, keep_attacks=False), 0.25, keep_attacks=False),
    ],
)
def test_inverses_that_keep_harmonics_in_step_give_back_the_partials(sound, change):
    for before, after in zip(sound, change(sound), strict=True):
        # Where the voice is cut off its harmonics stray, and a stretch draws them back for good.
        loud = (before.amplitude > 0.01) & (np.abs(before.time - 0.6) > 0.02)
        assert np.interp(before.time, after.time, after.amplitude) == pytest.approx(before.amplitude, abs=1e-9)
        assert np.interp(before.time, after.time, after.frequency)[loud] == pytest.approx(
            before.frequency[loud], rel=0.03
        )


def random_step(partials, rng):
    end = partials.duration

    def amount(low, high):
        points = np.sort(rng.uniform(-0.1, end + 0.1, 3))
        return (
            rng.choice([low, high, rng.uniform(low, high)])
            if rng.random() < 0.5
            else list(zip(points, rng.uniform(low, high, 3), strict=True))
        )

    a, b = np.sort(rng.uniform(0, end, 2))
    other = [steady([100, 200, 300]), hiss(), Partials.of([]), random_partials(1, 5, 2)][rng.integers(4)]
    steps = [
        lambda: tf.stretch(partials, amount(0.001, 3)),
        lambda: tf.warp(partials, [(b, rng.uniform(0.01, 2))] if b else []),
        lambda: tf.freeze(partials, rng.choice([0, a, end]), 0.3),
        lambda: tf.reverse(partials),
        lambda: tf.crop(partials, a, b),
        lambda: tf.delay(partials, 0.2),
        lambda: tf.fade(partials, a, b),
        lambda: tf.mark(partials, rng.choice([0, a, end])),
        lambda: tf.transpose(partials, amount(-120, 120), keep_formants=rng.random() < 0.5),
        lambda: tf.shift(partials, amount(-3000, 3000)),
        lambda: tf.stretch_spectrum(partials, amount(0.01, 10)),
        lambda: tf.invert(partials, amount(1, 5000) if rng.random() < 0.5 else None),
        lambda: tf.retune(partials, Tuning.chord("C3 G"), amount(0, 1)),
        lambda: tf.vibrato(partials, amount(0, 10)),
        lambda: tf.gain(partials, amount(-200, 40)),
        lambda: tf.normalize(partials),
        lambda: tf.equalize(partials, "0:-30,900:10,901:-200", amount(0, 1)),
        lambda: tf.tilt(partials, amount(-24, 24)),
        lambda: tf.balance(partials, amount(0, 1)),
        lambda: tf.imprint(partials, other, amount(0, 1)),
        lambda: tf.split(partials, time=(a, b + 1e-9), frequency=(300, None))[rng.integers(2)],
        lambda: tf.split(partials, loudest=3, time=(a, None))[rng.integers(2)],
        lambda: tf.select(partials, harmonics="odd", level=(-60, None)),
        lambda: tf.split(partials, strongest=3)[rng.integers(2)],
        lambda: tf.move_formants(partials, amount(-48, 48)),
        lambda: tf.harmonic(partials),
        lambda: tf.smooth(partials, rng.choice([1e-6, 0.1, 60])),
        lambda: tf.steady(partials),
        lambda: tf.thin(partials),
        lambda: tf.mix(partials, other),
        lambda: tf.concatenate(other, partials),
        lambda: tf.morph(partials, other, amount(0, 1), by=str(rng.choice(["auto", "harmonics", "matching"]))),
    ]
    return steps[rng.integers(len(steps))]()


@pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")
@pytest.mark.parametrize("seed", range(200))
def test_any_chain_gives_a_valid_sound(sound, seed, tmp_path):
    rng = np.random.default_rng(seed)
    odd = Partials.of([Partial([0.5], [100], [1], [0]), Partial([-1, 1], [0, 50], [0.1, 0], [0, 0])])
    wide = tf.mix(tf.select(sound, time=(0, 0.8)), Partials.of([], channels=2))
    partials = [sound, wide, random_partials(seed, 10, 2), odd][seed % 4]
    for _ in range(6):
        partials = random_step(partials, rng)
        assert np.isfinite([partials.time, partials.frequency, partials.amplitude, partials.phase]).all()
        assert all((np.diff(p.time) > 0).all() and (p.frequency >= 0).all() for p in partials)
    assert np.isfinite(partials.synthesize(8000)).all()
    partials.save(tmp_path / "a.sdif")
    assert np.array_equal(load(tmp_path / "a.sdif").time, partials.time)


@pytest.mark.filterwarnings("ignore::sinusoidal.SinusoidalWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_chain_keeps_notes_that_can_be_split_edited_and_saved(seed, tmp_path):
    rng, partials = np.random.default_rng(seed), tf.crop(analysed_trio(hammered), 0.5, 1.3)
    for _ in range(4):
        partials = random_step(partials, rng)
        if partials.notes:
            part, rest = tf.split(partials, notes=[rng.integers(len(partials.notes))])
            partials = tf.move(tf.mix(rest, part), rng.uniform(-3, 3), notes=[0])
    assert np.isfinite(partials.synthesize(8000)).all()
    partials.save(tmp_path / "a.sdif")
    assert np.array_equal(load(tmp_path / "a.sdif").note, partials.note)
