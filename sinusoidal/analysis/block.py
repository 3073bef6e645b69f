"""One block's way from samples to refined tracks."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.attacks import find_attacks, sharpened
from sinusoidal.analysis.floor import noise_floor
from sinusoidal.analysis.glides import lengthening
from sinusoidal.analysis.peaks import Search, at_register_rates, find_peaks
from sinusoidal.analysis.refinement import FARTHEST_BINS, refine, subtract
from sinusoidal.analysis.settings import QUALITIES, Settings
from sinusoidal.analysis.shaping import faded, filled, significant_tracks
from sinusoidal.analysis.survey import survey
from sinusoidal.analysis.thinning import subdivided, thinned
from sinusoidal.analysis.tracks import Tracks
from sinusoidal.analysis.windows import Plan, plan_frames
from sinusoidal.dsp.framing import Excerpt, smoothed
from sinusoidal.dsp.lanes import LANES
from sinusoidal.dsp.oscillator import HIGHEST
from sinusoidal.estimation import estimator
from sinusoidal.model.partials import Progress
from sinusoidal.model.peaks import Peaks
from sinusoidal.tracking import link
from sinusoidal.tracking.observed import Observed

_WORTH_ADDING = 15  # tolerances: the energy of a segment below which a new breakpoint would only be thinned again
_WORTH_REPEATING = 2e4  # tolerances a second: the squared amplitude below which one pass of refinement is enough
_GUARD = 20.0  # Hz beyond a chosen frequency range over which the sound is faded out
_LOUDNESS_STEP, _LOUDNESS_STEPS = 0.01, 9  # the sound's local power is taken over 90 ms


class Sketch(NamedTuple):
    tracks: Tracks
    attacks: np.ndarray
    plan: Plan


def frequency_range(settings: Settings, rate: float) -> tuple[float, float]:
    return settings.min_frequency, min(settings.max_frequency, HIGHEST * rate)


def sketch(sound: Excerpt, settings: Settings, progress: Progress) -> Sketch:
    """Tracks as the spectrum shows them. `sound` is scaled so that the whole recording peaks at about 1."""
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    sounds = at_register_rates(sound, highest)
    # Above 0.45 of the rate, anti-aliasing filters would pass for a low noise floor.
    overview = survey(sounds[-1], min(highest, 0.45 * sound.rate))
    search = Search(
        estimator(settings.estimator_options), lowest, highest, 10 ** (settings.floor / 20), quality.prominence
    )

    def probe(frames: Plan) -> Peaks:
        return find_peaks(sounds, frames, noise_floor(overview, frames.time), overview.band_edges, search)

    plan = plan_frames(overview, sound.start, sound.end, settings)
    if settings.estimator_options._long_window and not settings.fixed_window:
        plan = plan_frames(overview, sound.start, sound.end, settings, lengthening(plan, probe))
    floor = noise_floor(overview, plan.time)
    peaks = find_peaks(sounds, plan, floor, overview.band_edges, search, lambda done: progress(done / 2))
    observed = Observed(peaks, plan.time, plan.window, sound, floor, overview.band_edges, lowest, highest)
    linked = link(observed, settings.tracker_options, lambda done: progress((1 + done) / 2))
    tracks = significant_tracks(*linked, plan.time, quality.evidence)

    attacks = find_attacks(sound, overview)
    tracks = faded(sharpened(filled(tracks, plan.time), attacks, sound.start), plan, sound.start, sound.end)
    tracks = tracks.take(tracks.time <= sound.end)
    firsts, lasts = tracks.ends()
    return Sketch(tracks.whole(tracks.time[lasts] - tracks.time[firsts] >= settings.min_duration), attacks, plan)


def fit(
    tracks: Tracks, sound: Excerpt, settings: Settings, mean_power: float, settled: float, seam: float
) -> tuple[Tracks, Excerpt]:
    """The tracks refined against the sound, and their residual. Rows up to the time `settled` do not change, and rows
    at the time `seam` are not dropped."""
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    if lowest > 2 * _GUARD or settings.max_frequency < Settings.max_frequency:
        sound = sound.band_limited(lowest, highest, _GUARD)  # or partials would chase their neighbours outside
    step = max(1, round(_LOUDNESS_STEP * sound.rate))
    power = np.add.reduceat(sound.samples**2, np.arange(0, len(sound.samples), step)) / step
    # Halfway in dB between the local and the overall power, so that quiet passages keep their detail.
    tolerances = quality.tolerance * np.sqrt(smoothed(power.astype(float), _LOUDNESS_STEPS) * mean_power) + 1e-30

    def tolerance(tracks: Tracks) -> np.ndarray:
        return tolerances.take(((tracks.time - sound.start) * (sound.rate / step)).astype(int), mode="clip")

    def improve(tracks: Tracks, residual: Excerpt, least_power: float) -> None:
        wanted = tracks.amplitude**2 >= least_power * tolerance(tracks)
        refine(tracks, residual, tracks.time > settled, wanted, lowest, highest)

    # Even in a noiseless sound, errors within the tolerance are no reason to bend a frequency.
    tracks = tracks._replace(noise=np.maximum(tracks.noise, tolerance(tracks)))
    residual = subtract(tracks, sound)
    improve(tracks, residual, quality.faintest)
    for _ in range(quality.subdivisions):
        least_energy = np.maximum(_WORTH_ADDING * tolerance(tracks), quality.clarity * tracks.noise)
        tracks = subdivided(tracks, least_energy, max(quality.shortest, settings.hop or 0))
        improve(tracks, residual, max(_WORTH_REPEATING, quality.faintest))

    tracks = thinned(tracks, tolerance(tracks) * (tracks.time != seam))
    # Refinement keeps to these bounds, but it has not moved every breakpoint.
    reach = FARTHEST_BINS / tracks.window
    np.clip(tracks.frequency, tracks.estimate - reach, tracks.estimate + reach, out=tracks.frequency)
    np.clip(tracks.frequency, lowest, highest, out=tracks.frequency)
    if quality.passes:  # otherwise it serves only to measure the noise, which thinning hardly changes
        residual = subtract(tracks, sound)
    for _ in range(quality.passes):
        improve(tracks, residual, max(_WORTH_REPEATING, quality.faintest))
    return tracks, residual._replace(samples=residual.samples[:-LANES])
