"""One block's way from samples to tracks, as the spectrum shows them."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.attacks.bursts import SHAPE, in_burst
from sinusoidal.analysis.attacks.finding import find_attacks
from sinusoidal.analysis.attacks.sharpening import sharpened
from sinusoidal.analysis.harmonics import find_harmonics
from sinusoidal.analysis.modes import with_modes
from sinusoidal.analysis.noise.bands import band_powers
from sinusoidal.analysis.peaks.finding import Search, at_register_rates, find_peaks
from sinusoidal.analysis.refinement.residual import Residual
from sinusoidal.analysis.survey.floor import noise_floor
from sinusoidal.analysis.survey.glides import lengthening
from sinusoidal.analysis.survey.views import Survey, survey
from sinusoidal.analysis.survey.windows import Plan, plan_frames
from sinusoidal.analysis.tracks.joining import joined
from sinusoidal.analysis.tracks.shaping import faded, filled, significant_tracks
from sinusoidal.analysis.tracks.smoothing import smoothed_tracks
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.analysis.verification import verified
from sinusoidal.analysis.verification.surroundings import Surroundings
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.oscillator import HIGHEST
from sinusoidal.estimation import estimator
from sinusoidal.model.peaks import Peaks
from sinusoidal.model.progress import Progress
from sinusoidal.settings.analysis import QUALITIES, Settings
from sinusoidal.tracking import link
from sinusoidal.tracking.observed import Observed

_FADE = 0.008  # seconds at least, so that one note crossfades into the next
_DROWNED = 50.0  # a partial is, if its squared amplitude is under the noise's power in so many hertz
_BURST = 0.2  # of what the tracks leave at an attack is taken for its burst, and the rest for their own misfit


class Candidates(NamedTuple):
    harmonics: Tracks  # of tones
    others: Tracks  # some of which are noise
    attacks: np.ndarray
    plan: Plan
    survey: Survey
    residual: Residual


class Sketch(NamedTuple):
    tracks: Tracks
    attacks: np.ndarray
    plan: Plan
    residual: Residual  # of these tracks, or of earlier ones


def frequency_range(settings: Settings, rate: float) -> tuple[float, float]:
    return settings.min_frequency, min(settings.max_frequency, HIGHEST * rate)


def sketch(sound: Excerpt, settings: Settings, progress: Progress) -> Sketch:
    """`sound` is scaled so that the whole recording peaks at about 1."""
    found = candidates(sound, settings, progress)
    residual = found.residual
    if settings.separates:
        residual, around = surroundings(found, sound, settings)
        tracks = _true_partials(found, around, sound, settings)
    else:
        tracks = sharpened(filled(found.others, found.plan.time), found.attacks, sound)
        tracks = faded(tracks, found.plan, sound.start, sound.end)
    tracks = tracks.take(tracks.time <= sound.end)
    firsts, lasts = tracks.ends()
    long_enough = tracks.time[lasts] - tracks.time[firsts] >= settings.min_duration
    return Sketch(tracks.whole(long_enough), found.attacks, found.plan, residual)


def _true_partials(found: Candidates, around: Surroundings, sound: Excerpt, settings: Settings) -> Tracks:
    harmonics, others, attacks, plan, overview, _ = found
    others = verified(others, around, overview, attacks)
    others = _outlasting_bursts(others, attacks, sound)
    harmonics = harmonics._replace(noise=around.at(around.lull, harmonics.time, harmonics.frequency))
    tracks = joined(harmonics, smoothed_tracks(filled(others, plan.time)))
    tracks = faded(sharpened(tracks, attacks, sound), plan, sound.start, sound.end, _FADE)
    if settings.tones:
        tracks = with_modes(tracks, sound, attacks, 10 ** (settings.floor / 20))
    # Refinement must not let a partial swallow a burst, nor a noise that has drowned it.
    floor = around.at(around.floor, tracks.time, tracks.frequency)
    drowned = tracks.amplitude**2 < _DROWNED * floor
    share = np.where(drowned, 1, _BURST * in_burst(tracks.time, attacks))
    tracks = tracks._replace(noise=np.maximum(tracks.noise, share * floor))
    return tracks


def _outlasting_bursts(tracks: Tracks, attacks: np.ndarray, sound: Excerpt) -> Tracks:
    """A burst looks like a few frames of peaks, which die as it does."""
    (born, dead), seconds = (tracks.time[rows] for rows in tracks.ends()), SHAPE[2]
    with_burst = in_burst(dead, attacks) | in_burst(dead - seconds / 4, attacks)
    return tracks.whole(~with_burst | (dead - born > seconds) | (dead > sound.end - seconds))


def candidates(sound: Excerpt, settings: Settings, progress: Progress) -> Candidates:
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    sounds = at_register_rates(sound, highest)
    # Above 0.45 of the rate, anti-aliasing filters would pass for a low noise floor.
    overview = survey(sounds[-1], min(highest, 0.45 * sound.rate))
    search = Search(
        estimator(settings.estimator_options), lowest, highest, 10 ** (settings.floor / 20), quality.prominence
    )

    def probe(frames: Plan, search: Search = search) -> Peaks:
        return find_peaks(sounds, frames, noise_floor(overview, frames.time), overview.band_edges, search)

    def lower_probe(frames: Plan) -> Peaks:
        windows = np.minimum(frames.window, sound.end - sound.start)
        windows[:, -1] = 0  # which leaves the top register out
        return probe(frames._replace(window=windows), search._replace(least_prominence=1.0))

    plan = plan_frames(overview, sound.start, sound.end, settings)
    if settings.estimator_options._long_window and settings.tracker_options._links_peaks and not settings.fixed_window:
        plan = plan_frames(overview, sound.start, sound.end, settings, lengthening(plan, probe))
    floor = noise_floor(overview, plan.time)
    peaks = find_peaks(sounds, plan, floor, overview.band_edges, search, lambda done: progress(done / 2))
    observed = Observed(peaks, plan.time, plan.window, sound, floor, overview.band_edges, lowest, highest)
    harmonics, residual = Tracks.join([]), Residual.of(sound)
    if settings.separates:
        harmonics, peaks, residual = find_harmonics(observed, lower_probe, search.least_amplitude, settings.tones)
    linked = link(observed._replace(peaks=peaks), settings.tracker_options, lambda done: progress((1 + done) / 2))
    others = significant_tracks(*linked, plan.time, quality.evidence)
    return Candidates(harmonics, others, find_attacks(sound, overview), plan, overview, residual)


def surroundings(found: Candidates, sound: Excerpt, settings: Settings) -> tuple[Residual, Surroundings]:
    tracks = faded(Tracks.join([found.harmonics, found.others]), found.plan, sound.start, sound.end)
    residual = found.residual.without(tracks.take(tracks.time <= sound.end))
    return residual, Surroundings.of(band_powers(residual.rest, *frequency_range(settings, sound.rate), found.attacks))
