"""One block's way from sketched tracks to refined ones."""

import numpy as np

from sinusoidal.analysis.refinement.density import subdivided, thinned
from sinusoidal.analysis.refinement.rates import Rests
from sinusoidal.analysis.refinement.residual import Residual, subtract
from sinusoidal.analysis.refinement.steps import FARTHEST_BINS, refine
from sinusoidal.analysis.sketch import frequency_range
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt, smoothed
from sinusoidal.settings.analysis import QUALITIES, Settings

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
    tracks: Tracks, residual: Residual, settings: Settings, mean_power: float, settled: float, seam: float
) -> tuple[Tracks, Excerpt]:
    """The tracks refined against the sound, and what they leave. Rows up to the time `settled` do not change, and rows
    at the time `seam` are not dropped."""
    sound = residual.sound
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    if not settings.separates:  # such tracks start further off, and nothing tells how much of that is noise
        quality = quality._replace(chance=0, surprise=0, passes=max(quality.passes, 1))
    step = max(1, round(_LOUDNESS_STEP * sound.rate))
    power = np.add.reduceat(sound.samples**2, np.arange(0, len(sound.samples), step)) / step
    # Halfway in dB between the local and the overall power, so that quiet passages keep their detail.
    tolerances = quality.tolerance * np.sqrt(smoothed(power.astype(float), _LOUDNESS_STEPS) * mean_power) + 1e-30

    def tolerance(tracks: Tracks) -> np.ndarray:
        return tolerances.take(((tracks.time - sound.start) * (sound.rate / step)).astype(int), mode="clip")

    def improve(tracks: Tracks, rests: Rests, free: np.ndarray | bool, chance: float) -> np.ndarray:
        wanted = tracks.amplitude**2 >= quality.faintest * tolerance(tracks)
        return refine(tracks, rests, free & (tracks.time > settled), wanted, lowest, highest, chance)

    # Even in a noiseless sound, errors within the tolerance are no reason to bend a frequency.
    tracks = tracks._replace(noise=np.maximum(tracks.noise * (np.abs(tracks.time - seam) > _SEAM), tolerance(tracks)))
    # Fitting noise takes fast changes, whose side bands a low rate would fold back.
    rests = Rests.of(residual.without(tracks).rest, tracks, low_too=quality.chance > 0)
    moved = improve(tracks, rests, True, quality.chance)
    for _ in range(quality.subdivisions):
        least_energy = quality.clarity * tracks.noise
        if quality.chance:  # breakpoints are added only where those that are there had far to go
            least_energy[np.maximum(moved, np.roll(moved, -1)) < _FAR] = np.inf
        tracks, added = subdivided(tracks, least_energy, max(quality.shortest, settings.hop or 0))
        free = np.full(len(tracks.time), not quality.chance)
        free[added - 1] = free[added] = free[added + 1] = True
        moved = improve(tracks, rests, free, quality.surprise)

    tracks = thinned(tracks, tolerance(tracks) * (tracks.time != seam))
    # Refinement keeps to these bounds, but it has not moved every breakpoint.
    reach = FARTHEST_BINS / tracks.window
    np.clip(tracks.frequency, tracks.estimate - reach, tracks.estimate + reach, out=tracks.frequency)
    np.clip(tracks.frequency, lowest, highest, out=tracks.frequency)
    if not quality.passes:  # then the rest serves only to measure the noise, which thinning hardly changes
        return tracks, rests.whole()
    rests = Rests.of(subtract(tracks, sound), tracks, low_too=False)
    for _ in range(quality.passes):
        improve(tracks, rests, True, quality.surprise)
    return tracks, rests.whole()
