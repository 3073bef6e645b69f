"""Tones: sounds whose partials are the harmonics of one pitch, be they sung, bowed or blown.

Measured one by one, the upper harmonics of a moving pitch smear into each other, and faint ones are bent by noise.
Measured against the pitch that they share, they stand still. So their tracks take the place of their peaks.

They are looked for where no player sounds, and followed period by period. Each harmonic is smoothed as far as the noise
beside it asks. A step of pitch at which the wave changes shape is a new note. The blur around an abrupt start or end is
left out, or it would be heard as an echo.
"""

import numpy as np

from sinusoidal.analysis.harmonics.breakpoints import tracks_of
from sinusoidal.analysis.harmonics.combs import Contour, Probe, contours
from sinusoidal.analysis.harmonics.edges import without_blur
from sinusoidal.analysis.harmonics.measuring import Tone, measured
from sinusoidal.analysis.harmonics.periods import locked
from sinusoidal.analysis.harmonics.presence import presence
from sinusoidal.analysis.peaks.regions import worth_linking
from sinusoidal.analysis.refinement.residual import Residual
from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.compiler import kernel
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking.observed import Observed

_MARGIN, _PERIODS = 0.04, 5  # beyond its peaks, a tone is looked for over these seconds, or periods if that is longer
_NEAR = 1.2  # bins within which a peak is the harmonic,
_LOUDER = 2.0  # unless it is this much louder


def find_harmonics(
    observed: Observed, probe: Probe, least_amplitude: float, most: int, alone: np.ndarray
) -> tuple[Tracks, Peaks, Residual]:
    """The harmonics of up to `most` tones at once; the other peaks that are worth linking; and the residual so far.

    Tones are looked for in the frames that are flagged as `alone`.
    """
    peaks, residual, plan = observed.peaks, Residual.of(observed.sound), Plan(observed.times, observed.windows)
    time, free, layers = observed.times[peaks.frame], np.ones(len(peaks.frame), bool), list[Tracks]()

    def harmonics_along(job: tuple[Contour, float, float]) -> Tracks:
        periods = locked(residual.rest, *job)
        if periods is None or (tone := measured(residual.rest, periods, plan, observed.highest)) is None:
            return Tracks.join([])
        present = presence(tone, job[0], observed.lowest, observed.highest, least_amplitude)
        tone, present = without_blur(tone, present)
        first, stop = np.searchsorted(time, tone.time[[0, -1]])
        _claim(tone, present, peaks, time, first, stop, free)
        return tracks_of(tone, present)

    hopeful, others = free.copy(), free
    most *= bool(alone.any())
    while (
        len(layers) < most
        and (hopeful.any() or not layers)
        and (found := contours(peaks, plan, hopeful, alone, None if layers else probe))
    ):
        if layers:
            residual = residual.without(Tracks.join(layers))
        starts, ends = np.array([contour.time[[0, -1]] for contour in found]).T
        between = np.concatenate([[observed.sound.start], (ends[:-1] + starts[1:]) / 2, [observed.sound.end]])
        early, late = np.maximum(_MARGIN, _PERIODS / np.array([contour.pitch[[0, -1]] for contour in found]).T)
        spans = np.maximum(starts - early, between[:-1]), np.minimum(ends + late, between[1:])
        layers.append(Tracks.join(in_parallel(harmonics_along, zip(found, *spans, strict=True))))
        others = worth_linking(peaks, plan.time, free)
        # Where no tone proved true, the same one would only be found again.
        hopeful = others & (np.bincount(peaks.frame, hopeful & ~free) > 0)[peaks.frame]
    return Tracks.join(layers), peaks if others.all() else peaks.take(np.flatnonzero(others)), residual


@kernel
def _claim(
    tone: Tone,
    present: np.ndarray,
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
            near = abs(position - k - 1) * tone.pitch[row] * peaks.window[peak] < _NEAR
            free[peak] &= not (near and amplitude < _LOUDER * abs(tone.value[row, k]))
