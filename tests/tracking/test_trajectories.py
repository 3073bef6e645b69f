"""Lagrange, Marchand and Rault's tracker, against integration and enumeration."""

import itertools

import numpy as np
import pytest
from linking import observed, random_frames, run_script, tracks
from scipy.stats import norm

from sinusoidal import SinusoidalError
from sinusoidal.methods import MQ, Trajectories
from sinusoidal.tracking import trajectories
from sinusoidal.tracking.trajectories.search import Futures, beats, generate
from sinusoidal.tracking.trajectories.transitions import distance, log_probability, transitions

SIGMA, REACH, LONGEST = 600.0, 150.0, 3


def integrated(frames, span, sigma):
    """Equation 8, by the trapezium rule."""
    if frames == 1:
        return norm.pdf(span, scale=sigma)
    shift = np.linspace(-6, 6, 31) * sigma
    first = span[..., None] / frames + shift
    rest = integrated(frames - 1, span[..., None] - first, sigma)
    return np.trapezoid(norm.pdf(shift, scale=sigma) * norm.pdf(first, scale=sigma) * rest, shift)


@pytest.mark.parametrize("frames", [1, 2, 3, 4])
def test_the_probability_of_a_hop_is_the_integral_of_equation_8(frames):
    sigma, span = 1.7, np.array([0, 0.8, 5.0])
    found = np.exp(log_probability(np.full(3, frames), span / sigma)) / (sigma * np.sqrt(2 * np.pi)) ** frames
    assert found == pytest.approx(integrated(frames, span, sigma), rel=1e-6)


def test_the_distance_is_the_product_but_one_equal_coordinate_does_not_hide_the_other():
    peaks = observed([[(500, -20)], [(500, -20), (500, -50), (580, -20), (700, -60)]]).peaks
    same, quieter, higher, both = distance(peaks, np.zeros(4, int), np.arange(1, 5))
    assert same == 0
    assert min(quieter, higher) > 100
    assert both == pytest.approx(200 * 40, rel=0.01)


def enumerated(peaks, start, free, end):
    """The weight and the peaks of the best of all trajectories from `start` through `free` rows, to frame `end`."""

    def weight(path):
        one, other = np.array(path[:-1], int), np.array(path[1:], int)
        hops = np.diff(peaks.frame[list(path)], append=end)
        near = np.abs(peaks.frequency[one] - peaks.frequency[other]) < REACH
        allowed = (near & (hops[:-1] > 0) & (hops[:-1] <= LONGEST)).all()
        return log_probability(hops, np.append(distance(peaks, one, other), 0) / SIGMA).sum() if allowed else -np.inf

    later = [row for row in free if row > start]
    paths = [(start, *rest) for size in range(len(later) + 1) for rest in itertools.combinations(later, size)]
    return max((weight(path), path) for path in paths)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_best_trajectories_as_more_peaks_are_locked(seed):
    peaks = observed([*random_frames(seed, 4, 3), [600, 700]]).peaks
    count, staying = len(peaks.frame), log_probability(np.arange(5, 0, -1), 0.0)
    hops = transitions(peaks, np.arange(count), np.full(count, REACH), LONGEST, SIGMA)
    best, locked = Futures.empty(count), np.zeros(count, bool)
    for attempt, taken in enumerate(np.random.default_rng(seed).permutation(count)[:3]):
        generate(peaks.frame, hops, 0, count, staying[::-1].copy(), locked, attempt == 0, best)
        for start in np.flatnonzero(~locked):
            weight, path = enumerated(peaks, start, np.flatnonzero(~locked), 5)
            assert best.weight[start] == pytest.approx(weight)
            assert best.following[list(path)].tolist() == [*path[1:], -1]
        locked[taken] = True


def test_trajectories_are_compared_on_their_common_part_and_then_by_length():
    frame, following = np.array([0, 1, 1, 2, 3]), np.array([1, 3, 3, 4, -1])
    best = Futures.empty(5)._replace(following=following, step=np.array([-9, -1, -2, -1, 0.0]))
    assert beats(0, 2, frame, best)  # though its first hop makes it the less likely in all
    assert not beats(2, 0, frame, best)
    assert beats(0, 1, frame, best)
    assert not beats(1, 0, frame, best)


def test_a_stray_peak_that_misleads_mq_is_passed_over():
    frames = [[500], [540], [545, 580], [620], [660], [700]]
    frames[2][0] = (545, -45)
    assert tracks(frames, MQ()) == [[500, 540, 545], [580, 620, 660, 700]]
    assert tracks(frames, Trajectories()) == [[500, 540, 580, 620, 660, 700], [545]]


def test_the_future_decides_between_two_peaks():
    frames = [[500], [490, 530], *[[600]] * 8]
    assert tracks(frames, Trajectories())[0] == [500, 530, *[600] * 8]


def test_a_corrupt_peak_is_skipped():
    assert tracks([[500], [500], [(560, -50)], [500], [500]], Trajectories()) == [[500] * 4, [560]]


def test_the_best_trajectory_is_locked_first_and_the_loser_tries_again():
    frames = [[500, 540], *[[450, 530]] * 6]
    assert tracks(frames, Trajectories()) == [[500, *[450] * 6], [540, *[530] * 6]]


def test_batches_do_not_change_the_links(monkeypatch):
    frames = random_frames(0, 60)
    whole = tracks(frames, Trajectories())
    monkeypatch.setattr(trajectories, "_BATCH", 7)
    assert tracks(frames, Trajectories()) == whole


def test_more_links_than_fit_in_memory_are_refused():
    with pytest.raises(SinusoidalError, match="lower max_jump"):
        tracks([range(100, 4000)] * 2, Trajectories(max_jump=5000))


def test_the_benchmark_finds_a_clean_vibrato_whole(folder, capsys):
    (folder / "voice.notes.csv").write_text("onset,offset,frequency\n0.2,0.6,330\n")
    run_script("benchmarks/lagrange.py", "voice.wav", "--harmonics", 3)
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if line.startswith("46 ms")]
    assert rows[1][2:7] == ["trajectories", "1.0", "100%", "3.0", "3.0"]
