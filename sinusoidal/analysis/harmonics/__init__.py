"""Tones: sounds whose partials are the harmonics of one pitch, be they sung, bowed or blown.

Measured one by one, the upper harmonics of a moving pitch smear into each other, and faint ones are bent by noise.
Measured against the pitch that they share, they stand still. So their tracks take the place of their peaks.
"""

import numpy as np

from sinusoidal.analysis.harmonics.breakpoints import tracks_of
from sinusoidal.analysis.harmonics.combs import Contour, Probe, contours
from sinusoidal.analysis.harmonics.edges import without_blur
from sinusoidal.analysis.harmonics.measuring import Tone, measured
from sinusoidal.analysis.harmonics.periods import locked, power_of
from sinusoidal.analysis.harmonics.presence import presence
from sinusoidal.analysis.refinement.steps import subtract
from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.observed import Observed

_MARGIN, _PERIODS = 0.04, 5  # beyond its peaks, a tone is looked for over these seconds, or periods if that is longer
_NEAR = 1.2  # bins within which a peak is the harmonic,
_LOUDER = 2.0  # unless it is this much louder
_BORNE_OUT = 2.5  # a peak between two harmonics is their smear if it has over this many times the power that they leave


def find_harmonics(observed: Observed, probe: Probe, least_amplitude: float, most: int) -> tuple[Tracks, Peaks]:
    """The harmonics of up to `most` tones at once, and the peaks that they do not explain."""
    peaks, sound, plan = observed.peaks, observed.sound, Plan(observed.times, observed.windows)
    time, free, layers = observed.times[peaks.frame], np.ones(len(peaks.frame), bool), list[Tracks]()

    def harmonics_along(job: tuple[Contour, float, float]) -> Tracks:
        periods = locked(sound, *job)
        if periods is None or (tone := measured(sound, periods, plan, observed.highest)) is None:
            return Tracks.join([])
        present = presence(tone, job[0], observed.lowest, observed.highest, least_amplitude)
        tone, present = without_blur(tone, present)
        leftover = blurred(np.maximum(tone.power - power_of(tone.usual), 0), 1, 2)
        first, stop = np.searchsorted(time, tone.time[[0, -1]])
        _claim(tone, present, leftover, peaks, time, first, stop, free)
        return tracks_of(tone, present)

    hopeful = free.copy()
    while (
        len(layers) < most
        and (hopeful.any() or not layers)
        and (found := contours(peaks, plan, hopeful, None if layers else probe))
    ):
        if layers:
            sound = subtract(layers[-1], sound)
        starts, ends = np.array([contour.time[[0, -1]] for contour in found]).T
        between = np.concatenate([[sound.start], (ends[:-1] + starts[1:]) / 2, [observed.sound.end]])
        early, late = np.maximum(_MARGIN, _PERIODS / np.array([contour.pitch[[0, -1]] for contour in found]).T)
        spans = np.maximum(starts - early, between[:-1]), np.minimum(ends + late, between[1:])
        layers.append(Tracks.join(in_parallel(harmonics_along, zip(found, *spans, strict=True))))
        # Where no tone proved true, the same one would only be found again.
        hopeful = free & (np.bincount(peaks.frame, hopeful & ~free) > 0)[peaks.frame]
    return Tracks.join(layers), peaks if free.all() else peaks.take(np.flatnonzero(free))


@kernel
def _claim(
    tone: Tone,
    present: np.ndarray,
    leftover: np.ndarray,
    peaks: Peaks,
    time: np.ndarray,
    first: int,
    stop: int,
    free: np.ndarray,
) -> None:
    hop, count = tone.time[1] - tone.time[0], present.shape[1]
    for peak in range(first, stop):
        row = int(np.rint((time[peak] - tone.time[0]) / hop))
        position, amplitude = peaks.frequency[peak] / tone.pitch[row], peaks.amplitude[peak]
        k = min(max(int(np.rint(position)), 1), count) - 1
        if present[row, k] and position > 0.5:
            other = min(max(k + 1 if position > k + 1 else k - 1, 0), count - 1)
            noise = (tone.noise[row, k] + tone.noise[row, other]) * tone.pitch[row] * 4 / 3
            near = abs(position - k - 1) * tone.pitch[row] * peaks.window[peak] < _NEAR
            is_smear = amplitude**2 > _BORNE_OUT * (leftover[row, k] + leftover[row, other] + noise)
            free[peak] &= not (is_smear or (near and amplitude < _LOUDER * abs(tone.value[row, k])))
