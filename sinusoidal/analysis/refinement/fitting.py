"""One block's way from sketched tracks to refined ones."""

import numpy as np

from sinusoidal.analysis.refinement.density import subdivided, thinned
from sinusoidal.analysis.refinement.steps import FARTHEST_BINS, refine, subtract
from sinusoidal.analysis.sketch import frequency_range
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt, smoothed
from sinusoidal.dsp.lanes import LANES
from sinusoidal.settings.analysis import QUALITIES, Settings

_WORTH_ADDING = 15  # tolerances: the energy of a segment below which a new breakpoint would only be thinned again
_WORTH_REPEATING = 2e4  # tolerances a second: the squared amplitude below which one pass of refinement is enough
_FAR = 0.6  # of its step, which a breakpoint takes only if that gains well over what noise would
_SEAM = 0.02  # seconds around a seam that are fitted in full, since the next block cannot mend the breakpoint on it
_GUARD = 20.0  # Hz beyond a chosen frequency range over which the sound is faded out
_LOUDNESS_STEP, _LOUDNESS_STEPS = 0.01, 9  # the sound's local power is taken over 90 ms


def in_range(sound: Excerpt, settings: Settings) -> Excerpt:
    """Without what lies outside a chosen frequency range, or partials would chase their neighbours there."""
    if settings.min_frequency > 2 * _GUARD or settings.max_frequency < Settings.max_frequency:
        return sound.band_limited(*frequency_range(settings, sound.rate), _GUARD)
    return sound


def fit(
    tracks: Tracks, sound: Excerpt, settings: Settings, mean_power: float, settled: float, seam: float
) -> tuple[Tracks, Excerpt]:
    """The tracks refined against the sound, and their residual. Rows up to the time `settled` do not change, and rows
    at the time `seam` are not dropped."""
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    if not settings.separates:  # such tracks start further off, and nothing tells how much of that is noise
        quality = quality._replace(chance=0, surprise=0, passes=max(quality.passes, 1))
    step = max(1, round(_LOUDNESS_STEP * sound.rate))
    power = np.add.reduceat(sound.samples**2, np.arange(0, len(sound.samples), step)) / step
    # Halfway in dB between the local and the overall power, so that quiet passages keep their detail.
    tolerances = quality.tolerance * np.sqrt(smoothed(power.astype(float), _LOUDNESS_STEPS) * mean_power) + 1e-30

    def tolerance(tracks: Tracks) -> np.ndarray:
        return tolerances.take(((tracks.time - sound.start) * (sound.rate / step)).astype(int), mode="clip")

    def improve(
        tracks: Tracks, residual: Excerpt, free: np.ndarray | bool, least_power: float, chance: float
    ) -> np.ndarray:
        wanted = tracks.amplitude**2 >= max(least_power, quality.faintest) * tolerance(tracks)
        return refine(tracks, residual, free & (tracks.time > settled), wanted, lowest, highest, chance)

    # Even in a noiseless sound, errors within the tolerance are no reason to bend a frequency.
    tracks = tracks._replace(noise=np.maximum(tracks.noise * (np.abs(tracks.time - seam) > _SEAM), tolerance(tracks)))
    residual = subtract(tracks, sound)
    moved = improve(tracks, residual, True, 0, quality.chance)
    for _ in range(quality.subdivisions):
        least_energy = np.maximum(_WORTH_ADDING * tolerance(tracks), quality.clarity * tracks.noise)
        if quality.chance:  # breakpoints are added only where those that are there had far to go
            least_energy[np.maximum(moved, np.roll(moved, -1)) < _FAR] = np.inf
        tracks, added = subdivided(tracks, least_energy, max(quality.shortest, settings.hop or 0))
        free = np.full(len(tracks.time), not quality.chance)
        free[added - 1] = free[added] = free[added + 1] = True
        moved = improve(tracks, residual, free, _WORTH_REPEATING, quality.surprise)

    tracks = thinned(tracks, tolerance(tracks) * (tracks.time != seam))
    # Refinement keeps to these bounds, but it has not moved every breakpoint.
    reach = FARTHEST_BINS / tracks.window
    np.clip(tracks.frequency, tracks.estimate - reach, tracks.estimate + reach, out=tracks.frequency)
    np.clip(tracks.frequency, lowest, highest, out=tracks.frequency)
    if quality.passes:  # otherwise it serves only to measure the noise, which thinning hardly changes
        residual = subtract(tracks, sound)
    for _ in range(quality.passes):
        improve(tracks, residual, True, _WORTH_REPEATING, quality.surprise)
    return tracks, residual._replace(samples=residual.samples[:-LANES])
