"""The particle filter: its parts against textbook formulas, and the whole against sounds made by formula."""

import runpy

import numpy as np
import pytest
import scipy.signal
import soundfile
from folders import ROOT
from scipy.stats import multivariate_normal, norm
from sounds import RATE, gate, harmonics, sine, snr, sounding, strong, times, vibrato, white

from sinusoidal import SinusoidalError, analyze
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.methods import Particle
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.observed import Observed
from sinusoidal.tracking.particle import link
from sinusoidal.tracking.particle.filtering import advanced, consensus, survivors
from sinusoidal.tracking.particle.swarm import Swarm, bear, count_moves, kill, prune
from sinusoidal.tracking.particle.unscented import WIDEST, main_lobe, propose
from sinusoidal.tracking.particle.variances import drifted

BINS = 40
FEW = Particle(particles=40)


def predicted(state):
    """The sum of a Hamming window's main lobes, from the window's own transform. `state` is f, a, f, a..."""
    distance = np.arange(BINS)[:, None] - state[0::2]
    window, tau = scipy.signal.get_window("hamming", 256), np.arange(-128, 128) / 256
    lobes = np.cos(2 * np.pi * distance[..., None] * tau) @ window / window.sum()
    return (lobes * (np.abs(distance) < 2)) @ state[1::2]


def textbook_update(mean, deviation, noise, observed):
    """Steps i to iii of the paper, with the whole innovation covariance."""
    n = len(mean)
    scaling = 3 - n
    root = np.sqrt(n + scaling) * np.diag(deviation)
    points = np.vstack([mean, mean + root, mean - root])
    for_mean = np.array([2 * scaling] + [1] * 2 * n) / (2 * (n + scaling))
    for_covariance = for_mean + np.eye(2 * n + 1)[0]
    spectra = np.array([predicted(point) for point in points])
    apart = spectra - for_mean @ spectra
    innovation = noise * np.eye(BINS) + apart.T * for_covariance @ apart
    gain = (points - mean).T * for_covariance @ apart @ np.linalg.inv(innovation)
    return mean + gain @ (observed - for_mean @ spectra), np.diag(deviation**2) - gain @ innovation @ gain.T


def swarm_of(labels, states, deviation=0.1, noise=1.0):
    states = np.array(states, float)
    log_noise = np.full(len(states), np.log(noise))
    return Swarm(np.array(labels), states, np.full_like(states, 2 * np.log(deviation)), log_noise)


@pytest.mark.parametrize("seed", range(12))
def test_the_update_in_sigma_point_space_is_the_textbook_unscented_filter(seed):
    """Components overlap each other and the spectrum's ends, and some slots are free."""
    rng, slots, noise = np.random.default_rng(seed), 8, 0.05**2
    alive = np.append(rng.random(slots - 1) < 0.7, True)
    state = np.column_stack([rng.uniform(0, BINS - 1, slots), rng.uniform(0.5, 1, slots)])
    deviation = np.column_stack([rng.uniform(0.05, WIDEST, slots), rng.uniform(0.01, 0.1, slots)])
    observed = predicted((state + deviation * rng.normal(0, 0.5, (slots, 2)))[alive].ravel()) + white(BINS, 0.05, seed)
    mean, covariance = textbook_update(state[alive].ravel(), deviation[alive].ravel(), noise, observed)

    # A draw is linear in its normal numbers: zeros give the mean, and unit vectors a root of the covariance.
    normals = np.vstack([np.zeros(2 * slots), np.eye(2 * slots), rng.standard_normal(2 * slots)]).reshape(-1, slots, 2)
    copies = (np.array([value] * len(normals)) for value in (state, deviation, alive, noise))
    draw = propose(*copies, observed, main_lobe(0.54), normals)
    drawn = draw.state[:, alive].reshape(len(normals), -1)
    root, scale = drawn[1:-1] - drawn[0], np.sqrt(np.diag(covariance))
    assert (drawn[0] - mean) / scale == pytest.approx(0, abs=0.01)
    assert (root.T @ root - covariance) / np.outer(scale, scale) == pytest.approx(0, abs=0.01)
    density = multivariate_normal(mean, covariance).logpdf(drawn[-1]) + alive.sum() * np.log(2 * np.pi)
    assert draw.log_density[-1] == pytest.approx(density, abs=0.05)
    assert draw.misfit[-1] == pytest.approx(np.sum((observed - predicted(drawn[-1])) ** 2), rel=0.01)
    assert (draw.state[:, ~alive] == state[~alive]).all()


@pytest.mark.parametrize(("terms", "squares"), [(1, 0.0), (1, 1.0), (1, 400.0), (700, 300.0), (700, 1e5)])
def test_weighted_variances_match_numerical_integration(terms, squares):
    grid = np.linspace(-10, 10, 40001)
    joint = norm.logpdf(grid, 0, 0.3) - terms * grid / 2 - squares * np.exp(-grid) / 2
    density = np.exp(joint - joint.max())
    normals = norm.ppf((np.arange(4000) + 0.5) / 4000)
    drawn, log_weight = drifted(np.zeros(4000), np.full(4000, squares), terms, 0.3, normals)
    weight = np.exp(log_weight - joint.max())
    assert weight.mean() == pytest.approx(np.trapezoid(density, grid), rel=0.01)
    assert np.average(drawn, weights=weight) == pytest.approx(np.average(grid, weights=density), abs=0.005)
    assert weight.std() < 0.2 * weight.mean()


def test_weighted_particles_match_the_posterior_on_a_grid():
    noise, count = 0.15**2, 20000
    observed = predicted(np.array([20.4, 0.8])) + white(BINS, 0.15)
    frequency, amplitude = np.linspace(19, 21.5, 101), np.linspace(0, 2, 101)
    lobes = np.array([predicted(np.array([f, 1])) for f in frequency])
    misfit = np.sum((observed - lobes[:, None] * amplitude[:, None]) ** 2, axis=2)
    joint = np.exp(-misfit / (2 * noise)) / noise ** (BINS / 2)
    joint *= np.outer(norm.pdf(frequency, 20, 0.25), norm.pdf(amplitude, 1, 0.25))

    swarm = swarm_of([[0]] * count, [[[20, 1]]] * count, 0.25, noise)
    swarm, log_weight = advanced(swarm, observed, main_lobe(0.54), np.full(2, 1e-3), 1e-3, np.random.default_rng(0))
    means = np.average(frequency, weights=joint.sum(axis=1)), np.average(amplitude, weights=joint.sum(axis=0))
    assert np.average(swarm.state[:, 0], axis=0, weights=np.exp(log_weight)) == pytest.approx(means, abs=0.005)
    assert np.exp(log_weight).mean() == pytest.approx(joint.sum() * 0.025 * 0.02, rel=0.03)


@pytest.mark.parametrize(
    ("count", "most", "table"),
    [
        (1, 15, (0, 2 / 3, 1 / 3)),
        (7, 15, (1 / 4, 1 / 2, 1 / 4)),
        (15, 15, (1 / 3, 2 / 3, 0)),
        (1, 1, (0, 1, 0)),
        (0, 15, (0, 0, 1)),
    ],
)
def test_the_count_moves_by_table_1(count, most, table):
    moves = count_moves(np.full(100000, count), 1, most, np.random.default_rng(0))
    assert np.bincount(moves + 1, minlength=3) / len(moves) == pytest.approx(table, rel=0.02)


def test_a_death_takes_any_one_living_component():
    swarm = swarm_of([[5, -1, 6, 7]] * 9000, np.ones((9000, 4, 2)))
    kill(swarm, np.arange(9000), np.random.default_rng(0))
    assert (swarm.alive.sum(axis=1) == 2).all()
    assert swarm.alive.mean(axis=0) == pytest.approx([2 / 3, 0, 2 / 3, 2 / 3], abs=0.02)


def test_a_birth_is_at_the_highest_peak_that_the_particle_lacks():
    spectrum = predicted(np.array([10.3, 1.0, 25.0, 0.5, 33.0, 0.01]))
    swarm = swarm_of([[-1, -1, -1], [1, -1, -1], [1, -1, 2]], [[[10, 1], [0, 0], [25, 0.5]]] * 3)
    assert bear(swarm, np.arange(3), spectrum, 0.1, 100).tolist() == [0, 1]
    assert swarm.label.tolist() == [[110, -1, -1], [1, 125, -1], [1, -1, 2]]
    assert swarm.state[[0, 1], [0, 1]] == pytest.approx(np.array([[10.3, 1], [25, 0.5]]), abs=0.1)


def test_faint_and_hidden_components_are_pruned():
    states = [[[10, 1], [11, 0.5]], [[10, 0.01], [20, 1]], [[10, 1], [13, 0.5]], [[10, 0.5], [11, 1]]]
    swarm = swarm_of([[0, 1], [0, 1], [0, 1], [0, -1]], states)
    prune(swarm, 0.1)
    assert swarm.label.tolist() == [[0, -1], [-1, 1], [0, 1], [0, -1]]


def test_components_are_averaged_by_label_whatever_their_slots():
    swarm = swarm_of([[7, 8], [9, 7], [-1, 8]], [[[10, 1], [20, 1]], [[30, 1], [13, 4]], [[0, 0], [20, 1]]])
    estimate = consensus(swarm, np.array([0.3, 0.6, 0.1]))
    assert np.array(estimate) == pytest.approx(np.array([[7, 9], [12, 30], [3, 1]]))


def test_particles_are_copied_as_their_weights_say():
    rng = np.random.default_rng(0)
    for weight in rng.dirichlet(np.full(50, 0.2), 20):
        assert np.abs(np.bincount(survivors(weight, rng), minlength=50) - 50 * weight).max() < 1


def test_peaks_have_the_tones_frequency_amplitude_and_phase_before_any_refinement():
    """The sound starts at 2 s, as a later block does, and the frames fall between samples and off its ends."""
    frames, t = np.arange(2, 2.3, 0.01003), 2 + times(0.3)
    sound = Excerpt((0.5 * np.cos(2 * np.pi * 1234.5 * t + 1)).astype(np.float32), RATE, 2 * RATE)
    seen = Peaks(np.zeros(1, int), *np.full((7, 1), 0.04))
    floor, bands = np.full((len(frames), 1), 1e-12), np.array([0, 20000])
    observed = Observed(seen, frames, np.full((len(frames), 3), 0.04), sound, floor, bands, 500, 20000)
    peaks, successor = link(observed, FEW, lambda done: None)
    assert successor.tolist() == [*range(1, len(frames)), -1]
    assert peaks.frequency == pytest.approx(1234.5, abs=1)
    assert peaks.amplitude == pytest.approx(0.5, rel=0.03)
    assert np.exp(1j * (peaks.phase - 2 * np.pi * 1234.5 * frames[peaks.frame] - 1)) == pytest.approx(1, abs=0.1)


def test_tones_that_come_and_go_in_noise_are_one_partial_each():
    t, reports = times(1.0), []
    clean = 0.2 * (sine(500) + sine(1300) * gate(t, 0, 0.4) + sine(2100) * gate(t, 0.6, 1))
    clean += 0.5 * harmonics(vibrato(t, 3500, 0.3), 1)
    partials = analyze(clean + white(RATE, 0.015), RATE, tracker=FEW, progress=reports.append)
    found = strong(partials, 0.02, 0.1)
    assert [np.median(p.frequency) for p in found] == pytest.approx([500, 1300, 2100, 3500], rel=0.01)
    assert np.array([p.time[[0, -1]] for p in found]).ravel() == pytest.approx([0, 1, 0, 0.4, 0.6, 1, 0, 1], abs=0.07)
    assert snr(clean, partials.synthesize(noise=0)) > 22
    assert len(set(reports)) > 100 and reports == sorted(reports)


@pytest.mark.parametrize("taper", ["hann", "hamming"])
def test_the_loudest_tones_within_the_range_are_kept(taper):
    options = Particle(particles=40, max_components=3, taper=taper)
    partials = analyze(harmonics(np.full(RATE // 2, 300.0), 10), RATE, tracker=options, min_frequency=750, window=0.04)
    frequency, amplitude = sounding(partials, 0.3)
    assert frequency == pytest.approx([900, 1200, 1500], abs=2)
    assert amplitude == pytest.approx(0.2 / np.array([3, 4, 5]), rel=0.03)


def test_a_fixed_count_still_finds_tones_that_start_late():
    samples = np.pad(sine(700, 0.3) + sine(1900, 0.3), (RATE // 10, 0))
    partials = analyze(samples, RATE, tracker=Particle(particles=40, min_components=2, max_components=2))
    assert sounding(partials, 0.3)[0] == pytest.approx([700, 1900], abs=1)


def test_tones_under_the_floor_are_left_out():
    samples = sine(400, 0.3) + sine(3000, 0.3, amplitude=0.01)
    counts = [len(sounding(analyze(samples, RATE, tracker=FEW, floor=floor), 0.15)[0]) for floor in (-60, -20)]
    assert counts == [2, 1]


def test_the_seed_alone_decides_the_result(monkeypatch):
    def frequencies(seed, threads):
        monkeypatch.setenv("SINUSOIDAL_THREADS", threads)
        samples = sine(400, 0.2) + white(RATE // 5, 0.02)
        return analyze(samples, RATE, tracker=Particle(particles=20, seed=seed)).frequency.tolist()

    assert frequencies(1, "1") == frequencies(1, "3") != frequencies(2, "1")


def test_a_tone_stays_whole_across_blocks():
    partials = analyze(sine(400, 17, 8000), 8000, tracker=Particle(particles=10, step=0.04), window=0.1)
    assert [p.time[-1] - p.time[0] for p in strong(partials)] == pytest.approx([17], abs=0.2)


@pytest.mark.parametrize(
    "options",
    [
        {"particles": 1},
        {"min_components": 0},
        {"min_components": 30, "max_components": 30},
        {"step": 0.1, "frequency_drift": 1, "amplitude_drift": 1, "noise_drift": 1},
        {"frequency_drift": 0.001, "amplitude_drift": 0.001, "noise_drift": 0.001},
    ],
    ids=str,
)
def test_extreme_options_and_digital_silence_do_no_harm(options):
    samples = np.pad(sine(1000, 0.2), RATE // 10)
    partials = analyze(samples, RATE, tracker=Particle(**{"particles": 20} | options), window=0.04)
    assert snr(samples, partials.synthesize(noise=0)) > 3


@pytest.mark.parametrize("samples", [sine(1000, 0.004), white(4000, 0.1), np.eye(1, 4000, 2000)[0], np.ones(4000)])
def test_sounds_with_nothing_to_follow_are_analysed(samples):
    assert analyze(samples, RATE, tracker=FEW).duration == pytest.approx(len(samples) / RATE)


def test_limits_that_contradict_each_other_are_refused():
    with pytest.raises(SinusoidalError, match="min_components cannot be above"):
        Particle(min_components=5, max_components=4)


def test_the_benchmark_recovers_the_papers_count(folder, monkeypatch, capsys):
    script = ROOT / "benchmarks" / "dubois_davy_idier.py"
    soundfile.write("a.wav", sine(400, 0.2), RATE)
    arguments = ["--seeds", "1", "--particles", "30", "--picture", "a.png", "--sounds", "a.wav"]
    monkeypatch.setattr("sys.argv", [script.name, *arguments])
    runpy.run_path(str(script), run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    elsewhere = {line[:20].strip(): float(line[32:42]) for line in lines if "%" in line}
    assert elsewhere["pruned"] > max(80, elsewhere["as published"]) and "default" in elsewhere
    assert lines[-1].endswith(" dB") and (folder / "a.png").stat().st_size
