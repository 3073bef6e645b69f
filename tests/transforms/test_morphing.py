import numpy as np
import pytest
import scipy.signal
from sounds import (
    RATE,
    band_level,
    demodulated,
    gate,
    harmonics,
    hiss,
    left_and_right,
    level,
    snr,
    sounding,
    steady,
    struck,
    sung,
    times,
    white,
)

from sinusoidal import Partials, analyze
from sinusoidal import transforms as tf


def tone(pitch, count, seconds, rate=RATE):
    t = times(seconds, rate)
    return analyze(
        harmonics(np.full(len(t), pitch), count, rate) * gate(t, 0.05, seconds - 0.05) + white(len(t), 1e-4), rate
    )


@pytest.fixture(scope="module")
def low():
    return tone(220, 12, 1)


@pytest.fixture(scope="module")
def high():
    return tone(330, 6, 2, 22050)


def test_the_ends_are_the_sources(low, high):
    for amount, source in enumerate((low, high)):
        result = tf.morph(low, high, amount)
        assert all(
            np.array_equal(getattr(result, c), getattr(source, c)) for c in ("time", "frequency", "amplitude", "phase")
        )


@pytest.mark.parametrize("by", ["harmonics", "matching"])
def test_the_ends_are_approached_smoothly(low, high, by):
    for amount, source in ((1e-7, low), (1 - 1e-7, high)):
        samples, wanted = (
            tf.morph(low, high, amount, timing=round(amount), by=by).synthesize(RATE, noise=0),
            source.synthesize(RATE, noise=0),
        )
        spectra = [np.abs(scipy.signal.stft(x, nperseg=2048)[2]) for x in (wanted, samples)]
        assert snr(*spectra) > 35


def test_halfway_there_is_one_harmonic_series_and_no_chord(low, high):
    between, pitch = tf.morph(low, high), np.sqrt(220 * 330)
    frequency, amplitude = sounding(between, 0.75)
    k = np.arange(1, 13)
    assert frequency == pytest.approx(pitch * k, rel=5e-4)
    assert amplitude == pytest.approx(0.2 / k * np.where(k <= 6, 1, 0.5), rel=0.03)
    samples = between.synthesize()[RATE // 4 : -RATE // 4]
    on_series = sum(10 ** (band_level(samples, n * pitch - 4, n * pitch + 4) / 10) for n in k)
    assert on_series > 0.999 * 10 ** (band_level(samples, 0, RATE) / 10)
    assert (between.duration, between.rate) == (pytest.approx(1.5), RATE)


def test_a_curve_glides_from_one_to_the_other(low, high):
    across = tf.morph(low, high, "0.3:0,1.2:1")
    truth = 220 * 1.5 ** np.interp(times(1.5), [0.3, 1.2], [0, 1])
    envelope = demodulated(across.synthesize(), truth)[RATE // 5 : -RATE // 5]
    assert np.abs(envelope) == pytest.approx(0.2, rel=0.02)
    assert np.ptp(np.unwrap(np.angle(envelope))) < 0.3


def test_frequency_amplitude_and_noise_have_their_own_amounts():
    first, second = (
        tf.mix(steady([200, 400], [0.2, 0.1]), hiss(rms=1e-3)),
        tf.mix(steady([300, 600], [0.1, 0.3]), hiss(edges=(5000, 6000), rms=1e-3)),
    )
    result = tf.morph(first, second, frequency=0, amplitude=1, noise=0.25)
    assert sounding(result, 0.5).tolist() == [pytest.approx([200, 400]), pytest.approx([0.1, 0.3])]
    samples = result.synthesize()
    assert (band_level(samples, 990, 2010), band_level(samples, 4990, 6010)) == pytest.approx((-61.25, -66), abs=0.8)


BELLS = steady([300, 713, 1190, 1777, 2530], [0.1] * 5), steady([330, 770, 1310, 2890], [0.1] * 4)


def test_inharmonic_sounds_are_paired_by_nearness_and_the_odd_one_fades():
    first, second, by_harmonics = tf.pair(*BELLS)
    assert not by_harmonics
    assert np.array_equal(first.time, second.time)
    pairs = sorted((a.frequency[1], b.frequency[1], b.amplitude.max()) for a, b in zip(first, second, strict=True))
    assert np.array(pairs) == pytest.approx(
        np.array([[300, 330, 0.1], [713, 770, 0.1], [1190, 1310, 0.1], [1777, 1777, 0], [2530, 2890, 0.1]])
    )
    assert sounding(tf.morph(*BELLS), 0.5)[1] == pytest.approx([0.1, 0.1, 0.1, 0.05, 0.1], rel=0.04)


def test_attacks_and_releases_are_brought_together():
    early, late = tf.concatenate(steady([200]), Partials.of([], duration=1)), tf.delay(steady([200]), 1)
    samples = tf.morph(early, late).synthesize()
    assert np.flatnonzero(np.abs(samples) > 0.1)[[0, -1]] / RATE == pytest.approx([0.525, 1.475], abs=0.01)
    assert np.abs(tf.morph(early, late, align="none").synthesize()).max() == pytest.approx(0.1, abs=0.003)


def test_markers_are_brought_together():
    first, second = tf.mark(steady([200]), 0.2, "turn"), tf.mark(steady([300], seconds=3), 2.8, "turn")
    for align in ("markers", [(0.2, 2.8)], "0.2:2.8"):
        one, other, _ = tf.pair(first, second, align=align)
        assert (one.markers[0].time, other.markers[0].time) == pytest.approx((1.5, 1.5))


@pytest.fixture(scope="module")
def assorted():
    return [
        analyze(sung(0.7) + white(round(0.7 * RATE), 0.01), RATE),
        analyze(0.3 * np.sign(np.sin(2 * np.pi * 100 * times(2, 8000))), 8000),
        analyze(np.column_stack([sung(0.3), white(round(0.3 * RATE), 0.1)]), RATE, channels="all"),
        BELLS[0],
        hiss(),
        Partials.of([], duration=2),
        Partials.of([]),
    ]


@pytest.mark.parametrize("first", range(7))
@pytest.mark.parametrize("second", range(7))
def test_any_two_sounds_morph(assorted, first, second):
    sources = assorted[first], assorted[second]
    samples = tf.morph(*sources).synthesize(RATE)
    loudest = max((level(source.synthesize(RATE)) for source in sources if source.duration), default=None)
    if loudest is None:
        assert len(samples) == 0
    else:
        assert loudest - 14 < level(samples) < loudest + 3


@pytest.mark.parametrize("by", ["harmonics", "matching"])
def test_a_long_morph_is_made_in_pieces_that_add_up_to_the_whole(monkeypatch, by):
    first = left_and_right(analyze(sung(), RATE), 0.5, 1)
    second = left_and_right(analyze(struck(times(1.3), 0.1), RATE), 2, -1)

    def sounds():
        return [
            each.synthesize()
            for each in (tf.morph(first, second, "0:0.2,1:0.9", by=by), *tf.pair(first, second, by=by)[:2])
        ]

    whole = sounds()
    monkeypatch.setattr("sinusoidal.transforms.morphing.pairing._ROWS_A_PIECE", 100)
    assert min(map(snr, whole, sounds())) > 90
