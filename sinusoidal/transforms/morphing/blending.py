"""Morphing between two sounds."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sinusoidal.descriptors.series import Series
from sinusoidal.dsp.blur import blurred
from sinusoidal.dsp.compiler import helper, kernel
from sinusoidal.dsp.oscillator import Breakpoints
from sinusoidal.dsp.threads import in_parallel
from sinusoidal.dsp.trig import TAU, wrapped
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import sealed
from sinusoidal.model.curve import Amount, Curve, as_curve, read
from sinusoidal.model.noise import Noise
from sinusoidal.model.partials import Partials
from sinusoidal.primitives import attacks, breakpoints, noises
from sinusoidal.primitives.cells import at_rows, power_in_time
from sinusoidal.primitives.components import twinned
from sinusoidal.primitives.taking import changed
from sinusoidal.transforms.level import amplified
from sinusoidal.transforms.morphing.alignment import Alignment
from sinusoidal.transforms.morphing.notes import MorphedNotes
from sinusoidal.transforms.morphing.pairing import Couple, joined_with
from sinusoidal.transforms.morphing.vowels import POINTS, formant_gains

_HARMONICS = np.geomspace(1 + 2, 64 + 2, POINTS) - 2  # at which the two vowels are compared
_PLACES = np.interp(np.arange(1, 65), _HARMONICS, np.arange(POINTS))
_HERTZ = np.geomspace(100 + 300, 8000 + 300, POINTS + 1) - 300  # the edges of the bands in which two noises are
_HEARD = 20000.0  # Hz
_STEP = 0.02  # seconds
_LEEWAY, _MOST_RESTORED = 1.07, 1.5  # times: a crossfade of unrelated partials loses 3 dB


@takes_partials
def morph(
    first: Partials,
    second: Partials,
    amount: Amount = 0.5,
    *,
    frequency: Amount | None = None,
    amplitude: Amount | None = None,
    noise: Amount | None = None,
    timing: float | None = None,
    align: Alignment = "envelope",
    by: str = "auto",
    keep_level: bool = False,
) -> Partials:
    """Make a sound that lies between two others.

    Paired partials meet in pitch and amplitude, and formants move; the other partials fade. Curves run over the
    result's own time. It has the first sound's notes, or else the second's.

    Args:
        first: the sound at 0.
        second: the sound at 1.
        amount: from 0 to 1; 0.5 by default. It may be a curve.
        frequency: takes the place of `amount` for the frequencies.
        amplitude: likewise for the amplitudes.
        noise: likewise for the noise and the attacks.
        timing: whose timing and length, as a number. By default the amount, or the middle of its range.
        align: what should coincide: "envelope" (attack and release), by default; "markers" of the same name; pairs of a
            time in each sound; or "none" to leave both as they are.
        by: "harmonics" (by number), "matching" (by frequency, level and time), or by default "auto": the first of these
            if both sounds are pitched.
        keep_level: whether the second is first made as loud as the first. By default each has its own level.

    Returns:
        The new sound.

    Example:
        >>> across = tf.morph(voice, bell, "0.2:0,1:1")
        >>> tf.morph(voice, bell, 1, frequency=0, timing=0).duration
        1.0
    """
    overall = as_curve(amount, "amount", 0, 1)
    pitch, level, hiss = (
        overall if given is None else as_curve(given, name, 0, 1)
        for name, given in (("frequency", frequency), ("amplitude", amplitude), ("noise", noise))
    )
    timing = (overall.value.min() + overall.value.max()) / 2 if timing is None else timing
    second = _as_loud(second, first) if keep_level else second
    couple = Couple(first, second, align, timing, by)
    for end, source in enumerate((first, second)):
        if timing == end and all((curve.value == end).all() for curve in (pitch, level, hiss)):
            return source  # the blend would be the same sound, with its partner's breakpoints added
    rest = _blended_rest(couple, hiss, timing)
    highest = max(first.frequency.max(initial=_HEARD), second.frequency.max(initial=0))
    notes = MorphedNotes(*couple.without_partials()) if first.notes or second.notes else None
    pieces = _blended_sines(couple, pitch, level, highest, breakpoints.workable(rest, _STEP), notes)
    blend = notes.of(joined_with(replace(rest, notes=notes.notes), pieces)) if notes else joined_with(rest, pieces)
    rate = max(first.rate or 0, second.rate or 0) or None
    return replace(blend, rate=rate, settings=first.settings or second.settings)


def _as_loud(sound: Partials, model: Partials) -> Partials:
    """By the mean power of their partials, while those sound."""
    own, wanted = (power_in_time(each, _STEP).mean(axis=0) for each in (sound, model))
    if not (own.any() and wanted.any()):
        return sound
    return amplified(sound, lambda _: np.sqrt(np.average(wanted, weights=wanted) / np.average(own, weights=own)))


def _blended_rest(couple: Couple, amount: Curve, timing: float) -> Partials:
    one, other = couple.without_partials()
    bursts = attacks.blended(
        attacks.scaled(one.attacks, lambda time: np.sqrt(1 - read(amount, time))),
        attacks.scaled(other.attacks, lambda time: np.sqrt(read(amount, time))),
    )
    nearer, farther = (one, other) if timing <= 0.5 else (other, one)
    names = {marker.name for marker in nearer.markers}
    markers = nearer.markers + tuple(marker for marker in farther.markers if marker.name not in names)
    return replace(nearer, noise=_blended_noise(one, other, amount), attacks=bursts, markers=markers)


def _blended_sines(
    couple: Couple, pitch: Curve, level: Curve, highest: float, step: float, notes: MorphedNotes | None
) -> list[Partials]:
    """In pieces. Their whole amplitude is brought to that between the two sounds'."""
    pieces, powers, vowels = [], [], None
    for sides, layers, series in couple.pieces():
        one, other = in_parallel(lambda side: breakpoints.following(side, pitch, level), sides)
        blend = _blended(one, other, pitch, level)
        vowels = vowels or (_vowel_gains(series, blend.channels, level) if series else None)
        gain = vowels(blend) if vowels else np.ones(len(blend.time))
        gain *= blend.frequency <= 1.001 * highest  # a harmonic that one sound lacks is not sent beyond hearing
        blend = changed(blend, amplitude=blend.amplitude * gain)
        blend = notes.given(blend, (one, other), by_time=series is not None) if notes else blend
        powers.append(in_parallel(lambda sound: power_in_time(sound, step), (blend, one, other)))
        powers = [np.sum(powers, axis=0)]
        both = ([breakpoints.following(layer, pitch, level) for layer in pair] for pair in zip(*layers, strict=True))
        pieces.append(twinned(blend, [_blended_layer(blend, (one, other), pair, level, gain) for pair in both]))
    table = _loudness_gains(powers[0], level, step)[couple.leader]
    for index, piece in enumerate(pieces):
        silent = (piece.amplitude[1:] == 0) & (piece.amplitude[:-1] == 0)
        silent[piece.offsets[1:-1] - 1] = False
        pieces[index] = breakpoints.scaled(piece, at_rows(piece, table, step), cut=silent.any())
    return pieces


def _blended_layer(
    blend: Partials, sides: tuple[Partials, Partials], layers: list[Partials], level: Curve, gain: np.ndarray
) -> Partials:
    """`gain` is that by which the blend differs from a crossfade."""
    share, (one, other), (a, b) = read(level, blend.time), sides, layers
    parts = (1 - share) * a.amplitude, share * b.amplitude
    turn = np.angle(parts[0] * np.exp(1j * (a.phase - one.phase)) + parts[1] * np.exp(1j * (b.phase - other.phase)))
    return changed(blend, amplitude=(parts[0] + parts[1]) * gain, phase=blend.phase + turn)


def _blended(one: Partials, other: Partials, pitch: Curve, level: Curve) -> Partials:
    towards, share = (np.array(np.broadcast_to(read(curve, one.time), len(one.time))) for curve in (pitch, level))
    out = Breakpoints(one.time, *np.empty((3, len(one.time))))
    halves = one.offsets[: len(one) // 2 + 1], one.offsets[len(one) // 2 :]
    in_parallel(
        lambda offsets: _blend(breakpoints.points_of(one), breakpoints.points_of(other), offsets, towards, share, out),
        halves,
    )
    return changed(one, **out._asdict())


@helper
def _advance(points: Breakpoints, row: int) -> float:
    return TAU * (points.time[row] - points.time[row - 1]) * (points.frequency[row] + points.frequency[row - 1]) / 2


@kernel
def _blend(
    one: Breakpoints, other: Breakpoints, offsets: np.ndarray, towards: np.ndarray, share: np.ndarray, out: Breakpoints
) -> None:
    """The phase is the integral of the frequency, with each side's own slips in proportion to how much is heard."""
    for partial in range(len(offsets) - 1):
        for row in range(offsets[partial], offsets[partial + 1]):
            low, m = max(one.frequency[row], 1e-3), share[row]
            out.frequency[row] = low * np.exp(towards[row] * np.log(max(other.frequency[row], 1e-3) / low))
            out.amplitude[row] = (1 - m) * one.amplitude[row] + m * other.amplitude[row]
            if row == offsets[partial]:
                out.phase[row] = one.phase[row] if m <= 0.5 else other.phase[row]
                continue
            a = (1 - m) * (one.amplitude[row] + one.amplitude[row - 1])
            b = m * (other.amplitude[row] + other.amplitude[row - 1])
            slips = a * wrapped(one.phase[row] - one.phase[row - 1] - _advance(one, row))
            slips += b * wrapped(other.phase[row] - other.phase[row - 1] - _advance(other, row))
            out.phase[row] = wrapped(out.phase[row - 1] + _advance(out, row) + slips / (a + b + 1e-100))


def _vowel_gains(series: list[Series], channels: int, level: Curve) -> Callable[[Partials], np.ndarray] | None:
    """For each breakpoint of a blend. Harmonics are compared by number, so equal timbres at two pitches need none."""
    step, count = series[0].cells.step, series[0].cells.per_channel
    if step != series[1].cells.step:  # one is so large that it is read more coarsely
        return None
    tables = [_spectra(each.table(len(_PLACES)).reshape(channels * count, -1)) for each in series]
    gains = formant_gains(tables[0], tables[1], np.tile(level(np.arange(count) * step), channels), _PLACES)
    table = np.pad(gains.T, [(1, 0), (0, 0)], constant_values=1).reshape(-1, count)
    return lambda blend: at_rows(
        blend, table, step, blend.label * (blend.label <= len(_PLACES)) * channels + blend.channel
    )


def _spectra(harmonics: np.ndarray) -> np.ndarray:
    """A harmonic that is missing, or weak as a clarinet's even ones are, is no valley."""
    harmonics[:, 1:-1] = np.maximum(harmonics[:, 1:-1], np.minimum(harmonics[:, :-2], harmonics[:, 2:]) / 2)
    below, share = np.divmod(np.float32(_HARMONICS - 1).clip(0, harmonics.shape[1] - 1.001), 1)
    return (1 - share) * harmonics[:, below.astype(int)] + share * harmonics[:, below.astype(int) + 1]


def _loudness_gains(powers: Sequence[np.ndarray], level: Curve, step: float) -> np.ndarray:
    """`(channels, cells)`, from the power in time of the blend and of its two sides."""
    own, a, b = (np.sqrt(blurred(power.T, 1, 2).T) for power in powers)
    share = level(np.arange(own.shape[1]) * step)
    gain = ((1 - share) * a + share * b + 1e-30) / (own + 1e-30)
    return np.minimum(gain / gain.clip(1 / _LEEWAY, _LEEWAY), _MOST_RESTORED)


def _blended_noise(one: Partials, other: Partials, amount: Curve) -> tuple[Noise, ...]:
    fading = noises.scaled(one.noise, lambda time, _: np.sqrt(1 - read(amount, time)), amount)
    rising = noises.scaled(other.noise, lambda time, _: np.sqrt(read(amount, time)), amount)
    blend = noises.summed(fading + rising)
    if not (fading and rising):
        return blend
    del fading, rising
    step = breakpoints.workable(one, 2 * _STEP)
    time = np.arange(int(one.duration / step) + 2) * step
    spectra = _noise_spectra(one, time), _noise_spectra(other, time)

    def shaped(noise: Noise) -> Noise:
        """At the same power."""
        places = np.interp(noises.centres(noise), (_HERTZ[1:] + _HERTZ[:-1]) / 2, np.arange(POINTS))
        gains = Noise(time, noise.edges, sealed(formant_gains(*spectra, amount(time), places)))
        level = noises.levels_at(gains, noise.time)
        level[:, noises.centres(noise) > _HERTZ[-1]] = 1
        level *= noise.level
        before, after = (np.einsum("tb,tb->t", each, each, dtype=float)[:, None] for each in (noise.level, level))
        level *= np.float32(np.sqrt(before / (after + 1e-100)))
        return replace(noise, level=sealed(level))

    return tuple(map(shaped, blend))


def _noise_spectra(sound: Partials, time: np.ndarray) -> np.ndarray:
    power = np.zeros((len(time), POINTS), np.float32)
    for noise in sound.noise:
        if noise.level.size:
            power += noises.rebanded(noises.resampled(replace(noise, coherence=None), time), _HERTZ).level ** 2
    return np.sqrt(blurred((power / np.float32(np.diff(_HERTZ))).T, 1).T)
