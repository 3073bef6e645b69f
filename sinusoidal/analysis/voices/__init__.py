"""Voices: sounds whose partials are the harmonics of one pitch, be they sung, bowed or blown.

Measured one by one, the upper harmonics of a moving pitch smear into each other, and faint ones are bent by noise.
Measured against the pitch that they share, they stand still. So their tracks take the place of their peaks.
"""

import numpy as np

from sinusoidal.analysis.refinement import subtract
from sinusoidal.analysis.tracks import Tracks
from sinusoidal.analysis.voices.breakpoints import tracks_of
from sinusoidal.analysis.voices.combs import Contour, Probe, contours
from sinusoidal.analysis.voices.edges import without_blur
from sinusoidal.analysis.voices.measuring import Voice, measured
from sinusoidal.analysis.voices.periods import locked, power_of
from sinusoidal.analysis.voices.presence import presence
from sinusoidal.analysis.windows import Plan
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.observed import Observed

_MARGIN, _PERIODS = 0.04, 5  # beyond its peaks, a voice is looked for over these seconds, or periods if that is longer
_NEAR = 1.2  # bins within which a peak is the harmonic,
_LOUDER = 2.0  # unless it is this much louder
_BORNE_OUT = 2.5  # a peak between two harmonics is their smear if it has over this many times the power that they leave


def find_voices(observed: Observed, probe: Probe, least_amplitude: float, most: int) -> tuple[Tracks, Peaks]:
    """The harmonics of up to `most` voices at once, and the peaks that they do not explain."""
    peaks, sound, plan = observed.peaks, observed.sound, Plan(observed.times, observed.windows)
    time, free, layers = observed.times[peaks.frame], np.ones(len(peaks.frame), bool), list[Tracks]()

    def harmonics_along(job: tuple[Contour, float, float]) -> Tracks:
        periods = locked(sound, *job)
        if periods is None or (voice := measured(sound, periods, plan, observed.highest)) is None:
            return Tracks.join([])
        present = presence(voice, job[0], observed.lowest, observed.highest, least_amplitude)
        voice, present = without_blur(voice, present)
        leftover = blurred(np.maximum(voice.power - power_of(voice.usual), 0), 1, 2)
        first, stop = np.searchsorted(time, voice.time[[0, -1]])
        _claim(voice, present, leftover, peaks, time, first, stop, free)
        return tracks_of(voice, present)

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
        # Where no voice proved true, the same one would only be found again.
        hopeful = free & (np.bincount(peaks.frame, hopeful & ~free) > 0)[peaks.frame]
    return Tracks.join(layers), peaks if free.all() else peaks.take(np.flatnonzero(free))


@kernel
def _claim(
    voice: Voice,
    present: np.ndarray,
    leftover: np.ndarray,
    peaks: Peaks,
    time: np.ndarray,
    first: int,
    stop: int,
    free: np.ndarray,
) -> None:
    hop, count = voice.time[1] - voice.time[0], present.shape[1]
    for peak in range(first, stop):
        row = int(np.rint((time[peak] - voice.time[0]) / hop))
        position, amplitude = peaks.frequency[peak] / voice.pitch[row], peaks.amplitude[peak]
        k = min(max(int(np.rint(position)), 1), count) - 1
        if present[row, k] and position > 0.5:
            other = min(max(k + 1 if position > k + 1 else k - 1, 0), count - 1)
            noise = (voice.noise[row, k] + voice.noise[row, other]) * voice.pitch[row] * 4 / 3
            near = abs(position - k - 1) * voice.pitch[row] * peaks.window[peak] < _NEAR
            is_smear = amplitude**2 > _BORNE_OUT * (leftover[row, k] + leftover[row, other] + noise)
            free[peak] &= not (is_smear or (near and amplitude < _LOUDER * abs(voice.value[row, k])))
