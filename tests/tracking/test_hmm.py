import itertools
import math
import runpy

import numpy as np
import pytest
import soundfile
from folders import ROOT
from sounds import RATE, gate, sine, snr, strong, sung, times, white

import sinusoidal
from sinusoidal.methods import HMM, WignerHough
from sinusoidal.methods._table import ESTIMATORS
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.chains import chains
from sinusoidal.tracking.hmm import link
from sinusoidal.tracking.hmm.criterion import candidate_links, points_of
from sinusoidal.tracking.hmm.viterbi import Trellis, decode
from sinusoidal.tracking.observed import Observed

HOP = 0.01


def peaks_of(rows):
    """From rows of frame, frequency, chirp rate and amplitude."""
    frame, frequency, chirp_rate, amplitude = np.array(sorted(rows), float).reshape(-1, 4).T.copy()
    one = np.ones(len(frame))
    return Peaks(frame.astype(np.int64), frequency, amplitude, 0 * one, chirp_rate, 0 * one, 4 * HOP * one, 100 * one)


def line(frames, frequency, chirp_rate=0.0):
    return [(k, frequency + chirp_rate * k * HOP, chirp_rate, 0.1) for k in frames]


def tracks_of(rows, frames, **options):
    """The tracks of more than one peak, as sorted lists of frame and frequency."""
    observed = Observed(peaks_of(rows), np.arange(frames) * HOP, *[None] * 6)
    peaks, successor = link(observed, HMM(**options), lambda done: None)
    order, offsets = chains(successor)
    found = [[(peaks.frame[i], peaks.frequency[i]) for i in track] for track in np.split(order, offsets[1:-1])]
    return sorted(track for track in found if len(track) > 1)


def expected(*lines):
    return sorted([row[:2] for row in rows] for rows in lines)


def score_by_the_paper(peaks, links, sets, options):
    """The log of equation 15 for a sequence of sets of links, each a dict from a peak to the next."""
    f, rate, level = peaks.frequency, peaks.chirp_rate, 20 * np.log10(peaks.amplitude)

    def useful(t, r, j):
        hertz = sum(((f[a] + rate[a] * HOP / 2) - (f[b] - rate[b] * HOP / 2)) ** 2 for a, b in ((t, r), (r, j)))
        if options.criterion == "1993":
            hertz = ((f[j] - f[r]) - (f[r] - f[t])) ** 2
        decibels = (level[j] - level[r]) - (level[r] - level[t])
        return math.exp(-hertz / options.frequency_deviation**2) * math.exp(-(decibels**2) / options.level_deviation**2)

    total = 0
    for k, (before, after) in enumerate(itertools.pairwise(sets)):
        total += sum(math.log(useful(t, r, after[r])) for t, r in before.items())
        spare = [
            set(np.flatnonzero(peaks.frame == k + i)) - set(s) for i, s in enumerate((before, after, after.values()))
        ]
        for j in spare[2]:
            paths = [useful(t, r, j) for t in spare[0] for r in spare[1] if r in links[t] and j in links[r]]
            total += math.log(1 - (1 - options.spurious_score) * max(paths, default=0))
    return total


@pytest.mark.parametrize("criterion", ["2008", "1993"])
@pytest.mark.parametrize("seed", range(12))
def test_viterbi_finds_the_best_of_every_sequence_of_states(seed, criterion):
    rng = np.random.default_rng(seed)
    sizes = rng.permutation([3, 3, 3, 2] if seed % 2 else [3, 3, 2, 2, 2])
    peaks = peaks_of(
        [(k, *rng.uniform([500, -2e3, 0.1], [560, 2e3, 0.3])) for k, n in enumerate(sizes) for _ in range(n)]
    )
    options = HMM(criterion=criterion, frequency_deviation=30, level_deviation=15, spurious_score=0.05)
    starts, points = np.append(0, sizes.cumsum()), points_of(peaks, peaks.frame * HOP, options)
    links, trellis = candidate_links(points, starts), Trellis.empty(len(sizes), 3)
    trellis.sizes[:], trellis.peaks[:] = sizes, starts[:-1, None] + np.arange(3)
    found = decode(points, links, options.spurious_score, len(sizes), trellis)

    def sequences(tails, steps):
        if not steps:
            yield []
            return
        for heads in itertools.product(*(links[tail][links[tail] >= 0] for tail in tails)):
            if len(set(heads)) == len(heads):
                yield from ([dict(zip(tails, heads, strict=True)), *rest] for rest in sequences(heads, steps - 1))

    firsts = [tails for count in range(4) for tails in itertools.combinations(range(sizes[0]), count)]
    best = max(
        score_by_the_paper(peaks, links, s, options) for tails in firsts for s in sequences(tails, len(sizes) - 1)
    )
    path = [
        {
            starts[k] + tail: starts[k + 1] + head
            for tail, head in enumerate(trellis.target[k, state, :size])
            if head >= 0
        }
        for k, (state, size) in enumerate(zip(trellis.path[:-1], sizes[:-1], strict=True))
    ]
    assert found == pytest.approx(best)
    assert score_by_the_paper(peaks, links, path, options) == pytest.approx(best)


@pytest.mark.parametrize("band_peaks", [2, 3, 4, 6])
def test_bands_and_spans_are_joined_into_whole_partials_with_their_births_and_deaths(band_peaks):
    lines = [line(range(i, 150 - 7 * i), 300 + 130 * i, 2000) for i in range(11)]
    assert tracks_of(itertools.chain(*lines), 150, band_peaks=band_peaks) == expected(*lines)


def test_chirps_keep_their_ways_through_a_crossing():
    lines = line(range(21), 1000, 3000), line(range(21), 1601, -3000)
    assert tracks_of(lines[0] + lines[1], 21) == expected(*lines)


def test_peaks_in_a_row_whose_chirps_point_elsewhere_deceive_only_the_1993_criterion():
    """The paper's figure 7."""
    rows = [(k, 1000, 8000, 0.1) for k in range(10)]
    assert tracks_of(rows, 10) == []
    assert tracks_of(rows, 10, criterion="1993") == expected(rows)


def test_a_partial_shorter_than_the_span_is_spurious():
    rows = line(range(3, 9), 440)
    assert tracks_of(rows, 20, span=0.055) == expected(rows)
    assert tracks_of(rows, 20, span=0.065) == []


def test_only_joining_crosses_a_missing_peak():
    lines = line(range(20), 440), line(range(21, 40), 440)
    assert tracks_of(lines[0] + lines[1], 40) == expected(*lines)
    assert len(tracks_of(lines[0] + lines[1], 40, joining="bridges")) == 1


@pytest.mark.parametrize("joining", ["none", "bridges"])
@pytest.mark.parametrize("frames", range(6))
def test_few_frames_or_no_peaks(frames, joining):
    assert tracks_of([], frames, joining=joining) == []
    assert len(tracks_of(line(range(frames), 440), frames, joining=joining)) == (
        frames >= (3 if joining == "none" else 2)
    )


@pytest.mark.parametrize("seed", range(3))
def test_two_chirps_cross_in_a_burst_of_noise(seed):
    t = times(1.0)
    clean = sum(0.05 * np.cos(2 * np.pi * (2000 + rate * (t - 1) / 2) * t) for rate in (1300, -1300))
    samples = clean * gate(t, 0.05, 0.95) + white(len(t), 0.05 * 10**0.5, seed) * gate(t, 0.4, 0.6, 0.005)
    for settings in ({"tracker": "hmm"}, {"tracker": HMM(joining="bridges"), "window": 0.04}):
        partials = strong(sinusoidal.analyze(samples, RATE, estimator="wigner-hough", **settings), 0.02)
        ends = sorted(np.interp([0.2, 0.8], p.time, p.frequency).tolist() for p in partials)
        assert np.array(ends) == pytest.approx(np.array([[1610, 2390], [2390, 1610]]), abs=3)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_it_follows_every_estimator_and_shows_progress(estimator):
    samples, done = sung(), []
    partials = sinusoidal.analyze(samples, RATE, estimator=estimator, tracker="hmm", progress=done.append)
    assert len(strong(partials, seconds=0.8)) == 8
    assert snr(samples, partials.synthesize(RATE, noise=0)[: len(samples)]) > 35
    assert done == sorted(done) and done[-1] == 1


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("SINUSOIDAL_THREADS", threads)
        partials = sinusoidal.analyze(sung() + white(RATE, 0.01), RATE, estimator=WignerHough(), tracker=HMM())
        results.append(partials.synthesize(RATE, noise=0))
    assert np.array_equal(*results)


def test_the_benchmark_shows_the_method_following_crossings_that_mq_loses(folder, monkeypatch, capsys):
    script = ROOT / "benchmarks" / "kereliuk_depalle.py"
    soundfile.write("a.wav", sine(400, 0.3), RATE)
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr("sys.argv", [script.name, "--seeds", "1", "--glissando", "a.wav", "--voice", "a.wav"])
    runpy.run_path(str(script), run_name="__main__")
    table = {row[:36].strip(): row[36:].split() for row in capsys.readouterr().out.splitlines()}
    published, *_, mq = map(float, table["crossing_fm"])
    assert published > 0.85 and mq < 0.65
    least_squares, stft, _ = map(float, table["RMS, radians"])
    assert least_squares < stft / 3
    assert "two glissandi" in table and float(table["R-SNR, dB"][0]) < float(table["R-SNR after refinement"][0])
