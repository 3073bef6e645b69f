"""Players: tones whose pitch moves, amid other sound.

No window parts their harmonics: a short one merges neighbours, and a long one smears a vibrato. So each is measured
along its own pitch curve and taken out, and then all are fitted again in turn, each to what the others leave.

They are found as the ridges of a fan-chirp salience, and have a swell that their harmonics share. A harmonic counts by
its power over what else lies there, so it keeps its course where it is crossed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sinusoidal.analysis.ensemble import salience
from sinusoidal.analysis.ensemble.players import Player, fitted
from sinusoidal.analysis.ensemble.ridges import ridges, shows_a_glide
from sinusoidal.analysis.ensemble.wavetables import HOP, wave_of
from sinusoidal.analysis.harmonics.breakpoints import tracks_of
from sinusoidal.analysis.harmonics.measuring import Tone
from sinusoidal.analysis.harmonics.periods import power_of
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.model.curve import Curve

_MOVING = 0.11  # of its pitch in a second, most of the time. A steadier tone is left to long windows, or to modes.
_FEWEST, _CLEAR = 2.5, 0.3  # harmonics' worth must stand clear, and this share of those that are searched
_GLANCES, _NEAR = 7, 0.5  # one frame in so many is looked at first; the rest, within these seconds of two that glide
_RICH = 8.5  # harmonics: with fewer, a tone is followed as well peak by peak
_PRESENT = 0.3  # of the noise in a row, which is ten times what passes the smoothing
_WINDOW = 0.1  # seconds that the smoothing amounts to


def find_players(sound: Excerpt, crowding: Curve, highest: float, searches: int) -> list[Player]:
    """Where the sound is crowded. Each search is in what the last has left."""
    time = np.arange(np.ceil(sound.start / salience.HOP), sound.end / salience.HOP) * salience.HOP
    wanted, players, waves = crowding(time) > 0.5, list[Player](), list[Excerpt]()
    if not wanted.any():
        return players
    rest = sound.resampled(salience.RATE / 2).resampled(salience.RATE)
    glances = wanted & (np.rint(time / salience.HOP) % _GLANCES == 0)
    gliding = shows_a_glide(salience.salience_of(rest, time[glances], wanted[glances]))
    first, stop = np.searchsorted(time[glances][gliding], [time - _NEAR, time + _NEAR])
    wanted &= stop - first >= 2
    for _ in range(searches if wanted.any() else 0):
        found, wanted = ridges(salience.salience_of(rest, time, wanted)), np.zeros(len(time), bool)
        for contour in (each for each in found if _moves(blurred(each.pitch, 1), salience.HOP, np.mean)):
            player = fitted(Player.along(contour, rest), rest, salience.TOP, 3)
            if _is_true(player):
                players.append(player)
                waves.append(_taken(player, rest))
                wanted[slice(*np.searchsorted(time, contour.time[[0, -1]]))] = True
        if not wanted.any():
            break
        _sweep(players, waves, rest, salience.TOP)
    if players:
        rest = sound._replace(samples=sound.samples.copy())
        waves = [_taken(player, rest) for player in players]
        for _ in range(searches):
            _sweep(players, waves, rest, highest)
    return [player for player in players if _reach(player) > _RICH * player.pitch.mean()]


def _taken(player: Player, rest: Excerpt) -> Excerpt:
    """Take a player's wave out of the `rest`."""
    wave = wave_of(rest, player.first, player.turns, player.value)
    rest.samples[wave.origin - rest.origin :][: len(wave.samples)] -= wave.samples
    return wave


def _sweep(players: list[Player], waves: list[Excerpt], rest: Excerpt, top: float) -> None:
    """Each reaches about an octave higher than its harmonics have proved clear."""
    for index, (player, wave) in enumerate(zip(players, waves, strict=True)):
        rest.samples[wave.origin - rest.origin :][: len(wave.samples)] += wave.samples
        again = fitted(player, rest, min(top, 2.4 * _reach(player)), 2)
        players[index] = again if again.pitch.min() > salience.PITCHES[0] / 2 else player
        waves[index] = _taken(players[index], rest)


def _reach(player: Player) -> float:
    """The frequency of its highest clear harmonic."""
    clear = power_of(player.value).sum(axis=0) > _PRESENT * player.noise.sum(axis=0)
    return float(np.flatnonzero(clear).max(initial=0) + 1) * player.pitch.mean()


def _moves(pitch: np.ndarray, hop: float, typical: Callable[[np.ndarray], Any]) -> bool:
    return len(pitch) > 3 and bool(typical(np.abs(np.diff(pitch)) / pitch[1:]) > _MOVING * hop)


def _is_true(player: Player) -> bool:
    power, pitch = power_of(player.value), player.pitch
    clear = np.sum(power / (power + player.noise)) > max(_FEWEST * len(power), _CLEAR * power.size)
    return bool(clear and pitch.min() > salience.PITCHES[0] / 2 and _moves(pitch[player.swell > 0.3], HOP, np.median))


def sounding(players: list[Player], time: np.ndarray) -> np.ndarray:
    """Whether any does, at each time."""
    starts, ends = (np.sort([(each.first + side * len(each.turns)) * HOP for each in players]) for side in (0, 1))
    return np.searchsorted(starts, time) > np.searchsorted(ends, time)


def tracks_of_players(
    players: list[Player], sound: Excerpt, lowest: float, highest: float, least_amplitude: float
) -> Tracks:
    """They rise from silence and return to it, except at the sound's own ends."""
    parts = []
    for player in players:
        value, pitch = player.value, player.pitch
        power, hertz = blurred(power_of(value), 1, 2, 4, 8), pitch[:, None] * np.arange(1, value.shape[1] + 1)
        present = power > np.maximum(_PRESENT * blurred(player.noise, 1, 2, 4, 8), least_amplitude**2)
        time, noise = (player.first + np.arange(len(value))) * HOP, player.noise * np.float32(0.75 * HOP)
        tone = Tone(time, pitch, player.turns, value, value, noise, noise, noise, np.full_like(noise, _WINDOW))
        parts.append(tracks_of(tone, present & (lowest < hertz) & (hertz < highest) & (time <= sound.end)[:, None]))
    tracks = Tracks.join(parts)
    firsts, lasts = tracks.ends()
    start, end = np.maximum(tracks.time[firsts] - HOP, sound.start), np.minimum(tracks.time[lasts] + HOP, sound.end)
    return tracks.merged(tracks.held(firsts, start, 0.0), tracks.held(lasts, end, end == sound.end))
