"""Analysing a group of channels block by block, so that working memory does not depend on its length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise
from operator import call
from typing import NamedTuple

import numpy as np

from sinusoidal.analysis.attacks.bursts import attacks_in, in_burst, with_further_attacks
from sinusoidal.analysis.blocks.seams import continued, edge_at
from sinusoidal.analysis.channels.ceiling import Ceiling
from sinusoidal.analysis.channels.directions import Directions, directions_of, has_its_own
from sinusoidal.analysis.channels.projection import gains_in, with_gains
from sinusoidal.analysis.noise.levels import Levels, noise_levels
from sinusoidal.analysis.refinement.fitting import fit, in_range
from sinusoidal.analysis.refinement.residual import Residual, subtract
from sinusoidal.analysis.sketch import frequency_range, sketch
from sinusoidal.analysis.survey.windows import Plan
from sinusoidal.analysis.tracks.table import Tracks
from sinusoidal.dsp.framing import Excerpt
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU
from sinusoidal.model.attack import Attack
from sinusoidal.model.progress import Progress, within
from sinusoidal.recording.grouping import Group
from sinusoidal.settings.analysis import Settings

BLOCK = 15  # seconds
_AT_ONCE = 2  # blocks. Threads gain far more on whole blocks than within one, but each block takes memory.
_KEPT_BYTES = 31 << 20
_NOISE_LAG = 0.25  # seconds before a seam at which the noise changes blocks: only there is the residual final


class Block(NamedTuple):
    """What one block adds to one channel, at the recording's own level."""

    track: np.ndarray  # a number for each breakpoint; a track keeps it from block to block, and in every channel
    points: Breakpoints
    noise: Levels
    attacks: list[Attack]
    plan: Plan


class _Span(NamedTuple):
    """A block's own seconds. Breakpoints up to `settled` are the last block's, and after `seam` the next one's."""

    start: float
    end: float
    settled: float
    seam: float


@dataclass
class _Stretch:
    """A block while it is worked on."""

    span: _Span
    channels: list[Excerpt]
    sounds: list[Excerpt] = field(init=False)  # of each direction
    rests: list[Excerpt] = field(init=False)  # of each direction
    tracked: list[bool] = field(init=False)  # whether each direction has tracks of its own
    tracks: Tracks = field(init=False)  # of the direction in hand
    residual: Residual = field(init=False)  # the same
    found: list[list[Tracks]] = field(default_factory=list)  # for each direction, in each channel
    attacks: np.ndarray = field(init=False)
    plan: Plan = field(init=False)  # of the first direction


def analyze_blocks(group: Group, settings: Settings, progress: Progress) -> Iterator[list[Block]]:
    """For each stretch of time, a block for each channel."""
    # Freeing one large array tells glibc to keep freed memory. Faulting it in again would take a tenth of the time.
    np.empty(_KEPT_BYTES, np.uint8)
    directions, signals = directions_of(group), group.signals
    scale, rate, length = max(signal.scale for signal in signals), signals[0].recording.rate, signals[0].length
    power, duration = sum(signal.power * (signal.scale / scale) ** 2 for signal in signals), length / rate
    # Each block also looks at a margin on either side. Seams and margins are whole seconds, at any rate.
    margin = math.ceil(max(1, settings.min_duration, 2 * (settings.fixed_window or 0), 4 * (settings.hop or 0)))
    bounds = list(pairwise([*map(float, range(0, max(1, int(duration) - margin), BLOCK)), duration]))
    reads = [(round(max(a - margin, 0) * rate), min(round((b + margin) * rate), length)) for a, b in bounds]
    excerpts = [signal._replace(scale=scale).excerpts(reads) for signal in signals]
    sines, rest = _Sines(directions, settings, power), _Rest(directions, settings, scale, duration)

    spans = (_Span(a, b, a if a else -math.inf, b if b < duration else math.inf) for a, b in bounds)
    stretches = (_Stretch(span, sounds) for span, *sounds in zip(spans, *excerpts, strict=True))
    while some := list(islice(stretches, _AT_ONCE)):
        start, end = some[0].span.start, some[-1].span.end
        sines.find(some, within(progress, start / duration, (end - start) / duration))
        for stretch in some:
            rest.join(stretch)
        yield from in_parallel(lambda stretch: _blocks_of(stretch, rest, scale), some)
        progress(end / duration)


def _blocks_of(stretch: _Stretch, rest: "_Rest", scale: float) -> list[Block]:
    plan, blocks = stretch.plan, []
    planned = (stretch.span.start <= plan.time) & (plan.time < stretch.span.end)
    for parts, channel, left, noise, struck in zip(
        zip(*stretch.found, strict=True), stretch.channels, *rest.of(stretch), strict=True
    ):
        own = Tracks(*map(np.concatenate, zip(*parts, strict=True)))
        if len(parts) > 1:
            own, noise, struck = _under(Ceiling(channel, left), own, noise, struck)
        points = Breakpoints(own.time, own.frequency, own.amplitude * scale, (own.phase + np.pi) % TAU - np.pi)
        blocks.append(
            Block(own.track, points, noise.scaled(scale), struck, Plan(plan.time[planned], plan.window[planned]))
        )
    return blocks


def _under(
    ceiling: Ceiling, tracks: Tracks, noise: Levels, attacks: list[Attack]
) -> tuple[Tracks, Levels, list[Attack]]:
    hush = ceiling.gain(noise.time, np.einsum("tb,tb->t", noise.level, noise.level)).astype(np.float32)
    gains = ceiling.gain(np.array([attack.time for attack in attacks]))
    return (
        tracks._replace(amplitude=tracks.amplitude * ceiling.gain(tracks.time)),
        noise._replace(level=noise.level * hush[:, None]),
        [replace(attack, samples=attack.samples * gain) for attack, gain in zip(attacks, gains, strict=True)],
    )


class _Sines:
    """Tracks are found from the first direction, and taken out of all. Then so are those of any that has its own."""

    def __init__(self, directions: Directions, settings: Settings, power: float) -> None:
        self._directions, self._settings, self._power = directions, settings, power
        self._least = 10 ** (settings.floor / 20)
        self._edges, self._count = [Tracks.join([])] * len(directions.gain), 0

    def find(self, some: list[_Stretch], progress: Progress) -> None:
        """Only fitting needs the block before, so the other steps go side by side."""
        count = len(self._edges)
        for direction in range(count):
            first = within(progress, direction / count, 1 / count)
            reports = [first, *[lambda done: None] * (len(some) - 1)]
            in_parallel(call, [partial(self._sketch, s, direction, r) for s, r in zip(some, reports, strict=True)])
            for stretch in some:
                self._fit(stretch, direction)
            in_parallel(partial(self._place, direction), some)

    def _sketch(self, stretch: _Stretch, direction: int, progress: Progress) -> None:
        if not direction:
            stretch.sounds = self._directions.parted(stretch.channels)
            stretch.rests = [in_range(sound, self._settings) for sound in stretch.sounds]
            stretch.tracked = [True, *(has_its_own(sound, stretch.sounds[0]) for sound in stretch.sounds[1:])]
            found = sketch(stretch.sounds[0], self._settings, progress)
            stretch.tracks, stretch.attacks, stretch.plan, stretch.residual = found
        elif stretch.tracked[direction] and np.abs(stretch.rests[direction].samples).max() > self._least:
            rest = stretch.rests[direction]
            stretch.tracks, more, _, stretch.residual = sketch(rest, self._settings, progress)
            stretch.attacks = with_further_attacks(stretch.attacks, more)
        else:
            stretch.tracks = Tracks.join([])
        if stretch.residual.sound is not stretch.rests[direction]:
            stretch.residual = Residual.of(stretch.rests[direction])

    def _fit(self, stretch: _Stretch, direction: int) -> None:
        span, tracks = stretch.span, stretch.tracks._replace(track=stretch.tracks.track + self._count)
        self._count = int(tracks.track.max(initial=self._count)) + 1
        if span.start:
            tracks = continued(tracks, self._edges[direction], span.start)
        if span.seam < math.inf:
            tracks = tracks.pinned(span.seam)
        stretch.tracks, stretch.rests[direction] = fit(
            tracks, stretch.residual, self._settings, self._power, span.settled, span.seam
        )
        self._edges[direction] = edge_at(stretch.tracks, span.seam)

    def _place(self, direction: int, stretch: _Stretch) -> None:
        """Take the tracks out of the other directions, and keep the block's own stretch of them in each channel."""
        tracks, rests = stretch.tracks, stretch.rests
        own = (stretch.span.settled < tracks.time) & (tracks.time <= stretch.span.seam)
        if len(rests) == 1:
            stretch.found.append([tracks.take(own)])
            return
        gains, calm = np.ones((len(rests), len(tracks.time)), complex), ~in_burst(tracks.time, stretch.attacks)
        for other in (other for other in range(len(rests)) if other != direction and len(tracks.time)):
            gains[other] = gains_in(rests[other], tracks, calm & (not stretch.tracked[other]))
            rests[other] = subtract(with_gains(tracks, gains[other]), rests[other])
        tracks = tracks.take(own)
        image = np.einsum("ndc,dn->cn", self._directions.response(tracks.frequency), gains[:, own])
        stretch.found.append([with_gains(tracks, row) for row in image])


class _Rest:
    """Noise and attacks, from the residuals."""

    def __init__(self, directions: Directions, settings: Settings, scale: float, duration: float) -> None:
        self._directions, self._settings, self._scale, self._duration = directions, settings, scale, duration
        self._tails, self._attacks = list[np.ndarray](), np.zeros(0)

    def join(self, stretch: _Stretch) -> None:
        """Up to its start, a block takes the residual and the attacks of the last."""
        span, residuals, attacks = stretch.span, stretch.rests, stretch.attacks
        _, rate, origin = residuals[0]
        first, stop = round(span.start * rate) - origin, round(span.end * rate) - origin
        for residual, tail in zip(residuals, self._tails, strict=False):
            residual.samples[:first] = tail[len(tail) - first :]
        self._tails = [residual.samples[:stop] for residual in residuals]
        own = attacks[(span.start <= attacks) & (attacks < span.seam)]
        stretch.attacks = self._attacks = np.concatenate([self._attacks[self._attacks > residuals[0].start], own])

    def of(self, stretch: _Stretch) -> tuple[list[Excerpt], list[Levels], list[list[Attack]]]:
        """Each channel's residual, noise and attacks. Only the attacks are at the recording's own level."""
        span, residuals, attacks, rate = stretch.span, stretch.rests, stretch.attacks, stretch.rests[0].rate
        since, until = max(span.start - _NOISE_LAG, 0), min(span.seam - _NOISE_LAG, self._duration)
        channels, directions = self._directions.in_channels(residuals), self._directions
        if len(channels) > 2:  # the noise knows only each one's coherence with the first, which suits channels better
            residuals, directions = channels, Directions(np.eye(len(channels)), directions.delay)
        noises = noise_levels(residuals, directions, frequency_range(self._settings, rate), (since, until), attacks)
        struck = attacks[(since <= attacks) & (attacks < until)]
        return channels, noises, [attacks_in(each, struck, self._scale) for each in channels]
