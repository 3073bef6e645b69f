"""A sound's channels are analysed together, and every source stays in its place."""

import numpy as np
import pytest
import scipy.signal
import soundfile
from programs import need
from sounds import RATE, burst, gate, harmonics, level, sine, snr, strong, struck, sung, times, vibrato, white

import sinusoidal
from bridges.osc.playhead import Sound
from bridges.supercollider import render
from sinusoidal import Noise, Partials, SinusoidalError, SinusoidalWarning, analyze
from sinusoidal import transforms as tf
from sinusoidal.analysis.blocks import pipeline
from sinusoidal.primitives.components import Components

T = times(1.5)


def stereo(samples, **settings):
    return analyze(samples, RATE, channels="all", **settings)


def placed(sound, left, right, lag=0):
    return np.column_stack([left * sound, right * np.roll(sound, lag)])


def correlation(samples, lag=0):
    return np.corrcoef(np.roll(samples[:, 0], lag), samples[:, 1])[0, 1]


def balance(samples):
    return level(samples[:, 1]) - level(samples[:, 0])


def hiss(count, rms):
    return np.column_stack([white(count, rms, 1), white(count, rms, 2)])


@pytest.fixture(scope="module")
def leaning():
    """A breathy voice and a tap, 6 dB to the left, with a little unrelated hiss."""
    source = sung(1.5) + white(len(T), 0.005) * gate(T, 0.05, 1.45)
    source[RATE // 2 :][: len(burst())] += 3 * burst()
    return stereo(placed(source, 1, 0.5) + hiss(len(T), 2e-4))


CHANGES = {
    "nothing": lambda p: p,
    "stretch": lambda p: tf.stretch(p, 2.3),
    "smear": lambda p: tf.stretch(p, 2, keep_attacks=False),
    "freeze": lambda p: tf.freeze(p, 0.7, 1),
    "reverse and crop": lambda p: tf.crop(tf.reverse(p), 0.2, 1.2),
    "transpose": lambda p: tf.transpose(p, "0:3,1:-4"),
    "keep formants": lambda p: tf.transpose(p, -7, keep_formants=True),
    "formants": lambda p: tf.move_formants(p, 4),
    "shift and invert": lambda p: tf.invert(tf.shift(p, 37)),
    "retune": lambda p: tf.retune(tf.vibrato(p, 2), tf.Tuning.equal(7)),
    "filter": lambda p: tf.stretch(tf.equalize(tf.tilt(p, 1), "300:0,900:-9"), 2),
    "imprint": lambda p: tf.imprint(p, analyze(struck(T, 0), RATE)),
    "loudest": lambda p: tf.stretch(tf.select(p, loudest=3, level=(-40, None)), 2),
    "strongest": lambda p: tf.stretch(tf.select(p, strongest=4, frequency=(400, 9000)), 2),
    "harmonic": lambda p: tf.stretch(tf.harmonic(p), 2),
    "calm": lambda p: tf.transpose(tf.steady(tf.smooth(p, 0.2)), 5),
    "thin": lambda p: tf.stretch(tf.thin(p, 10, 2), 2),
    "concatenate": lambda p: tf.concatenate(p, tf.transpose(p, 2)),
    "morph": lambda p: tf.morph(p, tf.transpose(p, 5), "0:0.2,1:0.8"),
    "morph by matching": lambda p: tf.morph(p, tf.shift(p, 30), by="matching"),
}


@pytest.mark.parametrize("name", CHANGES)
def test_every_transform_keeps_a_source_in_its_place(leaning, name):
    changed = CHANGES[name](leaning)
    for samples in (changed.synthesize(noise=0), tf.balance(changed, 1).synthesize()):
        assert correlation(samples) > 0.97
        assert balance(samples) == pytest.approx(-6, abs=0.3)


def test_a_component_is_one_track_in_both_channels(leaning):
    left, right = ([p for p in strong(leaning) if p.channel == channel] for channel in (0, 1))
    assert len(left) == len(right) == 8
    for one, other in zip(left, right, strict=True):
        assert (one.time.tolist(), one.frequency.tolist()) == (other.time.tolist(), other.frequency.tolist())


@pytest.mark.parametrize("name", ["a.sdif", "a.json"])
def test_the_image_is_saved(leaning, tmp_path, name):
    leaning.save(tmp_path / name)
    loaded = sinusoidal.load(tmp_path / name)
    assert np.array_equal(loaded.noise[1].coherence, leaning.noise[1].coherence)
    assert correlation(tf.select(tf.stretch(loaded, 2), loudest=4).synthesize()) > 0.99


@pytest.mark.parametrize("change", [lambda p: tf.transpose(p, 7), lambda p: tf.shift(p, 333)])
def test_a_delay_between_the_channels_stays_that_delay(change):
    source = struck(T, 0.1) + white(len(T), 0.004)
    source[RATE // 10 :][: len(burst())] += 5 * burst()
    changed = change(stereo(placed(source, 0.6, 1, 17)))
    for samples in (changed.synthesize(noise=0), tf.balance(changed, 1).synthesize()):
        assert correlation(samples, 17) > 0.9


@pytest.mark.parametrize("wanted", [1, 0.6, 0, -1])
def test_noise_keeps_its_correlation(wanted):
    one, other = hiss(len(T), 0.05).T
    partials = stereo(np.column_stack([one, wanted * one + np.sqrt(1 - wanted**2) * other]))
    assert correlation(tf.stretch(partials, 2).synthesize()) == pytest.approx(wanted, abs=0.06)


def test_coherence_is_what_scipy_measures():
    noise = [Noise([0, 4], [500, 4000], [[0.1]] * 2), Noise([0, 4], [500, 4000], [[0.05]] * 2, 1, [[0.8j]] * 2)]
    left, right = Partials.of([], noise=noise).synthesize(RATE).T
    cross, *powers = (scipy.signal.csd(*pair)[1][5:20].mean() for pair in ((left, right), (left, left), (right, right)))
    assert cross / np.sqrt(powers[0] * powers[1]) == pytest.approx(0.8j, abs=0.02)
    with pytest.raises(SinusoidalError, match="greater than 1"):
        Noise([0], [1, 2], [[1]], 1, [[1.5]])


def test_a_mix_has_the_correlation_of_its_parts_together():
    centre, left = analyze(white(len(T), 0.05), RATE), stereo(placed(white(len(T), 0.05, 1), 1, 0))
    assert correlation(tf.mix(left, centre).synthesize()) == pytest.approx(np.sqrt(0.5), abs=0.03)


def test_two_players_are_each_kept_whole_where_their_partials_cross():
    singer, strings = harmonics(vibrato(T, 300, 1), 10) * gate(T, 0.1, 1.4), struck(T, 0.2, 247)
    slow = tf.stretch(stereo(placed(singer, 1, 0.4) + placed(strings, 0.3, 1, 9)), 3).synthesize(noise=0)
    t = times(4.5)
    without_singer, age = slow[:, 1] - 0.4 * slow[:, 0], np.interp(t, [0.6, 0.625, 0.78, 4.5], [0, 0.025, 0.06, 1.3])
    k = np.arange(1, 13)[:, None]
    modes = np.sum(0.2 / k * np.exp(-k * age) * np.sin(2 * np.pi * k * 247 * (1 + 2e-4 * k * k) * t), axis=0) * (
        t > 0.6
    )
    spectra = [
        np.abs(scipy.signal.stft(x, nperseg=4096)[2]) for x in (np.roll(modes, 9) - 0.12 * modes, without_singer)
    ]
    assert snr(*spectra) > 20


def test_what_cancels_in_the_mix_is_kept():
    both = (
        placed(sine(300, 1.5), 1, 1) + placed(sine(1000, 1.5, amplitude=0.1), 1, -1) + placed(sine(700, 1.5), 0.3, 0.1)
    )
    assert snr(both, stereo(both).synthesize(noise=0)) > 40


def test_a_source_that_moves_is_followed_across_blocks(monkeypatch):
    monkeypatch.setattr(pipeline, "BLOCK", 1)
    angle = np.linspace(0.1, 1.45, 4 * RATE)
    both = placed(sung(4, count=4), np.cos(angle), np.sin(angle))
    partials = stereo(both)
    assert snr(both, partials.synthesize(noise=0)) > 30
    assert len(strong(partials)) == 8


def test_unrelated_channels_are_analysed_apart():
    first, second = sung(1.5), struck(T, 0.1, 250)
    partials = stereo(np.column_stack([first, 0.5 * first, 0 * first, second]))
    alone = analyze(second, RATE).synthesize(noise=0)
    assert np.array_equal(partials.synthesize(noise=0)[:, 3], alone)
    assert correlation(tf.stretch(partials, 2).synthesize()) > 0.999
    assert not partials.synthesize()[:, 2].any()


def test_three_related_channels_keep_their_levels():
    source = sung(1.5) + white(len(T), 0.01)
    slow = tf.stretch(stereo(np.outer(source, [1, -0.5, 0.25])), 2).synthesize()
    assert snr(np.outer(slow[:, 0], [1, -0.5, 0.25]), slow) > 30


def test_supercollider_keeps_the_image(leaning):
    need("scsynth")
    assert snr(leaning.synthesize(noise=0), render(leaning, noise=0)) > 50
    breath = tf.select(tf.balance(leaning, 1), attacks=False)
    samples = render(breath)
    assert correlation(samples) > 0.97
    assert level(samples) == pytest.approx(level(breath.synthesize()), abs=0.7)
    assert balance(samples) == pytest.approx(-6, abs=0.3)


def test_a_stream_has_one_voice_for_each_component_and_its_place(leaning):
    reading = Sound(leaning).read(0.3, 0.31, 0)
    loud = reading.amplitude > 0.01
    assert reading.place[loud] == pytest.approx([-0.6] * 8, abs=0.01)
    assert np.max(reading.amplitude * np.sqrt(1 - reading.place)) == pytest.approx(0.2, rel=0.02)


COMMANDS = ["synth two.wav -o out.wav", "transform two.wav -o out.wav --gain 1", "convert two.wav out.wav"]


@pytest.mark.parametrize("command", [*COMMANDS, "morph two.wav voice.wav -o out.wav"])
def test_commands_mix_unless_asked_not_to(run, command):
    soundfile.write("two.wav", placed(sung(), 1, 0.5), RATE)
    assert "--channels all" in run(command)[2][0]
    assert soundfile.info("out.wav").channels == 1
    assert len(run(f"{command} --channels all --quality draft")[2]) == 1
    assert soundfile.info("out.wav").channels == 2


def test_every_command_that_takes_a_recording_has_both_options():
    from bridges.cli import _commands

    others = {"methods", "install-quark", "listen", "train-pitch", "demo"}
    for name in _commands.commands.keys() - others:
        assert {"channels", "quality"} <= {option.name for option in _commands.commands[name].params}, name


def test_unrelated_channels_are_transcribed_apart():
    low, high = (harmonics(np.full(len(T), hertz), 8) * gate(T, 0.1, 1.4) for hertz in (220, 311))
    notes = sinusoidal.transcribe(np.column_stack([low, low / 2, high]), RATE, channels="all")
    assert sorted(note.frequency for note in notes) == pytest.approx([220, 311], abs=1)
    with pytest.warns(SinusoidalWarning, match="--channels all"):
        sinusoidal.track_pitch(np.column_stack([low, high]), RATE)


@pytest.mark.parametrize("channels", [2, 3, 6])
@pytest.mark.parametrize("from_time", [0, 0.7])
def test_a_silent_channel_stays_silent_beside_loud_ones(channels, from_time):
    rng, sources = (
        np.random.default_rng(channels),
        [sung(1.5), struck(T, 0.2), struck(T, 1.1, 150), white(len(T), 0.03)],
    )
    samples = np.column_stack(sources) @ rng.uniform(0.1, 0.5, (4, channels))
    samples[:, 1] *= gate(T, -1, from_time) if from_time else 0
    again = tf.stretch(stereo(samples), 2).synthesize()
    assert np.abs(again[round(2.4 * from_time * RATE) :, 1]).max() < 1e-6
    loud = slice(round(0.25 * RATE), round(0.6 * RATE))
    assert again[2 * loud.start : 2 * loud.stop].std(axis=0) == pytest.approx(samples[loud].std(axis=0), rel=0.15)


def test_tones_in_a_room_are_tracked_once_and_kept_on_both_sides():
    dry, rng = sung(1.5) * gate(T, 0.1, 1.0), np.random.default_rng(0)
    rooms = 0.01 * rng.standard_normal((2, RATE // 2)) * np.exp(-12 * times(0.5))
    both = np.column_stack([dry + scipy.signal.fftconvolve(dry, room)[: len(dry)] for room in rooms])
    partials = stereo(both)
    assert np.bincount(Components(partials).number).min() == 2
    assert snr(both @ [1, -1], partials.synthesize(noise=0) @ [1, -1]) > 15
