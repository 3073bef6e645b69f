"""Running an estimator over the planned frames, register by register."""

from typing import NamedTuple

import numpy as np
import scipy.fft

from sinusoidal.analysis.survey.windows import REGISTER_EDGES, Plan
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.framing import Excerpt, batches
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU
from sinusoidal.estimation import Estimator
from sinusoidal.estimation.frames import Frames
from sinusoidal.model.peaks import Peaks
from sinusoidal.model.progress import Progress

_OVERLAP = 0.5  # bins by which registers overlap, so that a partial on their border is never lost
_TWINS = 0.7  # bins: two peaks closer than this are one,
_CROSSING = 2.0  # unless one window saw both, and they part by this many bins across it

# A partial's own flutter leaves small peaks around it. They belong to its breakpoints, not to partials of their own.
_SKIRT_HEIGHT = 0.1  # of its amplitude
_SKIRT_WIDTH = 30.0  # Hz to half that height,
_SKIRT_RATIO = 0.03  # plus this share of its frequency
_SKIRT_PEAKS = 5  # on each side


class Search(NamedTuple):
    """Where to look for peaks, and how."""

    estimator: Estimator
    lowest: float
    highest: float
    least_amplitude: float
    least_prominence: float


class _Job(NamedTuple):
    frames: np.ndarray
    window: float
    bottom: int  # the registers from `bottom` to `top` share this window
    top: int


def at_register_rates(sound: Excerpt, highest: float) -> list[Excerpt]:
    """The excerpt at a rate for each register. Fixed rates give the same peaks whatever the recording's own rate,
    and low ones make long windows cheap."""
    top = 48000.0
    while highest > 0.45 * top:
        top *= 2
    high, middle = in_parallel(sound.resampled, [top, 6000.0])
    return [middle.resampled(1500.0), middle, high]


def find_peaks(
    sounds: list[Excerpt],
    plan: Plan,
    floor: np.ndarray,
    band_edges: np.ndarray,
    search: Search,
    progress: Progress | None = None,
) -> Peaks:
    """`sounds` is the excerpt at each register's rate, and `floor` has a row for each frame."""

    def run(job: _Job) -> Peaks:
        sound, times, one_bin = sounds[job.top], plan.time[job.frames], 1 / job.window
        lowest = max(search.lowest, REGISTER_EDGES[job.bottom] - _OVERLAP * one_bin, one_bin)
        highest = min(search.highest, REGISTER_EDGES[job.top + 1] + _OVERLAP * one_bin)
        if lowest >= highest:
            return Peaks.join([])
        size = 2 * scipy.fft.next_fast_len(max(4, int(job.window * sound.rate / 2 + 0.01)))
        samples, centres = sound.frames(times, size)
        limits = lowest, highest, search.least_amplitude, np.full(floor.shape[1], search.least_prominence)
        peaks = search.estimator(Frames(samples, sound.rate, floor[job.frames], band_edges, *limits))
        late = (times - centres)[peaks.frame]
        # A frame that would stick out of the sound was moved inside it, and tells nothing new.
        wanted = (np.abs(late) < job.window / 5) & (lowest <= peaks.frequency) & (peaks.frequency <= highest)
        moved = peaks._replace(frame=job.frames[peaks.frame], phase=peaks.phase + TAU * peaks.frequency * late)
        return moved.take(np.flatnonzero(wanted))

    return unshadowed(Peaks.join(in_parallel(run, _jobs(plan, sounds), progress)), search.highest)


def unshadowed(peaks: Peaks, highest: float) -> Peaks:
    """In order, without twins, and without those in the skirt of a far stronger one."""
    order = np.argsort(peaks.frame * 2.0 * highest + peaks.frequency, kind="stable")
    keep = np.ones(len(order), bool)
    _drop_shadowed(peaks, order, keep)
    return peaks.take(order[keep])


def _jobs(plan: Plan, sounds: list[Excerpt]) -> list[_Job]:
    """Batches of frames with one window. Neighbouring registers that agree on it are analysed together."""
    jobs = []
    bottom = np.zeros(len(plan.time), int)
    differs_above = np.diff(plan.window, axis=1, append=0) != 0
    for top, sound in enumerate(sounds):
        window, closes = plan.window[:, top], differs_above[:, top] & (plan.window[:, top] > 0)
        for seconds, low in sorted(set(zip(window[closes].tolist(), bottom[closes].tolist(), strict=True))):
            frames = np.flatnonzero(closes & (window == seconds) & (bottom == low))
            jobs += [_Job(frames[rows], seconds, low, top) for rows in batches(len(frames), seconds * sound.rate)]
        bottom[closes] = top + 1
    return jobs[::-1]


@kernel
def _drop_shadowed(peaks: Peaks, order: np.ndarray, keep: np.ndarray) -> None:
    for i in range(len(order)):
        low = order[i]
        for j in range(i + 1, min(i + 1 + _SKIRT_PEAKS, len(order))):
            high = order[j]
            if peaks.frame[high] != peaks.frame[low]:
                break
            apart = peaks.frequency[high] - peaks.frequency[low]
            skirt = _SKIRT_HEIGHT / (1 + (apart / (_SKIRT_WIDTH + _SKIRT_RATIO * peaks.frequency[high])) ** 2)
            window = min(peaks.window[low], peaks.window[high])
            parting = abs(peaks.chirp_rate[high] - peaks.chirp_rate[low]) * window**2
            crossing = peaks.window[low] == peaks.window[high] and parting > _CROSSING
            if apart * window < _TWINS and not crossing:
                keep[i if peaks.prominence[low] < peaks.prominence[high] else j] = False
            elif peaks.amplitude[low] < skirt * peaks.amplitude[high]:
                keep[i] = False
            elif peaks.amplitude[high] < skirt * peaks.amplitude[low]:
                keep[j] = False
