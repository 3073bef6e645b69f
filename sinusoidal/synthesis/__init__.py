"""`Partials` -> samples."""

import numbers
from collections.abc import Iterator

import numpy as np

from sinusoidal.dsp.threads import in_parallel
from sinusoidal.model.arguments import takes_partials
from sinusoidal.model.columns import require
from sinusoidal.model.limits import check_length, check_samples
from sinusoidal.model.noise import leaders, waveform_of
from sinusoidal.model.partials import Partials
from sinusoidal.model.progress import Progress
from sinusoidal.model.rates import checked_rate
from sinusoidal.primitives.waveforms import sampled
from sinusoidal.synthesis.attacks import AttackBank
from sinusoidal.synthesis.noise import NoiseBank
from sinusoidal.synthesis.sines import CHUNK, SineBank

_BLOCK = 64 * CHUNK  # samples between reports of progress
_MOST_GAIN = 1000
USUAL_RATE = 48000  # Hz, where one is needed for partials that do not come with their own


class Renderer:
    """Makes any stretch of a sound, so that a long one need not be held whole."""

    def __init__(
        self, partials: Partials, rate: float | None, *, noise: float = 1.0, attacks: float | None = None, seed: int = 0
    ) -> None:
        attacks = noise if attacks is None else attacks
        for name, gain in (("noise", noise), ("attacks", attacks)):
            gain_is_sound = isinstance(gain, numbers.Real) and 0 <= gain <= _MOST_GAIN
            require(gain_is_sound, f"{name} cannot be {gain!r}; give a gain from 0 to {_MOST_GAIN}")
        require(
            isinstance(seed, numbers.Integral) and seed >= 0, f"seed cannot be {seed!r}; give a whole number from 0"
        )
        self.rate, self.length = _rate_and_length(partials, rate)
        self.channels = partials.channels
        self._sines = SineBank(partials, self.rate)
        self._noises, self._waveforms, self._gain = [], [], np.float32(noise)
        for index, (part, lead) in enumerate(zip(partials.noise, leaders(partials.noise), strict=True)):
            if noise and not seed and (waveform := waveform_of(part)):
                self._waveforms.append((part.channel, waveform))
            elif noise:
                self._noises.append(NoiseBank(part, self.rate, noise, [seed, index], [seed, lead]))
        self._attacks = AttackBank(partials.attacks if attacks else (), self.rate, attacks)

    def render(self, first: int, stop: int) -> np.ndarray:
        """Samples from `first` up to `stop`, `(n, channels)`."""
        out = np.empty((stop - first, self.channels), np.float32)

        def fill(chunk: int) -> None:
            origin, samples = chunk * CHUNK, self._sines.render(chunk)
            for bank in self._noises:
                bank.add(samples[bank.channel, :CHUNK], origin)
            for channel, waveform in self._waveforms:
                samples[channel, :CHUNK] += self._gain * sampled(waveform, self.rate, origin, origin + CHUNK)
            self._attacks.add(samples[:, :CHUNK], origin)
            low, high = max(first, origin), min(stop, origin + CHUNK)
            out[low - first : high - first] = samples[:, low - origin : high - origin].T

        in_parallel(fill, range(first // CHUNK, -(-stop // CHUNK)))
        return out

    def blocks(self, progress: Progress | None = None) -> Iterator[np.ndarray]:
        for first in range(0, self.length, _BLOCK):
            stop = min(first + _BLOCK, self.length)
            yield self.render(first, stop)
            if progress:
                progress(stop / self.length)


def _rate_and_length(partials: Partials, rate: float | None) -> tuple[float, int]:
    rate = partials.rate if rate is None else rate
    require(rate is not None, "these partials do not come with a sample rate; give a rate")
    check_length(partials.duration, "the sound")
    rate = checked_rate(rate)
    return rate, round(partials.duration * rate)


@takes_partials
def synthesize(
    partials: Partials,
    rate: float | None = None,
    *,
    noise: float = 1.0,
    attacks: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> np.ndarray:
    """Turn partials, noise and attacks into sound. Whatever lies above half the rate is silent.

    Args:
        partials: the sound.
        rate: the sample rate in Hz; by default that of the analysed recording.
        noise: a gain for the noise, 1 by default; 0 gives the sines alone.
        attacks: a gain for the attacks; by default that of the noise.
        seed: 0, the default, plays the noise's own waveform where it has one. Any other picks fresh noise.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        float32 samples, `(n,)` for one channel and `(n, channels)` for more. They may exceed 1: nothing is clipped.

    Example:
        >>> sinusoidal.synthesize(voice, 48000, noise=0.5).shape
        (48000,)
    """
    renderer = Renderer(partials, rate, noise=noise, attacks=attacks, seed=seed)
    return gathered(renderer.blocks(progress), renderer.length, renderer.channels)


def gathered(blocks: Iterator[np.ndarray], length: int, channels: int) -> np.ndarray:
    """A renderer's blocks as one array, `(n,)` for one channel."""
    check_samples(length * channels)
    samples, first = np.empty((length, channels), np.float32), 0
    for block in blocks:
        if len(block) == length:  # fresh memory for a copy costs as much as the sines
            samples = block
        else:
            samples[first : first + len(block)] = block
        first += len(block)
    return samples[:, 0] if channels == 1 else samples
