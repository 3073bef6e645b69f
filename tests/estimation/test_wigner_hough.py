import numpy as np
import pytest
from sounds import RATE, snr, strong, sung, white

import sinusoidal
from sinusoidal.analysis.peaks.finding import unshadowed
from sinusoidal.estimation.frames import Frames
from sinusoidal.estimation.wigner_hough import estimate, hough, zoom
from sinusoidal.estimation.wigner_hough.least_squares import amplitudes
from sinusoidal.methods import WignerHough
from sinusoidal.methods._table import TRACKERS
from sinusoidal.model.peaks import Peaks

SIZE = 512  # samples, and the rate too, so that a hertz is a bin
U = np.arange(SIZE) / SIZE - 0.5


def chirp(frequency, chirp_rate, value=1.0):
    return value * np.exp(2j * np.pi * (frequency + chirp_rate / 2 * U) * U)


def peaks_of(signal, noise=1e-6, within=(1, SIZE / 2), **options):
    samples = np.atleast_2d(signal.real).astype(np.float32)
    bands = np.full((len(samples), 1), noise), np.array([0, SIZE / 2])
    return estimate(Frames(samples, SIZE, *bands, *within, 1e-3, np.array([4.0])), WignerHough(**options))


@pytest.mark.parametrize("seed", range(3))
def test_the_transform_is_the_line_integral_of_the_wigner_ville_distribution(seed):
    rng = np.random.default_rng(seed)
    band = (rng.normal(size=(zoom.WIDTH, 2)) @ [1, 1j] * (abs(zoom.BINS) < 5)).astype(np.complex64)
    plane = hough.Plane.empty()
    highest = hough.transform(band.view(np.float32), np.inf, plane)

    # Equation 3, with a term for each pair of instants: t is their middle and tau their distance.
    signal = np.exp(2j * np.pi * np.outer(U, zoom.BINS)) @ band * np.cos(np.pi * U) * 2 / SIZE
    few, u = 8 * signal[4::8], U[4::8]
    products, t, tau = np.outer(few, few.conj()), (u[:, None] + u) / 2, u[:, None] - u
    lines = list(zip(hough.OFFSET, hough.SWEEP, strict=True))
    integrals = np.array([np.sum(products * np.exp(-2j * np.pi * (f + rate * t) * tau)).real for f, rate in lines])
    dechirped = np.array([abs(np.fft.fft(signal / chirp(0, rate), 2 * SIZE)[int(2 * f)]) ** 2 for f, rate in lines])
    assert dechirped == pytest.approx(integrals, abs=2e-3 * integrals.max())
    assert plane.heights == pytest.approx(integrals, abs=5e-3 * integrals.max())
    assert highest == integrals.argmax()


def test_a_filter_halves_its_cut_offs_and_shifts_no_phase():
    gains = np.empty(zoom.WIDTH, np.complex64)
    hough.band_pass.py_func(np.ones_like(gains).view(np.float32), -3.0, 5.0, gains.view(np.float32))
    assert gains[np.searchsorted(zoom.BINS, [-6, -3, 0, 2, 5, 8])].tolist() == [0, 0.5, 1, 1, 0.5, 0]


@pytest.mark.parametrize("seed", range(5))
def test_least_squares_agree_with_numpy(seed):
    rng = np.random.default_rng(seed)
    frequency = 60 + np.cumsum(rng.uniform(0, 5, (2, 12)), axis=1)
    rates = rng.uniform(3, 12, (2, 12)) * (-1) ** np.arange(12)
    columns = np.array([list(map(chirp, *frame)) for frame in zip(frequency, rates, strict=True)]).transpose(0, 2, 1)
    samples = (columns @ np.exp(6j * rng.random(12))).real + rng.normal(0, 0.5, (2, SIZE))
    weight = np.cos(np.pi * U)
    expected = []
    for matrix, frame in zip(columns, samples, strict=True):
        parts = np.linalg.lstsq(np.hstack([matrix.real, -matrix.imag]) * weight[:, None], frame * weight)[0]
        expected += list(parts[:12] + 1j * parts[12:])
    spectra = zoom.tapered_spectra(samples.astype(np.float32), SIZE // 2)
    found = amplitudes(spectra, np.repeat([0, 1], 12), frequency.ravel(), rates.ravel())
    assert found == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("seed", range(20))
def test_one_chirp_is_measured(seed):
    frequency, rate, phase = np.random.default_rng(seed).uniform([20, -20, -3], [235, 20, 3])
    peaks = peaks_of(chirp(frequency, rate, 0.3 * np.exp(1j * phase)))
    assert peaks.frequency == pytest.approx([frequency], abs=0.01)
    assert peaks.chirp_rate == pytest.approx([rate], abs=0.05)
    assert peaks.amplitude == pytest.approx([0.3], rel=2e-3)
    assert peaks.phase == pytest.approx([phase], abs=0.01)


def test_crossing_chirps_are_told_apart_whatever_their_phases():
    rng, count = np.random.default_rng(0), 200
    frequency, rates = rng.uniform(98, 102, (count, 2, 1)), rng.uniform(5, 11, (count, 2, 1)) * [[1], [-1]]
    values = np.exp(2j * np.pi * rng.random((count, 2, 1))) * [[1], [0.7]]
    peaks = peaks_of(chirp(frequency, rates, values).sum(axis=1), noise=1e-4)
    right = 0
    for frame in range(count):
        own = peaks.take(peaks.frame == frame)
        own = own.take(np.argsort(-own.chirp_rate))
        found = own.frequency, own.chirp_rate, own.amplitude * np.exp(1j * own.phase)
        true = frequency[frame, :, 0], rates[frame, :, 0], values[frame, :, 0]
        right += len(own.frame) == 2 and np.allclose(found, true, rtol=0, atol=0.1)
    assert right > 0.95 * count


@pytest.mark.parametrize("level", [np.exp(2 * U), 1 + 0.3 * np.cos(2 * np.pi * U)])
def test_a_swell_is_not_taken_for_two_chirps(level):
    peaks = peaks_of(level * chirp(100.3, 4))
    assert peaks.frequency[peaks.amplitude > 0.2] == pytest.approx([100.3], abs=0.1)


@pytest.mark.parametrize("within", [(104, 140), (60, 96)])
def test_a_loud_partial_outside_the_range_raises_no_chirps_inside_it(within):
    frames = chirp(100.4, 2, np.exp(1j * np.arange(40))[:, None]) + white(40 * SIZE, 0.02).reshape(40, SIZE)
    assert peaks_of(frames, noise=1e-7, within=within).amplitude.max() < 0.02


def test_the_options_limit_what_is_found():
    both = chirp(100, 8) + chirp(100, -8, 0.3)

    def rates(**options):
        return np.sort(peaks_of(both, noise=1e-3, **options).chirp_rate)

    assert rates() == pytest.approx([-8, 8], abs=0.1)
    assert len(rates(chirps_per_band=1)) == 1
    assert rates(weakest_chirp=-3) != pytest.approx([-8, 8], abs=1)
    assert abs(rates(steepest_chirp=2)).max() <= 2
    assert not rates(steepest_chirp=0).any()


def test_silence_has_no_peaks_and_noise_has_no_wild_ones():
    assert len(peaks_of(np.zeros(SIZE)).frame) == 0
    samples = white(50 * SIZE, 1).reshape(50, SIZE)
    peaks = peaks_of(samples, noise=1e-9)
    assert np.isfinite(peaks).all() and peaks.frequency.min() > 0 and peaks.frequency.max() < SIZE / 2
    assert peaks.amplitude.max() < 1


@pytest.mark.parametrize("tracker", TRACKERS)
def test_it_serves_every_tracker(tracker):
    samples = sung(0.5, count=3)
    partials = sinusoidal.analyze(samples + white(len(samples), 1e-3), RATE, estimator="wigner-hough", tracker=tracker)
    assert len(strong(partials)) == 3
    assert snr(samples, partials.synthesize(RATE, noise=0)[: len(samples)]) > 25


@pytest.mark.parametrize(
    ("chirp_rates", "windows", "kept"),
    [([900, -900], [0.05, 0.05], 2), ([900, 800], [0.05, 0.05], 1), ([900, -900], [0.05, 0.1], 1)],
)
def test_peaks_at_one_frequency_are_twins_unless_one_window_saw_them_cross(chirp_rates, windows, kept):
    one = np.ones(2)
    peaks = Peaks(
        np.zeros(2, int), np.array([999.0, 1001]), one, one, one * chirp_rates, one, one * windows, one * [50, 60]
    )
    assert len(unshadowed(peaks, 20000).frame) == kept


def test_the_window_grows_for_straight_glides_and_not_for_a_wide_vibrato():
    def windows(hertz):
        samples = 0.2 * np.cos(2 * np.pi * np.cumsum(hertz) / 44100)
        found = (sinusoidal.analyze(samples, 44100, estimator=name) for name in ("wigner-hough", "ddm"))
        return np.divide(*(partials.settings["chosen"]["registers"][-1]["window"][1] for partials in found))

    t = np.arange(44100) / 44100
    assert windows(3000 + 1000 * t) > 1.9
    assert windows(3000 + 400 * np.sin(2 * np.pi * 7 * t)) == pytest.approx(1, abs=0.01)
