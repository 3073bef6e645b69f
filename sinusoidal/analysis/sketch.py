"""One block's way from samples to tracks, as the spectrum shows them."""

from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.attacks.bursts import SHAPE, in_burst
from sinusoidal.analysis.attacks.finding import find_attacks
from sinusoidal.analysis.attacks.sharpening import sharpened
from sinusoidal.analysis.ensemble import find_players, sounding, tracks_of_players
from sinusoidal.analysis.harmonics import find_harmonics
from sinusoidal.analysis.modes import find_modes
from sinusoidal.analysis.modes.beats import parted
from sinusoidal.analysis.noise.bands import band_powers
from sinusoidal.analysis.peaks.finding import Search, find_peaks
from sinusoidal.analysis.peaks.look import Look
from sinusoidal.analysis.refinement.residual import Residual
from sinusoidal.analysis.survey.ceiling import Ceiling
from sinusoidal.analysis.survey.floor import noise_floor
from sinusoidal.analysis.survey.glides import lengthening
from sinusoidal.analysis.survey.views import Survey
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
from sinusoidal.model.curve import Curve
from sinusoidal.model.progress import Progress
from sinusoidal.settings.analysis import QUALITIES, Settings
from sinusoidal.tracking import link
from sinusoidal.tracking.observed import Observed

_FADE = 0.008  # seconds at least, so that one note crossfades into the next
_MISFIT = 3.0  # times the noise around it: what a player or a mode leaves beyond that is its own misfit
_DROWNED = 50.0  # a partial is, if its squared amplitude is under the noise's power in so many hertz
_BURST = 0.2  # of what the tracks leave at an attack is taken for its burst, and the rest for their own misfit


class Candidates(NamedTuple):
    fitted: Residual  # of the players and the modes. All the rest is found in what they leave.
    harmonics: Tracks  # of tones that sound alone
    others: Tracks  # some of which are noise
    attacks: np.ndarray
    plan: Plan
    survey: Survey
    ceiling: Ceiling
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
        tracks = _true_partials(found, around, settings.tones > 0)
    else:
        tracks = sharpened(filled(found.others, found.plan.time), found.attacks, sound)
        tracks = faded(tracks, found.plan, sound.start, sound.end)
    tracks = tracks.take(tracks.time <= sound.end)
    firsts, lasts = tracks.ends()
    long_enough = tracks.time[lasts] - tracks.time[firsts] >= settings.min_duration
    return Sketch(tracks.whole(long_enough), found.attacks, found.plan, residual)


def _true_partials(found: Candidates, around: Surroundings, parts_beats: bool) -> Tracks:
    harmonics, attacks, plan, sound = found.harmonics, found.attacks, found.plan, found.fitted.rest
    others = _outlasting_bursts(verified(found.others, around, found.survey, attacks), attacks, sound)
    harmonics = harmonics._replace(noise=around.at(around.lull, harmonics.time, harmonics.frequency))
    tracks = joined(harmonics, smoothed_tracks(filled(others, plan.time)))
    tracks = faded(sharpened(tracks, attacks, sound), plan, sound.start, sound.end, _FADE)
    tracks, fitted = found.ceiling.over(tracks), found.fitted.tracks
    fitted = fitted._replace(
        noise=np.minimum(fitted.noise, _MISFIT * around.at(around.floor, fitted.time, fitted.frequency))
    )
    tracks = Tracks.join([fitted, parted(tracks, sound) if parts_beats else tracks])
    # Refinement must not let a partial swallow a burst, nor a noise that has drowned it.
    floor = around.at(around.floor, tracks.time, tracks.frequency)
    drowned = tracks.amplitude**2 < _DROWNED * floor
    share = np.where(drowned, 1, _BURST * in_burst(tracks.time, attacks))
    return tracks._replace(noise=np.maximum(tracks.noise, share * floor))


def _outlasting_bursts(tracks: Tracks, attacks: np.ndarray, sound: Excerpt) -> Tracks:
    """A burst looks like a few frames of peaks, which die as it does."""
    (born, dead), seconds = (tracks.time[rows] for rows in tracks.ends()), SHAPE[2]
    with_burst = in_burst(dead, attacks) | in_burst(dead - seconds / 4, attacks)
    return tracks.whole(~with_burst | (dead - born > seconds) | (dead > sound.end - seconds))


def candidates(sound: Excerpt, settings: Settings, progress: Progress) -> Candidates:
    quality, (lowest, highest) = QUALITIES[settings.quality], frequency_range(settings, sound.rate)
    least = 10 ** (settings.floor / 20)
    look = Look.at(sound, Search(estimator(settings.estimator_options), lowest, highest, least, quality.prominence))
    ceiling, crowding = (
        Ceiling(look.survey),
        look.crowding() if settings.separates and settings.expects_crowds else Curve(*np.zeros((2, 1))),
    )
    players = find_players(sound, crowding, highest, quality.searches) if settings.tones else []
    fitted = Residual.of(sound)
    if players:
        fitted = fitted.without(ceiling.over(tracks_of_players(players, sound, lowest, highest, least)))
        look = Look.at(fitted.rest, look.search)
    attacks, plain = find_attacks(look.sound, look.survey)
    if settings.tones and len((modes := find_modes(look.sound, attacks, lowest, highest, least)).time):
        fitted = fitted.without(Tracks.join([fitted.tracks, modes]))
        look = Look.at(fitted.rest, look.search, look.survey)
        plain |= np.isin(attacks, modes.time[modes.ends()[0]])

    plan = plan_frames(look.survey, sound.start, sound.end, settings, crowding)
    if settings.estimator_options._long_window and settings.tracker_options._links_peaks and not settings.fixed_window:
        plan = plan_frames(look.survey, sound.start, sound.end, settings, crowding, lengthening(plan, look.peaks))
    floor, edges = noise_floor(look.survey, plan.time), look.survey.band_edges
    peaks = find_peaks(look.sounds, plan, floor, edges, look.search, lambda done: progress(done / 2))
    observed = Observed(peaks, plan.time, plan.window, look.sound, floor, edges, lowest, highest)
    harmonics, residual = Tracks.join([]), Residual.of(look.sound)
    if settings.separates:
        alone = ~sounding(players, plan.time)
        harmonics, peaks, residual = find_harmonics(observed, look.lower_peaks, least, settings.tones, alone)
    linked = link(observed._replace(peaks=peaks), settings.tracker_options, lambda done: progress((1 + done) / 2))
    others = significant_tracks(*linked, plan.time, quality.evidence)
    residual = Residual(sound, Tracks.join([fitted.tracks, residual.tracks]), residual.rest)
    return Candidates(fitted, harmonics, others, attacks[plain], plan, look.survey, ceiling, residual)


def surroundings(found: Candidates, sound: Excerpt, settings: Settings) -> tuple[Residual, Surroundings]:
    tracks = faded(Tracks.join([found.harmonics, found.others]), found.plan, sound.start, sound.end)
    residual = found.residual.without(Tracks.join([found.fitted.tracks, tracks.take(tracks.time <= sound.end)]))
    return residual, Surroundings.of(band_powers(residual.rest, *frequency_range(settings, sound.rate), found.attacks))
